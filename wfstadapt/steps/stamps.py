"""Whether a job's result is still that of its inputs and options. Content decides, not dates."""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

from wfstadapt import __version__
from wfstadapt.errors import InputError
from wfstadapt.formats.io.sink import write_text

# What Kaldi's scripts add to a lang folder as they go, and no step reads.
_SCRATCH = ("tmp", "log", "q")


def files_of(path: Path) -> Iterator[Path]:
    """The file itself, or those of a folder. Of a data folder, only the ones that we read."""
    if not path.is_dir():
        yield path
        return
    is_data = (path / "utt2spk").is_file() and not (path / "words.txt").exists()
    for entry in sorted(path.iterdir()):
        if entry.name.startswith(".") or (is_data and not entry.name.startswith(("text", "utt2"))):
            continue
        if entry.is_file():
            yield entry
        elif (
            entry.is_dir()
            and entry.name not in _SCRATCH
            and not path.resolve().is_relative_to(entry.resolve())
        ):
            yield from files_of(entry)


def _state(file: Path) -> tuple[int, ...]:
    status = file.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino


@cache
def _file_digest(file: Path, state: tuple[int, ...]) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _digest(record: Any) -> str:
    return hashlib.sha256(json.dumps(record, default=os.fspath).encode()).hexdigest()


def _content(paths: Iterable[Path]) -> str:
    files = [file for path in paths for file in files_of(path)]
    return _digest([(file.name, _file_digest(file, _state(file))) for file in files])


def require(*paths: Path) -> None:
    """Each must be a file or a folder, since jobs on other machines read it."""
    for path in paths:
        if not path.exists():
            raise InputError("there is no such file or folder", "Check the name.", path=path)
        if not (path.is_file() or path.is_dir()):
            raise InputError("a step cannot read a pipe", "Save it to a file first.", path=path)


def key_of(settings: Any, inputs: Iterable[Path]) -> str:
    return _digest([__version__, settings, _content(inputs)])


def dates_of(inputs: Iterable[Path]) -> str:
    """A cheap sign of a change, which is the same on every machine that shares the files."""
    return _digest([_state(file)[:2] for path in inputs for file in files_of(path)])


def _stamp_text(key: str, outputs: Iterable[Path]) -> str:
    return f"{key} {_content(outputs)}\n"


def write_stamp(stamp: Path, key: str, outputs: Iterable[Path]) -> None:
    write_text(stamp, _stamp_text(key, outputs))


def is_done(stamp: Path, key: str, outputs: Iterable[Path]) -> bool:
    """Whether a job with this key finished, and its outputs are still as it left them."""
    try:
        text = stamp.read_text(errors="replace")
        return text.startswith(key) and text == _stamp_text(key, outputs)
    except OSError:
        return False
