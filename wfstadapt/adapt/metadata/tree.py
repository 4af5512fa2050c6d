"""A tree over the rows of a count matrix (keys, or histories), grown by Chou's splits."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from wfstadapt.adapt.metadata.likelihood import Discounting
from wfstadapt.adapt.word_groups import CountMatrix
from wfstadapt.arrays import Bools, Float64s, Int32s, Int64s

ROUNDING = 1e-6
"""A gain must pass its threshold by this much, so that a gain of 0 never passes 0."""

_MAX_ROUNDS = 50
# Discounts can make the likelihood dip, or rows swap sides for ever.
_PATIENCE = 2
_SMOOTHING_ROUNDS = 12
_INERTIA = 0.05


class Splitter:
    """Parts the rows of one leaf in two, so that each side's words are likely under its own."""

    def __init__(self, counts: CountMatrix, discounting: Discounting) -> None:
        from scipy import sparse

        # Only the leaf's own words: deep leaves have few.
        seen = np.zeros(counts.shape[1], bool)
        seen[counts.indices] = True
        columns = (np.cumsum(seen, dtype=np.int32) - 1)[counts.indices]
        shape = counts.shape[0], np.count_nonzero(seen)
        self._rows = sparse.csr_array((counts.data.astype(float), columns, counts.indptr), shape)
        self._columns = self._rows.T
        self._discounting = discounting
        self._whole = self._counts_of(np.ones(shape[0], bool))
        self._log_parent = discounting.distribution(self._whole)[0]
        self._parent = np.exp(self._log_parent)
        self._likelihood = discounting.likelihood(self._whole)

    def _counts_of(self, rows: Bools) -> Int64s:
        counts: Int64s = (self._columns @ rows.astype(float)).astype(np.int64)
        return counts

    def _log_probabilities(self, counts: Int64s) -> Float64s:
        """Eq. 7: a side backs off to the parent."""
        own, left_over = self._discounting.distribution(counts)
        seen = counts > 0
        alpha = left_over / (1 - self._parent @ seen)
        return np.where(seen, own, np.log(alpha) + self._log_parent)

    def refined(self, left: Bools) -> tuple[float, Bools]:
        """The best gain, and its left side, met while rows move to the side that suits them."""
        best, stale = (-np.inf, left), 0
        for _ in range(_MAX_ROUNDS):
            if left.all() or not left.any():
                break
            counts = self._counts_of(left)
            sides = counts, self._whole - counts
            gain = sum(map(self._discounting.likelihood, sides)) - self._likelihood
            best, stale = ((gain, left), 0) if gain > best[0] + ROUNDING else (best, stale + 1)
            if stale == _PATIENCE:
                break
            ratios = self._log_probabilities(sides[0]) - self._log_probabilities(sides[1])
            before, left = left, self._rows @ ratios > ROUNDING
            if np.array_equal(before, left):
                break
        return best

    def _spectral_starts(self, halves: list[Bools]) -> list[Bools]:
        """From each half, a start in which rows that share words tend to share a side.

        A row's own words pull it to the side that it is on, so on few rows a random start stays as
        it is. Here each row repeatedly takes the mean of the *other* rows that use its words, which
        is the power method for the first axis of a correspondence analysis.
        """
        sizes = self._rows.sum(axis=1)
        own = self._rows.power(2) @ (1 / self._whole) / sizes
        signs = np.array(halves) - 0.5
        for _ in range(_SMOOTHING_ROUNDS):
            means = (self._rows @ (self._columns @ signs.T / self._whole[:, None])).T / sizes
            # A little of the old value stays, or two like rows would swap for ever.
            signs = means + (_INERTIA - own) * signs
            for row in signs:
                row -= row @ sizes / sizes.sum()
                row /= abs(row).max() or 1
        return list(signs > 0)

    def best(self, random: np.random.Generator, restarts: int, rough: bool) -> tuple[float, Bools]:
        """Each restart refines a random half of the rows: as it is, and as a spectral start."""
        size = self._rows.shape[0]
        halves = [random.permutation(size) < size // 2 for _ in range(restarts)]
        starts = halves if rough else halves + self._spectral_starts(halves)
        return max(map(self.refined, starts), key=lambda split: split[0])


@dataclass(frozen=True, eq=False)
class Partition:
    """The leaves of a tree, numbered from left to right."""

    leaf_of: Int32s
    """For each row; 0 for a row with no counts."""
    paths: list[str]
    """Each leaf's way from the root, in `l` and `r`."""
    gains: dict[str, float]
    """The gain of each split, by its node's path, in the order in which they were made."""

    def __len__(self) -> int:
        return len(self.paths)


class Tree:
    """Grows as far as it is asked to. Cuts at different thresholds share their splits.

    A `rough` tree starts its splits from plain random halves alone, which is quicker.
    """

    def __init__(
        self,
        counts: CountMatrix,
        discounting: Discounting,
        seed: int,
        restarts: int,
        rough: bool = False,
    ) -> None:
        self._counts, self._discounting = counts, discounting
        self._seed, self._restarts, self._rough = seed, restarts, rough
        self._rows = {"": np.flatnonzero(np.diff(counts.indptr)).astype(np.int32)}
        self._gains: dict[str, float] = {}

    def gain(self, path: str = "") -> float:
        """What the best split found for a node would gain; -inf if it has none."""
        if path not in self._gains:
            rows = self._rows[path]
            self._gains[path] = -np.inf
            if len(rows) > 1:
                # Seeded by its place, a split does not depend on which others were tried.
                random = np.random.default_rng([self._seed, *path.encode()])
                splitter = Splitter(self._counts[rows], self._discounting)
                self._gains[path], left = splitter.best(random, self._restarts, self._rough)
                if 2 * np.count_nonzero(left) < len(left):
                    left = ~left
                self._rows[path + "l"], self._rows[path + "r"] = rows[left], rows[~left]
        return self._gains[path]

    def _splits(self, threshold: float) -> Iterator[str]:
        """The nodes that are split, the best leaf first."""
        waiting = [(-self.gain(), "")]
        while -waiting[0][0] > threshold + ROUNDING:
            path = heapq.heappop(waiting)[1]
            yield path
            for child in (path + "l", path + "r"):
                heapq.heappush(waiting, (-self.gain(child), child))

    def cut(self, threshold: float, most_leaves: int | None = None) -> Partition:
        splits = islice(self._splits(threshold), most_leaves and most_leaves - 1)
        gains = {path: self.gain(path) for path in splits}
        paths = sorted({path + side for path in gains for side in "lr"} - gains.keys()) or [""]
        leaf_of = np.zeros(self._counts.shape[0], np.int32)
        for leaf, path in enumerate(paths):
            leaf_of[self._rows[path]] = leaf
        return Partition(leaf_of, paths, gains)
