from typing import Any

from numpy.typing import NDArray

from wfstadapt.arrays import Float64s, Int32s

# For each level: where its n-grams' children start (not for the last level), and their counts and
# suffixes. N-grams are numbered within their level. Counts are uint32, or with weights float64.
def count(
    tokens: Int32s, weights: Float64s, vocabulary_size: int, order: int, threads: int, /
) -> tuple[list[Int32s], list[NDArray[Any]], list[Int32s]]: ...
