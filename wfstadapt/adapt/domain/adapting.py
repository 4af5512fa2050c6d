"""The whole job: a model for each text, mixed with the base, and then the listed phrases."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.auto.choosing import Choice, Given, choose_mixture
from wfstadapt.adapt.auto.folds import Part
from wfstadapt.adapt.domain.added_phrases import AddedPhrase, read_added
from wfstadapt.adapt.domain.judging import distinct_lines, is_list, perplexities
from wfstadapt.adapt.domain.phrase_rates import least_gain, with_phrases
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.messages import listing
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.new_words import Extension, NewWords, add_words
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import MAX_ORDER
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.held_out import held_out_perplexities, held_out_terms, tuned_weights
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram import pruning
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.sampling import sample_sentences
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.rules.case import TakesCase
from wfstadapt.lm.vocabulary import EOS, Vocabulary

_NO_NEW_WORDS = NewWords()
_NO_WEIGHT = 1e-3


@dataclass(frozen=True)
class Adaptation:
    model: NgramModel
    weights: list[float]
    """The base's, then each text's."""
    judged_on: str | None
    """The text that the perplexities are of; None if there were only lists."""
    perplexity_before: float | None
    perplexity_after: float | None
    """Over the same words as `perplexity_before`: those that the base knows."""
    unsayable: dict[str, int]
    """Domain words that the decoder's symbol table lacks, and their counts, commonest first."""
    words: SymbolTable | None = None
    """The decoder's symbol table, with any new words."""
    extension: Extension | None = None
    """The lang folder that it was made for, with any new words."""
    general_perplexities: tuple[float, float] = (math.nan, math.nan)
    """Of the base and of the result, on sentences drawn from the base."""
    phrases: int = 0
    """How many listed words and phrases were added."""
    least_gain: float | None = None
    """How many times as likely the listed line that gained least has become."""
    choices: Sequence[Choice] = ()
    """What `auto` chose, in order."""

    @property
    def normalization_error(self) -> float:
        """How far from one the probabilities sum, in the worst history."""
        return float(np.abs(self.model.history_totals() - 1).max())


def unsayable_words(text: Corpus, words: SymbolTable) -> dict[str, int]:
    counts = text.word_counts()
    counts[: EOS + 1] = 0
    lacking = np.flatnonzero((words.labels_of(text.vocabulary) < 0) & (counts > 0))
    ranked = lacking[np.argsort(-counts[lacking], kind="stable")]
    return {text.vocabulary[i]: int(counts[i]) for i in ranked.tolist()}


def _check_overlap(text: Corpus, known: Vocabulary, what: str) -> None:
    if not (text.ids_in(known) > EOS).any():
        raise InputError(
            f"no word of {what} is known to the model or the decoder",
            "Check its case and spelling, or add --normalize.",
        )


def _check_tuning_text(base: LanguageModel, texts: Sequence[Corpus], tune: Corpus | None) -> None:
    if texts and tune is not None:
        known = Vocabulary.union([base.vocabulary, *(text.vocabulary for text in texts)])
        _check_overlap(tune, known, "the tuning text")


def _can_judge(texts: Sequence[Corpus], tune: Corpus | None) -> bool:
    """Whether there is something to train, and running text to compare its models on."""
    return bool(texts) and not all(map(is_list, texts if tune is None else [tune]))


def _is_only_new_words(text: Corpus, words: SymbolTable) -> bool:
    """Whether it is a list whose words the decoder lacks for other reasons than their case."""
    recased = [case(w) for w in text.vocabulary.words[EOS + 1 :] for case in (str.lower, str.upper)]
    return is_list(text) and bool((words.labels_of(recased) < 0).all())


def _name(text: int, texts: int) -> str:
    return f"text {text + 1}" if texts > 1 else "the text"


def _note_unused(shares: Float64s, lists: list[int]) -> None:
    for i in np.flatnonzero(shares[1:] < _NO_WEIGHT).tolist():
        if i not in lists:
            note(
                f"tuning gave {_name(i, len(shares) - 1)} almost no weight. To make its lines "
                "likelier all the same, give it as --add, or set --weights"
            )


