from wfstadapt._native.lattice_io import _Arrays
from wfstadapt.formats.lattice.arrays import Lattice

def determinize(lattice: Lattice, lm_weight: float, beam: float, max_arcs: int, /) -> _Arrays: ...
