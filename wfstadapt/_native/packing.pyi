import numpy as np
from numpy.typing import NDArray

from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Bytes, Float32s, Int32s

GROUP: int
SPARE_CELLS: int

# Each GROUP of numbers has a width of its own.
def pack_bits(numbers: Int32s, widths: Bytes, /) -> NDArray[np.uint32]: ...

# The plain `word`, `first_child`, `log10` and `backoff`, unchecked. The root's word is 0.
def unpack(arrays: object, threads: int, /) -> tuple[Int32s, Int32s, Float32s, Float32s]: ...
def machine(arrays: object, /) -> Machine: ...
