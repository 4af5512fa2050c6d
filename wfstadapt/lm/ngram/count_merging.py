"""MAP adaptation: one model from the weighted sum of several sources' counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
from numpy.typing import ArrayLike

from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.coordinate_search import coordinate_search
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.ngram.count_file import looking_ahead
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import Counts, count_weights
from wfstadapt.lm.counts.files import CountOptions, read_counts
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.scoring import perplexity
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary

# The search tries weights 2 ** (k / 4) for whole k, in ever smaller strides.
_STEPS_PER_DOUBLING = 4
_STRIDES = (8, 4, 2, 1)
_FARTHEST_STEP = 14 * _STEPS_PER_DOUBLING
# A smaller relative gain in perplexity is not worth a move.
_MIN_GAIN = 1e-5


class CountMerger:
    """Several sources' counts on one trie, so that many weightings can be tried."""

    def __init__(self, sources: Sequence[Counts]) -> None:
        if len({source.order for source in sources}) != 1:
            raise InputError("the counts differ in order", "Count every source to the same order.")
        vocabulary = Vocabulary.union([source.vocabulary for source in sources])
        parts = [(source.trie, source.vocabulary.ids_in(vocabulary)) for source in sources]
        trie, self._nodes = Trie.union(len(vocabulary), parts)
        self._values = [source.values for source in sources]
        self._empty = Counts(vocabulary, trie, np.zeros(len(trie)))
        self.vocabulary = vocabulary

    @classmethod
    def read(cls, paths: Sequence[StrPath], options: CountOptions | None = None) -> "CountMerger":
        """One source for each text or count file."""
        options = options or CountOptions()
        sources = {}
        with looking_ahead(paths):
            for i, _ in options.reading_order(paths):
                sources[i] = read_counts([paths[i]], options)
                options = replace(options, order=sources[i].order)
        return cls([sources[i] for i in range(len(paths))])

    def merged(self, weights: ArrayLike) -> Counts:
        scale = count_weights(weights, len(self._values), "sources")
        total = np.zeros(len(self._empty.values))
        for nodes, values, weight in zip(self._nodes, self._values, scale, strict=True):
            np.add.at(total, nodes, values * weight)
        return self._empty.with_values(total)

    def tune(
        self,
        corpus: Corpus,
        smoothing: str = "kn",
        *,
        closed: bool = False,
        cutoffs: Sequence[float] = (),
    ) -> tuple[Float64s, float]:
        """The weights whose model gives `corpus` the least perplexity found, and that perplexity.

        All weights are free, not only their ratios: larger counts are smoothed less.
        """
        if len(cutoffs) and cutoffs[0] > 0:
            raise InputError(
                "with a cut-off for single words, each weight would give another vocabulary",
                "Make the first cut-off 0, and choose the words by --vocab.",
            )

        @cache
        def cost(steps: tuple[int, ...]) -> float:
            counts = self.merged(_weights_at(steps))
            model = estimate(counts, smoothing, closed=closed, cutoffs=cutoffs, quiet=True)
            return perplexity(model, corpus).perplexity

        # A gradient would not help: it has a kink wherever a count is whole.
        axes = np.eye(len(self._values), dtype=int)
        directions = [*-axes, *axes, -axes.sum(0), axes.sum(0)]
        best = (0,) * len(axes)
        for stride in _STRIDES:
            lines = [partial(_ray, stride * direction) for direction in directions]
            best = coordinate_search(cost, best, lines, least_gain=_MIN_GAIN, stop="at no gain")
        return _weights_at(best), cost(best)


def merge_counts(sources: Sequence[Counts], weights: ArrayLike | None = None) -> Counts:
    """Return the sum of the counts `sources`, each times its entry of `weights` (by default 1)."""
    return CountMerger(sources).merged(np.ones(len(sources)) if weights is None else weights)


def _weights_at(steps: tuple[int, ...]) -> Float64s:
    """Rounded, so that typing the reported weights gives the same counts."""
    return np.array([float(f"{2 ** (step / _STEPS_PER_DOUBLING):.3g}") for step in steps])


def _ray(move: Int64s, steps: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    while max(map(abs, steps := tuple((steps + move).tolist()))) <= _FARTHEST_STEP:
        yield steps
