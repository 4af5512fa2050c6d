"""Mixture weights: checking given ones, and finding the best by EM."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import EOS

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


def em(
    expected_counts: Callable[[NDArray[Any]], NDArray[Any]],
    start: NDArray[Any],
    tokens: NDArray[Any] | int,
    *,
    prior_tokens: float = 0.0,
    max_weight: float = 1.0,
    tolerance: float = 0.0,
    max_steps: int,
) -> NDArray[Any]:
    """Expectation-maximisation of mixture weights, in an array of any shape and precision.

    `expected_counts(weights)` is the E step: how many of its mixture's `tokens` each component
    accounts for. `start` is also a Dirichlet prior that counts for `prior_tokens`. It ends after
    `max_steps`, or when no weight moves by `tolerance`.
    """
    weights, pseudo_counts, total = start, prior_tokens * start, prior_tokens + tokens
    for _ in range(max_steps):
        previous, weights = weights, (pseudo_counts + expected_counts(weights)) / total
        if max_weight < 1:
            weights = np.minimum(weights, max_weight)
        if tolerance and np.abs(weights - previous).max() < tolerance:
            break
    return weights


def em_weights(terms: Float64s, *, tolerance: float = 1e-7) -> Float64s:
    """The weights under which the mixture of these rows gives its tokens most likelihood.

    Tokens that no row allows are left out; with none left, the weights are equal.
    """
    start = np.full(len(terms), 1 / len(terms))
    terms = np.ascontiguousarray(terms[:, start @ terms > 0])
    return em(
        lambda weights: weights * (terms @ (1 / (weights @ terms))),
        start,
        terms.shape[1],
        tolerance=tolerance,
        max_steps=2000 if terms.size else 0,
    )


def tune_weights(models: Sequence[LanguageModel], corpus: Corpus) -> Float64s:
    """Return the weights of `models` that give their mixture the least perplexity on `corpus`."""
    terms = token_probabilities(models, corpus)
    if not terms[:, corpus.tokens != EOS].any():
        raise InputError(
            "no model knows any word of the tuning text",
            "Check its case and spelling against the models', or add --normalize.",
        )
    return em_weights(terms)
