"""The smoothing methods: what each takes from the counts, to give to shorter histories.

A fractional count is an expected count: 2.3 stands for 2 with probability 0.7 and 3 with
probability 0.3. Counts of counts, discounts and numbers of distinct words are then their
expectations, which is Zhang and Chiang's (2014) treatment of Kneser-Ney with the narrowest
distribution that has the given mean. On whole counts these are the usual formulas.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.lm.counts.counting import Counts, stored_level
from wfstadapt.lm.vocabulary import BOS
from wfstadapt.parallel import ordered_map

T = TypeVar("T")
R = TypeVar("R")

Discounts = Float64s
"""What is taken from a count of 1, 2 and so on. The last entry serves all larger counts too."""

HistorySum = Callable[[Float64s], Float64s]
"""Adds up a value of each n-gram over each history."""

KATZ_LIMIT = 5
# An expected number of n-grams below this counts as none, so that tiny counts decide nothing.
_SOME = 0.5
# A smaller discount is a zero with rounding error, and would leave unseen words nothing.
_LEAST_DISCOUNT = 1e-6
_BLOCK = 1 << 16


def mapper_for(counts: Counts) -> Callable[[Callable[[T], R], Iterable[T]], Iterator[R]]:
    """`map`, on all threads if the counts are many enough to pay for starting them."""
    return ordered_map if len(counts.trie) > 4 * _BLOCK else map


def presence(counts: Float64s) -> Float64s:
    """The probability that each n-gram occurs at all."""
    return counts.clip(0, 1)  # Twice as fast as np.minimum.


def counts_of_counts(counts: Float64s, largest: int) -> Float64s:
    """How many n-grams are expected to occur once, twice, and so on up to `largest` times."""
    tally = np.zeros(largest)
    for start in range(0, len(counts), _BLOCK):
        block = counts[start : start + _BLOCK]
        if block.dtype.kind == "u" or (np.floor(block) == block).all():
            tally += [np.count_nonzero(block == r) for r in range(1, largest + 1)]
        else:
            tally += [presence(1 - abs(block - r)).sum() for r in range(1, largest + 1)]
    return tally


def good_turing_ratios(counts: Float64s) -> Float64s | None:
    """Katz's d_1 to d_k: the share that a count of 1 to k keeps. Larger counts keep all.

    k is the largest up to KATZ_LIMIT with every share between 0 and 1; None if there is none.
    """
    tally = counts_of_counts(counts, KATZ_LIMIT + 1)
    for k in range(KATZ_LIMIT, 1, -1):
        if tally[: k + 1].min() < _SOME or (k + 1) * tally[k] >= tally[0]:
            continue
        r = np.arange(1, k + 1)
        common = (k + 1) * tally[k] / tally[0]
        ratios: Float64s = ((r + 1) * tally[1 : k + 1] / (r * tally[:k]) - common) / (1 - common)
        if ratios.min() > _LEAST_DISCOUNT and ratios.max() < 1 - _LEAST_DISCOUNT:
            return ratios
    return None


def _at_counts(table: Float64s, counts: Float64s) -> Float64s:
    """The expected entry of a table for counts from 1 up. A count of 0 gets 0."""
    steps = np.zeros(len(table) + 1)
    steps[1:] = table
    clipped = counts.clip(0.0, float(len(table)))
    whole = clipped.astype(np.intp)
    result: Float64s = steps.take(whole, mode="clip")
    if (clipped != whole).any():
        result += (clipped - whole) * (table - steps[:-1]).take(whole, mode="clip")
    return result


class Smoothing(ABC):
    """A method, set up on the counts that it smooths."""

    title: ClassVar[str]
    interpolates: ClassVar[bool] = True
    """Whether seen words share in what goes to the shorter history, or only unseen ones."""
    fallback: ClassVar[Sequence[float]] = ()
    """The discounts for an order where the formula fails."""

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.levels = list(mapper_for(counts)(self._level, range(1, counts.order + 1)))
        """For each order, the counts that its probabilities are made from, as `stored_level`."""
        self.levels[0] = self.levels[0].copy()
        self.levels[0][BOS] = 0

    def _level(self, n: int) -> NDArray[Any]:
        return stored_level(self.counts, n)

    @abstractmethod
    def discounts(self) -> list[Discounts | None]:
        """For each order, the discounts that suit the counts, or None if the formula fails."""

    @abstractmethod
    def accepts(self, discounts: Discounts) -> bool:
        """Whether these discounts leave every word some probability."""

    @abstractmethod
    def reserve(
        self, counts: Float64s, totals: Float64s, history_sum: HistorySum, discounts: Discounts
    ) -> tuple[Float64s, Float64s]:
        """What is taken from each count, and what is added to each history's total.

        Both go to the shorter history. A history with a total below 1 occurs only with that
        probability, and must otherwise pass everything on.
        """


class KneserNey(Smoothing):
    """Interpolated, with Chen and Goodman's three discounts for each order."""

    title = "Kneser-Ney"
    fallback = (0.5, 1.0, 1.5)

    def _level(self, n: int) -> NDArray[Any]:
        """Below the top order, how many distinct words come before each n-gram."""
        counts, trie = self.counts, self.counts.trie
        own = stored_level(counts, n)
        if n == counts.order:
            return own
        suffixes, longer = counts.suffix[trie.level(n + 1)], stored_level(counts, n + 1)
        before = np.zeros(len(own), np.uint32 if own.dtype == np.uint32 else np.float64)
        for start in range(0, len(longer), _BLOCK):
            block = slice(start, start + _BLOCK)
            places = np.subtract(suffixes[block], trie.level(n).start, dtype=np.intp)
            np.add.at(before, places, presence(longer[block]))
        # Nothing comes before <s>, nor before an n-gram whose extensions a count file left out.
        np.copyto(before, own, where=before == 0)
        return before

    def _tallies(self) -> list[Float64s]:
        """Each order's counts of counts, as KenLM's lmplz takes them.

        In each lower order, it tallies one n-gram by its plain count: the last, when they are
        sorted from the last word back. Doing the same makes the two models equal.
        """
        counts, trie = self.counts, self.counts.trie
        tallies = list(mapper_for(counts)(partial(counts_of_counts, largest=4), self.levels))
        last = 0
        for n in range(1, counts.order):
            ending_so = np.flatnonzero(counts.suffix[trie.level(n)] == last)
            own = stored_level(counts, n)
            ending_so = ending_so[own[ending_so] >= _SOME]
            if not len(ending_so):
                break
            at = ending_so[-1]
            last = trie.level(n).start + at
            if own[at] != self.levels[n - 1][at]:
                tallies[n - 1] += counts_of_counts(own[at : at + 1], 4)
                tallies[n - 1] -= counts_of_counts(self.levels[n - 1][at : at + 1], 4)
        return tallies

    def discounts(self) -> list[Discounts | None]:
        return [self._from_tally(tally) for tally in self._tallies()]

    def _from_tally(self, tally: Float64s) -> Discounts | None:
        if tally[:3].min() < _SOME:
            return None
        r = np.arange(1, 4)
        share = tally[0] / (tally[0] + 2 * tally[1])
        discounts: Discounts = r - (r + 1) * share * np.maximum(tally[1:], 0) / tally[:3]
        return discounts if self.accepts(discounts) else None

    def accepts(self, discounts: Discounts) -> bool:
        fitting = (_LEAST_DISCOUNT < amount <= r for r, amount in enumerate(discounts, 1))
        return len(discounts) > 0 and all(fitting)

    def reserve(
        self, counts: Float64s, totals: Float64s, history_sum: HistorySum, discounts: Discounts
    ) -> tuple[Float64s, Float64s]:
        return _at_counts(discounts, counts), 1 - presence(totals)


