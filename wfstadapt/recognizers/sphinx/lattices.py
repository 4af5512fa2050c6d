"""PocketSphinx's lattices as Kaldi's. Its own have no language model scores, so ours are added."""

import io
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt._native import paths
from wfstadapt.arrays import spans
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.lattice.slf_reading import SlfReader
from wfstadapt.formats.lattice.slf_syntax import slf_texts
from wfstadapt.formats.lattice.slf_words import SlfWords
from wfstadapt.lattice.composition import Composer
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import LM_WEIGHT, best_path
from wfstadapt.lm.model import LanguageModel

# Most links are less likely than this, and a trigram model would multiply them.
_LEAST_POSTERIOR = 1e-4
# After that model. On read novels, this kept a sixteenth of the arcs, and the oracle error rate.
_LEAST_ARC_POSTERIOR = 1e-5


def _is_unlikely(line: bytes) -> bool:
    return line.startswith(b"J=") and float(line.rpartition(b"p=")[2]) < _LEAST_POSTERIOR


def pruned(lattice: Lattice, least: float = _LEAST_ARC_POSTERIOR) -> Lattice:
    """The best path and the arcs with at least this posterior. Determinising would lose times."""
    if (best := best_path(lattice)) is None:
        return lattice
    is_likely = paths.arc_posteriors(lattice, LM_WEIGHT, 0.0) >= least
    is_likely[best.arcs] = True
    sources = np.repeat(np.arange(lattice.states), np.diff(lattice.first_arc))
    arcs = np.flatnonzero(is_likely)
    while True:
        source, target = sources[arcs], lattice.target[arcs]
        is_linked = np.isin(source, np.append(target, 0)) & np.isin(
            target, np.append(source, FINAL)
        )
        if is_linked.all():
            break
        arcs = arcs[is_linked]
    states, first_arc = np.unique(source, return_index=True)
    lengths = np.diff(lattice.first_id)[arcs]
    return Lattice(
        lattice.key,
        np.append(first_arc, len(arcs)).astype(np.int32),
        lattice.label[arcs],
        np.where(target == FINAL, FINAL, np.searchsorted(states, target)).astype(np.int32),
        lattice.graph_cost[arcs],
        lattice.acoustic_cost[arcs],
        np.append(0, np.cumsum(lengths)).astype(np.int32),
        lattice.ids[spans(lattice.first_id[arcs], lengths)],
    )


class LatticeMaker:
    def __init__(self, words: SymbolTable, model: LanguageModel, frame_shift: float) -> None:
        self._reader = SlfReader(SlfWords(words), frame_shift, lambda remark: None)
        self._composer = Composer(WordLabels(words), None, model.vocabulary)
        self._model = model

    def of(self, decoder: Any) -> Lattice:
        """That of the decoder's latest utterance."""
        # Asking for the hypothesis computes the posteriors.
        if decoder.hyp() is None or (own := decoder.get_lattice()) is None:
            return Lattice.empty("")
        with tempfile.TemporaryDirectory() as scratch:
            own.write_htk(str(path := Path(scratch, "lattice")))
            with path.open("rb") as lines:
                kept = b"".join(line for line in lines if not _is_unlikely(line))
        text = next(slf_texts(Source(io.BytesIO(kept), "PocketSphinx's lattice")))
        text.header.values["L"] = str(len(text.links))
        bare = self._reader.lattice("", text)
        ((lattice, outcome),) = self._composer.compose([(bare, self._model.machine)])
        return lattice if outcome.succeeded else Lattice.empty("")
