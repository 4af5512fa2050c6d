"""How often each n-gram occurs."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from wfstadapt._native import counting
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.ngram.count_file import MAX_COUNT, CountRows
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import UNK, Vocabulary
from wfstadapt.parallel import jobs

T = TypeVar("T", bound=np.generic)

MAX_ORDER = 6
DEFAULT_ORDER = 3
_BLOCK_ROWS = 1 << 15


class Counts:
    """The counts of n-grams over `vocabulary`. A sentence counts as `<s> words </s>`.

    `values` has a count, which may be fractional or 0, for each node of `trie`; the root's is 0.
    The trie holds each n-gram's suffix as well as its prefix. `suffix` gives the nodes of the
    suffixes, if they are already known.
    """

    def __init__(
        self, vocabulary: Vocabulary, trie: Trie, values: Float64s, suffix: Int32s | None = None
    ) -> None:
        self.vocabulary = vocabulary
        self.trie = trie
        self._values: NDArray[Any] = values
        if suffix is not None:
            self.suffix = suffix

    @property
    def values(self) -> Float64s:
        """The count of each node."""
        # Whole counts take half the room for as long as only `stored_level` reads them.
        if self._values.dtype == np.uint32:
            self._values = self._values.astype(np.float64)
        return self._values

    @values.setter
    def values(self, values: Float64s) -> None:
        self._values = values

    @property
    def order(self) -> int:
        """The length of the longest n-grams."""
        return self.trie.order

    @cached_property
    def suffix(self) -> Int32s:
        """For each node, the node without its first word."""
        return self.trie.suffixes()

    def level(self, n: int) -> Float64s:
        """The counts of the n-grams of n words."""
        return self.values[self.trie.level(n)]

    def blocks(self, n: int) -> Iterator[CountRows]:
        """The n-grams of n words that have a count, in order."""
        level = self.trie.level(n)
        for start in range(level.start, level.stop, _BLOCK_ROWS):
            stop = min(start + _BLOCK_ROWS, level.stop)
            ngrams, values = _ngrams_between(self.trie, start, stop, n), self._values[start:stop]
            if not values.all():
                ngrams, values = ngrams[values > 0], values[values > 0]
            yield CountRows(ngrams, values.astype(np.float64, copy=False))

    def with_values(self, values: Float64s) -> "Counts":
        """Other counts of the same n-grams. The suffix links are shared, not found again."""
        return Counts(self.vocabulary, self.trie, values, self.suffix)

    def truncated(self, order: int) -> "Counts":
        """The counts of the n-grams of at most `order` words."""
        trie = self.trie.truncated(order)
        return Counts(self.vocabulary, trie, self.values[: len(trie)], self.suffix[: len(trie)])

    def __getitem__(self, ngram: str | Sequence[str]) -> float:
        """The count of one n-gram, such as `counts["<s> book a"]`."""
        node = np.zeros(1, np.int32)
        for word in self.vocabulary.ids(ngram.split() if isinstance(ngram, str) else ngram):
            node = self.trie.find(node, np.array([word]))
        return float(self.values[node[0]]) if node[0] >= 0 else 0.0


def stored_level(counts: Counts, n: int) -> NDArray[Any]:
    """`counts.level(n)` to read, in the type that it is kept in: float64 or uint32."""
    return counts._values[counts.trie.level(n)]


def _ngrams_between(trie: Trie, start: int, stop: int, n: int) -> Int32s:
    """`trie.ngrams` of a run of nodes. Their parents are a run too, so none needs a search."""
    rows = np.empty((stop - start, n), np.int32)
    rows[:, -1] = trie.word[start:stop]
    if n > 1:
        ends = np.array([start, stop - 1], np.int32)
        first, last = (np.searchsorted(trie.first_child, ends, side="right") - 1).tolist()
        sizes = np.diff(trie.first_child[first : last + 2].clip(start, stop))
        rows[:, :-1] = _ngrams_between(trie, first, last + 1, n - 1).repeat(sizes, axis=0)
    return rows


def check_order(order: int) -> None:
    if not 1 <= order <= MAX_ORDER:
        raise InputError(f"the order is {order}", f"Choose one from 1 to {MAX_ORDER}.")


def count_weights(weights: ArrayLike, expected: int, what: str) -> Float64s:
    """One weight for each of `expected` things, which `what` names in errors."""
    values = np.asarray(weights, np.float64)
    if values.shape != (expected,):
        raise InputError(
            f"there are {values.size} weights for {expected} {what}", "Give one weight for each."
        )
    if not ((values >= 0) & (values <= MAX_COUNT)).all():
        raise InputError("a weight is negative, too large or not a number", "Give 0 or more.")
    return values


def count_ngrams(
    corpus: Corpus,
    order: int,
    vocabulary: Vocabulary | None = None,
    sentence_weights: ArrayLike | None = None,
) -> Counts:
    """Return the counts of the n-grams of 1 to `order` words in `corpus`.

    Each occurrence adds 1, or its sentence's entry in `sentence_weights`. The result has just the
    words and ids of `vocabulary`, if given; other words count as `<unk>`.
    """
    check_order(order)
    token_weights = np.zeros(0)
    if sentence_weights is not None:
        weights = count_weights(sentence_weights, len(corpus), "sentences")
        if not weights.all():
            corpus, weights = corpus.select(weights > 0), weights[weights > 0]
        token_weights = np.repeat(weights, np.diff(corpus.offsets))
    if vocabulary is None or vocabulary == corpus.vocabulary:
        vocabulary, tokens = corpus.vocabulary, corpus.tokens
    else:
        tokens = corpus.ids_in(vocabulary, UNK)
    return _from_levels(
        vocabulary, *counting.count(tokens, token_weights, len(vocabulary), order, jobs())
    )


def _joined(head: list[int], levels: list[NDArray[T]], dtype: DTypeLike) -> NDArray[T]:
    """It empties `levels`, so that their memory is free for the next array."""
    joined = np.concatenate([np.array(head, dtype), *levels])
    levels.clear()
    return joined


def _last_words(suffix: Int32s, bounds: list[int]) -> Int32s:
    """Those of n-grams whose suffixes are all there."""
    word = np.empty_like(suffix)
    word[: bounds[2]] = np.arange(-1, bounds[2] - 1)
    for begin, end in pairwise(bounds[2:]):
        for start in range(begin, end, _BLOCK_ROWS):
            block = slice(start, min(start + _BLOCK_ROWS, end))
            word[block] = word.take(suffix[block], mode="clip")
    return word


def _from_levels(
    vocabulary: Vocabulary,
    first_children: list[Int32s],
    values: list[NDArray[Any]],
    suffixes: list[Int32s],
) -> Counts:
    """Number the n-grams through all levels, where the kernel numbers them within each."""
    bounds = list(accumulate([0, 1, *map(len, values)]))
    if bounds[-1] > np.iinfo(np.int32).max:
        raise InputError("there are over 2 billion n-grams", "Use a lower order or less text.")
    for n in range(1, len(values)):
        first_children[n - 1] = first_children[n - 1][1:]
        first_children[n - 1] += bounds[n + 1]
        suffixes[n] += bounds[n]
    first_child = _joined([1, bounds[2]], first_children, np.int32)
    suffix = _joined([ROOT], suffixes, np.int32)
    counts = _joined([0], values, values[0].dtype)
    trie = Trie(_last_words(suffix, bounds), first_child, np.array(bounds, np.int32))
    return Counts(vocabulary, trie, counts, suffix)
