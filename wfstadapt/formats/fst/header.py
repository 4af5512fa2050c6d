"""What opens OpenFst's binary files of the types other than `vector`."""

import struct
from typing import NamedTuple

import numpy as np

from wfstadapt._native import fst_files, fst_types
from wfstadapt.arrays import Bytes
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import NO_STATE, Fst, fst_from_blocks, is_fst, vector_header
from wfstadapt.formats.io.source import Source

EXPANDED = 1
_FIELDS = struct.Struct("<iiQqqq")
_VECTOR_HEADER = len(vector_header(NO_STATE, 0, 0))


def fst_type(source: Source) -> str | None:
    """Such as "const" or "ngram", or None if this is no binary FST."""
    head = source.peek(48)
    size = int.from_bytes(head[4:8], "little")
    return head[8 : 8 + size].decode("ascii", "replace") if is_fst(source) else None


def header(
    kind: str, version: int, properties: int, fst: Fst | None = None, arcs: int = 0
) -> bytes:
    """With the start, the number of states and the symbol tables of `fst`."""
    start, states = (fst.start, fst.states) if fst else (NO_STATE, 0)
    tables = (fst.input_symbols, fst.output_symbols) if fst else (None, None)
    vector = vector_header(start, states, 0, *tables)
    flags = _FIELDS.unpack_from(vector, _VECTOR_HEADER - _FIELDS.size)[1]
    names = (struct.pack("<i", len(name)) + name.encode() for name in (kind, "standard"))
    fields = _FIELDS.pack(version, flags, properties, start, states, arcs)
    return b"".join([vector[:4], *names, fields, vector[_VECTOR_HEADER:]])


class FstFile(NamedTuple):
    whole: Bytes
    body: Bytes
    """What follows the header and the symbol tables."""
    tables: Fst
    """An empty FST with the file's symbol tables."""


def read_file(source: Source, kind: str, version: int) -> FstFile:
    """A file that must be of this type and version."""
    if (found := fst_type(source)) != kind:
        cause = f"this FST is of type {found!a}, not {kind!r}"
        if found is None:
            cause = "this is not an OpenFst file" if source.peek(1) else "the file is empty"
        raise InputError(cause, "Copy or make it again.")
    gathered = bytearray()
    for block in source.blocks():
        gathered += block
    whole = np.frombuffer(gathered, np.uint8)
    _, arc_type, found_version, flags, begin, end = fst_types.opening(whole)
    if (arc_type, found_version) != (b"standard", version):
        cause = f"this {kind} FST does not have standard arcs and the file version {version}"
        raise InputError(cause, "Convert it with `fstconvert --fst_type=vector`.")
    tables = fst_from_blocks([fst_files.header(NO_STATE, 0, flags, 0), whole[begin:end].tobytes()])
    return FstFile(whole, whole[end:], tables)
