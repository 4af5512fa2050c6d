"""A probabilistic automaton, and how any weighted one of finite total weight becomes one."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int32s
from wfstadapt.errors import InputError
from wfstadapt.lm.vocabulary import EOS

EPSILON = -1


class Arcs(NamedTuple):
    """State 0 starts. An arc that reads EOS ends the sentence, and leads back to state 0."""

    source: Int32s
    word: Int32s
    weight: Float64s
    target: Int32s

    @classmethod
    def of(cls, source: Any, word: Any, weight: Any, target: Any) -> "Arcs":
        """From fields of any type, of which some may be single numbers."""
        fields = np.broadcast_arrays(source, word, weight, target)
        types = (np.int32, np.int32, np.float64, np.int32)
        return cls(*(np.array(field, kind) for field, kind in zip(fields, types, strict=True)))

    @classmethod
    def joined(cls, parts: list["Arcs"]) -> "Arcs":
        return cls.of(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def states(self) -> int:
        return 1 + int(max(self.source.max(initial=0), self.target.max(initial=0)))

    def where(self, keep: Bools) -> "Arcs":
        return Arcs(self.source[keep], self.word[keep], self.weight[keep], self.target[keep])


@dataclass(frozen=True, eq=False)
class Automaton:
    """The fields of Arcs. Each state's probabilities sum to one, and no cycle is without a word.

    A sentence has the sum of the probabilities of its paths.
    """

    source: Int32s
    word: Int32s
    probability: Float64s
    target: Int32s
    visits: Float64s
    """How often a sentence passes each state, on average."""


def _matrix(arcs: Arcs, states: int) -> Any:
    from scipy.sparse import csr_array

    return csr_array((arcs.weight, (arcs.source, arcs.target)), (states, states))


def _factors(matrix: Any) -> Any:
    """LU of I - matrix, whose inverse sums over paths. With no pivoting, no sign changes."""
    from scipy.sparse import identity
    from scipy.sparse.linalg import splu

    system = (identity(matrix.shape[0], format="csr") - matrix).tocsc()
    try:
        return splu(system, diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise _too_extreme() from None


def _too_extreme() -> InputError:
    return InputError(
        "the weights make a sentence all but sure never to end", "Bring them closer together."
    )


def trimmed(arcs: Arcs) -> Arcs:
    """Only what lies on a path from the start to an end, with the states numbered anew."""
    from scipy.sparse.csgraph import connected_components

    arcs = arcs.where(arcs.weight > 0)
    # Ends lead back to the start, so the useful states are those on a cycle with it.
    component = connected_components(_matrix(arcs, arcs.states), connection="strong")[1]
    useful = component == component[0]
    arcs = arcs.where(useful[arcs.source] & useful[arcs.target])
    number = np.cumsum(useful, dtype=np.int32) - np.int32(1)
    return arcs._replace(source=number[arcs.source], target=number[arcs.target])


def _without_empty_cycles(arcs: Arcs) -> Arcs:
    """The same weights, as for ([a] [b])*, but with the epsilons of each cycle solved.

    The sum over all their paths is the inverse of I - E = LU, and a triangular solve is a network
    with no cycle. So a state on a cycle is entered at a copy; U's arcs lead upward among the
    copies, and L's downward among the states themselves.
    """
    from scipy.sparse.csgraph import connected_components

    states, empty = arcs.states, arcs.word == EPSILON
    component = connected_components(_matrix(arcs.where(empty), states), connection="strong")[1]
    cyclic = empty & (component[arcs.source] == component[arcs.target])
    if not cyclic.any():
        return arcs
    inner, rest = arcs.where(cyclic), arcs.where(~cyclic)
    members = np.unique(inner.source)
    factors = _factors(_matrix(inner, states)[members][:, members])
    pivots = factors.U.diagonal()
    if not ((pivots > 0).all() and (factors.perm_r == factors.perm_c).all()):
        raise _too_extreme()
    own, copy = members[np.argsort(factors.perm_c)], states + np.arange(len(members))
    entry = np.arange(states, dtype=np.int32)
    entry[own] = copy
    upper, lower = factors.U.tocoo(), factors.L.tocoo()
    parts = [
        rest._replace(target=entry[rest.target]),
        Arcs.of(copy[upper.row], EPSILON, -upper.data / pivots[upper.row], copy[upper.col]),
        Arcs.of(copy, EPSILON, 1 / pivots, own),
        Arcs.of(own[lower.row], EPSILON, -lower.data, own[lower.col]),
    ]
    # This drops the diagonals too, whose weights are negative.
    return trimmed(Arcs.joined(parts))


def normalized(arcs: Arcs) -> Automaton:
    """Each sentence gets its share of the total weight, which dead ends leave below one.

    The arcs must be trimmed, and no epsilon may lead to the start.
    """
    arcs = _without_empty_cycles(arcs)
    states, ends = arcs.states, arcs.word == EOS
    factors = _factors(_matrix(arcs.where(~ends), states))
    ahead = factors.solve(np.bincount(arcs.source[ends], arcs.weight[ends], states))
    behind = factors.solve(np.eye(1, states)[0], "T")
    with np.errstate(all="ignore"):
        pushed = arcs.weight * np.where(ends, 1, ahead[arcs.target])
        probability = pushed / np.bincount(arcs.source, pushed)[arcs.source]
        visits = np.maximum(behind, 0) * ahead / ahead[0]
    if not ((ahead > 0).all() and (probability > 0).all() and visits.max() < 1e12):
        raise _too_extreme()
    return Automaton(arcs.source, arcs.word, probability, arcs.target, visits)
