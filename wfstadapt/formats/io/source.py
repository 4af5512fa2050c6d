"""Reading bytes from a file, a pipe or standard input, compressed or not."""

import io
import os
import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, cast

from wfstadapt import progress
from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.streams import recording_of

BLOCK_BYTES = 1 << 20


class Source:
    """A stream that can look ahead without seeking. Its failures are InputErrors."""

    def __init__(self, stream: IO[bytes], name: str, plain_file: Path | None = None) -> None:
        self._stream = stream
        self._ahead = b""
        self.name = name
        self.plain_file = plain_file
        """Its path, if it is a regular file with no compression, which can be mapped."""

    def _fetch(self, size: int) -> bytes:
        try:
            return self._stream.read(size)
        except (InputError, MemoryError):
            raise
        except Exception as error:
            # Each decompressor has exception types of its own.
            raise InputError(
                f"the file is cut short or damaged ({error})",
                "Copy or make it again.",
                path=self.name,
            ) from error

    def peek(self, size: int) -> bytes:
        """The next `size` bytes, which stay to be read; fewer only at the end."""
        while len(self._ahead) < size and (more := self._fetch(size - len(self._ahead))):
            self._ahead += more
        return self._ahead[:size]

    def read(self, size: int = -1) -> bytes:
        """The next `size` bytes, or all; fewer only at the end.

        Memory grows with what arrives, so `size` may come from an untrusted header.
        """
        left = sys.maxsize if size < 0 else size
        pieces = [self._ahead[:left]] if self._ahead else []
        self._ahead = self._ahead[left:]
        left -= sum(map(len, pieces))
        while left > 0 and (more := self._fetch(min(left, 16 * BLOCK_BYTES))):
            pieces.append(more)
            left -= len(more)
        return b"".join(pieces)

    def blocks(self, size: int = BLOCK_BYTES) -> Iterator[bytes]:
        """The rest of the stream, with a progress bar."""
        total = self.plain_file.stat().st_size if self.plain_file else None
        with progress.task(f"reading {self.name}", total) as advance:
            while block := self.read(size):
                yield block
                advance(len(block))


class _RawView(io.RawIOBase):
    """A Source as the file object that decompressors expect."""

    def __init__(self, source: Source) -> None:
        self._source = source

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._source.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)


class _ZstdFrames:
    """zstandard's own reader takes a cut file for a whole one."""

    def __init__(self, source: Source) -> None:
        import zstandard

        self._source = source
        self._new_frame = zstandard.ZstdDecompressor().decompressobj
        self._frame = self._new_frame()
        self._pending = io.BytesIO()

    def read(self, size: int) -> bytes:
        while not (data := self._pending.read(size)):
            unused = self._frame.unused_data if self._frame.eof else b""
            packed = unused or self._source.read(1 << 14)
            if not packed:
                if self._frame.eof:
                    return b""
                raise EOFError("the zstd data ends in the middle of a frame")
            if self._frame.eof:
                self._frame = self._new_frame()
            self._pending = io.BytesIO(self._frame.decompress(packed))
        return data


def _decompressor(source: Source) -> object | None:
    magic = source.peek(10)
    raw = cast(IO[bytes], _RawView(source))
    if magic.startswith(b"\x1f\x8b"):
        from isal import igzip

        return igzip.IGzipFile(fileobj=raw, mode="rb")  # type: ignore[no-untyped-call]
    if magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        import bz2

        return bz2.BZ2File(raw)
    if magic.startswith(b"\xfd7zXZ\x00"):
        import lzma

        return lzma.LZMAFile(raw)
    # pzstd starts with a frame that readers skip.
    if magic.startswith((b"\x28\xb5\x2f\xfd", b"\x50\x2a\x4d\x18")):
        return _ZstdFrames(source)
    return None


def decompressed(source: Source) -> Source:
    """Undo gzip, bzip2, xz or zstd, told by content."""
    stream = _decompressor(source)
    return source if stream is None else Source(cast(IO[bytes], stream), source.name)


def open_binary(path: StrPath) -> IO[bytes]:
    """A file as it is on disk, for readers that seek."""
    overlap.note_opening(path)
    try:
        return Path(path).open("rb")
    except FileNotFoundError:
        raise InputError("there is no such file", "Check the path.", path=path) from None
    except IsADirectoryError:
        raise InputError("this is a folder", "Name a file.", path=path) from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror})", path=path) from None


def _open_pipe(path: StrPath) -> IO[bytes]:
    if os.fspath(path) != "-":
        return open_binary(path)
    overlap.note_opening(path)
    return sys.stdin.buffer


@contextmanager
def open_source(path: StrPath) -> Iterator[Source]:
    """Open a path, or `-` for standard input. InputErrors in the block get its name."""
    name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
    with ExitStack() as stack:
        if recording := recording_of(path):
            source = Source(recording.from_start(_open_pipe), name)
        elif os.fspath(path) == "-":
            source = Source(_open_pipe(path), name)
        else:
            file = stack.enter_context(open_binary(path))
            regular = stat.S_ISREG(os.fstat(file.fileno()).st_mode)
            source = Source(file, name, Path(path) if regular else None)
        with error_context(source.name):
            yield decompressed(source)
