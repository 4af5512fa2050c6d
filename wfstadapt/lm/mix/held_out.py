"""The weights of the base and the texts' models, from text that those models have not seen."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel

FOLDS = 10
ENOUGH_HELD_OUT_TOKENS = 20_000
# Neighbouring sentences resemble each other more than new speech will, so they leave together.
LONGEST_HELD_OUT_RUN = 50
# EM gives the base nothing when the text repeats itself, and then no other word can be said.
LEAST_BASE_WEIGHT = 0.002


def _fold_of(sentences: int) -> Int64s:
    run = int(np.clip(sentences // (FOLDS * FOLDS), 1, LONGEST_HELD_OUT_RUN))
    # A lone sentence is never held out: nothing would be left to train on.
    return np.arange(sentences, dtype=np.int64) // run % FOLDS - (sentences == 1)


def sentence_folds(text: Corpus, shares: Float64s | None) -> Int64s:
    """Neighbours whose shares sum to one are readings of one sentence, and leave together."""
    if shares is None:
        return _fold_of(len(text))
    sentence = (np.cumsum(shares) - shares / 2).astype(np.int64)
    return _fold_of(int(sentence.max(initial=0)) + 1)[sentence]


def held_out_sentences(
    texts: Sequence[Corpus], folds: Sequence[Int64s]
) -> Iterator[tuple[list[Bools], Corpus]]:
    """Which sentences each text gives up, and all of them: a fold at a time, until enough."""
    tokens = 0
    for fold in range(FOLDS):
        held: list[Bools] = [of_text == fold for of_text in folds]
        tune = Corpus.concatenate([text.select(out) for text, out in zip(texts, held, strict=True)])
        if len(tune) == 0 or tokens >= ENOUGH_HELD_OUT_TOKENS:
            return
        yield held, tune
        tokens += len(tune.tokens)


def held_out_terms(
    base: LanguageModel,
    texts: Sequence[Corpus],
    sentence_weights: Sequence[Float64s | None],
    fit: Callable[..., NgramModel],
) -> Iterator[Float64s]:
    """Each model's probabilities of held-out tokens, for each fold."""
    for held, tune in held_out_sentences(texts, list(map(sentence_folds, texts, sentence_weights))):
        models = []
        for text, shares, out in zip(texts, sentence_weights, held, strict=True):
            rest, kept = text.select(~out), None if shares is None else shares[~out]
            seen = rest.vocabulary.subset(rest.word_counts() > 0)
            models.append(fit(rest, vocabulary=seen, sentence_weights=kept, quiet=True))
        yield token_probabilities([base, *models], tune)


def with_base_share(weights: Float64s, least: float = LEAST_BASE_WEIGHT) -> Float64s:
    """The first weight raised to `least`, at the cost of the others."""
    if weights[0] >= least:
        return weights
    return np.concatenate([[least], weights[1:] * ((1 - least) / weights[1:].sum())])


def tuned_weights(folds: Sequence[Float64s]) -> Float64s:
    return with_base_share(em_weights(np.hstack(folds)))


def perplexity_of(probability: Float64s) -> float:
    with np.errstate(divide="ignore"):
        return float(np.exp(-np.log(probability).mean()))


def held_out_perplexities(folds: Sequence[Float64s], weights: Float64s) -> tuple[float, float]:
    """Of the base and of the mixture, over the words that the base knows."""
    terms = np.hstack([fold[:, fold[0] > 0] for fold in folds])
    return perplexity_of(terms[0]), perplexity_of(weights @ terms)
