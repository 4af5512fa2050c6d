"""The best paths through a lattice.

A path costs `graph + acoustic / lm_weight + word_penalty * words`, as in Kaldi's scoring scripts.
"""

from dataclasses import dataclass

import numpy as np

from wfstadapt._native import paths
from wfstadapt.arrays import Float32s, Int32s
from wfstadapt.errors import note
from wfstadapt.formats.lattice.arrays import FINAL, Lattice

LM_WEIGHT = 12.0


@dataclass(frozen=True, eq=False)
class LatticePath:
    """One way from a lattice's start to its end."""

    arcs: Int32s
    """Its arcs in the lattice; the last is a final weight."""
    labels: Int32s
    """Its words, without epsilons. `WordLabels.spell` turns them into text."""
    cost: float
    graph_cost: float
    acoustic_cost: float
    """Not divided by the LM weight."""


def best_path(
    lattice: Lattice, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> LatticePath | None:
    """Return the cheapest path of `lattice`, or None if it has no path.

    A path costs graph + acoustic / `lm_weight` + `word_penalty` * words. The result has that
    `cost`, the unscaled `graph_cost` and `acoustic_cost`, its `arcs` and its words' `labels`.
    """
    found = paths.best_path(lattice, lm_weight, word_penalty)
    return None if found is None else LatticePath(*found)


def nbest(
    lattice: Lattice, count: int, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> list[LatticePath]:
    """Return the best path of each of the `count` best word sequences of `lattice`, in order.

    The paths, `lm_weight` and `word_penalty` are as in `best_path`.
    """
    return [LatticePath(*found) for found in paths.nbest(lattice, lm_weight, word_penalty, count)]


def oracle_path(
    lattice: Lattice, reference: Int32s, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> tuple[LatticePath | None, int]:
    """The cheapest of the paths with the fewest word errors, and that number of errors."""
    found, errors = paths.oracle(lattice, lm_weight, word_penalty, reference)
    return None if found is None else LatticePath(*found), errors


def note_no_path(key: str) -> None:
    note(f"the lattice '{key}' has no path, so it gets no words")


def chain(
    key: str,
    labels: Int32s,
    graph_cost: Float32s,
    acoustic_cost: Float32s,
    first_id: Int32s,
    ids: Int32s,
) -> Lattice:
    """The lattice whose one path has these arcs. The last is the final weight."""
    first_arc = np.arange(len(labels) + 1, dtype=np.int32)
    target = first_arc[1:].copy()
    target[-1] = FINAL
    return Lattice(key, first_arc, labels, target, graph_cost, acoustic_cost, first_id, ids)


def linear_lattice(lattice: Lattice, path: LatticePath, key: str) -> Lattice:
    """The path as a lattice of its own, with its costs and transition ids."""
    arcs = path.arcs
    frames = lattice.first_id[arcs + 1] - lattice.first_id[arcs]
    costs = lattice.graph_cost[arcs], lattice.acoustic_cost[arcs]
    # Epsilons that carry nothing would pile up as lists are joined and parted.
    kept = (lattice.label[arcs] != 0) | (frames > 0) | (costs[0] != 0) | (costs[1] != 0)
    kept[-1] = True
    arcs, frames = arcs[kept], frames[kept]
    begins = lattice.first_id[arcs]
    first_id = np.zeros(len(arcs) + 1, np.int32)
    np.cumsum(frames, out=first_id[1:])
    ids = lattice.ids[np.arange(first_id[-1]) + np.repeat(begins - first_id[:-1], frames)]
    return chain(key, lattice.label[arcs], costs[0][kept], costs[1][kept], first_id, ids)
