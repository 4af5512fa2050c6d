from typing import Any

from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Bytes, Float32s, Int32s

# Word ids, where ~n stands for the nth spelling; each word's first frame and end; the spellings.
_Words = tuple[list[int], list[int], list[list[int]]]
# A lattice's arrays, each arc's first frame, and the best path's arcs.
_Lattice = tuple[tuple[Any, ...], Int32s, Int32s]

class Tree:
    # Tokens are columns, or -1 for none.
    def __init__(
        self, spellings: object, roles: Bytes, blank: int, separator: int, pause: int, /
    ) -> None: ...
    # The spellings, sorted by their tokens.
    def order(self) -> Int32s: ...

class Search:
    # `room` bounds the bytes that it keeps of the model.
    def __init__(self, tree: Tree, machine: Machine, room: int, /) -> None: ...
    # The fields of Settings, in csrc/search/frame.h.
    def begin(self, *settings: float) -> None: ...
    def feed(self, matrix: Float32s, /) -> None: ...
    def partial(self) -> _Words: ...
    # Also the cost, and whether the path ends a sentence.
    def finish(self) -> tuple[_Words, float, bool, _Lattice | None]: ...
