"""The way to OpenFst's algorithms: composition, replacement and determinisation."""

import io
from typing import Any

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import Fst, fst_from_blocks, write_fst


def import_pywrapfst() -> Any:
    """The module, which is slow to import and has wheels for x86-64 Linux only."""
    try:
        import pywrapfst
    except ImportError:
        raise InputError(
            "this job needs OpenFst's Python module pywrapfst, which is not installed",
            "It comes with pynini: `pip install pynini` on x86-64 Linux, "
            "`conda install -c conda-forge pynini` elsewhere.",
        ) from None
    return pywrapfst


def to_openfst(fst: Fst) -> Any:
    """A copy as a mutable `pywrapfst.VectorFst`."""
    file = io.BytesIO()
    write_fst(fst, file)
    return import_pywrapfst().Fst.read_from_string(file.getvalue())


def from_openfst(fst: Any) -> Fst:
    """A copy of a pywrapfst vector or const FST with standard arcs."""
    return fst_from_blocks([fst.write_to_string()])
