"""The pdfs of each phone after each other, read from a graph where no tree is at hand."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.kaldi.transition_model import NO_PDF, TransitionModel, TransitionState
from wfstadapt.formats.kaldi.tree import Tree
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph, leaving

_MOST_PHONES, _MOST_CLASSES, _LONGEST_HMM = 3000, 16, 64
# An earlier graft can leave a few pairs with two sets of pdfs. Wider context leaves many.
_MOST_CONFLICTS = 0.05


@dataclass(frozen=True, eq=False)
class PairTable(Tree):
    """Stands for a tree of left biphones."""

    table: Int32s
    """The pdf by left phone, phone and pdf class."""

    def pdfs(self, windows: Int32s, classes: Int32s) -> Int32s:
        return self.table[windows[:, 0], windows[:, 1], classes]


def _visit(graph: PhoneGraph) -> tuple[Int64s, Int64s]:
    """The graph's states and the transition states, each as `state << 32 | left phone`."""
    fst, model = graph.fst, graph.model
    ending = graph.ends[fst.ilabel]
    level = fst.target[ending].astype(np.int64) << 32 | model.phone[fst.ilabel[ending]]
    states = level = np.unique(np.append(level, fst.start << 32))
    used = []
    for _ in range(_LONGEST_HMM):
        arcs, owners = leaving(fst, level >> 32)
        ids, left = fst.ilabel[arcs], level[owners] & 0xFFFFFFFF
        used.append(np.unique((model.state[ids].astype(np.int64) << 32 | left)[ids > 0]))
        level = np.unique((fst.target[arcs].astype(np.int64) << 32 | left)[~ending[arcs]])
        level = level[states[np.minimum(np.searchsorted(states, level), len(states) - 1)] != level]
        if not len(level):
            break
        states = np.insert(states, np.searchsorted(states, level), level)
    return states, np.unique(np.concatenate(used))


class Contexts:
    """`known` says for which pairs of a left phone and a phone `table` is sure."""

    def __init__(self, graph: PhoneGraph) -> None:
        self.model: TransitionModel = graph.model
        topology = self.model.topology
        size = max(topology) + 1
        classes = 1 + max(max(state[:2]) for hmm in topology.values() for state in hmm)
        if size > _MOST_PHONES or not 0 < classes <= _MOST_CLASSES:
            raise InputError("the acoustic model has too many phones or pdf classes")
        states, used = _visit(graph)
        self.boundaries: dict[int, list[int]] = {}
        """For each final state, the phones that can come before it."""
        for key in states[np.isfinite(graph.fst.final[states >> 32])].tolist():
            self.boundaries.setdefault(key >> 32, []).append(key & 0xFFFFFFFF)
        self.table = np.full((size, size, classes), NO_PDF, np.int32)
        seen, conflicts = np.zeros((2, size, size), bool)
        for key in used.tolist():
            state, left = self.model.states[key >> 32], key & 0xFFFFFFFF
            seen[left, state.phone] = True
            conflicts[left, state.phone] |= self._put(self.table[left, state.phone], state)
        self.known: Bools = seen & ~conflicts
        # With right context, a word's last phone waits for the next word, so a final state is
        # where the sentence ends and not where words meet.
        begins = graph.fst.sources()[graph.fst.ilabel > 0]
        self.are_left_pairs = bool(
            self.boundaries
            and np.isin(list(self.boundaries), begins).mean() > 0.5
            and conflicts.sum() <= _MOST_CONFLICTS * seen.sum()
        )

    def _put(self, row: Int32s, state: TransitionState) -> bool:
        """Whether the row had other pdfs for that state."""
        classes, pdfs = list(self.model.topology[state.phone][state.hmm_state][:2]), state[2:]
        old, row[classes] = row[classes], pdfs
        return bool(((old != NO_PDF) & (old != pdfs)).any())

    def adopt(self, tree: Tree) -> bool:
        """Take all pairs from the tree, unless it is of wider context or of another model."""
        if (tree.width, tree.central) not in ((1, 0), (2, 1)):
            return False
        left, phone, number = np.indices(self.table.shape, np.int32).reshape(3, -1)
        windows = np.column_stack([left, phone])[:, -tree.width :]
        table = tree.pdfs(windows, number).reshape(self.table.shape)
        differs = ((table != self.table) & (self.table != NO_PDF)).any(axis=2)
        if differs[self.known].mean() > _MOST_CONFLICTS:
            return False
        self.table, self.known = table, np.ones_like(self.known)
        return True

    @cached_property
    def _states(self) -> dict[int, set[TransitionState]]:
        states: dict[int, set[TransitionState]] = {phone: set() for phone in self.model.topology}
        for state in self.model.states:
            states[state.phone].add(state)
        return states

    @cached_property
    def _kinship(self) -> Float64s:
        """The share of pdfs that two phones have in common, as do variants of one phone."""
        pdfs = np.unique([state.forward_pdf for state in self.model.states], return_inverse=True)[1]
        has = np.zeros((len(self.table), pdfs.max() + 1))
        has[[state.phone for state in self.model.states], pdfs] = 1
        common, counts = has @ has.T, has.sum(axis=1)
        kinship: Float64s = common / np.maximum(counts[:, None] + counts - common, 1)
        return kinship

    def _likeness(self, left: int) -> Float64s:
        """How often each phone, as the left one, has the effect of this."""
        seen = np.flatnonzero(self.known[left])
        both = self.known[:, seen]
        same = both & (self.table[:, seen] == self.table[left, seen]).all(axis=2)
        likeness: Float64s = (same.sum(axis=1) + 1 + self._kinship[left]) / (both.sum(axis=1) + 3)
        return likeness

    def _fits(self, phone: int, row: list[int]) -> bool:
        return all(
            TransitionState(phone, n, row[state[0]], row[state[1]]) in self._states[phone]
            for n, state in enumerate(self.model.topology[phone])
            if state.forward_class != NO_PDF
        )

    def _guess(self, phone: int, likeness: Float64s) -> list[int]:
        """The pairs of this phone and its variants vote, those with a like left phone the most."""
        kin = np.flatnonzero(self._kinship[phone])
        lefts, places = np.nonzero(self.known[:, kin])
        rows, which = np.unique(self.table[lefts, kin[places]], axis=0, return_inverse=True)
        weights = likeness[lefts] ** 16 * self._kinship[phone, kin[places]] ** 2
        for row in rows[np.argsort(-np.bincount(which.ravel(), weights))].tolist():
            if self._fits(phone, row):
                return list(row)
        row = np.full(self.table.shape[2], NO_PDF, np.int32)
        for state in sorted(self._states[phone]):
            self._put(row, state)
        return list(row.tolist())

    def tree_for(self, pairs: Int32s) -> tuple[Tree, set[tuple[int, int]]]:
        """One that has these pairs, and those of them that had to be guessed."""
        table, guessed = self.table.copy(), set()
        unknown = pairs[~self.known[pairs[:, 0], pairs[:, 1]]]
        for left in np.unique(unknown[:, 0]).tolist():
            likeness = self._likeness(left)
            for phone in unknown[unknown[:, 0] == left, 1].tolist():
                table[left, phone] = self._guess(phone, likeness)
                if len(self._states[phone]) > len({s.hmm_state for s in self._states[phone]}):
                    guessed.add((left, phone))
        return PairTable(2, 1, NO_PDF, table), guessed
