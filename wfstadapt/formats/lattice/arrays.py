"""A word lattice as arrays, whatever file it came from."""

from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float32s, Int32s

FINAL = -1
# The usual length of a frame, in seconds.
FRAME_SHIFT = 0.01


@dataclass(frozen=True, eq=False)
class Lattice:
    """Kaldi's CompactLattice. State 0 is the start, and every arc leads to a later state.

    State s has the arcs from `first_arc[s]` to `first_arc[s + 1]`. A final weight is the state's
    last arc, with target FINAL and label 0. Label 0 elsewhere is epsilon. Costs are -ln, unscaled.
    Arc a has the transition ids `ids[first_id[a] : first_id[a + 1]]`, one for each frame.
    An empty lattice has no states.
    """

    key: str
    first_arc: Int32s
    label: Int32s
    target: Int32s
    graph_cost: Float32s
    acoustic_cost: Float32s
    first_id: Int32s
    ids: Int32s

    @classmethod
    def empty(cls, key: str) -> "Lattice":
        zero, no_integers, no_costs = np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, "f")
        return cls(key, zero, no_integers, no_integers, no_costs, no_costs, zero, no_integers)

    @property
    def states(self) -> int:
        return len(self.first_arc) - 1
