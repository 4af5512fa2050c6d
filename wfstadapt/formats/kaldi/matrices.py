"""A matrix for each utterance: Kaldi's tables, and NumPy's .npy and .npz files."""

import io
import math
import re
import struct
import tokenize
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.pipes import open_rxfilename, reads_command
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.kaldi.specifiers import parse_rspecifier
from wfstadapt.formats.kaldi.table import archive_entries, naming_utterance, scp_entries

Matrix = NDArray[Any]
Parsed = tuple[Matrix, int] | None

_NPY, _ZIP = b"\x93NUMPY", (b"PK\x03\x04", b"PK\x05\x06")
_NPY_SUFFIX = re.compile(r"\.npy(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)
_PLAIN = {b"FM ": "<f4", b"DM ": "<f8"}
# Bytes for each column's header and for each value.
_COMPRESSED = {b"CM ": (8, 1), b"CM2": (0, 2), b"CM3": (0, 1)}
_HEADER_BYTES = 24
_SPACES = re.compile(rb"\s*")
_SPAN = r"(?::|([0-9]{1,9}):([0-9]{1,9}))"
_RANGE = re.compile(f"{_SPAN}(?:,{_SPAN})?")
# Segment times are rounded, so Kaldi lets a range end this many frames late.
_SPARE_ROWS = 3
_DAMAGED = "The file is damaged; copy or make it again."
_GIVE = "Give a matrix of log-probabilities, with a row for each frame and a column for each token."


def _checked_shape(*shape: int) -> None:
    if min(shape, default=0) < 0:
        raise InputError(f"the matrix claims the shape {shape}", _DAMAGED)


def _array(data: bytes, at: int, kind: np.dtype[Any], shape: tuple[int, ...]) -> Parsed:
    _checked_shape(*shape)
    count = math.prod(shape)
    end = at + count * kind.itemsize
    return None if end > len(data) else (np.frombuffer(data, kind, count, at).reshape(shape), end)


def _parse_binary(data: bytes, at: int) -> Parsed:
    kind = data[at + 2 : at + 5]
    if kind in _PLAIN:
        rows, columns = struct.unpack_from("<xixi", data, at + 5)
        return _array(data, at + 15, np.dtype(_PLAIN[kind]), (rows, columns))
    if kind not in _COMPRESSED:
        raise InputError("the entry is not a matrix", _GIVE)
    from kaldiio.matio import read_matrix_or_vector

    header = at + 2 + len(kind.strip()) + 1
    rows, columns = struct.unpack_from("<8xii", data, header)
    _checked_shape(rows, columns)
    per_column, per_value = _COMPRESSED[kind]
    end = header + 16 + columns * (per_column + rows * per_value)
    return None if end > len(data) else (read_matrix_or_vector(io.BytesIO(data[at:end])), end)


def _parse_text(data: bytes, at: int) -> Parsed:
    if (end := data.find(b"]", at)) < 0:
        return None
    lines = data[at + 1 : end].replace(b";", b"\n").splitlines()
    rows = [row for line in lines if (row := line.split())]
    if len({len(row) for row in rows}) > 1:
        raise InputError("the rows of the matrix differ in length", _DAMAGED)
    try:
        return np.array(rows, np.float32) if rows else np.zeros((0, 0), np.float32), end + 1
    except ValueError:
        raise InputError("the matrix holds something that is not a number", _DAMAGED) from None


def _parse_npy(data: bytes, at: int) -> Parsed:
    file = io.BytesIO(data)
    file.seek(at)
    try:
        first = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        shape, by_column, kind = read(file)
    except (ValueError, SyntaxError, tokenize.TokenError):
        raise InputError("the array's header cannot be read", _DAMAGED) from None
    if kind.kind not in "fiu":
        raise InputError(f"the array holds values of the type {kind}", _GIVE)
    parsed = _array(data, file.tell(), kind, shape[::-1] if by_column else shape)
    return (parsed[0].T, parsed[1]) if parsed and by_column else parsed


def _parse(data: bytes, at: int, at_end: bool) -> Parsed:
    if not at_end and len(data) - at < _HEADER_BYTES:
        return None
    if data.startswith(_NPY, at):
        return _parse_npy(data, at)
    if data.startswith(b"\0B", at):
        try:
            return _parse_binary(data, at)
        except struct.error:
            return None
    at = spaces.end() if (spaces := _SPACES.match(data, at)) else at
    if at == len(data):
        return None
    if data[at] != ord("["):
        raise InputError("the entry is not a matrix", _GIVE)
    return _parse_text(data, at)


def _part_of(matrix: Matrix, written: str) -> Matrix:
    """Kaldi's `first:last` of the rows, and after a comma of the columns."""
    if (found := _RANGE.fullmatch(written)) and matrix.ndim == 2:
        rows, columns = matrix.shape
        ends = zip(found.groups(), (0, rows - 1, 0, columns - 1), strict=True)
        top, bottom, left, right = (whole if end is None else int(end) for end, whole in ends)
        if top < rows and top <= bottom < rows + _SPARE_ROWS and left <= right < columns:
            return matrix[top : bottom + 1, left : right + 1]
    raise InputError(
        f"the range [{written}] does not fit a matrix of the shape {matrix.shape}",
        "Write [first:last] for rows or [first:last,first:last], counting from 0.",
    )


def _named_array(name: str, data: bytes) -> tuple[str, Matrix]:
    key = "_".join(_NPY_SUFFIX.sub("", name).split())
    with naming_utterance(key):
        if (parsed := _parse_npy(data, 0)) is None:
            raise InputError("the data ends before the array does", _DAMAGED)
    return key, parsed[0]


def _npz_entries(source: Source) -> Iterator[tuple[str, Matrix]]:
    try:
        with zipfile.ZipFile(source.plain_file or io.BytesIO(source.read())) as archive:
            names = [name for name in archive.namelist() if name.endswith(".npy")]
            if not names:
                raise InputError("it holds no array", "Write it with numpy.savez.")
            for name in names:
                yield _named_array(name, archive.read(name))
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"the archive cannot be read: {error}", _DAMAGED) from None


