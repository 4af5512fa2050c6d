"""Small changes to graphs, made on their arrays."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wfstadapt.arrays import Int32s
from wfstadapt.formats.fst.symbols import BACKOFF, NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import ARC, Fst


def arcs_of(
    ilabel: ArrayLike, olabel: ArrayLike, weight: ArrayLike, target: ArrayLike
) -> NDArray[np.void]:
    """Arcs from their fields, of which some may be single numbers."""
    arcs = np.empty(np.broadcast(ilabel, olabel, weight, target).shape, ARC)
    arcs["ilabel"], arcs["olabel"] = ilabel, olabel
    arcs["weight"], arcs["target"] = weight, target
    return arcs


def input_sorted(fst: Fst) -> Fst:
    keys = fst.sources().astype(np.int64) << 32 | fst.ilabel
    return replace(fst, arcs=fst.arcs[np.argsort(keys, kind="stable")])


def unigram_states(fst: Fst, words: SymbolTable) -> Int32s:
    """Where backing off ends: in the model at the start, or else in each that the start calls."""
    backs_off = fst.ilabel == words.get(BACKOFF, NO_LABEL)
    shorter = np.arange(fst.states, dtype=np.int32)
    shorter[fst.sources()[backs_off]] = fst.target[backs_off]
    states = np.array([fst.start], np.int32)
    leaving = slice(*fst.first_arc[fst.start : fst.start + 2])
    if not backs_off[leaving].any() and not fst.olabel[leaving].any():
        states = fst.target[leaving]
    # Each round doubles the steps taken, so these reach the end of a chain of 32.
    for _ in range(5):
        shorter = shorter[shorter]
    return np.unique(shorter[states])
