"""PocketSphinx's binary model: a bit-packed trie in which a child is the word *before*.

Numbers are little-endian, and logarithms are to base 1.0001. After the mark come the order (u8) and
a count for each order (u32). Above order 1 there follow 4 unused bytes and tables of 65,536 f32: of
probabilities and of back-off weights for each middle order, and of probabilities for the highest.
Then the unigrams, each higher order's packed records, and the words: a length (u32), and each with
a NUL. Every order has a spare record at its end, which says where the last one's children end.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import IO

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Bytes, Float32s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source

MAX_ORDER = 5
# PocketSphinx reads fields of at most 25 bits.
MAX_COUNT = 2**25 - 2

_MARK = b"Trie Language Model"
_DMP_MARK = b"Darpa Trigram LM"
_UNIGRAM = np.dtype([("probability", "<f4"), ("backoff", "<f4"), ("first_child", "<u4")])
_CODE_BITS = 16
_CODES = 1 << _CODE_BITS
_LOG10_OF_BASE = np.log10(1.0001)
_LEAST_LOG10 = -99


@dataclass(frozen=True, eq=False)
class Level:
    """The n-grams of one length, sorted by `suffix` and then by `word`."""

    suffix: Int32s
    """The place, in the level below, of the n-gram without its first word. 0 for a unigram."""
    word: Int32s
    """The first word."""
    log10: Float32s
    backoff: Float32s


def is_sphinx(source: Source) -> bool:
    head = source.peek(4 + len(_DMP_MARK))
    return head.startswith(_MARK) or head[4:] == _DMP_MARK


def _damaged(cause: str) -> InputError:
    return InputError(f"this PocketSphinx model is damaged: {cause}", "Copy or make it again.")


def _widths(counts: Sequence[int], n: int) -> list[int]:
    """The bits of a record's word, back-off weight, probability and first child."""
    if n == len(counts):
        return [counts[0].bit_length(), 0, _CODE_BITS, 0]
    return [counts[0].bit_length(), _CODE_BITS, _CODE_BITS, counts[n].bit_length()]


def _packed_size(count: int, widths: Sequence[int]) -> int:
    return ((count + 1) * sum(widths) + 7) // 8 + 8


def _lanes(
    packed: Bytes, records: int, widths: Sequence[int]
) -> Iterator[tuple[int, slice, NDArray[np.int64], int]]:
    """A field, every eighth record, the 64 bits that hold it in each of them, and its shift."""
    bits = sum(widths)
    for field, offset in enumerate(accumulate(widths[:-1], initial=0)):
        for first in range(min(8, records) if widths[field] else 0):
            byte, shift = divmod(first * bits + offset, 8)
            shape = (len(range(first, records, 8)),)
            lane = np.ndarray(shape, np.dtype("<i8"), packed.data, byte, (bits,))
            yield field, slice(first, None, 8), lane, shift


def _take(source: Source, size: int) -> bytes:
    if len(data := source.read(size)) < size:
        raise _damaged("it is cut short")
    return data


def _as_log10(values: Float32s) -> Float32s:
    if not (values < np.inf).all():
        raise _damaged("a weight is not a number")
    log10: Float32s = (values * _LOG10_OF_BASE).astype(np.float32)
    return log10


def _parents(first_child: NDArray[np.integer], room: int) -> Int32s:
    """Published files count more n-grams than they hold, so the last pointer decides."""
    sizes = first_child[1:].astype(np.int64) - first_child[:-1]
    if first_child[0] != 0 or sizes.min(initial=0) < 0 or first_child[-1] > room:
        raise _damaged("its n-grams are out of order")
    return np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)


