"""Rounding a model's weights to a few values for each order."""

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Float32s, Float64s, Int64s
from wfstadapt.formats.ngram.packed import Quantized
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.vocabulary import BOS, EOS

MIN_BITS = 2
# No other weight may be rounded to these, nor they to another. -inf is an impossible word, and a
# history with no children and a back-off weight of 0 is no state.
_EXACT = np.array([-np.inf, 0], np.float32)
# Beyond this, a weight would drown the others in running sums.
_FARTHEST = 1000
_LLOYD_STEPS = 8


def _cells(values: Float32s, weights: Float64s, cells: int) -> tuple[Int64s, Float32s]:
    """Where each cell starts among the sorted, distinct `values`, and its mean.

    The worst quarter of the cells is split in each round, and then Lloyd's algorithm moves all the
    borders. Unlike cells of equal size, that gives an outlier such as -99 a cell of its own.
    """
    if len(values) <= cells:
        return np.arange(len(values)), values
    points = values.astype(np.float64)
    mass = np.append(0, np.cumsum(weights))
    moment = np.append(0, np.cumsum(weights * points.clip(-_FARTHEST, _FARTHEST)))

    def means(edges: Int64s) -> Float64s:
        rough: Float64s = np.diff(moment[edges]) / np.diff(mass[edges])
        return rough.clip(points[edges[:-1]], points[edges[1:] - 1])

    edges = np.array([0, len(points)])
    while (count := len(edges) - 1) < cells:
        least, most = points[edges[:-1]], points[edges[1:] - 1]
        error = np.diff(mass[edges]) * (most - least) ** 2
        worst = np.argsort(-error, kind="stable")[: min(count // 4 + 1, cells - count)]
        worst = worst[error[worst] > 0]
        edges = np.union1d(edges, np.searchsorted(points, (least + most)[worst] / 2))
        for _ in range(_LLOYD_STEPS):
            centres = means(edges)
            inner = np.searchsorted(points, (centres[:-1] + centres[1:]) / 2)
            # A step that would leave a cell empty is not taken.
            if (np.diff(inner) > 0).all():
                edges[1:-1] = inner
    return edges[:-1], means(edges).astype(np.float32)


def quantized(values: Float32s, use: Float64s, bits: int) -> Quantized:
    """`values` in a table of at most 2 ** `bits`, which errs least where `use` is large."""
    distinct, inverse = np.unique(values, return_inverse=True)
    # Half goes by number, for text unlike the model's own.
    shares = use / (use.sum() or 1) + 1 / max(len(values), 1)
    weights = np.bincount(inverse, shares).astype(np.float64, copy=False)
    is_exact = np.isin(distinct, _EXACT)
    exact, others = distinct[is_exact], distinct[~is_exact]
    starts, means = _cells(others, weights[~is_exact], (1 << bits) - len(exact))
    code_of = np.empty(len(distinct), np.int32)
    code_of[is_exact] = np.arange(len(exact))
    code_of[~is_exact] = len(exact) + np.repeat(
        np.arange(len(starts)), np.diff(starts, append=len(others))
    )
    return Quantized(np.concatenate([exact, means]), code_of[inverse])


def quantized_weights(model: NgramModel, bits: int) -> tuple[list[Quantized], list[Quantized]]:
    """The probabilities and the back-off weights of each order from 2 up."""
    trie = model.trie
    log10, backoff = [], []
    # How often the model itself expects each n-gram.
    use = probabilities(np.minimum(model.log10[trie.level(1)], 0))
    use[BOS] = use[EOS]
    for n in progress.track(range(2, trie.order + 1), "quantising"):
        level = trie.level(n)
        use = use[trie.parents(n) - trie.bounds[n - 1]]
        use *= probabilities(np.minimum(model.log10[level], 0))
        log10.append(quantized(model.log10[level], use, bits))
        if n < trie.order:
            backoff.append(quantized(model.backoff[level], use, bits))
    return log10, backoff
