"""Transducers as arrays, and OpenFst's binary files of standard arcs."""

import struct
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native import fst_files
from wfstadapt.arrays import Float32s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import MAX_LABEL, SymbolTable
from wfstadapt.formats.io.source import Source

ARC = np.dtype([("ilabel", "<i4"), ("olabel", "<i4"), ("weight", "<f4"), ("target", "<i4")])
NO_STATE = -1

_MAGIC = struct.pack("<i", 2125659606)
_SYMBOLS_MAGIC = 2125658996
# OpenFst trusts a property bit that is set, and works out the others when it needs them.
INPUT_SORTED, OUTPUT_SORTED = 1 << 28, 1 << 30
_BLOCK_ITEMS = 1 << 15


@dataclass(frozen=True, eq=False)
class Fst:
    """A transducer whose weights are costs (-ln), of which the cheapest path counts.

    `start` is the start state, or -1 in an empty FST. `final` has each state's final cost, infinite
    if it is not final. `arcs` is a record array with the fields ilabel, olabel, weight and target,
    and `first_arc` divides it: `arcs[first_arc[s] : first_arc[s + 1]]` leave state s. Label 0 is
    epsilon. `input_symbols` and `output_symbols` are the tables stored with it, if any.
    """

    start: int
    final: Float32s
    first_arc: Int64s
    arcs: NDArray[np.void]
    input_symbols: SymbolTable | None = None
    output_symbols: SymbolTable | None = None

    @classmethod
    def from_arcs(
        cls, start: int, final: Float32s, sources: NDArray[Any], arcs: NDArray[np.void]
    ) -> "Fst":
        """Build one from `arcs` in any order, which leave the states `sources`.

        `start` and `final` are as in the class. The arcs of a state keep their order.
        """
        first_arc = np.zeros(len(final) + 1, np.int64)
        np.cumsum(np.bincount(sources, minlength=len(final)), out=first_arc[1:])
        return cls(start, final, first_arc, arcs.take(np.argsort(sources, kind="stable")))

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.final)

    @property
    def ilabel(self) -> Int32s:
        """Each arc's input label."""
        return self.arcs["ilabel"]

    @property
    def olabel(self) -> Int32s:
        """Each arc's output label."""
        return self.arcs["olabel"]

    @property
    def weight(self) -> Float32s:
        """Each arc's cost."""
        return self.arcs["weight"]

    @property
    def target(self) -> Int32s:
        """The state that each arc enters."""
        return self.arcs["target"]

    @property
    def raw_arcs(self) -> Int32s:
        """The arcs' memory, as kernels take it."""
        return self.arcs.view(np.int32)

    def sources(self) -> Int32s:
        """The state that each arc leaves."""
        return np.repeat(np.arange(self.states, dtype=np.int32), np.diff(self.first_arc))

    def is_sorted_by(self, labels: Int32s) -> bool:
        """Whether each state's arcs are in the order of `labels`: `ilabel` or `olabel`."""
        falls = np.zeros(len(labels) + 1, bool)
        np.less(labels[1:], labels[:-1], out=falls[1:-1])
        falls[self.first_arc] = False
        return not falls.any()


def state_blocks(first_arc: NDArray[Any]) -> Iterator[tuple[int, int]]:
    """Ranges that cover all states, each small enough to be worked on in the processor's cache."""
    states = len(first_arc) - 1
    marks = np.arange(first_arc[0], first_arc[-1], _BLOCK_ITEMS, dtype=first_arc.dtype)
    cuts = np.searchsorted(first_arc, marks).tolist()
    return pairwise(sorted({*cuts, *range(0, states, _BLOCK_ITEMS), states}))


def is_fst(source: Source) -> bool:
    return source.peek(len(_MAGIC)) == _MAGIC


def _embedded_table(lines: bytes, labels: Int64s) -> SymbolTable | None:
    if not len(labels):
        return None
    try:
        text = lines.decode()
    except UnicodeDecodeError:
        # As formats/io/encodings.py reads a words.txt with the same bytes.
        text = lines.decode("cp1252", "replace")
    if not 0 <= labels.min() <= labels.max() <= MAX_LABEL:
        raise InputError(
            f"the FST's symbol table has a label outside 0 to {MAX_LABEL}", "Copy or make it again."
        )
    entries = zip(text.split("\n")[:-1], labels.tolist(), strict=True)
    return SymbolTable(dict(entries), "the FST's own symbol table")


def fst_from_blocks(blocks: Iterable[bytes]) -> Fst:
    """The FST whose binary file these are the pieces of."""
    gathered = bytearray()
    for block in blocks:
        gathered += block
    file = np.frombuffer(gathered, np.uint8)
    start, final, first_arc, inputs, outputs = fst_files.unpack(file)
    arcs = file[: first_arc[-1] * ARC.itemsize].view(ARC)
    return Fst(start, final, first_arc, arcs, _embedded_table(*inputs), _embedded_table(*outputs))


def read_fst(source: Source) -> Fst:
    """A binary vector or const FST, with any symbol tables that it holds."""
    if not is_fst(source):
        what = "this is not an OpenFst file" if source.peek(1) else "the file is empty"
        raise InputError(what, "Give a graph such as lang/G.fst.")
    return fst_from_blocks(source.blocks())


def _packed_table(table: SymbolTable) -> bytes:
    # A fixed name, so that equal graphs give equal files wherever their tables were read.
    name = b"words.txt"
    pieces = [struct.pack("<ii", _SYMBOLS_MAGIC, len(name)), name]
    pieces.append(struct.pack("<qq", table.next_label, len(table)))
    for symbol, label in table.items():
        spelling = symbol.encode()
        pieces += [len(spelling).to_bytes(4, "little"), spelling, label.to_bytes(8, "little")]
    return b"".join(pieces)


def vector_header(
    start: int,
    states: int,
    properties: int,
    input_symbols: SymbolTable | None = None,
    output_symbols: SymbolTable | None = None,
) -> bytes:
    """All of a vector FST's file that comes before its states."""
    tables = (input_symbols, output_symbols)
    flags = sum(1 << side for side, table in enumerate(tables) if table is not None)
    packed = (_packed_table(table) for table in tables if table is not None)
    return b"".join([fst_files.header(start, states, flags, properties), *packed])


def write_fst(fst: Fst, sink: IO[bytes]) -> None:
    """As a binary vector FST, with any symbol tables that it has."""
    properties = INPUT_SORTED * fst.is_sorted_by(fst.ilabel)
    properties |= OUTPUT_SORTED * fst.is_sorted_by(fst.olabel)
    sink.write(
        vector_header(fst.start, fst.states, properties, fst.input_symbols, fst.output_symbols)
    )
    for begin, end in state_blocks(fst.first_arc):
        sink.write(fst_files.pack(fst, begin, end))
