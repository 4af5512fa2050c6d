"""PocketSphinx's lattices as Kaldi's. Its own have no language model scores, so ours are added."""

import io
import tempfile
from pathlib import Path
from typing import Any

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.slf_reading import SlfReader
from wfstadapt.formats.lattice.slf_syntax import slf_texts
from wfstadapt.formats.lattice.slf_words import SlfWords
from wfstadapt.lattice.composition import Composer
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lm.model import LanguageModel

# Most links are less likely than this, and a trigram model would multiply them.
_LEAST_POSTERIOR = 1e-4


def _is_unlikely(line: bytes) -> bool:
    return line.startswith(b"J=") and float(line.rpartition(b"p=")[2]) < _LEAST_POSTERIOR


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
