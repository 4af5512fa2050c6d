"""New words in an HCL whose phones depend on the left one alone. All old paths stay as they are.

Its final states are where words meet. A tree of the new pronunciations is hung on each. After a new
word comes a new such state for its last phone, which has the first phones of all words in that
context, and joins the old graph behind them. A new word costs what the median old one does.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.kaldi.transition_model import TransitionModel
from wfstadapt.graph.hclg.hmms import Hmms
from wfstadapt.graph.lang.lexicon_fst import Row, fst_of_rows
from wfstadapt.recognizers.kaldi.lexicon import Lexicon, NewEntry
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph
from wfstadapt.recognizers.vosk.contexts import Contexts

_WORDS_FOR_THE_MEDIAN = 2000
_MOST_FIRST_ARCS = 1_000_000


class _Step(NamedTuple):
    """One phone of the old graph."""

    phone: int
    word: int
    cost: float
    state: int


def _first_steps(graph: PhoneGraph, boundary: int) -> Iterator[_Step]:
    """Their costs are counted from that of ending the sentence there."""
    fst = graph.fst
    best: dict[tuple[int, int, int], float] = {}
    pending = [_Step(0, 0, -float(fst.final[boundary]), boundary)]
    for _ in range(_MOST_FIRST_ARCS):
        if not pending:
            return (_Step(p, word, cost, state) for (p, word, state), cost in best.items())
        step = pending.pop()
        arcs = fst.arcs[fst.first_arc[step.state] : fst.first_arc[step.state + 1]]
        for label, word, weight, target in arcs.tolist():
            phone, cost = step.phone or int(graph.begins[label]), step.cost + weight
            if graph.ends[label]:
                key = (phone, step.word or word, target)
                best[key] = min(cost, best.get(key, cost))
            elif phone or not word:
                pending.append(_Step(phone, step.word or word, cost, target))
    raise InputError("the graph has a loop within a phone", "Copy or make it again.")


class _Graft:
    """A graph of phones in context. Its states have names: ("old", n) is the old graph's state n,
    and ("copy", n) has that state's arcs without its self-loop."""

    def __init__(self, graph: PhoneGraph, contexts: Contexts, entries: Sequence[NewEntry]) -> None:
        self.graph, self.contexts = graph, contexts
        self.states: defaultdict[Hashable, int] = defaultdict(lambda: len(self.states))
        self.rows: list[Row] = []
        self.phones: list[tuple[int, tuple[int, int], float, int]] = []
        self.finals: list[int] = []
        words = np.unique(graph.fst.olabel)
        sample = words[:: 1 + len(words) // _WORDS_FOR_THE_MEDIAN]
        self.before, self.after = Lexicon.of_hcl(graph, sample).usual_costs()
        self.initials = sorted({entry.phones[0] for entry in entries})
        self._add_words(entries)
        for state, lefts in contexts.boundaries.items():
            self._hang_tree(("old", state), lefts[0], float(graph.fst.final[state]))
        self.steps = [self._steps_after(phone) for phone in (0, graph.silence)]
        for phone, state in sorted({(s.phone, s.state) for steps in self.steps for s in steps}):
            if state in contexts.boundaries:
                self._hang_tree(("copy", state, phone), phone, float(graph.fst.final[state]))
        for last in sorted({entry.phones[-1] for entry in entries}):
            self._add_ending(last)

    def _epsilon(self, source: Hashable, target: Hashable, cost: float, word: int = 0) -> None:
        self.rows.append((self.states[source], 0, word, cost, self.states[target]))

    def _phone(self, source: Hashable, target: Hashable, cost: float, *pair: int) -> None:
        left, phone = pair
        self.phones.append((self.states[source], (left, phone), cost, self.states[target]))

    def _add_words(self, entries: Sequence[NewEntry]) -> None:
        for entry in entries:
            for n in range(2, len(entry.phones) + 1):
                if (prefix := entry.phones[:n]) not in self.states:
                    self._phone(prefix[:-1], prefix, 0.0, *prefix[-2:])
            self._epsilon(entry.phones, ("end", entry.phones[-1]), entry.cost, entry.word)

    def _hang_tree(self, boundary: Hashable, left: int, final: float, paused: bool = False) -> None:
        paused |= 0 < left == self.graph.silence
        for phone in self.initials:
            self._phone(boundary, (phone,), final + self.before[paused], left, phone)

    def _steps_after(self, phone: int) -> list[_Step]:
        """At the start of a sentence if the phone is 0, or after the silence that may open it."""
        fst, state, said = self.graph.fst, self.graph.fst.start, not phone
        pending, seen = [(state, said)], {(state, said)}
        for state, said in pending:
            if said and state in self.contexts.boundaries:
                return list(_first_steps(self.graph, state))
            arcs = fst.arcs[fst.first_arc[state] : fst.first_arc[state + 1]]
            for label, word, _, target in arcs.tolist():
                goes_on = label == 0 or (not said and self.graph.model.phone[label] == phone)
                reached = (target, said or bool(self.graph.ends[label]))
                if goes_on and not word and reached not in seen:
                    seen.add(reached)
                    pending.append(reached)
        raise InputError("the graph does not begin and end as a lexicon does")

    def _boundary(self, left: int, paused: bool) -> Hashable:
        if (name := ("boundary", left, paused)) not in self.states:
            self.finals.append(self.states[name])
            self._hang_tree(name, left, 0.0, paused)
            for phone, word, cost, state in self.steps[paused]:
                if (behind := ("behind", phone, word, state)) not in self.states:
                    self._epsilon(behind, ("copy", state, phone), 0.0, word)
                self._phone(name, behind, cost, left, phone)
        return name

    def _add_ending(self, last: int) -> None:
        self._epsilon(("end", last), self._boundary(last, False), self.after[0])
        if (silence := self.graph.silence) and self.after[1] < np.inf:
            if "pause" not in self.states:
                self._epsilon("pause", self._boundary(silence, True), 0.0)
            self._phone(("end", last), "pause", self.after[1], last, silence)

    def with_hmms(self) -> tuple[Fst, set[tuple[int, int]]]:
        """And the pairs of phones whose pdfs were guessed."""
        pairs = np.array(sorted({pair for _, pair, _, _ in self.phones}), np.int32)
        tree, guessed = self.contexts.tree_for(pairs)
        hmms = Hmms(self.graph.model, tree, self_loop_scale=self.graph.self_loop_scale)
        h, entries, _ = hmms.transducer(pairs)
        entry = dict(zip(map(tuple, pairs.tolist()), entries.tolist(), strict=True))
        arcs, first = h.arcs.tolist(), h.first_arc.tolist()
        rows = self.rows.copy()
        pending = [(source, entry[pair], cost, end) for source, pair, cost, end in self.phones]
        for source, state, cost, end in pending:
            for label, _, weight, target in arcs[first[state] : first[state + 1]]:
                if target != h.start and (name := ("hmm", target, end)) not in self.states:
                    pending.append((self.states[name], target, 0.0, end))
                reached = end if target == h.start else self.states["hmm", target, end]
                rows.append((source, label, 0, cost + weight, reached))
        start = self.states["start"]
        final = np.full(len(self.states), np.inf, np.float32)
        final[self.finals] = 0
        return hmms.with_self_loops(fst_of_rows(start, final, rows)), guessed


def _joined(old: Fst, new: Fst, states: dict[Hashable, int], model: TransitionModel) -> Fst:
    self_loops = np.flatnonzero(model.is_self_loop)
    number = old.states + np.arange(new.states)
    final = np.append(old.final, new.final)
    sources, arcs = [old.sources()], [old.arcs]
    for name, state in states.items():
        match name:
            case ("old", int(original)):
                number[state] = original
            case ("copy", int(original), _):
                leaving = old.arcs[old.first_arc[original] : old.first_arc[original + 1]]
                arcs.append(leaving[~np.isin(leaving["ilabel"], self_loops)])
                sources.append(np.full(len(arcs[-1]), number[state], np.int32))
                final[number[state]] = old.final[original]
    arcs.append(new.arcs.copy())
    arcs[-1]["target"] = number[new.target]
    sources.append(number[new.sources()].astype(np.int32))
    return Fst.from_arcs(old.start, final, np.concatenate(sources), np.concatenate(arcs))


def graft(
    hcl: Fst, graph: PhoneGraph, contexts: Contexts, entries: Sequence[NewEntry]
) -> tuple[Fst, set[int]]:
    """`hcl` with the entries, and the words in or beside which some pdfs had to be guessed."""
    grafted = _Graft(graph, contexts, entries)
    new, guessed = grafted.with_hmms()
    old_lefts = {left for lefts in contexts.boundaries.values() for left in lefts}
    first = {phone for left, phone in guessed if left in old_lefts}
    # A minimised graph has one state for left phones that no old word tells apart.
    for lefts in (lefts for lefts in contexts.boundaries.values() if len(lefts) > 1):
        rows, known = contexts.table[lefts], contexts.known[lefts]
        differs = ~known.all(axis=0) | (rows != rows[0]).any(axis=(0, 2))
        first |= set(np.flatnonzero(differs).tolist())
    following = {step.phone for steps in grafted.steps for step in steps} | {graph.silence}
    last = {left for left, phone in guessed if phone in following}
    inexact = {
        word
        for word, phones, _ in entries
        if phones[0] in first or phones[-1] in last or not guessed.isdisjoint(pairwise(phones))
    }
    return _joined(hcl, new, grafted.states, graph.model), inexact
