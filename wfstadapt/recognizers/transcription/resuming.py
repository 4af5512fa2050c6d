"""What a run has recognised so far, so that the next one goes on from there.

A file for each piece of audio, named by its samples and the recogniser's files. They only save
time: one that is absent, damaged or cannot be written is done without.
"""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from pathlib import Path

import numpy as np

from wfstadapt import __version__
from wfstadapt.arrays import Float32s
from wfstadapt.formats.io.atomic import temporary_beside
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.language.pronunciation.cache import cache_folder
from wfstadapt.recognizers.audio.finding import Utterance
from wfstadapt.recognizers.recognizer import Recognition, TimedWord

_ABANDONED_AFTER_SECONDS = 30 * 24 * 3600
_ARRAYS = [field.name for field in fields(Lattice)[1:]]


def _state(recognizer: Path) -> bytes:
    files = (
        Path(folder, name)
        for folder, _, names in os.walk(recognizer.resolve())
        for name in names
        if os.path.isfile(Path(folder, name))  # noqa: PTH113
    )
    states = sorted((str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files)
    return hashlib.sha256(ascii((__version__, states)).encode()).digest()


class FinishedPieces:
    def __init__(self, folder: Path, recognizer: Path) -> None:
        self._folder, self._state = folder, _state(recognizer)

    def path_for(self, samples: Float32s, with_lattice: bool) -> Path:
        digest = hashlib.sha256(self._state + bytes([with_lattice]) + samples.tobytes())
        return self._folder / digest.hexdigest()[:32]


def read_piece(path: Path) -> Recognition | None:
    with suppress(OSError, ValueError, TypeError, EOFError), path.open("rb") as file:
        words = [TimedWord(*word) for word in json.loads(file.readline())]
        if not file.peek(1):
            return Recognition(words)
        return Recognition(words, Lattice("", *(np.load(file) for _ in _ARRAYS)))
    return None


def write_piece(path: Path, recognition: Recognition) -> None:
    temporary = temporary_beside(path)
    with suppress(OSError):
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with temporary.open("wb") as file:
            file.write(json.dumps(recognition.words, default=float).encode() + b"\n")
            for name in _ARRAYS if recognition.lattice else ():
                np.save(file, getattr(recognition.lattice, name))
        temporary.replace(path)


@contextmanager
def pieces_in_cache(
    recognizer: Path, utterances: Sequence[Utterance]
) -> Iterator[FinishedPieces | None]:
    """In a folder of the user's cache, which is removed when the block ends well."""
    if (beside := cache_folder()) is None:
        yield None
        return
    runs = beside.with_name("transcribe")
    with suppress(OSError):
        for run in runs.iterdir():
            if time.time() - run.stat().st_mtime > _ABANDONED_AFTER_SECONDS:
                shutil.rmtree(run)
    key = ascii((recognizer.resolve(), Path.cwd(), utterances))
    folder = runs / hashlib.sha256(key.encode()).hexdigest()[:32]
    yield FinishedPieces(folder, recognizer)
    shutil.rmtree(folder, ignore_errors=True)
