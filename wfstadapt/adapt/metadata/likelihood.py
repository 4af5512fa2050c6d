"""Word distributions under fixed Katz discounts: the measure behind every split and distance."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float64s
from wfstadapt.lm.ngram.smoothing import Discounts

# Sums that are kept up by subtraction miss zero by rounding.
_EPSILON = 1e-7


def taken_from(counts: NDArray[Any], discounts: Discounts) -> Float64s:
    """c - d(c) c for whole counts."""
    result: Float64s = np.append(0.0, discounts).take(counts.astype(np.intp), mode="clip")
    return result


def padded(total: Any, taken: Any) -> Any:
    """A distribution's denominator. As in `train`, one with nothing to discount gets one more."""
    return total + (taken < _EPSILON)


def log_likelihood(terms: Any, total: Any, taken: Any) -> Any:
    """Eq. 4, from the sums over the words of `Discounting.term`, the counts and `.taken`."""
    return terms - total * np.log(padded(total, taken))


class Discounting:
    """One order's discounts, as tables that any count up to `largest` indexes."""

    def __init__(self, discounts: Discounts, largest: int) -> None:
        counts = np.arange(largest + 1)
        self.taken = taken_from(counts, discounts)
        self.log_kept: Float64s = np.log(np.where(counts > 0, counts - self.taken, 1))
        """ln(d(c) c), and 0 for a count of 0."""
        self.term: Float64s = counts * self.log_kept

    def likelihood(self, counts: NDArray[np.integer]) -> float:
        """ln P of some word counts under their own distribution."""
        sums = self.term[counts].sum(), counts.sum(), self.taken[counts].sum()
        return float(log_likelihood(*sums))

    def distribution(self, counts: NDArray[np.integer]) -> tuple[Float64s, float]:
        """ln P of the seen words (other entries mean nothing), and the probability left over."""
        total, taken = counts.sum(), self.taken[counts].sum()
        whole = padded(total, taken)
        return self.log_kept[counts] - np.log(whole), float((whole - total + taken) / whole)
