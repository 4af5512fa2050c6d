"""A word lattice as arrays, whatever file it came from."""

from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float32s, Int32s

FINAL = -1
# The usual length of a frame, in seconds.
FRAME_SHIFT = 0.01


@dataclass(frozen=True, eq=False)
class Lattice:
    """Kaldi's CompactLattice of the utterance `key`, as arrays.

    State 0 is the start, and an empty lattice has no states. By `first_arc`, state s has the arcs
    from `first_arc[s]` to `first_arc[s + 1]`. Each arc has a word `label` (0 is epsilon), a later
    state as its `target`, a `graph_cost` and an `acoustic_cost` (-ln, unscaled). A final weight is
    the state's last arc, with target -1 and label 0. `ids` holds the transition ids, one for each
    frame, and `first_id` divides them: arc a has `ids[first_id[a] : first_id[a + 1]]`.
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
        """A lattice with no states, for the utterance `key`."""
        zero, no_integers, no_costs = np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, "f")
        return cls(key, zero, no_integers, no_integers, no_costs, no_costs, zero, no_integers)

    @property
    def states(self) -> int:
        """The number of states."""
        return len(self.first_arc) - 1
