"""OpenFst's `olabel_lookahead` type, as in the HCLr.fst that Vosk composes with G as it decodes.

It is a const FST, and for each state the labels that it can put out first, as intervals. A label
of no arc, the final label, stands among them if the state can reach a final one with no output.
"""

import struct
from dataclasses import replace
from typing import IO, NamedTuple

import numpy as np

from wfstadapt._native import fst_types
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.const import properties_of, write_const_fst
from wfstadapt.formats.fst.header import header, read_file
from wfstadapt.formats.fst.symbols import MAX_LABEL
from wfstadapt.formats.fst.transducer import Fst, fst_from_blocks
from wfstadapt.formats.io.source import Source

LOOKAHEAD = "olabel_lookahead"
_ADD_ON_MAGIC = struct.pack("<i", 446681434)


class LookaheadFst(NamedTuple):
    fst: Fst
    final_label: int
    """No arc puts it out, and G must not use it."""


def read_lookahead_fst(source: Source) -> LookaheadFst:
    file = read_file(source, LOOKAHEAD, 1).whole
    begin, end, final_label = fst_types.lookahead_layout(file)
    fst = fst_from_blocks([file[begin:end].data])  # type: ignore[list-item]
    if max(final_label, fst.olabel.max(initial=0)) > MAX_LABEL:
        raise InputError(f"the FST has a label above {MAX_LABEL}", "Copy or make it again.")
    if final_label < 1 or final_label in fst.olabel:
        raise InputError("the FST is damaged: its final label is wrong", "Copy or make it again.")
    return LookaheadFst(fst, final_label)


def lookahead_labels(fst: Fst, labels: int) -> Int32s:
    """A new number for each of so many output `labels`, with which the intervals are few.

    0 stays 0, and labels that no arc has come last.
    """
    met = np.concatenate([[0], fst_types.search_order(fst), np.arange(labels)])
    first_met = np.unique(met, return_index=True)[1]
    return np.argsort(np.argsort(first_met)).astype(np.int32)


def write_lookahead_fst(fst: Fst, final_label: int, sink: IO[bytes]) -> None:
    """Sort the arcs by output label and work out the intervals. The labels stay as they are."""
    if final_label < 1 or final_label in fst.olabel:
        raise ValueError("the final label must be one that no arc puts out")
    if not fst.is_sorted_by(fst.olabel):
        keys = fst.sources().astype(np.int64) << 32 | fst.olabel
        fst = replace(fst, arcs=fst.arcs[np.argsort(keys, kind="stable")])
    sink.write(header(LOOKAHEAD, 1, properties_of(fst)) + _ADD_ON_MAGIC)
    write_const_fst(fst, sink)
    # An add-on, for the output side only, of output labels, with no table of their old numbers.
    sink.write(struct.pack("<5?iq", True, False, True, False, False, final_label, fst.states))
    sink.write(fst_types.packed_intervals(fst, final_label))
