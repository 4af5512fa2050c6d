"""The n-grams of a trie that end at each token of a text."""

from collections.abc import Iterator
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Int32s
from wfstadapt.lm.trie import NO_NODE, Trie
from wfstadapt.lm.vocabulary import BOS, EOS

T = TypeVar("T", bound=np.generic)


def previous(values: NDArray[T], tokens: Int32s, at_start: float) -> NDArray[T]:
    """For each token, the value of the one before it in its sentence, or `at_start`."""
    shifted = np.roll(values, 1)
    shifted[np.roll(tokens == EOS, 1)] = at_start
    return shifted


def ending_nodes(trie: Trie, tokens: Int32s) -> Iterator[Int32s]:
    """For each length from 1 up, the node of the n-gram that ends at each token, or NO_NODE."""
    nodes = np.where(tokens < 0, NO_NODE, tokens + 1).astype(np.int32)
    yield nodes
    for n in range(2, trie.order + 1):
        nodes = trie.find(previous(nodes, tokens, BOS + 1 if n == 2 else NO_NODE), tokens)
        yield nodes
