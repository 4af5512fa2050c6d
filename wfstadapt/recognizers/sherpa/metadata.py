"""The names and values that an ONNX file carries beside its network."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from wfstadapt.errors import InputError

# Field numbers of the protocol buffer: in the model, and in each pair.
_GRAPH, _PAIR = 7, 14
_NAME, _VALUE = 1, 2
_NUMBER, _BYTES = 0, 2
_LONGEST_NUMBER = 10


def _number(file: BinaryIO) -> int:
    value = 0
    for place in range(_LONGEST_NUMBER):
        (byte,) = file.read(1)
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value
    raise ValueError


def _fields(file: BinaryIO, end: int) -> Iterator[tuple[int, int]]:
    """The number and the end of each field of bytes, with the file at its start."""
    while file.tell() < end:
        field, form = divmod(_number(file), 8)
        value = _number(file)
        if form == _BYTES and (after := file.tell() + value) <= end:
            yield field, after
            file.seek(after)
        elif form != _NUMBER:
            raise ValueError


def read_metadata(path: Path) -> dict[str, str]:
    """The network is skipped, so a large file takes no longer."""
    metadata, has_graph = {}, False
    try:
        with path.open("rb") as file:
            for field, end in _fields(file, os.fstat(file.fileno()).st_size):
                has_graph |= field == _GRAPH
                if field == _PAIR:
                    pair = {n: file.read(e - file.tell()).decode() for n, e in _fields(file, end)}
                    metadata[pair.get(_NAME, "")] = pair.get(_VALUE, "")
    except ValueError:
        has_graph = False
    if not has_graph:
        mend = "Download it again; in a clone, run `git lfs pull`."
        raise InputError("this is no ONNX model, or it is cut short", mend, path=path)
    return metadata
