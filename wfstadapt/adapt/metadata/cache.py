"""Keeps each leaf's model once it is built, within a bound on memory."""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable
from functools import cached_property
from typing import IO

import numpy as np

from wfstadapt.errors import note
from wfstadapt.lm.ngram.model import NgramModel

ROOM_BYTES = 32 << 20


class ModelCache:
    """Holds models that differ from `like` only in their numbers.

    Those that do not fit in `room` go to a temporary file, and are mapped while they are in use.
    Dropping them would rebuild one for nearly every utterance when many keys take turns.
    """

    def __init__(
        self, build: Callable[[int], NgramModel], like: NgramModel, room: int = ROOM_BYTES
    ) -> None:
        self._build, self._like = build, like
        self._most_held = room // (like.log10.nbytes + like.backoff.nbytes)
        self._held: dict[int, NgramModel] = {}
        self._offsets: dict[int, int] = {}
        self._in_use: weakref.WeakValueDictionary[int, NgramModel] = weakref.WeakValueDictionary()
        self._can_store = True
        self._lock = threading.Lock()

    def __getitem__(self, leaf: int) -> NgramModel:
        with self._lock:
            model = self._held.get(leaf) or self._in_use.get(leaf)
            if model is None:
                model = self._mapped(leaf) if leaf in self._offsets else self._new(leaf)
                self._in_use[leaf] = model
            return model

    @cached_property
    def _file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - it lasts as long as the cache
        weakref.finalize(self, file.close)
        return file

    def _new(self, leaf: int) -> NgramModel:
        model = self._build(leaf)
        if len(self._held) < self._most_held:
            self._held[leaf] = model
        elif self._can_store:
            try:
                offset = self._file.seek(0, os.SEEK_END)
                model.log10.tofile(self._file)
                model.backoff.tofile(self._file)
                self._offsets[leaf] = offset
            except OSError as error:
                self._can_store = False
                note(
                    f"the temporary folder cannot hold the leaves' models ({error}), so some are "
                    "built again at each use. Set TMPDIR, or sort the utterances by key"
                )
        return model

    def _mapped(self, leaf: int) -> NgramModel:
        trie = self._like.trie
        size = len(trie) + trie.histories
        values = np.asarray(np.memmap(self._file, np.float32, "r", self._offsets[leaf], size))
        return NgramModel(self._like.vocabulary, trie, values[: len(trie)], values[len(trie) :])