def _note_untrained(tune: Corpus | None, smoothing: str) -> None:
    if tune is not None:
        note("no weight was tuned on the tuning text; it only measures the result")
    if smoothing != "kn":
        note("no model was trained, so the smoothing has no effect")


def _sort_texts(
    texts: Sequence[Corpus], tune: Corpus | None, weights: Weights | None
) -> tuple[list[int], list[int]]:
    """Which texts get a model and a weight, and which have their lines added as phrases."""
    every = list(range(len(texts)))
    if weights is not None:
        return every, []
    lists = [i for i in every if is_list(texts[i])]
    for i in lists:
        note(
            f"{_name(i, len(texts))} is a list, or too little to "
            "tune on, so each line was added as a phrase, with a safe weight. To mix it in as "
            "text, give --weights"
        )
    if tune is not None and not is_list(tune):
        return every, lists
    return [i for i in every if i not in lists], lists


def _mixed(
    base: LanguageModel,
    texts: Sequence[Corpus],
    sentence_weights: Sequence[Float64s | None],
    tune: Corpus | None,
    weights: Weights | None,
    fit: Callable[..., NgramModel],
) -> tuple[Mixture, Float64s, tuple[float, float] | None]:
    """The mixture, its weights as chosen, and the perplexities of any text that was held out."""
    weighted = zip(progress.track(texts, "training"), sentence_weights, strict=True)
    models = [base, *(fit(text, sentence_weights=shares) for text, shares in weighted)]
    folds: list[Float64s] = []
    if texts and tune is not None:
        folds = [token_probabilities(models, tune)]
    elif not all(map(is_list, texts)):
        folds = list(progress.track(held_out_terms(base, texts, sentence_weights, fit), "tuning"))
    if weights is not None:
        chosen = checked_weights(weights, len(models))
    else:
        chosen = tuned_weights(folds) if texts else np.ones(1)
    # The final model has seen this text, so the mixture that had not is judged instead.
    held_out = held_out_perplexities(folds, chosen) if folds and tune is None else None
    return Mixture(models, chosen), chosen, held_out


def _lexicon_words(extension: Extension, known: Vocabulary, given: list[AddedPhrase]) -> list[str]:
    """Those that need a probability of their own, which one that shares contexts does not."""
    alike = {word for phrase in given if phrase.like for word in phrase.words}
    named = [*extension.words, *(word for word in extension.repeated if word not in known)]
    return [word for word in named if word not in alike]


def _sayable(phrases: list[AddedPhrase], unsayable: dict[str, int]) -> list[AddedPhrase]:
    if lost := [" ".join(p.words) for p in phrases if not unsayable.keys().isdisjoint(p.words)]:
        note(
            f"the decoder lacks words of these lines, so they were left out: {listing(lost)}. "
            "Give their pronunciations with --lexicon, for --lang or --recognizer"
        )
    return [phrase for phrase in phrases if unsayable.keys().isdisjoint(phrase.words)]


