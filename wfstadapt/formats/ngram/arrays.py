"""A back-off model as the model files give and take it, and how readers build one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native import arpa
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.parallel import jobs

Number = TypeVar("Number", np.int32, np.float32)

MAX_ORDER = arpa.MAX_ORDER
# Nodes are numbered in 32 bits.
MAX_NGRAMS = 2**31 - 2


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


def add_order(
    arrays: NgramArrays, parts: Sequence[LooseNgrams], is_highest: bool
) -> tuple[int, int] | None:
    """Sort in the next order, with one of each repeated n-gram.

    If one is repeated with different values, give its parent and word; the arrays are then spoilt.
    """
    size = sum(int(np.count_nonzero(part.parent >= 0)) for part in parts)
    first_parent, start = int(arrays.bounds[-2]), int(arrays.bounds[-1])
    arrays.word = _grown(arrays.word, size)
    arrays.log10 = _grown(arrays.log10, size)
    arrays.first_child = _grown(arrays.first_child, start - first_parent)
    if not is_highest:
        arrays.backoff = _grown(arrays.backoff, size)
    child_end = arrays.first_child[first_parent + 1 :]
    values = (arrays.word[start:], arrays.log10[start:], arrays.backoff[start:])
    if conflict := arpa.sort_level(list(parts), first_parent, child_end, *values, jobs()):
        return conflict
    child_end += start
    # Repeats have left the level shorter than its room.
    end = arrays.first_child[-1]
    arrays.bounds = np.append(arrays.bounds, end)
    arrays.word, arrays.log10 = arrays.word[:end], arrays.log10[:end]
    arrays.backoff = arrays.backoff[:end]
    return None
