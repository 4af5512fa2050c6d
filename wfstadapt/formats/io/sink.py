"""Writing files whole or not at all."""

import io
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path
from typing import IO, cast

from wfstadapt import progress
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.atomic import atomic_write, place_of

COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_DESCRIPTOR_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))


def format_name(path: StrPath) -> str:
    """The lower-case file name without a compression suffix: what tells the output format."""
    name = Path(Path(path).name.lower())
    return name.stem if name.suffix in COMPRESSED_SUFFIXES else name.name


def is_stream(path: StrPath) -> bool:
    """Whether it is `-`, a device, a named pipe or an open descriptor: none can be renamed over."""
    named = Path(path)
    special = named.exists() and not named.is_file() and not named.is_dir()
    return os.fspath(path) == "-" or special or named.parent in _DESCRIPTOR_FOLDERS


def _compressing(file: IO[bytes], suffix: str) -> AbstractContextManager[IO[bytes]]:
    packer: object = nullcontext(file)
    if suffix == ".gz":
        from wfstadapt.formats.io.gzip_writer import GzipWriter

        packer = GzipWriter(file)
    elif suffix == ".bz2":
        import bz2

        packer = bz2.BZ2File(file, "wb")
    elif suffix == ".xz":
        import lzma

        packer = lzma.LZMAFile(file, "wb")  # noqa: SIM115
    elif suffix == ".zst":
        import zstandard

        packer = zstandard.ZstdCompressor().stream_writer(file, closefd=False)
    return cast(AbstractContextManager[IO[bytes]], packer)


@contextmanager
def explaining_failure(path: StrPath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(
            f"it cannot be written ({error.strerror or error})",
            "Check the folder, its permissions and the free space.",
            path=path,
        ) from error


def _standard_output() -> AbstractContextManager[IO[bytes]]:
    sys.stdout.flush()
    if sys.__stdout__ is None or sys.stdout is not sys.__stdout__:
        return nullcontext(sys.stdout.buffer)
    if sys.stdout.isatty():
        return io.BufferedWriter(progress.Terminal(sys.stdout.fileno(), "wb", closefd=False))
    # Python's own stream would fail again at exit, and when unbuffered it may write only part.
    return open(sys.__stdout__.fileno(), "wb", closefd=False)


def check_parents(path: StrPath) -> None:
    nearest = next(folder for folder in Path(os.path.realpath(path)).parents if folder.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is not a folder", "Check the path.", path=path)
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is read-only", "Name another, or allow writing.", path=path)


def claim_output_file(path: StrPath) -> None:
    """Refuse now what `open_sink` would refuse after the work is done."""
    overlap.note_output(path)
    named = Path(path)
    if os.fspath(path) != "-" and named.is_dir():
        raise InputError("this is a folder", "Name a file to write.", path=path)
    if is_stream(path):
        return
    if named.is_file() and not os.access(named, os.W_OK):
        raise InputError("this file is read-only", "Name another, or allow writing.", path=path)
    check_parents(path)


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield the name to write under. That file takes the name `path` when the block ends well."""
    claim_output_file(path)
    if is_stream(path):
        yield Path(path)
        return
    target = place_of(Path(os.path.realpath(path)))

    def rename(written: Path) -> None:
        with explaining_failure(path):
            if target.exists():
                shutil.copymode(target, written)
            written.replace(target)

    with explaining_failure(path):
        target.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(target, rename) as written:
        yield written


@contextmanager
def open_sink(path: StrPath) -> Iterator[IO[bytes]]:
    """Write a file, compressed as its name says, or `-` for standard output.

    The file takes its name only when the block ends well; until then an old one stays whole.
    """
    if os.fspath(path) == "-":
        overlap.note_output(path)
        with explaining_failure("standard output"), _standard_output() as sink:
            yield sink
            sink.flush()
        return
    with (
        replacing(path) as written,
        explaining_failure(path),
        written.open("ab") as file,
        _compressing(file, Path(path).suffix.lower()) as sink,
    ):
        yield sink


def write_text(path: StrPath, text: str) -> None:
    with open_sink(path) as sink:
        sink.write(text.encode())
