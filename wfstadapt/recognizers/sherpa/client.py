"""The stock sherpa-onnx recogniser, given the paths."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.recognizers.ctc.reading import Heard, WordReader
from wfstadapt.recognizers.extras import import_extra
from wfstadapt.recognizers.recognizer import Recognition
from wfstadapt.recognizers.sherpa.layout import TOKENS, Layout

# A streaming model holds back its last chunk until more audio comes.
_TAIL_SECONDS = 1.0
# sherpa-onnx tells only when a token starts. It ends where the next one does, or after so long.
_TOKEN_SECONDS = 0.2


def _recognizer(layout: Layout, graph: Path | None) -> Any:
    stock = import_extra("sherpa_onnx", "sherpa-onnx", "running this recogniser")
    family = layout.family
    kind = stock.OnlineRecognizer if family.is_streaming else stock.OfflineRecognizer
    if (factory := getattr(kind, family.factory, None)) is None:
        raise InputError("this sherpa-onnx is too old for the model", "pip install -U sherpa-onnx")
    given: dict[str, Any] = {"tokens": str(layout.tokens), "num_threads": 1}
    if (size := layout.metadata.get("feat_dim", "")).isdecimal() and int(size):
        given["feature_dim"] = int(size)
    if graph and family.takes_graph:
        return factory(model=str(layout.model), ctc_graph=str(graph), **given)
    recognizer = factory(model=str(layout.model), **given)
    if graph:
        # The other factories have no argument for it.
        recognizer.config.ctc_fst_decoder_config.graph = str(graph)
        recognizer.recognizer = type(recognizer.recognizer)(recognizer.config)
    return recognizer


class SherpaClient:
    lattice_words: SymbolTable | None = None

    def __init__(self, layout: Layout, tokens: Tokens, graph: Path | None) -> None:
        self.sample_rate, self._is_streaming = layout.family.sample_rate, layout.family.is_streaming
        self._reader = WordReader(tokens)
        # It gives the mark of a word's first piece as a space.
        self._columns = {
            form: label - 1
            for name, label in tokens.labels.items()
            for form in (name.replace("▁", " "), name)
        }
        try:
            self._recognizer = _recognizer(layout, graph)
            self._result(np.zeros(self.sample_rate, np.float32))
        except (RuntimeError, ValueError, IndexError) as error:
            reason = " ".join(str(error).split())[:300].rstrip(".")
            cause = f"sherpa-onnx cannot run this model ({reason})"
            raise InputError(
                cause, f"Check that it and {TOKENS} are whole.", path=layout.model
            ) from None

    def _result(self, samples: Float32s) -> Any:
        recognizer, rate = self._recognizer, self.sample_rate
        stream = recognizer.create_stream()
        stream.accept_waveform(rate, samples)
        if not self._is_streaming:
            recognizer.decode_stream(stream)
            return stream.result
        stream.accept_waveform(rate, np.zeros(int(_TAIL_SECONDS * rate), np.float32))
        stream.input_finished()
        while recognizer.is_ready(stream):
            recognizer.decode_stream(stream)
        return recognizer.get_result_all(stream)

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        result, seconds = self._result(samples), len(samples) / self.sample_rate
        times = pairwise(min(time, seconds) for time in (*result.timestamps, seconds))
        heard = (
            Heard(self._columns[name], start, min(end, start + _TOKEN_SECONDS))
            for name, (start, end) in zip(result.tokens, times, strict=True)
            if name in self._columns
        )
        return Recognition(self._reader.words(heard))