class Katz(Smoothing):
    """Back-off, with Good-Turing discounts of the small counts."""

    title = "Good-Turing"
    interpolates = False
    fallback = (0.5,)

    def discounts(self) -> list[Discounts | None]:
        return [
            None if ratios is None else np.append((1 - ratios) * np.arange(1, len(ratios) + 1), 0)
            for ratios in map(good_turing_ratios, self.levels)
        ]

    def accepts(self, discounts: Discounts) -> bool:
        return len(discounts) > 0 and all(0 <= amount < r for r, amount in enumerate(discounts, 1))

    def reserve(
        self, counts: Float64s, totals: Float64s, history_sum: HistorySum, discounts: Discounts
    ) -> tuple[Float64s, Float64s]:
        # A history whose counts are all too large to discount keeps one more for unseen words.
        discounted = history_sum(_at_counts(np.sign(discounts), counts))
        return _at_counts(discounts, counts), 1 - presence(discounted)


class WittenBell(Smoothing):
    """Interpolated: a history expects new words as often as it has met them."""

    title = "Witten-Bell"

    def discounts(self) -> list[Discounts | None]:
        return [np.zeros(0)] * self.counts.order

    def accepts(self, discounts: Discounts) -> bool:
        return len(discounts) == 0

    def reserve(
        self, counts: Float64s, totals: Float64s, history_sum: HistorySum, discounts: Discounts
    ) -> tuple[Float64s, Float64s]:
        return np.zeros(len(counts)), np.maximum(history_sum(presence(counts)), 2 - totals)


SMOOTHINGS: dict[str, type[Smoothing]] = {"kn": KneserNey, "katz": Katz, "wb": WittenBell}


def smoothing_named(name: str) -> type[Smoothing]:
    if name not in SMOOTHINGS:
        raise InputError(f"there is no smoothing '{name}'", f"Choose from {', '.join(SMOOTHINGS)}.")
    return SMOOTHINGS[name]
