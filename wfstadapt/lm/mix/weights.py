"""Mixture weights: checking given ones, and finding the best by EM."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import probabilities
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary

Weights = Sequence[float] | Float64s


def checked_weights(weights: Weights, models: int) -> Float64s:
    """One weight for each model, none negative, scaled to sum to one."""
    values = np.array(weights, np.float64)
    if values.shape != (models,):
        raise InputError(
            f"the number of weights ({values.size}) is not the number of models ({models})",
            "Give one weight for each model, in the same order.",
        )
    if not np.isfinite(values).all() or (values < 0).any() or values.sum() == 0:
        raise InputError(
            f"the weights {','.join(f'{value:g}' for value in values)} cannot be mixed with",
            "Give weights of 0 or more, at least one above 0.",
        )
    if abs(values.sum() - 1) > 0.005:
        note(f"the weights sum to {values.sum():g}, so they were scaled to sum to 1")
    scaled: Float64s = values / values.sum()
    return scaled


def token_probabilities(
    models: Sequence[LanguageModel], corpus: Corpus, vocabulary: Vocabulary | None = None
) -> Float64s:
    """A row for each model and a column for each token: the terms of their mixture.

    A word that a model lacks has probability 0 in it. A word outside `vocabulary` (by default,
    one that all the models lack) is `<unk>` in a history, and its own column is 0.
    """
    if vocabulary is None:
        vocabulary = Vocabulary.union([model.vocabulary for model in models])
    tokens = corpus.ids_in(vocabulary, missing=UNK)
    result = np.empty((len(models), len(tokens)))
    for row, model in zip(result, models, strict=True):
        row[:] = probabilities(model.token_log10(vocabulary.ids_in(model.vocabulary)[tokens]))
    result[:, tokens == UNK] = 0
    return result


def em_weights(
    terms: Float64s,
    start: Weights | None = None,
    *,
    tolerance: float = 1e-7,
    max_steps: int = 2000,
) -> Float64s:
    """The weights under which the mixture of these rows gives its tokens most likelihood.

    Tokens that no row allows are left out; with none left, the weights stay at the start.
    """
    weights = np.full(len(terms), 1 / len(terms)) if start is None else np.array(start, np.float64)
    terms = np.ascontiguousarray(terms[:, weights @ terms > 0])
    for _ in range(max_steps if terms.size else 0):
        previous = weights
        weights = previous * (terms @ (1 / (previous @ terms))) / terms.shape[1]
        if np.abs(weights - previous).max() < tolerance:
            break
    return weights


def tune_weights(models: Sequence[LanguageModel], corpus: Corpus) -> Float64s:
    """The mixture weights with the lowest perplexity on the corpus."""
    terms = token_probabilities(models, corpus)
    if not terms[:, corpus.tokens != EOS].any():
        raise InputError(
            "no model knows any word of the tuning text",
            "Check its case and spelling against the models', or add --normalize.",
        )
    return em_weights(terms)
