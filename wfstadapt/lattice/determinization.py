"""From a decoder's trace of its search to a word lattice."""

import math

from wfstadapt._native import determinization
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.paths import LM_WEIGHT


def determinize(
    lattice: Lattice, lm_weight: float = LM_WEIGHT, beam: float = math.inf, max_arcs: int = 100_000
) -> Lattice:
    """One path for each word sequence, with the costs and the ids of its cheapest.

    Sequences more than `beam` worse than the best may be dropped. They are taken best first,
    until there are about `max_arcs` arcs.
    """
    return Lattice(lattice.key, *determinization.determinize(lattice, lm_weight, beam, max_arcs))
