"""Kaldi's beam search over a CTC model's output."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import note
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.kaldi.table import naming_utterance
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.messages import listing
from wfstadapt.graph.ctc.folder import CtcGraph
from wfstadapt.graph.ctc.scores import Scores
from wfstadapt.graph.kaldi_fst import lattice_of, to_kaldifst
from wfstadapt.lattice.determinization import determinize
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import LM_WEIGHT, best_path
from wfstadapt.lattice.union import union

# By how much the beam of the search for a lattice exceeds the lattice's own.
_LATTICE_MARGIN = 4.0
_MOST_STATES = 2**31 - 1


@dataclass(frozen=True)
class SearchOptions:
    """A path costs its cost in G, plus `acoustic_scale` times -ln P of its frames, plus
    `word_penalty` for each word.

    `blank_penalty` is taken from the blank's ln P in each frame, before the scale. The search drops
    paths that cost `beam` more than the best, and keeps at most `max_active` states in a frame.
    Lattices keep the sentences within `lattice_beam` of the best.
    """

    acoustic_scale: float = 1.0
    word_penalty: float = 0.0
    blank_penalty: float = 0.0
    beam: float = 20.0
    max_active: int = 1000
    lattice_beam: float = 8.0


@dataclass(frozen=True)
class Decoded:
    key: str
    words: tuple[str, ...]
    is_complete: bool = True
    """False if no path reached the end of a sentence, and this is the best that got part way."""
    lattice: Lattice | None = None
    """Its graph costs are G's. All else is in the acoustic costs, times LM_WEIGHT, so that the
    default weight of the lattice commands weighs its paths as the search did."""


class CtcDecoder:
    """Kaldi's beam search in a `graph` from `build_ctc_graph` or `load_ctc_graph`.

    `options` has the weights and the beams.
    """

    def __init__(self, graph: CtcGraph, options: SearchOptions | None = None) -> None:
        self.options = options or SearchOptions()
        self._scores = Scores(graph.tokens, np.bincount(graph.fst.ilabel)[1:] > 0)
        self._labels = WordLabels(graph.words)
        self._blank = graph.tokens.blank if graph.tokens else 0
        fst = graph.fst
        if self.options.word_penalty:
            fst = replace(fst, arcs=fst.arcs.copy())
            fst.weight[fst.olabel != 0] += self.options.word_penalty
        self._fst = to_kaldifst(fst, const=True)

    def _best(self, frames: Any) -> tuple[Any, bool]:
        """The path, and whether it reached the end of a sentence."""
        import kaldi_decoder

        most = self.options.max_active
        # A word outside the graph, at the end, can push every finished path out of the beam.
        for wider in (1, 2):
            settings = kaldi_decoder.FasterDecoderOptions(
                wider * self.options.beam, min(wider * most, _MOST_STATES), min(most - 1, 20)
            )
            search = kaldi_decoder.FasterDecoder(self._fst, settings)
            search.decode(frames)
            if search.reached_final():
                break
        return search.get_best_path()[1], search.reached_final()

    def _lattice(self, key: str, frames: Any, best: Any, is_complete: bool) -> Lattice:
        """Only Kaldi's simple decoder gives lattices in Python. It has no limit on its states, so
        its beam must be narrow, and the best path of the other is added to what it finds."""
        import kaldi_decoder

        options = self.options
        beam = min(options.beam, options.lattice_beam + _LATTICE_MARGIN)
        settings = kaldi_decoder.LatticeSimpleDecoderConfig(beam, options.lattice_beam)
        search = kaldi_decoder.LatticeSimpleDecoder(self._fst, settings)
        is_also_complete = search.decode(frames)
        # A partial path has not paid for its end, so it cannot compete with a whole one.
        traces = [best] if is_complete or not is_also_complete else []
        if is_also_complete or not is_complete:
            traces.append(search.get_raw_lattice()[1])
        joined = union(key, [lattice_of(key, trace) for trace in traces if trace.num_states])
        lattice = determinize(joined, 1.0, options.lattice_beam)
        penalties = np.float32(options.word_penalty) * (lattice.label != 0)
        return replace(
            lattice,
            graph_cost=lattice.graph_cost - penalties,
            acoustic_cost=(lattice.acoustic_cost + penalties) * np.float32(LM_WEIGHT),
        )

    def _search(self, key: str, scores: Float32s, with_lattice: bool) -> Decoded:
        import kaldi_decoder
        import kaldifst

        scores[:, self._blank] -= self.options.blank_penalty
        frames = kaldi_decoder.DecodableCtc(scores * np.float32(self.options.acoustic_scale))
        best, is_complete = self._best(frames)
        if not with_lattice:
            labels = np.array(kaldifst.get_linear_symbol_sequence(best)[2], np.int32)
            return Decoded(key, self._labels.spell(labels, key), is_complete)
        lattice = self._lattice(key, frames, best, is_complete)
        path = best_path(lattice)
        words = self._labels.spell(path.labels, key) if path else ()
        return Decoded(key, words, is_complete, lattice)

    def decode(self, key: str, matrix: Matrix, lattice: bool = False) -> Decoded:
        """Decode the utterance `key`, whose `matrix` has a row for each frame: log-probabilities,
        logits or probabilities.

        The result has `key`, `words`, `is_complete` (whether a path reached the end of a sentence)
        and, if `lattice` is true, a `lattice` with the graph's word labels.
        """
        if not len(matrix):
            note(f"utterance {key} has no frames")
            return Decoded(key, (), False, Lattice.empty(key) if lattice else None)
        with naming_utterance(key):
            return self._search(key, self._scores.log_probabilities(matrix), lattice)

    def decode_all(
        self, matrices: Iterable[tuple[str, Matrix]], lattices: bool = False
    ) -> Iterator[Decoded]:
        """Yield what `decode` gives for each id and matrix of `matrices`, with `lattices` if asked.

        A note at the end names the utterances that are not complete.
        """
        partial = []
        for key, matrix in matrices:
            result = self.decode(key, matrix, lattices)
            if len(matrix) and not result.is_complete:
                partial.append(key)
            yield result
        if partial:
            note(
                f"no path reached the end of a sentence in {listing(partial)}, "
                "so the best partial one was taken; a wider --beam may help"
            )
