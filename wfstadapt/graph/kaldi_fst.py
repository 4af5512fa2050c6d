"""The way to kaldifst, whose objects pass to and from other code only through files."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from wfstadapt._native import lattice_io
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.const import write_const_fst
from wfstadapt.formats.fst.transducer import Fst, fst_from_blocks, write_fst
from wfstadapt.formats.lattice.arrays import Lattice


@contextmanager
def _scratch_file() -> Iterator[Path]:
    try:
        with TemporaryDirectory() as folder:
            yield Path(folder, "graph.fst")
    except OSError as error:
        raise InputError(
            f"a temporary file could not be written: {error.strerror}",
            "Make room for it, or set TMPDIR to another folder.",
        ) from None


def to_kaldifst(fst: Fst, const: bool = False) -> Any:
    """A copy without symbol tables: a `kaldifst.StdVectorFst`, or a smaller `StdConstFst`."""
    import kaldifst

    write = write_const_fst if const else write_fst
    with _scratch_file() as path:
        with path.open("wb") as sink:
            write(Fst(fst.start, fst.final, fst.first_arc, fst.arcs), sink)
        return (kaldifst.StdConstFst if const else kaldifst.StdVectorFst).read(str(path))


def _file_bytes(fst: Any) -> bytes:
    """The binary file of a kaldifst graph or lattice."""
    with _scratch_file() as path:
        if fst.write(str(path)) is False:
            raise OSError(0, "the disk may be full")
        return path.read_bytes()


def from_kaldifst(fst: Any) -> Fst:
    return fst_from_blocks([_file_bytes(fst)])


def lattice_of(key: str, raw: Any) -> Lattice:
    """From a `kaldifst.Lattice`."""
    parsed = lattice_io.parse(_file_bytes(raw), 0, True)
    return Lattice(key, *parsed[0]) if parsed else Lattice.empty(key)
