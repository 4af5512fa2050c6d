"""H: the HMM of each phone in context, and the self-loops that are added last."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.transducer import ARC, Fst
from wfstadapt.formats.kaldi.transition_model import (
    NO_PDF,
    HmmState,
    TransitionModel,
    TransitionState,
    read_transition_model,
)
from wfstadapt.formats.kaldi.tree import Tree, read_tree
from wfstadapt.graph.editing import arcs_of
from wfstadapt.graph.lang.lexicon_fst import Row, fst_of_rows

_END = 0
_MISMATCH = "Give the final.mdl and the tree of one model, and a lang folder with its phones."


def _emitting(hmm: tuple[HmmState, ...], state: int, depth: int = 0) -> Iterator[tuple[int, float]]:
    """Where `state` leads before a frame is read, and at what cost: mostly to itself, for free."""
    if hmm[state].forward_class != NO_PDF or state == len(hmm) - 1:
        yield state, 0.0
        return
    if depth > 4:
        raise InputError("an HMM has a loop or a long run of states that emit nothing")
    for target, probability in hmm[state].transitions:
        for reached, cost in _emitting(hmm, target, depth + 1):
            yield reached, cost - math.log(probability)


def _opaque(arcs: NDArray[np.void]) -> NDArray[np.void]:
    """numpy copies these whole, which is quicker than field by field."""
    return arcs.view(f"V{ARC.itemsize}")


@dataclass(frozen=True, eq=False)
class Hmms:
    """What a graph needs of an acoustic model, with the scales of utils/mkgraph.sh."""

    model: TransitionModel
    tree: Tree
    transition_scale: float = 1.0
    self_loop_scale: float = 0.1

    @classmethod
    def read(cls, folder: StrPath, transition_scale: float, self_loop_scale: float) -> "Hmms":
        model = read_transition_model(Path(folder, "final.mdl"))
        return cls(model, read_tree(Path(folder, "tree")), transition_scale, self_loop_scale)

    @cached_property
    def _first_id(self) -> dict[TransitionState, int]:
        firsts = np.searchsorted(self.model.state, np.arange(len(self.model.states)))
        return dict(zip(self.model.states, firsts.tolist(), strict=True))

    @cached_property
    def _self_loop(self) -> Int32s:
        """For each transition id, that of its state's self-loop, or 0."""
        loops = np.flatnonzero(self.model.is_self_loop)
        of_state = np.zeros(len(self.model.states) + 1, np.int32)
        of_state[self.model.state[loops]] = loops
        return of_state[self.model.state]

    @cached_property
    def _leaving_cost(self) -> Float64s:
        """For each transition id, the cost of not taking its state's self-loop."""
        staying = np.where(self._self_loop, np.exp(self.model.log_probability[self._self_loop]), 0)
        cost: Float64s = -np.log(np.maximum(1 - staying, 1e-10))
        return cost

    def _pdfs(self, windows: Int32s) -> Int32s:
        """A row for each window: its phone, then the pdf of each class."""
        topology, phones = self.model.topology, windows[:, self.tree.central]
        classes = np.zeros(len(windows), np.int32)
        for phone in np.unique(phones).tolist():
            if phone not in topology:
                raise InputError(f"the acoustic model has no phone {phone}", _MISMATCH)
            used = {number for state in topology[phone] for number in state[:2]} - {NO_PDF}
            if used != set(range(len(used))):
                raise InputError(f"the pdf classes of phone {phone} are not numbered from 0")
            classes[phones == phone] = len(used)
        rows = np.full((len(windows), 1 + classes.max(initial=0)), NO_PDF, np.int32)
        rows[:, 0] = phones
        for number in range(rows.shape[1] - 1):
            some = classes > number
            rows[some, 1 + number] = self.tree.pdfs(
                windows[some], np.full_like(phones[some], number)
            )
        return rows

    def _rows(self, phone: int, pdfs: list[int], base: int) -> Iterator[Row]:
        """The HMM's state n is `base + n`, but for the last."""
        hmm, model = self.model.topology[phone], self.model
        last = len(hmm) - 1

        def leaving(source: int, number: int, owed: float) -> Iterator[Row]:
            if number == last:
                raise InputError(f"the HMM of phone {phone} can be passed with no frame")
            forward, self_loop, transitions = hmm[number]
            first = self._first_id.get(
                TransitionState(phone, number, pdfs[forward], pdfs[self_loop])
            )
            if first is None:
                cause = f"the tree gives phone {phone} a pdf that final.mdl does not have for it"
                raise InputError(cause, _MISMATCH)
            for label, (target, _) in enumerate(transitions, first):
                cost = owed - model.log_probability[label] - self._leaving_cost[label]
                for reached, more in _emitting(hmm, target) if target != number else ():
                    weight = self.transition_scale * (cost + more)
                    yield source, label, 0, weight, _END if reached == last else base + reached

        for state in range(last):
            for number, owed in _emitting(hmm, state):
                if state == 0 or number == state:
                    yield from leaving(base + state, number, owed)

    def transducer(self, windows: Int32s) -> tuple[Fst, Int32s, Int32s]:
        """All HMMs, with no self-loops; where each window's begins; and the disambiguation ids.

        Those are one for each symbol of L, and one for the windows before the first phone.
        """
        spoken = windows[:, self.tree.central] > 0
        distinct, which = np.unique(self._pdfs(windows[spoken]), axis=0, return_inverse=True)
        marks, which_mark = np.unique(np.minimum(windows[~spoken, 0], 0), return_inverse=True)
        ids = np.arange(len(marks), dtype=np.int32) + self.model.ids + 1
        rows: list[Row] = [(n, label, 0, 0.0, _END) for n, label in enumerate(ids.tolist(), 1)]
        bases = [1 + len(marks)]
        for phone, *pdfs in distinct.tolist():
            rows += self._rows(phone, pdfs, bases[-1])
            bases.append(bases[-1] + len(self.model.topology[phone]) - 1)
        entry = np.empty(len(windows), np.int32)
        entry[spoken], entry[~spoken] = np.array(bases)[which.ravel()], 1 + which_mark
        return fst_of_rows(_END, np.full(bases[-1], np.inf, np.float32), rows), entry, ids

    def with_self_loops(self, fst: Fst) -> Fst:
        """Each loop follows the transition out of its HMM state, as with Kaldi's --reorder=true.

        Where arcs into one state need different loops, each loop gets a state of its own before it.
        """
        loop_of_label = np.pad(self._self_loop, (0, int(fst.ilabel.max(initial=0))))
        wanted = loop_of_label[fst.ilabel]
        loop = np.zeros(fst.states, np.int32)
        target = fst.target.astype(np.intp)
        loop[target] = wanted
        loop[fst.start] = 0
        loop[target[loop[target] != wanted]] = 0
        moved = np.flatnonzero(loop[target] != wanted)
        del target
        added, which = np.unique(
            fst.target[moved].astype(np.int64) << 32 | wanted[moved], return_inverse=True
        )
        arcs = np.append(_opaque(fst.arcs), _opaque(arcs_of(0, 0, 0.0, added >> 32))).view(ARC)
        arcs["target"][moved] = fst.states + which
        loop = np.append(loop, added.astype(np.int32))
        first_arc = np.append(fst.first_arc, len(fst.arcs) + 1 + np.arange(len(added)))
        leaving = (self.self_loop_scale * self._leaving_cost).astype(np.float32)[loop]
        arcs["weight"] += np.repeat(leaving, np.diff(first_arc))
        final = np.append(fst.final, np.full(len(added), np.inf, np.float32)) + leaving
        looping = np.flatnonzero(loop)
        costs = -self.self_loop_scale * self.model.log_probability[loop[looping]]
        loops = arcs_of(loop[looping], 0, costs, looping)
        arcs = np.insert(_opaque(arcs), first_arc[looping + 1], _opaque(loops)).view(ARC)
        return Fst(fst.start, final, first_arc + np.append(0, np.cumsum(loop > 0)), arcs)