@progress.stage("adapting the language model")
def adapt_to_domain(
    base: LanguageModel,
    texts: Sequence[Corpus],
    tune: Corpus | None = None,
    *,
    words: SymbolTable | None = None,
    lang: Lang | None = None,
    new_words: NewWords = _NO_NEW_WORDS,
    weights: Weights | None = None,
    order: int | None = None,
    smoothing: str = "kn",
    size: int | None = None,
    add: StrPath | Sequence[StrPath] = (),
    normalize: bool = False,
    sentence_weights: Sequence[Float64s | None] | None = None,
    auto: bool = False,
    max_order: int | None = None,
    documents: Sequence[Sequence[str] | None] | None = None,
) -> Adaptation:
    """Train a model on each of the `texts`, weigh them by EM, and merge them with `base`.

    The weights are tuned on `tune`, or else on parts of the texts that are held out in turn; the
    final models see everything. `weights` gives them instead, the base's first. With a decoder's
    table `words`, the result has only its words. A `lang` folder gives those words, after it has
    gained what `new_words` can pronounce. `order` (by default the base's, but at least 3) and
    `smoothing` are those of the new models. `size` prunes to that many n-grams.
    `sentence_weights` has, for each text, None or how often each of its sentences counts.

    With `auto`, the same held-out text chooses the order, if that is None, and unless `weights` is
    given also whether to select sentences, rescale the base's words and weigh by history.
    No order above `max_order` is chosen. `documents` has, for each text, None or the name of
    each sentence's document, so that whole documents are held out.

    `add` is a file, or several, of words and phrases to make sayable; `texts` may then be empty.
    A line may end with `~` and a known word whose contexts it shares, and then with a tab and a
    weight. `normalize` folds their case and strips their punctuation. Unless `weights` is given,
    the lines of a text that is too small or too like a list to tune on are added in the same way.

    Returns a record for `save_adaptation`, with the `model`, its `weights`, `perplexity_before`,
    `perplexity_after`, the same pair on sentences drawn from the base as `general_perplexities`,
    the number of `phrases` added and their `least_gain`, the `choices` of `auto`, and the counts of
    the words that the decoder lacks as `unsayable`.
    """
    if isinstance(base, TakesCase) and texts and words is None and lang is None:
        said = Vocabulary.union([text.vocabulary.subset(text.word_counts() > 0) for text in texts])
        base = base.in_case_of(said)
    general = backoff_form(base)
    highest = min(max_order or MAX_ORDER, MAX_ORDER)
    usual = order or min(max(general.order, 3), highest)
    known = Vocabulary.union([base.vocabulary, *(text.vocabulary for text in texts)])
    given = read_added(add, known, normalize)
    if not texts and not given:
        raise InputError("there is nothing to adapt to", "Give a text, or a list to add.")
    everything = Corpus.concatenate([*texts, Corpus.from_sentences(p.words for p in given)])
    extension = None
    if lang is not None:
        extension = add_words(lang, unsayable_words(everything, lang.words), new_words)
        words = extension.lang.words
    if words is not None and texts and not _is_only_new_words(everything, words):
        _check_overlap(everything, Vocabulary(words), "the domain text")
    unsayable = unsayable_words(everything, words) if words is not None else {}

    trained, lists = _sort_texts(texts, tune, weights)
    if not trained:
        _note_untrained(tune, smoothing)
    corpora = [texts[i] for i in trained]
    counted = [sentence_weights[i] if sentence_weights else None for i in trained]
    _check_tuning_text(base, corpora, tune)
    mixture: LanguageModel
    choices: Sequence[Choice] = ()
    if auto and _can_judge(corpora, tune):
        names = [documents[i] if documents else None for i in trained]
        parts = list(map(Part.of, corpora, counted, names))
        fixed = Given(order, smoothing, weights, usual, highest)
        mixture, chosen, held_out, choices = choose_mixture(general, parts, tune, fixed)
    else:
        fit = partial(train, order=usual, smoothing=smoothing)
        mixture, chosen, held_out = _mixed(base, corpora, counted, tune, weights, fit)
    added = _lexicon_words(extension, mixture.vocabulary, given) if extension else []
    model = backoff_form(with_unseen_words(mixture, added, new_words.probability))
    if words is not None:
        model = pruning.restrict(model, words.labels_of(model.vocabulary) >= 0)

    listed = [AddedPhrase(line, text=i) for i in lists for line in distinct_lines(texts[i])]
    phrases = _sayable(list({(p.words, p.like): p for p in [*listed, *given]}.values()), unsayable)
    shares = np.zeros(len(texts) + 1)
    if phrases:
        model, taken = with_phrases(model, phrases, base, max(usual, model.order))
        np.add.at(shares, [0 if p.text is None else p.text + 1 for p in phrases], taken)
    # The base and the trained texts divide what the other texts leave.
    mixed = [0, *(i + 1 for i in trained)]
    shares[mixed] = 0
    shares[mixed] = chosen * (1 - shares.sum())
    if weights is None:
        _note_unused(shares, lists)
    if size is not None:
        model = pruning.prune(model, size=size)

    judged_on, judged = ("held-out text" if held_out else None), held_out
    if tune is not None:
        judged_on, judged = "the tuning text", perplexities(base, model, tune)
    before, after = judged or (None, None)
    return Adaptation(
        model,
        shares.tolist(),
        judged_on,
        before,
        after,
        unsayable,
        words,
        extension,
        general_perplexities=perplexities(base, model, sample_sentences(general)),
        phrases=len(phrases),
        least_gain=least_gain(base, model, phrases),
        choices=choices,
    )
