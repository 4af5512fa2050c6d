"""Adapt a general model to domain text: a model for each source, interpolated with the base.

The method is that of Weng, Stolcke and Sankar (1997), sections 2 to 4.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Bools, Float64s, Int64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.new_words import Extension, NewWords, add_words
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import Weights, checked_weights, em_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram import pruning
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import score
from wfstadapt.lm.vocabulary import EOS, Vocabulary

FOLDS = 10
ENOUGH_HELD_OUT_TOKENS = 20_000
# Neighbouring sentences resemble each other more than new speech will, so they leave together.
LONGEST_HELD_OUT_RUN = 50
# EM gives the base nothing when the text repeats itself, and then no other word can be said.
LEAST_BASE_WEIGHT = 0.002
_NO_NEW_WORDS = NewWords()


@dataclass(frozen=True)
class Adaptation:
    model: NgramModel
    weights: list[float]
    """The base's, then each text's."""
    judged_on: str | None
    """The text that the perplexities are of; None if there was too little to hold any out."""
    perplexity_before: float | None
    perplexity_after: float | None
    """Over the same words as `perplexity_before`: those that the base knows."""
    unsayable: dict[str, int]
    """Domain words that the decoder's symbol table lacks, and their counts, commonest first."""
    words: SymbolTable | None = None
    """The decoder's symbol table, with any new words."""
    extension: Extension | None = None
    """The lang folder that it was made for, with any new words."""

    @property
    def normalization_error(self) -> float:
        """How far from one the probabilities sum, in the worst history."""
        return float(np.abs(self.model.history_totals() - 1).max())


def _fold_of(sentences: int) -> Int64s:
    run = int(np.clip(sentences // (FOLDS * FOLDS), 1, LONGEST_HELD_OUT_RUN))
    # A lone sentence is never held out: nothing would be left to train on.
    return np.arange(sentences, dtype=np.int64) // run % FOLDS - (sentences == 1)


def _held_out_terms(
    base: LanguageModel, texts: Sequence[Corpus], fit: Callable[..., NgramModel]
) -> Iterator[Float64s]:
    """Each model's probabilities of held-out tokens, a fold at a time until there are enough."""
    tokens = 0
    for fold in range(FOLDS):
        held: list[Bools] = [_fold_of(len(text)) == fold for text in texts]
        tune = Corpus.concatenate([text.select(out) for text, out in zip(texts, held, strict=True)])
        if len(tune) == 0 or tokens >= ENOUGH_HELD_OUT_TOKENS:
            return
        rest = [text.select(~out) for text, out in zip(texts, held, strict=True)]
        seen = [text.vocabulary.subset(text.word_counts() > 0) for text in rest]
        models = [fit(t, vocabulary=words, quiet=True) for t, words in zip(rest, seen, strict=True)]
        yield token_probabilities([base, *models], tune)
        tokens += len(tune.tokens)


def _tuned(folds: Sequence[Float64s], texts: int) -> Float64s:
    if not folds:
        note("there is too little text to tune on, so the base gets half the weight")
        return np.array([0.5, *[0.5 / texts] * texts])
    weights = em_weights(np.hstack(folds))
    if weights[0] < LEAST_BASE_WEIGHT:
        weights[1:] *= (1 - LEAST_BASE_WEIGHT) / weights[1:].sum()
        weights[0] = LEAST_BASE_WEIGHT
    return weights


def _perplexity(probability: Float64s) -> float:
    with np.errstate(divide="ignore"):
        return float(np.exp(-np.log(probability).mean()))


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
) -> Adaptation:
    """Train a model on each of the `texts`, weigh them by EM, and merge them with `base`.

    The weights are tuned on `tune`, or else on parts of the texts that are held out in turn; the
    final models see everything. `weights` gives them instead, the base's first. With a decoder's
    table `words`, the result has only its words. A `lang` folder gives those words, after it has
    gained what `new_words` can pronounce. `order` (by default the base's, but at least 3) and
    `smoothing` are those of the new models. `size` prunes to that many n-grams.

    Returns a record for `save_adaptation`, with the `model`, its `weights`, `perplexity_before`,
    `perplexity_after`, and the counts of the words that the decoder lacks as `unsayable`.
    """
    order = order or int(np.clip(backoff_form(base).order, 3, 6))
    fit = partial(train, order=order, smoothing=smoothing)
    everything = Corpus.concatenate(texts)
    extension = None
    if lang is not None:
        extension = add_words(lang, unsayable_words(everything, lang.words), new_words)
        words = extension.lang.words
    if words is not None:
        _check_overlap(everything, Vocabulary(words), "the domain text")
    models = [base, *(fit(text) for text in progress.track(texts, "training"))]

    if tune is not None:
        _check_overlap(tune, Vocabulary.union([m.vocabulary for m in models]), "the tuning text")
        folds = [token_probabilities(models, tune)]
    else:
        folds = list(progress.track(_held_out_terms(base, texts, fit), "tuning"))
    chosen = _tuned(folds, len(texts)) if weights is None else checked_weights(weights, len(models))

    mixture, added = Mixture(models, chosen), []
    if extension:
        added = [*extension.words, *(w for w in extension.repeated if w not in mixture.vocabulary)]
    model = backoff_form(with_unseen_words(mixture, added, new_words.probability))
    if words is not None:
        model = pruning.restrict(model, words.labels_of(model.vocabulary) >= 0)
    if size is not None:
        model = pruning.prune(model, size=size)

    judged_on = before = after = None
    if tune is not None:
        judged_on = "the tuning text"
        before = score(base, tune).perplexity(over=model.vocabulary).perplexity
        after = score(model, tune).perplexity(over=base.vocabulary).perplexity
    elif folds:
        # The final model has seen this text, so the mixture that had not is judged instead.
        terms = np.hstack([fold[:, fold[0] > 0] for fold in folds])
        judged_on, before, after = (
            "held-out text",
            _perplexity(terms[0]),
            _perplexity(chosen @ terms),
        )
    unsayable = unsayable_words(everything, words) if words is not None else {}
    return Adaptation(model, chosen.tolist(), judged_on, before, after, unsayable, words, extension)
