"""The n-grams in one of KenLM's trie binaries, with or without quantisation and short pointers.

The trie is keyed from the last word backwards. Each order is an array of bit-packed records: a
word, its numbers, and where its records of the next order begin.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from wfstadapt.arrays import Bytes, Float32s, Int32s, Int64s

_UNIGRAM = np.dtype([("log10", "<f4"), ("backoff", "<f4"), ("first_child", "<i8")])


@dataclass(frozen=True, eq=False)
class TrieLevel:
    """N-grams of one length, as rows of the file's word ids."""

    ngrams: Int32s
    log10: Float32s
    backoff: Float32s


class _Cursor:
    def __init__(self, file: Bytes, offset: int) -> None:
        self.file, self.offset = file, offset

    def take(self, dtype: DTypeLike, count: int) -> NDArray[Any]:
        """Raises ValueError if the file is too short."""
        values = np.frombuffer(self.file, dtype, count, self.offset)
        self.offset += values.nbytes
        return values

    def records(self, count: int, widths: Sequence[int]) -> list[Int64s]:
        """An array for each field of `count` records and of the one that closes them."""
        size = sum(widths)
        packed = self.take(np.uint8, ((count + 1) * size + 7) // 8 + 8)
        at_each_byte: Int64s = np.ndarray(len(packed) - 7, "<i8", packed, strides=(1,))
        bits, fields = np.arange(count + 1) * size, []
        for width in widths:
            fields.append(at_each_byte[bits >> 3] >> (bits & 7) & ((1 << width) - 1))
            bits += width
        return fields

    def high_bits(self, pointers: int, largest: int, most: int) -> tuple[int, Int64s]:
        """How many bits of a pointer its record holds, and the rest of each, from a table.

        The table takes as many bits, up to `most`, as make the file smallest.
        """
        needed = largest.bit_length()
        inline = min(
            range(needed, max(needed - most, 0) - 1, -1),
            key=lambda kept: (largest >> kept) * 64 + pointers * kept,
        )
        padding = -self.offset % 8
        self.offset += padding + 8
        first_with_value = self.take("<i8", (largest >> inline) + 1)
        self.offset += 7 - padding
        values = np.searchsorted(first_with_value, np.arange(pointers), side="right") - 1
        return inline, values << inline


def _floats(bits: Int64s) -> Float32s:
    return bits.astype(np.uint32).view(np.float32)


def trie_levels(
    file: Bytes, offset: int, sizes: Sequence[int], quantized: bool, short_pointers: bool
) -> Iterator[TrieLevel]:
    """`offset` is where the header ends. A damaged file raises ValueError or IndexError."""
    cursor = _Cursor(file, offset + 8 * (1 + sizes[0]))
    log10_bits, backoff_bits, tables = 31, 32, []
    if quantized:
        log10_bits, backoff_bits = cursor.take(np.uint8, 8)[1:3].tolist()
        widths = [log10_bits, backoff_bits] * (len(sizes) - 2) + [log10_bits]
        tables = [cursor.take("<f4", 1 << width) for width in widths]
    unigrams = cursor.take(_UNIGRAM, sizes[0] + 2)[:-1]
    ngrams = np.arange(sizes[0], dtype=np.int32)[:, None]
    yield TrieLevel(ngrams, unigrams["log10"][:-1].copy(), unigrams["backoff"][:-1].copy())
    first_child = unigrams["first_child"]
    most_high_bits = int(file[cursor.offset + 1])
    for n, count in enumerate(sizes[1:], 2):
        if first_child[0] or first_child[-1] != count or (np.diff(first_child) < 0).any():
            raise ValueError("the pointers are out of order")
        later_words = np.repeat(ngrams, np.diff(first_child), axis=0)
        is_longest = n == len(sizes)
        inline, high = (0 if is_longest else sizes[n].bit_length()), np.zeros(1, np.int64)
        if short_pointers and not is_longest:
            inline, high = cursor.high_bits(count + 1, sizes[n], most_high_bits)
        widths = [log10_bits, 0 if is_longest else backoff_bits]
        word, first, second, low = cursor.records(
            count, [sizes[0].bit_length(), *(widths[::-1] if quantized else widths), inline]
        )
        if quantized:
            log10 = tables[2 * n - 4][second]
            backoff = _floats(first) if is_longest else tables[2 * n - 3][first]
        else:
            log10, backoff = -_floats(first), _floats(second)
        ngrams = np.column_stack([word[:-1].astype(np.int32), later_words])
        first_child = high | low
        yield TrieLevel(ngrams, log10[:-1], backoff[:-1])
