"""Our binary file: a model's arrays behind a header, as docs/reference/model-files.md lays out."""

import struct
from collections.abc import Sequence
from itertools import pairwise
from typing import IO, Any

import numpy as np
from isal.isal_zlib import crc32
from numpy.typing import NDArray

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.io.mapped import whole_file
from wfstadapt.formats.io.source import BLOCK_BYTES, Source
from wfstadapt.formats.ngram.arrays import NgramArrays
from wfstadapt.formats.ngram.packed import MAX_BITS, PackedArrays, packed_sizes, unpack

# No text starts like this, and a copy that changes line ends spoils it.
MAGIC = b"\x89wfstadapt lm\r\n\x00"
PLAIN_VERSION, PACKED_VERSION = 1, 2
VERSION = PACKED_VERSION

_ALIGNMENT = 64
_BOUNDS = 18
# The arrays after `words`.
_TYPES = {
    PLAIN_VERSION: {
        "word": "<i4",
        "first_child": "<i4",
        "log10": "<f4",
        "backoff": "<f4",
        "history_suffix": "<i4",
    },
    PACKED_VERSION: {
        "word": "<u4",
        "child_groups": "<u4",
        "child_offsets": "<u4",
        "log10": "<f4",
        "log10_codes": "<u4",
        "backoff": "<f4",
        "backoff_codes": "<u4",
    },
}
# Every later version starts with these two as well.
_OPENING = struct.Struct("<16sI")
# Then the order, the bytes of the words, the bounds, a checksum for each array, and what else a
# version needs to size its arrays.
_FIELDS = {
    PLAIN_VERSION: struct.Struct(f"<16sIIQ{_BOUNDS}i6I"),
    PACKED_VERSION: struct.Struct(f"<16sIIQ{_BOUNDS}i8I3I"),
}


def is_ngram_file(source: Source) -> bool:
    return source.peek(10) == MAGIC[:10]


