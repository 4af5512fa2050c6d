"""The search of one utterance, as its frames come."""

import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wfstadapt._native.search import Search
from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.formats.kaldi.matrices import Matrix
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.paths import LM_WEIGHT
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import EOS
from wfstadapt.parallel import jobs
from wfstadapt.search.lexicon import Lexicon
from wfstadapt.search.options import LETTER_COST, UNKNOWN_COST, CtcSearchOptions
from wfstadapt.search.result import Alignment, GrowingLabels, Recognized

# What one thread keeps of a model's steps and look-ahead before it starts afresh.
ROOM_BYTES = 48 << 20
# A token is not begun where it costs this share of the beam more than the frame's best.
TOKEN_BEAM = 0.7
_WORDS_PROBED = 16
_ROWS = "Give a row for each frame and a column for each token."


def _is_grammar(model: LanguageModel) -> bool:
    """Whether it rules out some of its own words, or silence, at the start of a sentence."""
    words = np.linspace(EOS, len(model.vocabulary) - 1, _WORDS_PROBED).astype(np.int32)
    return bool(np.isinf(model.machine.choices(np.zeros(0, np.int32), words)).any())


def checked(frames: Matrix, lexicon: Lexicon) -> Float32s:
    """The rows as the kernel takes them."""
    matrix = np.asarray(frames)
    if matrix.ndim != 2 or matrix.dtype.kind not in "fiub":
        raise InputError(f"the array has the shape {matrix.shape}, of {matrix.dtype}", _ROWS)
    return lexicon.scores.logits(matrix) if len(matrix) else matrix


class Worker:
    """A kernel for one model. It keeps its look-ahead from one utterance to the next."""

    def __init__(self, lexicon: Lexicon, model: LanguageModel) -> None:
        self.lexicon, self.model = lexicon, model
        self.kernel = Search(lexicon.tree, model.machine, ROOM_BYTES)
        self._is_grammar = _is_grammar(model)

    def begin(self, options: CtcSearchOptions, lattice: bool) -> None:
        unknown_cost = options.unknown_cost
        if unknown_cost is None:
            unknown_cost = math.inf if self._is_grammar else UNKNOWN_COST
        self.kernel.begin(
            *(options.acoustic_scale, options.word_penalty, options.blank_penalty),
            *(options.beam, options.max_active, options.lattice_beam if lattice else -1),
            *(unknown_cost, LETTER_COST, TOKEN_BEAM * options.beam, options.separator_penalty),
        )


class Workers:
    """Lends each to one utterance at a time, and keeps those of the latest models."""

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        self._idle: list[Worker] = []
        self._most = 2 * jobs()
        self._lock = threading.Lock()

    def take(self, model: LanguageModel) -> Worker:
        with self._lock:
            for worker in reversed(self._idle):
                if worker.model is model:
                    self._idle.remove(worker)
                    return worker
        return Worker(self.lexicon, model)

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._idle = [*self._idle, worker][-self._most :]


class Stream:
    """It has its worker until `finish`, which gives that to `release`."""

    def __init__(
        self, key: str, worker: Worker, labels: GrowingLabels, release: Callable[[Worker], None]
    ) -> None:
        self._key, self._labels, self._release = key, labels, release
        self._lexicon = worker.lexicon
        self._worker: Worker | None = worker

    def _open(self) -> Worker:
        if self._worker is None:
            raise InputError("this stream is finished", "Start a new one for the next utterance.")
        return self._worker

    def feed(self, frames: Matrix) -> None:
        """Read any number of further rows. If they are refused, the stream stays as it was."""
        self.feed_checked(checked(frames, self._lexicon))

    def feed_checked(self, logits: Float32s) -> None:
        kernel = self._open().kernel
        if len(logits):
            kernel.feed(logits)

    def _words(self, ids: list[int], spelled: list[list[int]]) -> tuple[str, ...]:
        known, spell = self._lexicon.word, self._lexicon.spelled_out
        return tuple([known(i) if i >= 0 else spell(spelled[~i]) for i in ids])

    def partial(self) -> tuple[str, ...]:
        """The finished words of the best path so far. Later frames may change the last few."""
        ids, _, spelled = self._open().kernel.partial()
        return self._words(ids, spelled)

    def _alignment(self, found: Any, spelled: list[list[int]]) -> Alignment:
        arrays, arc_begin, best_arcs = found
        raw = Lattice(self._key, *arrays)
        own, places = np.unique(raw.label, return_inverse=True)
        said = own[own != 0]
        words = self._words((said - (said > 0)).tolist(), spelled)
        labels = self._labels.labels_of(words)
        own[own != 0] = labels
        acoustic_cost = raw.acoustic_cost * np.float32(LM_WEIGHT)
        lattice = replace(raw, label=own[places], acoustic_cost=acoustic_cost)
        symbols = dict(zip(labels.tolist(), words, strict=True))
        return Alignment(lattice, symbols, arc_begin, best_arcs)

    def finish(self) -> Recognized:
        worker = self._open()
        self._worker = None
        (ids, frames, spelled), cost, is_complete, lattice = worker.kernel.finish()
        self._release(worker)
        alignment = lattice and self._alignment(lattice, spelled)
        spans = tuple(zip(frames[::2], frames[1::2], strict=True))
        return Recognized(self._key, self._words(ids, spelled), spans, cost, is_complete, alignment)
