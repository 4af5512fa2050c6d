"""An order of a trie in pieces, so that arithmetic on it stays in the cache and fills the cores."""

from collections.abc import Callable
from itertools import pairwise
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float64s
from wfstadapt.lm.trie import Trie
from wfstadapt.parallel import map_blocks

Scalar = TypeVar("Scalar", bound=np.generic)

_NGRAMS_AT_ONCE = 1 << 15


class ChildrenByHistory:
    """A run of histories, and the nodes that extend them."""

    def __init__(self, trie: Trie, histories: slice) -> None:
        first_child = trie.first_child[histories.start : histories.stop + 1]
        self.histories = histories
        self.nodes = slice(int(first_child[0]), int(first_child[-1]))
        self.sizes = first_child[1:] - first_child[:-1]
        self._owner = np.repeat(np.arange(len(self.sizes)), self.sizes)

    def sum(self, values: Float64s) -> Float64s:
        """From a value for each node to one for each history."""
        return np.bincount(self._owner, values, len(self.sizes)).astype(np.float64, copy=False)

    def spread(self, values: NDArray[Scalar]) -> NDArray[Scalar]:
        """From a value for each history to one for each node."""
        return values.take(self._owner, mode="clip")  # Faster than indexing, which checks.


def history_runs(trie: Trie, n: int) -> list[slice]:
    """The histories of n - 1 words, in runs that have about `_NGRAMS_AT_ONCE` n-grams each."""
    above, level = trie.level(n - 1), trie.level(n)
    starts = np.arange(level.start + _NGRAMS_AT_ONCE, level.stop, _NGRAMS_AT_ONCE, dtype=np.int32)
    cuts = above.start + np.searchsorted(trie.first_child[above], starts)
    edges = dict.fromkeys([above.start, *cuts.tolist(), above.stop])
    return [slice(begin, end) for begin, end in pairwise(edges)]


def for_children(trie: Trie, n: int, work: Callable[[ChildrenByHistory], None]) -> None:
    """Call `work` on all the n-grams of n words, from several threads."""
    _ = trie.history_suffix  # Made once, and with all cores, before the threads want it.
    for _ in map_blocks(lambda run: work(ChildrenByHistory(trie, run)), history_runs(trie, n)):
        pass
