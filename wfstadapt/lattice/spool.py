"""Going over lattices twice: by reading their file again, or from a temporary copy."""

import struct
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate, pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.errors import StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.streams import is_stream_name
from wfstadapt.formats.kaldi.specifiers import parse_rspecifier
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import read_lattices

# The types of a lattice's arrays, in the order of its fields. Each takes four bytes.
_TYPES = (np.int32, np.int32, np.int32, np.float32, np.float32, np.int32, np.int32)
_SIZES = struct.Struct(f"{1 + len(_TYPES)}q")
_BYTES_IN_MEMORY = 1 << 22


class Spool:
    """Add lattices, then iterate over them."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def add(self, lattice: Lattice) -> None:
        parts = [
            lattice.first_arc.tobytes(),
            lattice.label.tobytes(),
            lattice.target.tobytes(),
            lattice.graph_cost.tobytes(),
            lattice.acoustic_cost.tobytes(),
            lattice.first_id.tobytes(),
            lattice.ids.tobytes(),
            lattice.key.encode(errors="surrogatepass"),
        ]
        self._file.write(b"".join([_SIZES.pack(*map(len, parts)), *parts]))

    def __iter__(self) -> Iterator[Lattice]:
        self._file.seek(0)
        while header := self._file.read(_SIZES.size):
            bounds = [0, *accumulate(_SIZES.unpack(header))]
            record = memoryview(self._file.read(bounds[-1]))
            *parts, key = (record[begin:end] for begin, end in pairwise(bounds))
            arrays: list[NDArray[Any]] = [
                np.frombuffer(part, kind) for part, kind in zip(parts, _TYPES, strict=True)
            ]
            yield Lattice(str(key, "utf-8", "surrogatepass"), *arrays)


@contextmanager
def open_spool() -> Iterator[Spool]:
    """Its file has no name, so not even a kill leaves it behind."""
    with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY) as file:
        yield Spool(file)


@dataclass(frozen=True)
class _LatticeFile:
    rspecifier: StrPath
    words: SymbolTable | None

    def __iter__(self) -> Iterator[Lattice]:
        return read_lattices(self.rspecifier, self.words)


def lattices_in(rspecifier: StrPath, words: SymbolTable | None = None) -> Iterable[Lattice]:
    """A file's lattices, to iterate over any number of times. A pipe's, as an iterator."""
    name = parse_rspecifier(rspecifier).name
    is_stream = is_stream_name(name) or name.rstrip().endswith("|")
    if is_stream or not Path(name).is_file():
        return read_lattices(rspecifier, words)
    return _LatticeFile(rspecifier, words)
