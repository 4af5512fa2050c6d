"""Refuses a command whose output would replace one of its inputs, or that reads a pipe twice."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.streams import is_pipe, read_already

# Device and inode, which are the same by any link or spelling.
_Identity = tuple[int, int]


@dataclass
class _Paths:
    inputs: dict[_Identity, Path] = field(default_factory=dict)
    """Each input, under its own identity and those of the folders above it."""
    outputs: dict[_Identity, Path] = field(default_factory=dict)
    pipes: set[str] = field(default_factory=set)


_seen: _Paths | None = None


@contextmanager
def watching(enabled: bool = True) -> Iterator[None]:
    """Check the files opened in the block. Commands do; a program may well reuse a name.

    `watching(False)` is for a job that reads back its own stages.
    """
    global _seen
    outer, _seen = _seen, _Paths() if enabled else None
    try:
        yield
    finally:
        _seen = outer


def _stored(path: StrPath, standard_stream: str) -> Path | None:
    """For `-`, that is the file which a shell's < or >> put behind it."""
    path = standard_stream if os.fspath(path) == "-" else path
    real = os.path.realpath(path)
    # Unlike Path's methods, these do not raise for a name too long or a loop of links.
    return Path(real) if os.path.isfile(real) or os.path.isdir(real) else None  # noqa: PTH112, PTH113


def _identity(path: Path) -> _Identity:
    status = path.stat()
    return status.st_dev, status.st_ino


def _check(seen: _Paths, identity: _Identity) -> None:
    source, output = seen.inputs.get(identity), seen.outputs.get(identity)
    # The inode of a file that is gone may be given to a new one.
    if not (source and output and source.exists() and output.exists()):
        return
    same = source.samefile(output)
    if same or any(map(output.samefile, source.parents)):
        what = "is also an input" if same else f"holds the input {source}"
        raise InputError(f"the output {what}", "Choose another name for the output.", path=output)


def note_input(path: StrPath) -> None:
    if _seen is not None and (source := _stored(path, "/dev/stdin")):
        for identity in map(_identity, (source, *source.parents)):
            _seen.inputs[identity] = source
            _check(_seen, identity)


def note_opening(path: StrPath) -> None:
    """`note_input` for what is read right now."""
    note_input(path)
    if _seen is not None and is_pipe(path):
        if os.fspath(path) in _seen.pipes:
            raise read_already(path)
        _seen.pipes.add(os.fspath(path))


def note_output(path: StrPath) -> None:
    if _seen is not None and (output := _stored(path, "/dev/stdout")):
        _seen.outputs[_identity(output)] = output
        _check(_seen, _identity(output))
