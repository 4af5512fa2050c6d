"""The prefixes of a list of phrases."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.formats.fst.transducer import ARC, Fst
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.trie import child_keys


@dataclass(frozen=True, eq=False)
class PrefixTree:
    """Node 0 is the empty prefix. The others follow in the order of their parents, then words.

    Unlike a Trie, it has no bound on length, and only the first words that some phrase has.
    """

    parent: Int32s
    word: Int32s
    bounds: list[int]
    """The nodes of n words start at `bounds[n]`."""
    end: Int32s
    """The node of each phrase."""

    @classmethod
    def of(cls, phrases: Corpus) -> "PrefixTree":
        starts, lengths = phrases.offsets[:-1], np.diff(phrases.offsets) - 1
        reached = np.zeros(len(starts), np.int32)
        parents, words, bounds = [np.zeros(1, np.int32)], [np.full(1, -1, np.int32)], [0, 1]
        going = np.arange(len(starts))
        for depth in range(int(lengths.max(initial=0))):
            going = going[lengths[going] > depth]
            next_words = phrases.tokens[starts[going] + depth]
            keys = child_keys(reached[going], next_words)
            _, first, number = np.unique(keys, return_index=True, return_inverse=True)
            parents.append(reached[going[first]])
            words.append(next_words[first])
            reached[going] = bounds[-1] + number
            bounds.append(bounds[-1] + len(first))
        return cls(np.concatenate(parents), np.concatenate(words), bounds, reached)

    def __len__(self) -> int:
        return len(self.parent)

    def levels(self) -> list[slice]:
        """The nodes of one word, of two words, and so on."""
        return [slice(begin, end) for begin, end in pairwise(self.bounds[1:])]

    def inner_nodes(self) -> Int32s:
        """The nodes that have children, in order."""
        return np.unique(self.parent)

    def acceptor(self, cost: Float64s, target: Int64s, final: Float64s) -> Fst:
        """With a state for each inner node, and an arc for each node but the first.

        `cost` and `target` are by node, and `final` is by state. Labels are word ids.
        """
        arcs = np.empty(len(self) - 1, ARC)
        arcs["ilabel"] = arcs["olabel"] = self.word[1:]
        arcs["weight"], arcs["target"] = cost[1:], target[1:]
        sources = np.searchsorted(self.inner_nodes(), self.parent[1:])
        return Fst.from_arcs(0, final.astype(np.float32), sources, arcs)
