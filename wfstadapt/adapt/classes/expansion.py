"""A class bigram as a word bigram: each listed pair of classes stands for its pairs of words."""

from bisect import bisect_right
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from wfstadapt.adapt.classes.bigram import ClassBigram
from wfstadapt.adapt.word_groups import members_of
from wfstadapt.arrays import Int64s
from wfstadapt.errors import note
from wfstadapt.lm.ngram.children import ChildrenByHistory
from wfstadapt.lm.ngram.model import probabilities
from wfstadapt.lm.trie import Trie, child_keys
from wfstadapt.lm.vocabulary import BOS, EOS

MAX_BIGRAMS = 5_000_000
# A factor of a pair's importance is a rank: 0 for a factor of 1, and so many more for each tenth.
_RANKS_PER_DECADE = 8
_LAST_RANK = 127


def _ranks(log10: NDArray[np.floating]) -> Int64s:
    return np.rint(-_RANKS_PER_DECADE * log10).clip(0, _LAST_RANK).astype(np.int64)


def expanded_bigrams(model: ClassBigram) -> int:
    """How many word bigrams the exact expansion lists."""
    trie, size = model.transitions.trie, len(model.transitions.vocabulary)
    before = np.bincount(model.forward, minlength=size)[trie.parents(2) - 1]
    return int(before @ np.bincount(model.backward, minlength=size)[trie.word[trie.level(2)]])


class _RankedPairs:
    """Ranks "y x" by P(y) P(x | y) |log(P(x | y) / its back-off value)|, its share of the error.

    That is a product of a factor of y, one of the two classes and one of x. So the pairs up to any
    rank can be counted without listing them.
    """

    def __init__(self, model: ClassBigram) -> None:
        transitions, size = model.transitions, len(model.transitions.vocabulary)
        trie = transitions.trie
        listed = transitions.log10[trie.level(2)]
        pairs = ChildrenByHistory(trie, trie.level(1))
        backed_off = pairs.spread(transitions.backoff[1:]) + transitions.lower_order_log10(pairs)
        gain = probabilities(listed) * np.abs(listed - backed_off)
        self._pair_rank = _ranks(np.log10(np.maximum(gain, 1e-99)))
        self._pair_class = trie.word[trie.level(2)]
        self._first_pair = trie.first_child[1:] - trie.level(2).start

        self._history_rank = _ranks(model.unigram_log10)
        self._history_rank[BOS] = self._history_rank[EOS]
        self._histories = members_of(model.forward, size)

        member_rank = _ranks(model.member_log10)
        self._members = np.lexsort((member_rank, model.backward)).astype(np.int32)
        self._first_member = np.searchsorted(model.backward[self._members], np.arange(size))
        # For each backward class and each r, how many of its members have a rank below r.
        self._members_below = np.zeros((size, _LAST_RANK + 2), np.int32)
        np.add.at(self._members_below, (model.backward, member_rank + 1), 1)
        np.cumsum(self._members_below, axis=1, out=self._members_below)

    def _blocks(self, rank: int) -> Iterator[tuple[Int64s, NDArray[np.int32], NDArray[np.int32]]]:
        """A forward class's words, the classes after it, and how many members each pair keeps."""
        for number, histories in enumerate(self._histories):
            pairs = slice(*self._first_pair[number : number + 2])
            left = rank - self._history_rank[histories, None] - self._pair_rank[pairs]
            classes = self._pair_class[pairs]
            yield histories, classes, self._members_below[classes, left.clip(0, _LAST_RANK + 1)]

    def count_below(self, rank: int) -> int:
        return sum(int(sizes.sum(dtype=np.int64)) for _, _, sizes in self._blocks(rank))

    def keys_below(self, rank: int) -> Int64s:
        keys = []
        for histories, classes, sizes in self._blocks(rank):
            runs = sizes.ravel()
            shifts = np.tile(self._first_member[classes], len(histories)) - (runs.cumsum() - runs)
            words = self._members[np.arange(runs.sum()) + shifts.repeat(runs)]
            nodes = (histories + 1).astype(np.int32).repeat(sizes.sum(axis=1))
            keys.append(child_keys(nodes, words))
        return np.sort(np.concatenate(keys))


def expanded_trie(model: ClassBigram, max_bigrams: int = MAX_BIGRAMS) -> Trie:
    """The word bigrams that the model lists: all, or if they are too many the most important."""
    pairs, whole = _RankedPairs(model), expanded_bigrams(model)
    rank = 3 * _LAST_RANK + 1
    if whole > max_bigrams:
        rank = bisect_right(range(rank), max_bigrams, key=pairs.count_below) - 1
    keys = pairs.keys_below(rank)
    if len(keys) < whole:
        note(
            f"the classes expand to {whole:,} word bigrams; the {len(keys):,} that matter most "
            "are listed, and the rest back off (see --max-bigrams of `fit classes`)"
        )
    return Trie.of_words(len(model.vocabulary)).extended(keys)
