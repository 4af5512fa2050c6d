from typing import Protocol

from wfstadapt.arrays import Float32s, Int32s

_Arrays = tuple[Int32s, Int32s, Int32s, Float32s, Float32s, Int32s, Int32s]

class _Lattice(Protocol):
    """Any object with a lattice's arrays. The kernels check the rest of them."""

    @property
    def first_arc(self) -> Int32s: ...

def parse(data: bytes, offset: int, at_end: bool, /) -> tuple[_Arrays, int] | None: ...
def recode(
    data: bytes, offset: int, at_end: bool, text: bool, raw: bool, /
) -> tuple[bytes, int] | None: ...
def encode(lattice: _Lattice, text: bool, raw: bool, /) -> bytes: ...
def in_order(lattice: _Lattice, start: int, /) -> _Arrays: ...
