"""The stock PocketSphinx decoder, given nothing but the paths."""

import tempfile
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import EPSILON, SymbolTable
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT
from wfstadapt.lattice.paths import LM_WEIGHT
from wfstadapt.recognizers.extras import import_extra
from wfstadapt.recognizers.recognizer import Recognition, Recognizer, Settings, TimedWord
from wfstadapt.recognizers.sphinx import parameters
from wfstadapt.recognizers.sphinx.dictionary import base_word
from wfstadapt.recognizers.sphinx.lattices import LatticeMaker, pruned
from wfstadapt.recognizers.sphinx.layout import Layout


def _decoder(layout: Layout, settings: Settings) -> Any:
    stock = import_extra("pocketsphinx", "pocketsphinx", "running this recogniser")
    paths = {"hmm": layout.acoustic, "dict": layout.dictionary, "lm": layout.models[0]}
    with tempfile.TemporaryDirectory() as scratch:
        if settings:
            # feat.params overrides the arguments, so the settings go in a copy of it.
            paths["featparams"] = Path(scratch, parameters.FILE)
            parameters.Parameters(layout.acoustic).write(paths["featparams"], settings)
        # Its errors are mostly harmless, so they are shown only by a second try.
        for level in ("FATAL", "ERROR"):
            with suppress(RuntimeError):
                return stock.Decoder(loglevel=level, **{n: str(p) for n, p in paths.items()})
    raise InputError("PocketSphinx cannot load this recogniser", "See its messages above.")


class SphinxClient:
    lattice_words: SymbolTable | None

    def __init__(self, recognizer: Recognizer, layout: Layout, settings: Settings) -> None:
        self._recognizer = recognizer
        self._words = recognizer.words() or ()
        self._decoder = _decoder(layout, settings)
        self.sample_rate = int(self._decoder.config["samprate"])
        self._frame_shift = 1 / self._decoder.config["frate"]
        self.lattice_words = SymbolTable({EPSILON: 0}).extended(self._words)

    @cached_property
    def _lattices(self) -> LatticeMaker:
        model = self._recognizer.language_model()
        assert model is not None and self.lattice_words is not None
        return LatticeMaker(self.lattice_words, model, FRAME_SHIFT)

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        decoder, shift = self._decoder, self._frame_shift
        # Or else the noise level and the cepstral mean of the last call would carry over.
        decoder.reinit_feat()
        decoder.start_utt()
        pcm = (samples * 32768).round().clip(-32768, 32767).astype(np.int16)
        decoder.process_raw(pcm.tobytes(), full_utt=True)
        decoder.end_utt()
        words = [
            TimedWord(
                word,
                segment.start_frame * shift,
                (segment.end_frame + 1 - segment.start_frame) * shift,
                min(segment.prob, 1.0),
            )
            for segment in decoder.seg() or ()
            # The others are silence and noise.
            if (word := base_word(segment.word)) in self._words and word not in ("<s>", "</s>")
        ]
        if not with_lattice:
            return Recognition(words)
        lattice = self._lattices.of(decoder)
        scale = np.float32(LM_WEIGHT / decoder.config["bestpathlw"])
        lattice = replace(lattice, acoustic_cost=scale * lattice.acoustic_cost)
        return Recognition(words, pruned(lattice))
