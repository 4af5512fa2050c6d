"""HCLr.fst and Gr.fst, and the two numberings of the words.

Gr.fst reads HCLr's labels. It is either an acceptor, whose table numbers words as HCLr does, or it
puts out the labels of the lang folder that it came from.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.const import write_const_fst
from wfstadapt.formats.fst.header import fst_type
from wfstadapt.formats.fst.ngram import NGRAM, read_ngram_fst, write_ngram_fst
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst, read_fst
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.graph.editing import input_sorted
from wfstadapt.graph.lang.folder import as_lines
from wfstadapt.graph.lg import with_arcs
from wfstadapt.recognizers.kaldi.files import read_numbers

RELABELLING = "relabel"
"""Kaldi's list of each word's label in words.txt and in HCLr.fst."""


def read_gr(path: Path) -> tuple[Fst, bool]:
    """And whether it is of the compact type."""
    with open_source(path) as source:
        is_compact = fst_type(source) == NGRAM
        fst = read_ngram_fst(source) if is_compact else read_fst(source)
    if fst.start == NO_STATE:
        raise InputError("the graph is empty", "Copy or make it again.", path=path)
    return fst, is_compact


def write_gr(fst: Fst, path: Path, compact: bool) -> None:
    """Only a back-off model's acceptor can be `compact`."""
    with open_sink(path) as sink:
        if compact:
            try:
                write_ngram_fst(fst, packed := BytesIO())
            except InputError:
                compact = False
            else:
                sink.write(packed.getbuffer())
        if not compact:
            write_const_fst(input_sorted(fst), sink)


@dataclass(frozen=True, eq=False)
class Labels:
    table: SymbolTable
    inner: Int32s
    """For each label of the table, HCLr's label, or NO_LABEL if HCLr cannot say the word."""
    free: int
    """From here on, neither numbering has a label."""

    @classmethod
    def of(cls, table: SymbolTable, hcl: Fst, final_label: int, g: Fst, graph: Path) -> "Labels":
        spoken = g.olabel != 0
        outer, read = g.olabel[spoken], g.ilabel[spoken]
        if len(unnamed := outer[~np.isin(outer, table.labels)]):
            cause = f"it has the label {unnamed[0]}, which {table.name} lacks"
            raise InputError(cause, "Copy the folder again.", path=graph / "Gr.fst")
        highest = max(final_label, hcl.olabel.max(initial=0))
        # Arrays are indexed by label, and renumbering leaves few gaps.
        if highest > 2 * table.next_label + 1000:
            cause = f"it has the label {highest}, far above those of {table.name}"
            raise InputError(cause, "Copy the folder again.", path=graph / "HCLr.fst")
        inner = np.arange(table.next_label, dtype=np.int32)
        if (outer != read).any():
            # Only the list knows of the words that G lacks.
            inner[:] = NO_LABEL
            for row in read_numbers(graph / RELABELLING):
                if len(row) == 2 and row[0] < len(inner):
                    inner[row[0]] = row[1]
            if (inner[outer] != read).any():
                inner[:] = NO_LABEL
            inner[outer] = read
        inner[~np.isin(inner, hcl.olabel) | (inner == 0)] = NO_LABEL
        return cls(table, inner, max(len(inner), highest + 1))

    @property
    def are_the_same(self) -> bool:
        sayable = np.flatnonzero(self.inner != NO_LABEL)
        return bool((self.inner[sayable] == sayable).all())

    def outer(self) -> Int32s:
        """The reverse of `inner`."""
        outer = np.full(self.free, NO_LABEL, np.int32)
        sayable = np.flatnonzero(self.inner != NO_LABEL)
        outer[self.inner[sayable]] = sayable
        return outer

    def extended(self, words: Sequence[str]) -> "Labels":
        """Those that HCLr cannot say get new labels, in this order, even if the table has them."""
        old = np.append(self.inner, NO_LABEL)[self.table.labels_of_lines(as_lines(words).encode())]
        new = dict.fromkeys(w for w, label in zip(words, old, strict=True) if label == NO_LABEL)
        if not new:
            return self
        added = dict(zip(new, range(self.free, self.free + len(new)), strict=True))
        kept = {word: label for word, label in self.table.items() if word not in new}
        inner = np.full(self.free + len(new), NO_LABEL, np.int32)
        inner[: len(self.inner)], inner[self.free :] = self.inner, list(added.values())
        return Labels(SymbolTable(kept | added, self.table.name), inner, len(inner))

    def gr(self, g: Fst) -> Fst:
        """Of a G in the table's labels. Disambiguation symbols become epsilons."""
        arcs = g.arcs.copy()
        arcs["ilabel"] = np.where(g.olabel, self.inner[g.olabel], 0)
        return with_arcs(replace(g, arcs=arcs), arcs["ilabel"] != NO_LABEL)
