"""Speech for the recipe: the user's wav files, or sentences spoken by flite in babble."""

import math
import shutil
import subprocess
import tempfile
import warnings
import zlib
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile
from scipy.signal import resample_poly

from wfstadapt import InputError

Float32s = NDArray[np.float32]

RATE = 16_000
VOICES = ("slt", "awb", "rms", "kal16")
_TALKERS = 6
_SENTENCES_A_TALKER = 4


def read_wav(path: Path) -> Float32s:
    """One channel at 16 kHz, with a peak of 1."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", wavfile.WavFileWarning)
            rate, stored = wavfile.read(path)
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"it cannot be read: {error}", "Give a PCM wav file.", path=path) from None
    if not len(stored):
        raise InputError("it holds no sound", "Leave this utterance out.", path=path)
    samples = stored.astype(np.float32).reshape(len(stored), -1).mean(axis=1)
    samples -= samples.mean()
    common = math.gcd(rate, RATE)
    samples = resample_poly(samples, RATE // common, rate // common)
    return (samples / max(np.abs(samples).max(), 1e-9)).astype(np.float32)


def _spoken(words: Sequence[str], voice: str) -> Float32s:
    if shutil.which("flite") is None:
        raise InputError("flite is not installed", "Install Debian's flite, or give --audio.")
    with tempfile.TemporaryDirectory() as folder:
        text, wav = Path(folder, "text"), Path(folder, "speech.wav")
        text.write_text(" ".join(words) + ".\n", encoding="utf-8")
        subprocess.run(["flite", "-voice", voice, "-f", text, "-o", wav], check=True)
        return read_wav(wav)


def with_noise(speech: Float32s, noise: Float32s, decibels: float) -> Float32s:
    """The speech, with the noise so many decibels below it."""
    return speech + noise * np.float32(speech.std() / noise.std() * 10 ** (-decibels / 20))


class Synthesiser:
    """An utterance's voice and noise follow from its id, so every run gives the same sound."""

    def __init__(self, chatter: Sequence[Sequence[str]], decibels: tuple[float, float]) -> None:
        self._chatter = chatter
        self._decibels = decibels

    @cached_property
    def _talkers(self) -> list[Float32s]:
        rng = np.random.default_rng(0)
        picks = rng.integers(len(self._chatter), size=(_TALKERS, _SENTENCES_A_TALKER))
        texts = ([word for index in row for word in self._chatter[index]] for row in picks)
        talkers = [_spoken(text, VOICES[n % len(VOICES)]) for n, text in enumerate(texts)]
        return [talker / talker.std() for talker in talkers]

    def write(self, key: str, words: Sequence[str], path: Path) -> None:
        rng = np.random.default_rng(zlib.crc32(key.encode()))
        speech = _spoken(words, VOICES[rng.integers(len(VOICES))])
        babble = np.sum(
            [np.resize(np.roll(t, rng.integers(len(t))), len(speech)) for t in self._talkers], 0
        )
        noisy = with_noise(speech, babble, rng.uniform(*self._decibels))
        wavfile.write(path, RATE, (noisy / np.abs(noisy).max() * 30_000).astype(np.int16))
