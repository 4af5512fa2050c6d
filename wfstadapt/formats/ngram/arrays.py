"""A back-off model as the model files give and take it, and how readers build one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native import arpa
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.errors import InputError
from wfstadapt.parallel import jobs

Number = TypeVar("Number", np.int32, np.float32)

MAX_ORDER = arpa.MAX_ORDER
# Nodes are numbered in 32 bits.
MAX_NGRAMS = 2**31 - 2
_SPARE_ROOM = 64
_ALWAYS_CREDIBLE = 1 << 23


@dataclass
class NgramArrays:
    """The arrays that lm/trie.py and lm/ngram/model.py describe.

    `words` has a word a line; the unknown word and the two sentence marks come first.
    """

    words: bytes
    word: Int32s
    first_child: Int32s
    bounds: Int32s
    log10: Float32s
    backoff: Float32s
    history_suffix: Int32s | None = None

    @property
    def order(self) -> int:
        return len(self.bounds) - 2


@dataclass
class LooseNgrams:
    """N-grams of one length in any order. Those with a negative parent node count for nothing."""

    parent: Int32s
    word: Int32s
    log10: Float32s
    backoff: Float32s


def of_unigrams(
    words: list[bytes], ids: Int32s, log10: Float32s, backoff: Float32s, is_highest: bool
) -> NgramArrays:
    """The first order. The values are those of `ids`; other words get probability 0."""
    size = len(words)
    all_log10, all_backoff = np.full(size + 1, -np.inf, np.float32), np.zeros(size + 1, np.float32)
    all_log10[0], all_log10[ids + 1], all_backoff[ids + 1] = 0, log10, backoff
    return NgramArrays(
        b"\n".join([*words, b""]),
        word=np.arange(-1, size, dtype=np.int32),
        first_child=np.array([1, size + 1], np.int32),
        bounds=np.array([0, 1, size + 1], np.int32),
        log10=all_log10,
        backoff=all_backoff[:1] if is_highest else all_backoff,
    )


def _grown(values: NDArray[Number], extra: int) -> NDArray[Number]:
    result = np.empty(len(values) + extra, values.dtype)
    result[: len(values)] = values
    return result


class NextOrder:
    """Gathers the next order behind the n-grams of `arrays`, and sorts it there.

    Until `finish`, `arrays` stays a model, whose arrays may move. `expected` may come from an
    untrusted header: room for so many is made only once a fair share of them has come.
    """

    def __init__(self, arrays: NgramArrays, is_highest: bool, expected: int) -> None:
        self._arrays, self._is_highest, self._expected = arrays, is_highest, expected
        self._start, self._size = len(arrays.word), 0
        self._parent = np.empty(0, np.int32)
        self._word, self._log10, self._backoff = arrays.word, arrays.log10, arrays.backoff

    def _make_room(self, needed: int) -> None:
        arrays, start, end = self._arrays, self._start, self._start + self._size
        if start + needed > MAX_NGRAMS:
            raise InputError(f"it has over {MAX_NGRAMS:,} n-grams", "Prune the model.")
        # Room takes no memory until it is written to. Blank lines need a little of it too.
        is_credible = needed <= self._expected + _SPARE_ROOM <= 512 * needed + _ALWAYS_CREDIBLE
        extra = (self._expected + _SPARE_ROOM if is_credible else 4 * needed) - self._size
        self._parent = _grown(self._parent[: self._size], extra)
        self._word = _grown(self._word[:end], extra)
        arrays.word = self._word[:start]
        self._log10 = _grown(self._log10[:end], extra)
        arrays.log10 = self._log10[:start]
        if not self._is_highest:
            self._backoff = _grown(self._backoff[:end], extra)
            arrays.backoff = self._backoff[:start]
        arpa.return_free_memory(extra)

    def add(self, part: LooseNgrams) -> None:
        size = self._size + len(part.parent)
        if size > len(self._parent):
            self._make_room(size)
        self._parent[self._size : size] = part.parent
        nodes = slice(self._start + self._size, self._start + size)
        self._word[nodes], self._log10[nodes] = part.word, part.log10
        if not self._is_highest:
            self._backoff[nodes] = part.backoff
        self._size = size

    def finish(self) -> tuple[int, int] | None:
        """Add the order to the arrays, with one of each repeated n-gram.

        If one is repeated with different values, give its two places among all that were added; the
        arrays are then spoilt.
        """
        arrays, start = self._arrays, self._start
        first_parent, nodes = int(arrays.bounds[-2]), slice(start, start + self._size)
        arrays.first_child = _grown(arrays.first_child, start - first_parent)
        child_end = arrays.first_child[first_parent + 1 :]
        parents = self._parent[: self._size]
        values = self._word[nodes], self._log10[nodes], self._backoff[nodes]
        if conflict := arpa.sort_level(parents, first_parent, child_end, *values, jobs()):
            return conflict
        del parents, self._parent
        arpa.return_free_memory(self._size)
        child_end += start
        end = arrays.first_child[-1]
        arrays.bounds = np.append(arrays.bounds, end)
        arrays.word, arrays.log10 = self._word[:end], self._log10[:end]
        arrays.backoff = self._backoff[:end]
        return None


def add_order(
    arrays: NgramArrays, parts: Sequence[LooseNgrams], is_highest: bool
) -> tuple[int, int] | None:
    """NextOrder for `parts` that are all at hand."""
    order = NextOrder(arrays, is_highest, sum(len(part.parent) for part in parts))
    for part in parts:
        order.add(part)
    return order.finish()
