"""Our binary file: a model's arrays behind a header, as docs/reference/model-files.md lays out."""

import struct
from itertools import pairwise
from typing import IO

import numpy as np
from isal.isal_zlib import crc32

from wfstadapt.errors import InputError
from wfstadapt.formats.io.mapped import whole_file
from wfstadapt.formats.io.source import BLOCK_BYTES, Source
from wfstadapt.formats.ngram.arrays import NgramArrays

# No text starts like this, and a copy that changes line ends spoils it.
MAGIC = b"\x89wfstadapt lm\r\n\x00"
VERSION = 1

_ALIGNMENT = 64
_BOUNDS = 18
_TYPES = {
    "words": "u1",
    "word": "<i4",
    "first_child": "<i4",
    "log10": "<f4",
    "backoff": "<f4",
    "history_suffix": "<i4",
}
# Every later version starts with these two as well.
_OPENING = struct.Struct("<16sI")
# Then the order, the bytes of the words, the bounds, and a checksum for each array.
_FIELDS = struct.Struct(f"<16sIIQ{_BOUNDS}i{len(_TYPES)}I")
_HEADER_BYTES = _FIELDS.size + 4


def is_ngram_file(source: Source) -> bool:
    return source.peek(10) == MAGIC[:10]


def write_ngram_file(arrays: NgramArrays, sink: IO[bytes]) -> None:
    assert arrays.history_suffix is not None
    parts = [np.frombuffer(arrays.words, np.uint8)] + [
        np.ascontiguousarray(getattr(arrays, name), kind).view(np.uint8)
        for name, kind in list(_TYPES.items())[1:]
    ]
    bounds = arrays.bounds.tolist() + [0] * (_BOUNDS - len(arrays.bounds))
    checksums = [crc32(part.data) for part in parts]
    fields = _FIELDS.pack(MAGIC, VERSION, arrays.order, len(arrays.words), *bounds, *checksums)
    sink.write(fields + crc32(fields).to_bytes(4, "little"))
    written = _HEADER_BYTES
    for part in parts:
        padding = -written % _ALIGNMENT
        sink.write(bytes(padding))
        for start in range(0, len(part), 16 * BLOCK_BYTES):
            sink.write(part[start : start + 16 * BLOCK_BYTES].data)
        written += padding + len(part)


class NgramFile:
    """An open file. Opening checks only the header and the size, and reads none of the arrays."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        order, word_bytes, *numbers = self._header_fields(source.peek(_HEADER_BYTES))
        bounds = numbers[: order + 2]
        if not (
            1 <= order <= _BOUNDS - 2
            and bounds[:2] == [0, 1]
            and bounds[2] > 3
            and bounds == sorted(bounds)
        ):
            raise self.damaged("its header makes no sense")
        self.bounds = np.array(bounds, np.int32)
        self._checksums = dict(zip(_TYPES, numbers[_BOUNDS:], strict=True))

        nodes, histories = bounds[-1], bounds[-2]
        sizes = [word_bytes, *(4 * n for n in (nodes, histories + 1, nodes, histories, histories))]
        data = whole_file(source)
        self.size = _HEADER_BYTES
        self._parts = {}
        for name, size in zip(_TYPES, sizes, strict=True):
            start = self.size + -self.size % _ALIGNMENT
            self.size = start + size
            self._parts[name] = data[start : self.size]
        if len(data) != self.size:
            state = "cut short" if len(data) < self.size else "too long"
            raise self.damaged(f"it is {state}, with {len(data):,} bytes for {self.size:,}")

    def _header_fields(self, header: bytes) -> list[int]:
        if len(header) >= _OPENING.size:
            magic, version = _OPENING.unpack_from(header)
            if magic != MAGIC:
                raise self.damaged("it does not start as a binary model does")
            if version > VERSION:
                raise InputError(
                    f"this binary model has format version {version}, from a newer wfstadapt; "
                    f"this one reads up to version {VERSION}",
                    "Upgrade wfstadapt, or convert the model to ARPA with the one that wrote it.",
                    path=self.name,
                )
        if len(header) < _HEADER_BYTES:
            raise self.damaged("it is cut short in its header")
        if crc32(header[:-4]) != int.from_bytes(header[-4:], "little"):
            raise self.damaged("its header fails its checksum")
        return list(_FIELDS.unpack_from(header)[2:])

    def damaged(self, how: str) -> InputError:
        return InputError(
            f"the binary model is damaged: {how}", "Copy or convert it again.", path=self.name
        )

    def _verify(self, name: str) -> None:
        if crc32(self._parts[name].data) != self._checksums[name]:
            raise self.damaged(f"its array '{name}' fails its checksum")

    def words(self) -> bytes:
        self._verify("words")
        return self._parts["words"].tobytes()

    def unchecked_arrays(self, words: bytes) -> NgramArrays:
        """Safe for the kernels, which check what they follow, but not for numpy's indexing."""
        parts = {name: self._parts[name].view(kind) for name, kind in list(_TYPES.items())[1:]}
        return NgramArrays(words, bounds=self.bounds, **parts)

    def verify_checksums(self) -> None:
        for name in _TYPES:
            self._verify(name)

    def verify_structure(self) -> None:
        """Whatever wrote the file, after this its arrays are a trie with numbers on it."""
        if not _is_valid(self.unchecked_arrays(b"")):
            raise self.damaged("its arrays do not form a model")


def _is_valid(arrays: NgramArrays) -> bool:
    word, first_child, bounds = arrays.word, arrays.first_child, arrays.bounds
    suffix, size = arrays.history_suffix, int(bounds[2]) - 1
    assert suffix is not None
    if not (
        np.array_equal(first_child[bounds[:-1]], bounds[1:])
        and (first_child[1:] >= first_child[:-1]).all()
        and np.array_equal(word[: size + 1], np.arange(-1, size))
        and word[1:].view(np.uint32).max() < size
        # A maximum is NaN if any entry is.
        and arrays.log10.max() < np.inf
        and arrays.backoff.max() < np.inf
        and suffix[0] == 0
    ):
        return False
    for start, end in pairwise(bounds[1:-1]):
        if suffix[start:end].view(np.uint32).max(initial=0) >= start:
            return False
    in_order = np.ones(len(word) + 1, bool)
    np.greater(word[1:], word[:-1], out=in_order[1:-1])
    in_order[first_child] = True
    return bool(in_order.all())
