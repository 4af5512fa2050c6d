"""A set of utterances, with the model's output for each, which is worked out once and kept."""

import hashlib
import random
import shutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from acoustic import AcousticModel
from audio import RATE, Float32s, Synthesiser, read_wav
from rich.console import Console
from rich.progress import track

from wfstadapt import InputError, Tokens, read_transcripts, word_errors, write_transcripts

Transcripts = Mapping[str, Sequence[str]]


def _lowered(transcripts: Transcripts) -> Transcripts:
    return {key: tuple(word.lower() for word in words) for key, words in transcripts.items()}


@dataclass(frozen=True)
class Utterances:
    reference: Transcripts
    matrices: dict[str, Float32s]
    seconds: float
    file: Path
    """The matrices as an .npz."""

    def errors(self, hypotheses: Transcripts) -> Any:
        """Case does not count, since the model writes capitals."""
        return word_errors(_lowered(self.reference), _lowered(hypotheses))


@dataclass(frozen=True)
class AcousticScorer:
    model: AcousticModel
    audio: Path | Synthesiser
    """A folder with a wav file for each utterance id, or what makes them."""
    work: Path

    def _wav(self, key: str, words: tuple[str, ...]) -> Path:
        if "/" in key:
            raise InputError(f"the utterance id '{key}' has a slash", "It must name a wav file.")
        if isinstance(self.audio, Path):
            return self.audio / f"{key}.wav"
        path = self.work / "wav" / f"{key}.wav"
        path.parent.mkdir(exist_ok=True)
        self.audio.write(key, words, path)
        return path

    def _cached(self, content: bytes, suffix: str, write: Callable[[Path], None]) -> Path:
        """The file that goes with this content. `write` makes it, unless an earlier run did."""
        digest = hashlib.sha256(self.model.name.encode() + content).hexdigest()
        path = self.work / "cache" / f"{digest[:32]}{suffix}"
        if not path.is_file():
            path.parent.mkdir(exist_ok=True)
            unfinished = path.with_suffix(f".part{suffix}")
            write(unfinished)
            unfinished.replace(path)
        return path

    def tokens(self) -> Tokens:
        """It leaves vocab.json in the work folder."""
        path = self._cached(b"", ".json", self.model.write_vocabulary)
        return Tokens.read(shutil.copy(path, self.work / "vocab.json"))

    def _output_for(self, samples: Float32s) -> Float32s:
        def write(path: Path) -> None:
            np.save(path, self.model.log_probabilities(samples))

        return np.load(self._cached(samples.tobytes(), ".npy", write))

    def hear(self, name: str, text: Path, most: int | None) -> Utterances:
        """`most` of them, drawn at random. It leaves NAME.txt and NAME.npz in the work folder."""
        said = read_transcripts(text)
        keys = sorted(random.Random(0).sample(sorted(said), min(most or len(said), len(said))))
        matrices, seconds = {}, 0.0
        console = Console(stderr=True)
        bar = {"console": console, "transient": True, "disable": not console.is_terminal}
        for key in track(keys, f"listening to {name}", **bar):
            samples = read_wav(self._wav(key, tuple(said[key])))
            matrices[key] = self._output_for(samples)
            seconds += len(samples) / RATE
        reference, file = {key: said[key] for key in keys}, self.work / f"{name}.npz"
        write_transcripts(reference, self.work / f"{name}.txt")
        np.savez(file, **matrices)
        return Utterances(reference, matrices, seconds, file)
