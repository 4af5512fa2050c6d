"""A set of utterances, with the model's output for each, which is worked out once and kept."""

import hashlib
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from acoustic import AcousticModel
from audio import RATE, Synthesiser, read_wav

from wfstadapt import progress
from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts
from wfstadapt.graph.ctc.tokens import Tokens


def _lowered(transcripts: Transcripts) -> Transcripts:
    return {key: tuple(word.lower() for word in words) for key, words in transcripts.items()}


@dataclass(frozen=True)
class Utterances:
    reference: Transcripts
    matrices: dict[str, Float32s]
    seconds: float
    file: Path
    """The matrices as an .npz."""

    def errors(self, hypotheses: Transcripts) -> ErrorCounts:
        """Case does not count, since the model writes capitals."""
        return word_errors(_lowered(self.reference), _lowered(hypotheses))


@dataclass(frozen=True)
class TopicTracker:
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

    def _cached(self, content: bytes, suffix: str) -> Path:
        digest = hashlib.sha256(self.model.name.encode() + content).hexdigest()
        (self.work / "cache").mkdir(exist_ok=True)
        return self.work / "cache" / f"{digest[:32]}{suffix}"

    def tokens(self) -> Tokens:
        """It leaves vocab.json in the work folder."""
        path = self._cached(b"", ".json")
        if not path.is_file():
            self.model.write_vocabulary(path)
        return Tokens.read(shutil.copy(path, self.work / "vocab.json"))

    def _output_for(self, samples: Float32s) -> Float32s:
        path = self._cached(samples.tobytes(), ".npy")
        if not path.is_file():
            matrix = self.model.log_probabilities(samples)
            with open_sink(path) as sink:
                np.save(sink, matrix)
        return np.load(path)

    def hear(self, name: str, text: Path, most: int | None) -> Utterances:
        """`most` of them, drawn at random. It leaves NAME.txt and NAME.npz in the work folder."""
        said = read_transcripts(text)
        keys = sorted(random.Random(0).sample(sorted(said), min(most or len(said), len(said))))
        matrices, seconds = {}, 0.0
        for key in progress.track(keys, f"listening to {name}"):
            samples = read_wav(self._wav(key, tuple(said[key])))
            matrices[key] = self._output_for(samples)
            seconds += len(samples) / RATE
        reference, file = {key: said[key] for key in keys}, self.work / f"{name}.npz"
        write_transcripts(reference, self.work / f"{name}.txt")
        np.savez(file, **matrices)
        return Utterances(reference, matrices, seconds, file)
