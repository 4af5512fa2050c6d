"""The model of a key class: every leaf's counts, scaled by its nearness to the class's own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wfstadapt.adapt.metadata.likelihood import padded, taken_from
from wfstadapt.arrays import Float32s, Float64s, Int32s
from wfstadapt.lm.ngram.model import NgramModel, as_log10
from wfstadapt.lm.ngram.smoothing import Discounts
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import BOS

# With less probability than this on unseen words, a history has seen every word.
_NO_ROOM = 1e-9


@dataclass(frozen=True, eq=False)
class OrderCounts:
    """The counts of one order, by leaf. Entry i is `count[i]` of `ngram[i]` in `leaf[i]`."""

    ngram: Int32s
    """Counted from the first n-gram of the order."""
    leaf: Int32s
    count: Int32s
    distances: Float32s
    """For each key class, how far each leaf is from the sibling that holds the class."""
    discounts: Discounts

    def check(self, classes: int, ngrams: int) -> None:
        """Raise ValueError unless stored arrays fit each other, and a model of these sizes."""
        rows, leaves = self.distances.shape
        bounds = (self.ngram, 0, ngrams - 1), (self.leaf, 0, leaves - 1), (self.count, 1, np.inf)
        if rows != classes or not all(
            values.dtype == np.int32
            and values.shape == (self.count.size,)
            and (not values.size or least <= values.min() <= values.max() <= most)
            for values, least, most in bounds
        ):
            raise ValueError("the counts by leaf do not fit the model")

    def scales(self, key_class: int, phi: float) -> Float64s:
        """Eq. 15 over Φ, so that the class's own leaves have 1: only the ratios matter."""
        distances: Float64s = self.distances[key_class].astype(np.float64)
        return 1 / np.maximum(phi * distances, 1)


class _Level:
    """Eq. 12 to 14 for one order, with all that is the same for every key worked out once."""

    def __init__(self, counts: OrderCounts, trie: Trie, n: int, suffix: Int32s) -> None:
        self._counts = counts
        above = trie.level(n - 1)
        self._histories = above.stop - above.start
        # Indexes of any other type would be converted at each use.
        self._history = trie.parents(n).astype(np.intp) - above.start
        self._suffix = suffix[trie.level(n)].astype(np.intp) - above.start
        self._ngram, self._leaf = counts.ngram.astype(np.intp), counts.leaf.astype(np.intp)
        plain = self._by_ngram(counts.count.astype(np.float64))
        taken = taken_from(plain, counts.discounts)
        total = self._by_history(plain)
        shrink = total / padded(total, self._by_history(taken))
        self._kept = (1 - taken / np.maximum(plain, 1)) * shrink[self._history]

    def _by_ngram(self, values: Float64s) -> Float64s:
        return np.bincount(self._ngram, values, len(self._history)).astype(np.float64, copy=False)

    def _by_history(self, values: Float64s) -> Float64s:
        return np.bincount(self._history, values, self._histories).astype(np.float64, copy=False)

    def seen(self, key_class: int, phi: float) -> Float64s:
        """The first line of eq. 14, for each n-gram."""
        scaled = self._counts.scales(key_class, phi).take(self._leaf, mode="clip")
        scaled *= self._counts.count
        weighted = self._by_ngram(scaled)
        weighted /= self._by_history(weighted).take(self._history, mode="clip")
        weighted *= self._kept
        return weighted

    def backed_off(self, seen: Float64s, shorter: Float64s) -> Float64s:
        """Back-off weights, given the order below. With no unseen word, `seen` gets the rest."""
        lower = shorter.take(self._suffix, mode="clip")
        left_over, room = 1 - self._by_history(seen), 1 - self._by_history(lower)
        if (full := room <= _NO_ROOM).any():
            seen += (left_over * full)[self._history] * lower
            room[full] = 1
        return left_over / room


class Weighting:
    """Builds the models, which share the n-grams of the pooled one."""

    def __init__(self, pooled: NgramModel, orders: Sequence[OrderCounts]) -> None:
        self.pooled, self.orders = pooled, tuple(orders)

    @cached_property
    def _levels(self) -> list[_Level]:
        trie, suffix = self.pooled.trie, self.pooled.trie.suffixes()
        return [_Level(counts, trie, n, suffix) for n, counts in enumerate(self.orders, 1)]

    def unigrams(self, key_class: int, phi: float) -> Float64s:
        """P of each word. What the discounts take goes to the unseen ones, or with none, to all."""
        result = self._levels[0].seen(key_class, phi)
        sharing = result == 0
        if np.count_nonzero(sharing) == 1:
            sharing[:] = True
        sharing[BOS] = False
        result[sharing] += (1 - result.sum()) / np.count_nonzero(sharing)
        return result

    def model(self, key_class: int, phi: float) -> NgramModel:
        trie = self.pooled.trie
        log10, backoff = np.zeros(len(trie), np.float32), np.zeros(trie.histories, np.float32)
        shorter = self.unigrams(key_class, phi)
        log10[trie.level(1)] = as_log10(shorter)
        log10[BOS + 1] = self.pooled.log10[BOS + 1]
        for n, level in enumerate(self._levels[1:], 2):
            seen = level.seen(key_class, phi)
            backoff[trie.level(n - 1)] = np.log10(level.backed_off(seen, shorter))
            log10[trie.level(n)], shorter = as_log10(seen), seen
        return NgramModel(self.pooled.vocabulary, trie, log10, backoff)
