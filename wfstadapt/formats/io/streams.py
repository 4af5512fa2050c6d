"""Standard input and pipes, which give their bytes only once."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from wfstadapt.errors import InputError, StrPath


def is_pipe(path: StrPath) -> bool:
    try:
        return os.fspath(path) == "-" or Path(path).is_fifo()
    except (OSError, ValueError):
        return False


def is_stream_name(name: str) -> bool:
    """Whether it is `-` or a device, such as /dev/stdout. /dev/shm holds ordinary files."""
    return name == "-" or (name.startswith("/dev/") and not name.startswith("/dev/shm/"))


def read_already(path: StrPath) -> InputError:
    return InputError(
        "it is needed twice, and a pipe can be read only once",
        "Save it as a file, and name that.",
        path="standard input" if os.fspath(path) == "-" else path,
    )


class Recording:
    """A pipe, and what has been read of it while that is within a limit."""

    def __init__(self, path: StrPath, limit: int, files: ExitStack) -> None:
        self._path, self._limit, self._files = path, limit, files
        self._pipe: IO[bytes] | None = None
        self._kept: bytearray | None = bytearray()

    def from_start(self, open_pipe: Callable[[StrPath], IO[bytes]]) -> IO[bytes]:
        if self._kept is None:
            raise read_already(self._path)
        if self._pipe is None:
            self._pipe = open_pipe(self._path)
            if os.fspath(self._path) != "-":
                self._files.enter_context(self._pipe)
        return io.BufferedReader(_Replay(self, bytes(self._kept)))

    def read_on(self, size: int) -> bytes:
        assert self._pipe is not None
        data = self._pipe.read(size)
        if self._kept is not None:
            self._kept += data
            self._kept = self._kept if len(self._kept) <= self._limit else None
        return data


class _Replay(io.RawIOBase):
    def __init__(self, recording: Recording, kept: bytes) -> None:
        self._recording, self._kept = recording, io.BytesIO(kept)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._kept.read(len(buffer)) or self._recording.read_on(len(buffer))
        buffer[: len(data)] = data
        return len(data)


_recordings: dict[str, Recording] = {}


def recording_of(path: StrPath) -> Recording | None:
    return _recordings.get(os.fspath(path))


@contextmanager
def rereading(paths: Iterable[StrPath], limit: int = sys.maxsize) -> Iterator[None]:
    """In the block, pipes among `paths` open again and again, until `limit` bytes are read."""
    names = {os.fspath(path) for path in paths if is_pipe(path)} - _recordings.keys()
    with ExitStack() as files:
        for name in names:
            _recordings[name] = Recording(name, limit, files)
            files.callback(_recordings.pop, name)
        yield
