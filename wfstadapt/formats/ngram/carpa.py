"""The sections of a G.carpa, Kaldi's ConstArpaLm.

`states` holds a record for each unigram and for each n-gram with children or a back-off weight:
ln P, ln of the back-off weight, the number of children, and then a label and an entry for each
child, sorted by label. An even entry is the bits of a childless n-gram's ln P. An odd one is
2d + 1 for a record d places after this one, or -(2i + 1) for the record at `far[i]`.
"""

from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.io.mapped import whole_file
from wfstadapt.formats.io.source import BLOCK_BYTES, Source

RECORD_HEAD = 3
NO_RECORD = -1

_BINARY = b"\0B"
_OPENING = b"<ConstArpaLm> "


@dataclass(frozen=True)
class Carpa:
    bos: int
    eos: int
    unknown: int
    """The label that Kaldi gives to words the model lacks, or -1."""
    order: int
    states: Int32s
    unigrams: Int64s
    """For each label, where its record starts, or NO_RECORD."""
    far: Int64s


def damaged(how: str) -> InputError:
    return InputError(f"the G.carpa is damaged: {how}", "Copy or make it again.")


def is_carpa(source: Source) -> bool:
    head = source.peek(23)
    # The old layout opens with five integers, each after a byte that gives its size.
    return head.startswith(_BINARY) and (head[2:].startswith(_OPENING) or head[2::5] == b"\4" * 5)


class _Cursor:
    def __init__(self, source: Source) -> None:
        self._data = whole_file(source)
        self._at = len(_BINARY)
        self._is_old = self._data[2:3].tobytes() == b"\4"

    def _take(self, count: int, kind: np.dtype[Any]) -> NDArray[Any]:
        start, self._at = self._at, self._at + count * kind.itemsize
        if count < 0 or self._at > len(self._data):
            raise damaged("it is cut short")
        return self._data[start : self._at].view(kind)

    def tags(self, text: str) -> None:
        if not self._is_old and self._take(len(text), np.dtype("u1")).tobytes() != text.encode():
            raise damaged(f"{text.strip()} is not where it should be")

    def _sized(self, count: int, size: int) -> NDArray[Any]:
        entries = self._take(count, np.dtype([("size", "u1"), ("value", f"<i{size}")]))
        if (entries["size"] != size).any():
            raise damaged("a number has the wrong size")
        return entries["value"]

    def integers(self, count: int) -> list[int]:
        return [int(value) for value in self._sized(count, 4)]

    def array(self, size: int, count_size: int) -> NDArray[Any]:
        if self._is_old:
            return self._sized(self.integers(1)[0], size)
        return self._take(int(self._sized(1, count_size)[0]), np.dtype(f"<i{size}"))


def parse_carpa(source: Source) -> Carpa:
    if not is_carpa(source):
        raise InputError("this is not a G.carpa", "Give a file that arpa-to-const-arpa wrote.")
    cursor = _Cursor(source)
    cursor.tags("<ConstArpaLm> <LmInfo> ")
    bos, eos, unknown, order = cursor.integers(4)
    cursor.tags("</LmInfo> <LmStates> ")
    states = cursor.array(4, count_size=8)
    cursor.tags("</LmStates> <LmUnigram> ")
    unigrams = cursor.array(8, count_size=4) - 1
    cursor.tags("</LmUnigram> <LmOverflow> ")
    far = cursor.array(8, count_size=4) - 1
    cursor.tags("</LmOverflow> </ConstArpaLm> ")
    return Carpa(bos, eos, unknown, order, states, unigrams, far)


def _integer(value: int, size: int = 4) -> bytes:
    return bytes([size]) + value.to_bytes(size, "little", signed=True)


def print_carpa(carpa: Carpa, sink: IO[bytes]) -> None:
    info = b"".join(map(_integer, (carpa.bos, carpa.eos, carpa.unknown, carpa.order)))
    sink.write(_BINARY + _OPENING + b"<LmInfo> " + info + b"</LmInfo> ")
    sink.write(b"<LmStates> " + _integer(len(carpa.states), 8))
    for start in range(0, len(carpa.states), BLOCK_BYTES):
        sink.write(carpa.states[start : start + BLOCK_BYTES].astype("<i4").tobytes())
    sink.write(b"</LmStates> ")
    for tag, places in ((b"LmUnigram", carpa.unigrams), (b"LmOverflow", carpa.far)):
        body = _integer(len(places)) + (places + 1).astype("<i8").tobytes()
        sink.write(b"<%s> %s</%s> " % (tag, body, tag))
    sink.write(b"</ConstArpaLm> ")
