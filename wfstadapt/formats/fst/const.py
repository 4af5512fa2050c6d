"""Writing OpenFst's `const` type, which decoders load fastest. `read_fst` reads it."""

from typing import IO

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.header import EXPANDED, header
from wfstadapt.formats.fst.transducer import INPUT_SORTED, OUTPUT_SORTED, Fst, state_blocks

_STATE = np.dtype([("final", "<f4"), ("first", "<u4"), ("arcs", "<u4"), ("epsilons", "<u4", 2)])


def properties_of(fst: Fst) -> int:
    """Those that composition asks for. The bit above each says that it does not hold."""
    sides = ((INPUT_SORTED, fst.ilabel), (OUTPUT_SORTED, fst.olabel))
    return EXPANDED + sum(bit if fst.is_sorted_by(labels) else bit << 1 for bit, labels in sides)


def write_const_fst(fst: Fst, sink: IO[bytes]) -> None:
    """With any symbol tables that it has."""
    if len(fst.arcs) >= 1 << 32:
        raise InputError("the graph has too many arcs for its file format", "Prune the model.")
    sink.write(header("const", 2, properties_of(fst), fst, len(fst.arcs)))
    for begin, end in state_blocks(fst.first_arc):
        first = fst.first_arc[begin : end + 1]
        states = np.empty(end - begin, _STATE)
        states["final"], states["first"] = fst.final[begin:end], first[:-1]
        states["arcs"] = np.diff(first)
        for side, labels in enumerate((fst.ilabel, fst.olabel)):
            epsilons = np.flatnonzero(labels[first[0] : first[-1]] == 0)
            states["epsilons"][:, side] = np.diff(np.searchsorted(epsilons, first - first[0]))
        sink.write(states.tobytes())
    sink.write(np.ascontiguousarray(fst.arcs).view(np.uint8).data)
