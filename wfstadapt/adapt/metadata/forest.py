"""The trees of all orders for one text, from which any thresholds give counts by leaf."""

from functools import cached_property

import numpy as np

from wfstadapt.adapt.metadata.likelihood import Discounting
from wfstadapt.adapt.metadata.siblings import distances, numbered_leaves, split_by_class
from wfstadapt.adapt.metadata.tree import Partition, Tree
from wfstadapt.adapt.metadata.weighting import OrderCounts
from wfstadapt.adapt.word_groups import CountMatrix, pooled, tally
from wfstadapt.arrays import Int32s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import Counts, count_ngrams
from wfstadapt.lm.ngram.estimation import estimate, find_discounts
from wfstadapt.lm.ngram.matching import ending_nodes
from wfstadapt.lm.ngram.smoothing import Discounts


class Order:
    """The n-grams of one length, numbered from 0, and how often each key has each."""

    def __init__(
        self, counts: Counts, n: int, by_key: CountMatrix, discounts: Discounts, seed: int
    ) -> None:
        self._counts, self._n, self.discounts, self._seed = counts, n, discounts, seed
        self.by_key = by_key
        self._word = counts.trie.word[counts.trie.level(n)]
        self.discounting = Discounting(discounts, int(counts.level(1).max()))

    @cached_property
    def histories(self) -> Tree:
        from scipy import sparse

        trie, n = self._counts.trie, self._n
        above = trie.level(n - 1)
        starts = trie.first_child[above.start : above.stop + 1] - trie.level(n).start
        shape = len(starts) - 1, len(self._counts.vocabulary)
        followers = sparse.csr_array((self._counts.level(n), self._word, starts), shape)
        # It has hundreds of splits, and none of them decides much.
        return Tree(followers, self.discounting, self._seed, restarts=1, rough=True)

    def by_leaf(self, keys: Partition, t_history: float, t_ngram: float) -> OrderCounts:
        from scipy import sparse

        trie, words, classes = self._counts.trie, len(self._counts.vocabulary), len(keys)
        node_of, nodes = np.zeros(len(self._word), np.int64), 1
        if self._n > 1 and classes > 1:
            histories = self.histories.cut(t_history)
            first = trie.level(self._n - 1).start
            node_of[:], nodes = histories.leaf_of[trie.parents(self._n) - first], len(histories)
        columns, column_of = np.unique(node_of * words + self._word, return_inverse=True)
        entries = pooled(self.by_key, keys.leaf_of, classes).tocoo()
        cell = node_of[entries.col] * classes + entries.row
        shape = nodes * classes, len(columns)
        cells = sparse.csr_array((entries.data, (cell, column_of[entries.col])), shape)
        if self._n == 1:
            leaf_of = np.arange(classes, dtype=np.int32)[None]
        else:
            leaf_of = numbered_leaves(split_by_class(cells, classes, self.discounting, t_ngram))
        leaves = pooled(cells, leaf_of.ravel(), int(leaf_of.max()) + 1)
        shape = len(self._word), leaves.shape[0]
        merged = sparse.csr_array((entries.data, (entries.col, leaf_of.ravel()[cell])), shape)
        merged = merged.tocoo()
        return OrderCounts(
            merged.row.astype(np.int32),
            merged.col.astype(np.int32),
            merged.data.astype(np.int32),
            distances(leaves, leaf_of, self.discounting, words - 1),  # <s> is never predicted.
            self.discounts,
        )


class Forest:
    """`key_of` has each sentence's key, as a number from 0. Every key must have a sentence."""

    def __init__(
        self, corpus: Corpus, key_of: Int32s, order: int, seed: int, restarts: int
    ) -> None:
        counts = count_ngrams(corpus, order)
        discounts = find_discounts(counts, "katz")
        self.pooled = estimate(counts, "katz", discounts=discounts)
        token_keys, keys = np.repeat(key_of, np.diff(corpus.offsets)), int(key_of.max()) + 1
        self.orders: list[Order] = []
        for n, nodes in enumerate(ending_nodes(counts.trie, corpus.tokens), 1):
            ngrams = nodes - np.int32(counts.trie.level(n).start)
            by_key = tally(token_keys, ngrams, (keys, len(counts.level(n))))
            self.orders.append(Order(counts, n, by_key, discounts[n - 1], seed))
        self.word_counts = self.orders[0].by_key
        """A row for each key."""
        self.keys = Tree(self.word_counts, self.orders[0].discounting, seed, restarts)

    def history_nodes(self, keys: Partition, t_history: float) -> list[int]:
        """How many there are in each order above the first. One key class needs no more than 1."""
        return [len(o.histories.cut(t_history)) if len(keys) > 1 else 1 for o in self.orders[1:]]

    def by_leaf(self, keys: Partition, t_history: float, t_ngram: float) -> list[OrderCounts]:
        return [order.by_leaf(keys, t_history, t_ngram) for order in self.orders]