def parse_sphinx(source: Source) -> tuple[list[bytes], list[Level]]:
    """The words, and the n-grams of each length."""
    if source.read(len(_MARK)) != _MARK:
        raise InputError(
            "this is a Sphinx model in the old DMP form, which wfstadapt does not read",
            "Convert it first: pocketsphinx_lm_convert -i MODEL.dmp -o MODEL.lm.bin.",
        )
    order = _take(source, 1)[0]
    if not 1 <= order <= MAX_ORDER:
        raise _damaged(f"its order is {order}")
    counts = struct.unpack(f"<{order}I", _take(source, 4 * order))
    if counts[0] == 0 or max(counts) >= 2**31:
        raise _damaged("its counts are impossible")
    stored = _take(source, 4 + 4 * _CODES * (2 * order - 3))[4:] if order > 1 else b""
    tables = np.frombuffer(stored, "<f4").reshape(-1, _CODES)
    unigrams = np.frombuffer(_take(source, _UNIGRAM.itemsize * (counts[0] + 1)), _UNIGRAM)
    ids = np.arange(counts[0], dtype=np.int32)
    weights = (_as_log10(unigrams[name][:-1]) for name in ("probability", "backoff"))
    levels = [Level(np.zeros_like(ids), ids, *weights)]
    first_child = unigrams["first_child"]
    for n in range(2, order + 1):
        widths, suffix = _widths(counts, n), _parents(first_child, counts[n - 1])
        packed = np.frombuffer(_take(source, _packed_size(counts[n - 1], widths)), np.uint8)
        fields = np.zeros((len(widths), len(suffix) + 1), np.int32)
        for field, records, lane, shift in _lanes(packed, len(suffix) + 1, widths):
            fields[field, records] = lane >> shift & (1 << widths[field]) - 1
        word, backoff_code, code = fields[:3, :-1]
        if word.max(initial=0) >= counts[0]:
            raise _damaged("an n-gram has a word that is not listed")
        backoff = tables[2 * n - 3][backoff_code] if n < order else np.zeros(len(word), np.float32)
        levels.append(Level(suffix, word, _as_log10(tables[2 * n - 4][code]), _as_log10(backoff)))
        first_child = fields[3]
    *words, rest = _take(source, int.from_bytes(_take(source, 4), "little")).split(b"\0")
    if rest or len(words) != counts[0]:
        raise _damaged(f"it spells {len(words):,} words, and counts {counts[0]:,}")
    return words, levels


def _in_file_units(log10: Float32s) -> Float32s:
    values: Float32s = (np.maximum(log10, _LEAST_LOG10) / _LOG10_OF_BASE).astype(np.float32)
    return values


def _quantized(log10: Float32s) -> tuple[bytes, Int64s]:
    """A table, and each value's code. Values are rounded only if there are too many.

    They then go to the finest even grid of which they occupy few enough points. That bounds the
    error of rare values too, which bins of equal counts do not.
    """
    values = _in_file_units(log10)
    table = distinct = np.unique(values) if len(values) else np.zeros(1, np.float32)
    step = 0.5
    while len(table) > _CODES:
        rounded = np.rint(distinct / step) * np.float32(step)
        table = rounded[np.append(True, rounded[1:] != rounded[:-1])]
        step *= max(len(table) / _CODES, 1.05)
    codes = np.searchsorted((table[1:].astype(np.float64) + table[:-1]) / 2, values)
    return np.pad(table, (0, _CODES - len(table)), "edge").astype("<f4").tobytes(), codes


def _first_children(levels: Sequence[Level], n: int) -> Int64s:
    above = levels[n].suffix if n < len(levels) else np.zeros(0, np.int32)
    return np.append(0, np.cumsum(np.bincount(above, minlength=len(levels[n - 1].word))))


def print_sphinx(words: Sequence[bytes], levels: Sequence[Level], sink: IO[bytes]) -> None:
    order, counts = len(levels), [len(level.word) for level in levels]
    if order > MAX_ORDER:
        raise InputError(
            f"the model's order is {order}, and PocketSphinx takes at most {MAX_ORDER}",
            f"Train with --order {MAX_ORDER} or less.",
        )
    if max(counts) > MAX_COUNT:
        raise InputError(
            f"PocketSphinx takes at most {MAX_COUNT:,} n-grams of one length, not {max(counts):,}",
            "Shrink the model with `prune --size`.",
        )
    sink.write(_MARK + struct.pack(f"<B{order}I", order, *counts))
    if order > 1:
        sink.write(struct.pack("<i", 1))
    unigrams = np.zeros(counts[0] + 1, _UNIGRAM)
    unigrams["probability"][:-1] = _in_file_units(levels[0].log10)
    unigrams["backoff"][:-1] = _in_file_units(levels[0].backoff)
    unigrams["first_child"] = _first_children(levels, 1)
    blocks = [unigrams.tobytes()]
    for n, level in enumerate(levels[1:], 2):
        fields = np.zeros((4, len(level.word) + 1), np.int64)
        fields[0, :-1] = level.word
        table, fields[2, :-1] = _quantized(level.log10)
        sink.write(table)
        if n < order:
            table, fields[1, :-1] = _quantized(level.backoff)
            sink.write(table)
            fields[3] = _first_children(levels, n)
        widths = _widths(counts, n)
        packed = np.zeros(_packed_size(len(level.word), widths), np.uint8)
        for field, records, lane, shift in _lanes(packed, fields.shape[1], widths):
            lane |= fields[field, records] << shift
        blocks.append(packed.tobytes())
    spelled = b"\0".join([*words, b""])
    for block in (*blocks, struct.pack("<I", len(spelled)), spelled):
        sink.write(block)
