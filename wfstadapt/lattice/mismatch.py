"""Signs, in the first lattices of a job, that they do not belong with the table or the models.

A words.txt of the right size can still number the words differently, and a wrong old model
subtracts as readily as the right one. Either would give worse lattices with no other warning.
"""

import math
from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.composition import Composer
from wfstadapt.lattice.paths import best_path
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import EOS

# Below these, a model may do no better than chance for innocent reasons.
_MIN_MODEL_WORDS = 1000
_MIN_DISTINCT_WORDS = 30
# Two words drawn from running text are the same about once in a hundred times.
_MIN_REPEAT_RATE = 0.003

# In nats a word. With 20,000 words, a model of another domain gains over 3, and one whose words
# are shuffled about -0.5. With half of them out of place, it gains a little over 1.
_CHANCE_GAIN = 0.3
_POOR_GAIN = 1.5
_GOOD_GAIN = 3.0
# Over the same sentences with their words numbered anew. A wrong table gains nothing.
_FITTING_LOG10 = 0.7

# Rounding, and the corrections of silence probabilities, can take a little off a graph cost.
_SLACK_PER_WORD = 0.1
_SLACK_PER_PATH = 0.5
_SOME, _MOST = 0.04, 0.5


def _is_running_text(labels: Int32s) -> bool:
    counts = np.unique(labels, return_counts=True)[1]
    repeats, pairs = (counts * (counts - 1)).sum(), len(labels) * (len(labels) - 1)
    return len(counts) >= _MIN_DISTINCT_WORDS and bool(repeats >= _MIN_REPEAT_RATE * pairs)


def _gains(
    sentences: Sequence[Int32s], models: Sequence[LanguageModel], ids: Int32s, table_size: int
) -> Float64s | None:
    """For each word, what the model adds to a blind guess, as a log-likelihood ratio.

    The two are mixed half and half, so a model of another domain loses little where it is wrong,
    and still gains much on the common words. None if the model is too small to judge by.
    """
    if np.count_nonzero(ids > EOS) < _MIN_MODEL_WORDS:
        return None
    ratios = []
    for labels, model in zip(sentences, models, strict=True):
        tokens = np.append(ids[labels], np.int32(EOS))
        probability = 10.0 ** model.token_log10(tokens).astype(np.float64) * (tokens > EOS)
        ratios.append(np.log(0.5 + 0.5 * table_size * probability[:-1]))
    return np.concatenate(ratios)


def _is_chance(gains: Float64s | None) -> bool:
    """A flat model gains nothing either, but it does not lose on most words."""
    if gains is None:
        return False
    return bool(gains.mean() < _CHANCE_GAIN and np.median(gains) < -_CHANCE_GAIN)


def _knows_the_numbering(
    sentences: Sequence[Int32s], models: Sequence[LanguageModel], ids: Int32s
) -> bool:
    """Whether the models like these words far better than others, however little they give both.

    One that spends its probability on a few words still ranks the rest as before.
    """
    known = np.flatnonzero(ids > EOS)
    shuffled = ids.copy()
    shuffled[known] = np.random.default_rng(0).permutation(ids[known])
    gains = []
    for labels, model in zip(sentences, models, strict=True):
        own, other = (
            np.maximum(model.token_log10(np.append(its[labels], np.int32(EOS)))[:-1], -99)
            for its in (ids, shuffled)
        )
        gains.append(own - other)
    return bool(np.median(np.concatenate(gains)) > _FITTING_LOG10)


def _check_table(
    composer: Composer,
    sentences: Sequence[Int32s],
    new_models: Sequence[LanguageModel],
    most_are_short: bool,
) -> None:
    labels = np.concatenate(sentences)
    if not _is_running_text(labels):
        return
    table, size = composer.labels.table.name, len(composer.labels)
    new = _gains(sentences, new_models, composer.new_ids, size)
    old = None
    if composer.old is not None:
        old = _gains(sentences, [composer.old] * len(sentences), composer.old_ids, size)
    old_gain = math.nan if old is None else old.mean()
    old_fails = _is_chance(old) or (most_are_short and old_gain < _POOR_GAIN)
    heard = " ".join(composer.labels.spell(max(sentences, key=len))[:12])
    unknown = composer.new_ids[labels] == composer.unknown
    new_fails = _is_chance(new) and not old_fails
    if new_fails and _knows_the_numbering(sentences, new_models, composer.new_ids):
        note(
            f"the new model gives ordinary speech, such as '{heard}', very little probability, and"
            " will likely add errors. Was it made from a word list or very little text?"
            " Mix it with more of a general model"
        )
        return
    if new_fails and old_gain > _GOOD_GAIN:
        raise InputError(
            f"the new model can hardly predict the lattices' words, such as '{heard}', though the"
            " old one can",
            "Check that the new model is of this language, and spelled so. If those words are"
            f" nonsense, {table} does not seem to fit the lattices. To go on, add --no-check.",
        )
    if old_fails or new_fails:
        raise InputError(
            f"{table} does not seem to fit the lattices: it makes one read '{heard}', and the"
            f" {'old' if old_fails else 'new'} model can hardly predict such words",
            "Give the words.txt that the lattices were decoded with, and that any G.fst was"
            " compiled with. If it is right, add --no-check.",
        )
    if unknown.mean() > _MOST:
        note(
            f"the new model lacks {unknown.mean():.0%} of the words on the first best paths, as"
            f" '{composer.labels.spell(labels[unknown])[0]}'. Does it spell them as {table} does,"
            " in the same case?"
        )
    elif new is not None and new.mean() < _POOR_GAIN and old_gain > _GOOD_GAIN:
        note(
            "the new model predicts the first best paths far worse than the old one."
            f" One reads '{heard}'. If that is nonsense, {table} is not the table of the lattices"
        )


def _shortfalls(composer: Composer, lattices: Sequence[Lattice]) -> list[tuple[float, str]]:
    """The lattices in which a path costs more in the old model than in the whole graph.

    Less the right old model, a graph cost holds only -ln probabilities, so it is not negative.
    A large remainder says nothing: the transitions of a chain model alone cost much.
    """
    short = []
    for remainder, outcome in composer.compose([(lattice, None) for lattice in lattices]):
        lowest = best_path(remainder, math.inf, _SLACK_PER_WORD) if outcome.succeeded else None
        if lowest is not None and lowest.cost < -_SLACK_PER_PATH:
            short.append((-lowest.graph_cost, remainder.key))
    return short


def check_fit(composer: Composer, sample: Sequence[tuple[Lattice, LanguageModel]]) -> None:
    """Refuse what is clearly wrong, and note what is doubtful. Each lattice has its new model."""
    lattices, sentences, models = [], [], []
    for lattice, model in sample:
        if path := best_path(composer.labels.words_only(lattice)):
            lattices.append(lattice)
            sentences.append(path.labels)
            models.append(model)
    if not lattices:
        return
    has_costs = any(lattice.graph_cost.any() for lattice in lattices)
    short = _shortfalls(composer, lattices) if has_costs and composer.old is not None else []
    _check_table(composer, sentences, models, len(short) > _MOST * len(lattices))
    if composer.old is not None and not has_costs:
        note("the input has no graph costs, so no old model to subtract. Use --no-old, not --old")
    if len(short) > _SOME * len(lattices):
        cost, key = max(short)
        note(
            f"in {len(short)} of the first {len(lattices)} lattices, a path costs more in the old"
            f" model than in the whole graph ({cost:.1f} more in '{key}'). Were they decoded with"
            " another model or words.txt, or were their graph costs scaled?"
        )
