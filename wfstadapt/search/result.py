"""What the search found in an utterance."""

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wfstadapt._native.paths import arc_posteriors
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.nbest_table import Hypothesis
from wfstadapt.graph.g import default_symbols
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.nbest_lists import hypotheses
from wfstadapt.lattice.paths import LM_WEIGHT, LatticePath
from wfstadapt.lm.vocabulary import Vocabulary


class GrowingLabels:
    """A symbol table that takes in the words that it lacks, at its end."""

    def __init__(self, vocabulary: Vocabulary, table: SymbolTable | None = None) -> None:
        self._vocabulary, self._table = vocabulary, table
        self._added: dict[str, int] = {}
        self._lock = threading.Lock()

    def _base(self) -> SymbolTable:
        if self._table is None:
            self._table = default_symbols(self._vocabulary)
        return self._table

    def labels_of(self, words: Sequence[str]) -> Int32s:
        with self._lock:
            table = self._base()
            labels = table.labels_of(words)
            for i in np.flatnonzero(labels == NO_LABEL).tolist():
                labels[i] = self._added.setdefault(words[i], table.next_label + len(self._added))
            return labels

    def table(self) -> SymbolTable:
        with self._lock:
            return self._base().extended(self._added)


@dataclass(frozen=True, eq=False)
class Alignment:
    """A lattice in which each word's arc holds just that word's frames."""

    lattice: Lattice
    symbols: Mapping[int, str]
    """The word of each label that it has."""
    arc_begin: Int32s
    """Each arc's first frame."""
    best_arcs: Int32s

    def best_path(self) -> LatticePath:
        lattice, arcs = self.lattice, self.best_arcs
        graph, acoustic = (
            float(x[arcs].sum()) for x in (lattice.graph_cost, lattice.acoustic_cost)
        )
        labels = lattice.label[arcs]
        return LatticePath(arcs, labels[labels != 0], graph + acoustic / LM_WEIGHT, graph, acoustic)

    def confidences(self) -> Float64s:
        """The probability of the paths that have the same word at the middle of each best word.

        Aligning whole paths, as `word_confidences` must, would not fit an hour in memory.
        """
        label, begin = self.lattice.label, self.arc_begin
        end = begin + np.diff(self.lattice.first_id)
        best = self.best_arcs[label[self.best_arcs] != 0]
        if not len(best):
            return np.zeros(0)
        middles = (begin[best] + end[best]) // 2
        # Each arc covers a run of the middles.
        first, last = np.searchsorted(middles, begin), np.searchsorted(middles, end)
        counts = np.where(label != 0, last - first, 0)
        arcs = np.repeat(np.arange(len(label)), counts)
        places = np.arange(len(arcs)) + np.repeat(first - (np.cumsum(counts) - counts), counts)
        mass = arc_posteriors(self.lattice, LM_WEIGHT, 0.0)[arcs] * (
            label[arcs] == label[best][places]
        )
        sums: Float64s = np.minimum(np.bincount(places, mass, len(best)), 1.0)
        return sums


@dataclass(frozen=True, eq=False)
class Recognized:
    key: str
    words: tuple[str, ...] = ()
    frames: tuple[tuple[int, int], ...] = ()
    """Each word's first frame, and the frame after its last."""
    cost: float = np.inf
    is_complete: bool = False
    """False if no path reached the end of a sentence, and this is the best that got part way."""
    alignment: Alignment | None = field(default=None, repr=False)
    error: InputError | None = None
    """Why it could not be decoded."""

    @property
    def lattice(self) -> Lattice | None:
        """Its graph costs are the model's and the lexicon's. All else is in the acoustic costs,
        times LM_WEIGHT, so that the lattice commands weigh its paths as the search did."""
        return self.alignment.lattice if self.alignment else None

    def _aligned(self) -> Alignment:
        if self.alignment is None:
            raise self.error or InputError("this needs a lattice", "Decode with lattice=True.")
        return self.alignment

    @property
    def confidences(self) -> Float64s:
        return self._aligned().confidences()

    def nbest(self, count: int) -> list[Hypothesis]:
        aligned = self._aligned()
        table = SymbolTable({word: label for label, word in aligned.symbols.items()})
        return hypotheses(aligned.lattice, WordLabels(table), count)
