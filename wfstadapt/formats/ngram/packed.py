"""A quantised model's arrays, packed to the bit as docs/reference/model-files.md lays out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native import packing
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.formats.ngram.arrays import NgramArrays
from wfstadapt.parallel import jobs

Cells = NDArray[np.uint32]

MAX_BITS = 16


@dataclass(frozen=True)
class Quantized:
    """One order's weights, which are `table[codes]`."""

    table: Float32s
    codes: Int32s


@dataclass(frozen=True, eq=False)
class PackedArrays:
    """What csrc/ngram/packed.h reads."""

    words: bytes
    bounds: Int32s
    log10_bits: int
    backoff_bits: int
    word: Cells
    child_groups: Cells
    child_offsets: Cells
    log10: Float32s
    """Those of the root and the unigrams, and then a table for each higher order."""
    log10_codes: Cells
    backoff: Float32s
    backoff_codes: Cells

    @property
    def word_bits(self) -> int:
        return _word_bits(self.bounds.tolist())


def _word_bits(bounds: Sequence[int]) -> int:
    return (bounds[2] - 2).bit_length()


def _groups(numbers: int) -> int:
    return -(-numbers // packing.GROUP)


def packed_sizes(
    bounds: Sequence[int], log10_bits: int, backoff_bits: int, offset_cells: int
) -> list[int]:
    """How many entries each array of PackedArrays has, from `word` on."""

    def cells(numbers: int, bits: int) -> int:
        return _groups(numbers) * bits + packing.SPARE_CELLS

    def weights(bounds: Sequence[int], bits: int) -> tuple[int, int]:
        exact = bounds[:3][-1]
        return exact + (len(bounds[3:]) << bits), cells(bounds[-1] - exact, bits)

    return [
        cells(bounds[-1], _word_bits(bounds)),
        2 * _groups(bounds[-2] + 1) + 2,
        offset_cells,
        *weights(bounds, log10_bits),
        *weights(bounds[:-1], backoff_bits),
    ]


def _packed(numbers: Int32s, bits: int) -> Cells:
    return packing.pack_bits(numbers, np.full(_groups(len(numbers)), bits, np.uint8))


def _packed_starts(starts: Int32s) -> tuple[Cells, Cells]:
    rows = np.pad(starts, (0, -len(starts) % packing.GROUP), "edge").reshape(-1, packing.GROUP)
    offsets = rows - rows[:, :1]
    widths = np.frexp(offsets[:, -1])[1].astype(np.uint8)
    groups = np.zeros((len(rows) + 1, 2), np.uint32)
    groups[:-1, 0], groups[1:, 1] = rows[:, 0], np.cumsum(widths)
    return groups.ravel(), packing.pack_bits(offsets.ravel(), widths)


def _packed_weights(exact: Float32s, orders: Sequence[Quantized]) -> tuple[int, Float32s, Cells]:
    bits = max((len(order.table[1:]).bit_length() for order in orders), default=0)
    tables = [np.pad(order.table, (0, (1 << bits) - len(order.table))) for order in orders]
    codes = np.concatenate([np.zeros(0, np.int32), *(order.codes for order in orders)])
    return bits, np.concatenate([exact, *tables]), _packed(codes, bits)


def pack(
    arrays: NgramArrays, log10: Sequence[Quantized], backoff: Sequence[Quantized]
) -> PackedArrays:
    """`log10` and `backoff` stand for those of `arrays`, with an entry for each order from 2 up."""
    exact = slice(arrays.bounds[2])
    log10_bits, log10_values, log10_codes = _packed_weights(arrays.log10[exact], log10)
    backoff_bits, backoff_values, backoff_codes = _packed_weights(arrays.backoff[exact], backoff)
    return PackedArrays(
        arrays.words,
        arrays.bounds,
        log10_bits,
        backoff_bits,
        _packed(np.maximum(arrays.word, 0), _word_bits(arrays.bounds.tolist())),
        *_packed_starts(arrays.first_child),
        log10_values,
        log10_codes,
        backoff_values,
        backoff_codes,
    )


def unpack(packed: PackedArrays) -> NgramArrays:
    word, first_child, log10, backoff = packing.unpack(packed, jobs())
    word[0] = -1
    return NgramArrays(packed.words, word, first_child, packed.bounds, log10, backoff)
