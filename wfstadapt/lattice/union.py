"""Several lattices as one."""

from collections.abc import Iterable

import numpy as np

from wfstadapt.formats.lattice.arrays import FINAL, Lattice


def union(key: str, lattices: Iterable[Lattice]) -> Lattice:
    """A new start state, with a free epsilon arc to the start of each lattice."""
    parts = [lattice for lattice in lattices if lattice.states]
    starts = np.cumsum([1, *(part.states for part in parts)])[:-1]
    free = np.zeros(len(parts), np.float32)
    moved = (
        np.where(part.target == FINAL, FINAL, part.target + start)
        for part, start in zip(parts, starts, strict=True)
    )
    degrees = np.concatenate([[0, len(parts)], *(np.diff(part.first_arc) for part in parts)])
    frames = np.concatenate([[0] * (len(parts) + 1), *(np.diff(part.first_id) for part in parts)])
    return Lattice(
        key,
        np.cumsum(degrees, dtype=np.int32),
        np.concatenate([np.zeros(len(parts), np.int32), *(part.label for part in parts)]),
        np.concatenate([starts, *moved], dtype=np.int32),
        np.concatenate([free, *(part.graph_cost for part in parts)]),
        np.concatenate([free, *(part.acoustic_cost for part in parts)]),
        np.cumsum(frames, dtype=np.int32),
        np.concatenate([np.zeros(0, np.int32), *(part.ids for part in parts)]),
    )