def _file_entries(name: str, permissive: bool) -> Iterator[tuple[str, Matrix]]:
    with open_rxfilename(name) as source:
        if source.peek(len(_NPY)) == _NPY:
            streamed = name == "-" or reads_command(name)
            yield _named_array("utterance" if streamed else Path(name).name, source.read())
        elif source.peek(4) in _ZIP:
            yield from _npz_entries(source)
        else:
            yield from archive_entries(source, _parse, permissive)


def _entries(rspecifier: StrPath) -> Iterator[tuple[str, Matrix]]:
    specifier = parse_rspecifier(rspecifier)
    folder = Path(specifier.name)
    if specifier.kind == "scp":
        yield from scp_entries(specifier, _parse, _part_of)
    elif specifier.kind or specifier.name == "-" or reads_command(specifier.name):
        yield from _file_entries(specifier.name, specifier.permissive)
    elif folder.is_dir():
        files = sorted(p for p in folder.glob("[!.]*") if _NPY_SUFFIX.search(p.name))
        if not files:
            raise InputError("this folder holds no .npy file", _GIVE, path=folder)
        for file in files:
            yield from _file_entries(str(file), False)
    else:
        yield from _file_entries(specifier.name, False)


def read_arrays(rspecifier: StrPath) -> Iterator[tuple[str, Matrix]]:
    """`read_matrices`, for a caller that will judge each array's shape itself."""
    for key, array in _entries(rspecifier):
        if array.ndim != 3:
            yield key, array
        elif len(array) == 1:
            yield key, array[0]
        else:
            yield from ((f"{key}-{number}", matrix) for number, matrix in enumerate(array))


def read_matrices(rspecifier: StrPath) -> Iterator[tuple[str, Matrix]]:
    """Yield each utterance's id and matrix.

    `rspecifier` names a Kaldi table, an .npz, an .npy or a folder of those. An .npy is named by its
    file. The matrices of a batch get `-0`, `-1` and so on after its name.
    """
    for key, array in read_arrays(rspecifier):
        if array.ndim != 2:
            cause = f"in utterance {key}, the array has the shape {array.shape}"
            raise InputError(cause, _GIVE, path=rspecifier)
        yield key, array
