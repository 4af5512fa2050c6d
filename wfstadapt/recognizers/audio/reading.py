"""An utterance's samples, a block at a time: one channel, at the rate that is asked for."""

import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

import numpy as np
import soundfile
import soxr

from wfstadapt.arrays import Float32s
from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io.pipes import open_rxfilename
from wfstadapt.recognizers.audio.finding import TO_CONVERT, Utterance

_BLOCK_FRAMES = 1 << 16
# Outside these, the header is damaged, and resampling would take all the memory.
_RATES = range(1000, 1_000_000)
_CONVERT = "Convert it first, as by: ffmpeg -i FILE out.flac"


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Or else soundfile seeks after every read, which garbles MP3."""
        return False


def _copy_entry(utterance: Utterance, sink: IO[bytes]) -> None:
    """A WAV file that lies at an offset in a Kaldi archive."""
    with utterance.file.open("rb") as archive:
        archive.seek(min(int(utterance.source.rpartition(":")[2]), sys.maxsize))
        sink.write(head := archive.read(8))
        if head.startswith(b"RIFF"):
            sink.write(archive.read(int.from_bytes(head[4:], "little")))


def _copy(utterance: Utterance, sink: IO[bytes]) -> None:
    if utterance.is_command:
        with open_rxfilename(utterance.source) as source:
            sink.writelines(source.blocks())
    elif utterance.source == "-":
        shutil.copyfileobj(sys.stdin.buffer, sink)
    elif utterance.file != Path(utterance.source):
        _copy_entry(utterance, sink)
    else:
        with utterance.file.open("rb") as pipe:
            shutil.copyfileobj(pipe, sink)


@contextmanager
def _explaining(utterance: Utterance) -> Iterator[None]:
    with error_context(utterance.source):
        try:
            yield
        except OSError as error:
            raise InputError(f"it cannot be read ({error.strerror})") from None
        except soundfile.LibsndfileError as error:
            if utterance.source.lower().endswith(TO_CONVERT):
                raise InputError("this format cannot be read", _CONVERT) from None
            reason = error.error_string.removeprefix("Error : ").rstrip(".")
            raise InputError(f"this is no audio, or it is damaged ({reason})") from None


class AudioReader:
    """Keeps a copy of the latest stream, so that a command runs once for all of its segments."""

    def __init__(self, rate: int, scratch: Path) -> None:
        self.rate = rate
        self.seconds = 0.0
        """The length of the latest utterance, as its header gives it."""
        self._copy = scratch / "stream"
        self._copied: str | None = None

    def _file(self, utterance: Utterance) -> Path:
        is_stream = utterance.is_command or utterance.source == "-"
        if not is_stream and os.path.isfile(utterance.source):  # noqa: PTH113
            # The system tells better than libsndfile why a file cannot be opened.
            utterance.file.open("rb").close()
            return utterance.file
        if self._copied != utterance.source:
            self._copied = None
            with self._copy.open("wb") as sink:
                _copy(utterance, sink)
            self._copied = utterance.source
        return self._copy

    def _open(self, utterance: Utterance) -> _Sound:
        if (file := self._file(utterance)).suffix.lower() == ".raw":
            raise InputError("raw audio does not tell its sample rate", _CONVERT)
        return _Sound(os.fsencode(file))

    def blocks(self, utterance: Utterance) -> Iterator[Float32s]:
        """The mean of the channels. A file that cannot be read is an InputError."""
        with _explaining(utterance), self._open(utterance) as sound:
            if (rate := sound.samplerate) not in _RATES:
                raise InputError(f"it is damaged: its sample rate is {rate}")
            first = round(utterance.start * rate)
            if first and first >= sound.frames:
                length = f"{sound.frames / rate:.2f} s"
                raise InputError(f"the segment {utterance.id} starts after its end, at {length}")
            if first:
                sound.seek(first)
            last = sound.frames if utterance.end is None else round(utterance.end * rate)
            left = min(last, sound.frames) - first
            self.seconds = left / rate
            resampler = soxr.ResampleStream(rate, self.rate, 1) if rate != self.rate else None
            is_last = False
            while not is_last:
                frames = sound.read(min(left, _BLOCK_FRAMES), "float32", always_2d=True)
                left -= len(frames)
                is_last = not (left and len(frames))
                samples = np.nan_to_num(frames).clip(-1, 1).mean(axis=1)
                yield resampler.resample_chunk(samples, is_last) if resampler else samples


@contextmanager
def open_audio(rate: int) -> Iterator[AudioReader]:
    with tempfile.TemporaryDirectory(prefix="wfstadapt-") as scratch:
        yield AudioReader(rate, Path(scratch))