def write_ngram_file(arrays: NgramArrays | PackedArrays, sink: IO[bytes]) -> None:
    if isinstance(arrays, PackedArrays):
        version = PACKED_VERSION
        shape = [arrays.log10_bits, arrays.backoff_bits, len(arrays.child_offsets)]
    else:
        assert arrays.history_suffix is not None
        version, shape = PLAIN_VERSION, []
    parts = [np.frombuffer(arrays.words, np.uint8)] + [
        np.ascontiguousarray(getattr(arrays, name), kind).view(np.uint8)
        for name, kind in _TYPES[version].items()
    ]
    bounds = arrays.bounds.tolist() + [0] * (_BOUNDS - len(arrays.bounds))
    checksums = [crc32(part.data) for part in parts]
    fields = _FIELDS[version].pack(
        MAGIC, version, len(arrays.bounds) - 2, len(arrays.words), *bounds, *checksums, *shape
    )
    written = len(fields) + 4
    sink.write(fields + crc32(fields).to_bytes(4, "little"))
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
        self._version = self._version_of(source.peek(_OPENING.size))
        self.size = _FIELDS[self._version].size + 4
        order, word_bytes, *numbers = self._header_fields(source.peek(self.size))
        names = ["words", *_TYPES[self._version]]
        bounds, self._shape = numbers[: order + 2], numbers[_BOUNDS + len(names) :]
        if not (
            1 <= order <= _BOUNDS - 2
            and bounds[:2] == [0, 1]
            and bounds[2] > 3
            and bounds == sorted(bounds)
            and (not self.is_packed or (max(self._shape[:2]) <= MAX_BITS and self._shape[2] >= 2))
        ):
            raise self.damaged("its header makes no sense")
        self.bounds = np.array(bounds, np.int32)
        self._checksums = dict(zip(names, numbers[_BOUNDS:], strict=False))

        entries = packed_sizes(bounds, *self._shape) if self.is_packed else _plain_sizes(bounds)
        data = whole_file(source)
        self._parts = {}
        for name, size in zip(names, [word_bytes, *(4 * n for n in entries)], strict=True):
            start = self.size + -self.size % _ALIGNMENT
            self.size = start + size
            self._parts[name] = data[start : self.size]
        if len(data) != self.size:
            state = "cut short" if len(data) < self.size else "too long"
            raise self.damaged(f"it is {state}, with {len(data):,} bytes for {self.size:,}")

    @property
    def is_packed(self) -> bool:
        return self._version == PACKED_VERSION

    def _version_of(self, opening: bytes) -> int:
        if len(opening) < _OPENING.size:
            raise self.damaged("it is cut short in its header")
        magic, version = _OPENING.unpack(opening)
        if magic != MAGIC or version < PLAIN_VERSION:
            raise self.damaged("it does not start as a binary model does")
        if version > VERSION:
            raise InputError(
                f"this binary model has format version {version}, from a newer wfstadapt; "
                f"this one reads up to version {VERSION}",
                "Upgrade wfstadapt, or convert the model to ARPA with the one that wrote it.",
                path=self.name,
            )
        return int(version)

    def _header_fields(self, header: bytes) -> list[int]:
        fields = _FIELDS[self._version]
        if len(header) < fields.size + 4:
            raise self.damaged("it is cut short in its header")
        if crc32(header[:-4]) != int.from_bytes(header[-4:], "little"):
            raise self.damaged("its header fails its checksum")
        return list(fields.unpack_from(header)[2:])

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

    def _typed_parts(self) -> dict[str, NDArray[Any]]:
        return {name: self._parts[name].view(kind) for name, kind in _TYPES[self._version].items()}

    def unchecked_arrays(self, words: bytes) -> NgramArrays:
        """Safe for the kernels, which check what they follow, but not for numpy's indexing."""
        if self.is_packed:
            return unpack(self.packed_arrays(words))
        return NgramArrays(words, bounds=self.bounds, **self._typed_parts())

    def packed_arrays(self, words: bytes) -> PackedArrays:
        """Those of a packed file as they lie, and as unchecked."""
        log10_bits, backoff_bits, _ = self._shape
        return PackedArrays(words, self.bounds, log10_bits, backoff_bits, **self._typed_parts())

    def verify_checksums(self) -> None:
        for name in self._parts:
            self._verify(name)

    def verify_structure(self, arrays: NgramArrays) -> None:
        """Whatever wrote the file, after this its `arrays` are a trie with numbers on it."""
        if not _is_valid(arrays):
            raise self.damaged("its arrays do not form a model")


def _plain_sizes(bounds: Sequence[int]) -> list[int]:
    histories, nodes = bounds[-2:]
    return [nodes, histories + 1, nodes, histories, histories]


def _leads_to_shorter(suffix: Int32s, bounds: Int32s) -> bool:
    levels = pairwise(bounds[1:-1])
    return not suffix[0] and all(
        suffix[start:end].view(np.uint32).max(initial=0) < start for start, end in levels
    )


def _is_valid(arrays: NgramArrays) -> bool:
    word, first_child, bounds = arrays.word, arrays.first_child, arrays.bounds
    suffix, size = arrays.history_suffix, int(bounds[2]) - 1
    if not (
        np.array_equal(first_child[bounds[:-1]], bounds[1:])
        and (first_child[1:] >= first_child[:-1]).all()
        and np.array_equal(word[: size + 1], np.arange(-1, size))
        and word[1:].view(np.uint32).max() < size
        # A maximum is NaN if any entry is.
        and arrays.log10.max() < np.inf
        and arrays.backoff.max() < np.inf
        and (suffix is None or _leads_to_shorter(suffix, bounds))
    ):
        return False
    in_order = np.ones(len(word) + 1, bool)
    np.greater(word[1:], word[:-1], out=in_order[1:-1])
    in_order[first_child] = True
    return bool(in_order.all())
