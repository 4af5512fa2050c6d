"""What a decoding graph tells of the lexicon that it was built from.

Its sentences of one word are the pronunciations, whatever the context width and the HMMs: each
transition id belongs to one phone.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int32s, Int64s, spans
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.formats.kaldi.transition_model import NO_PDF, TransitionModel
from wfstadapt.graph.lg import with_arcs

Sentences = dict[tuple[int, tuple[int, ...]], float]
"""The cost of each word, or of 0 for no word, with each of its sequences of phones."""

# A word with more paths at once, or with longer ones, is a loop of phones that stands for <unk>.
_MOST_PATHS, _MOST_ARCS = 20_000, 1000
_MIX = np.uint64(0x9E3779B97F4A7C15)
_PATH = np.dtype([("state", "i4"), ("word", "i4"), ("node", "i4"), ("cost", "f4"), ("hash", "u8")])


def self_loop_scale(fst: Fst, model: TransitionModel) -> float:
    """The one that the graph was built with."""
    arcs = fst.arcs[: 1 << 20]
    arcs = arcs[arcs["ilabel"] <= model.ids]
    costs = -model.log_probability[arcs["ilabel"]]
    loops = model.is_self_loop[arcs["ilabel"]] & (costs > 1e-3) & np.isfinite(arcs["weight"])
    return round(float(np.median(arcs["weight"][loops] / costs[loops])), 3) if loops.any() else 1.0


def leaving(fst: Fst, states: Int32s | Int64s) -> tuple[Int64s, Int64s]:
    """The arcs of these states, and for each the place of its state among them."""
    counts = fst.first_arc[states + 1] - fst.first_arc[states]
    if counts.sum() > 16 * len(fst.arcs) + 1_000_000:
        raise _no_lexicon()
    return spans(fst.first_arc[states], counts), np.repeat(np.arange(len(states)), counts)


def _no_lexicon() -> InputError:
    return InputError("the graph's paths are not those of a lexicon", "Copy or make it again.")


def _mixed(hashes: np.ndarray, values: Int32s) -> np.ndarray:
    mixed = (hashes + values.astype(np.uint64)) * _MIX
    return np.where(values == 0, hashes, mixed ^ (mixed >> np.uint64(29)))


def _cheapest(paths: np.ndarray, keys: np.ndarray) -> np.ndarray:
    """One path for each key, with the least cost of them all."""
    if not len(paths):
        return paths
    order = np.argsort(keys)
    firsts = np.flatnonzero(np.append(True, np.diff(keys[order]) != 0))
    kept = paths.take(order[firsts])
    kept["cost"] = np.minimum.reduceat(paths["cost"][order], firsts)
    return kept


def _spelled(nodes: Int32s, parent: Int32s, phone: Int32s) -> list[tuple[int, ...]]:
    """The phones on the way from the root, which is 0, to each of the nodes."""
    steps, going = [], np.flatnonzero(nodes)
    lengths, nodes = np.zeros(len(nodes), np.int64), nodes[going]
    while len(going):
        steps.append((going, phone[nodes]))
        lengths[going] += 1
        nodes = parent[nodes]
        going, nodes = going[nodes > 0], nodes[nodes > 0]
    ends = np.cumsum(lengths)
    flat = np.empty(int(lengths.sum()), np.int32)
    for back, (going, phones) in enumerate(steps, 1):
        flat[ends[going] - back] = phones
    listed = flat.tolist()
    bounds = zip((ends - lengths).tolist(), ends.tolist(), strict=True)
    return [tuple(listed[begin:end]) for begin, end in bounds]


@dataclass(frozen=True, eq=False)
class PhoneGraph:
    fst: Fst
    """Only the arcs that go forward in an HMM, without the HMMs' costs, and epsilons for the
    disambiguation ids."""
    model: TransitionModel
    self_loop_scale: float

    @classmethod
    def of(cls, fst: Fst, model: TransitionModel) -> "PhoneGraph":
        if fst.start == NO_STATE:
            raise InputError("the graph is empty", "Copy or make it again.")
        scale = self_loop_scale(fst, model)
        staying = np.exp(model.log_probability) * model.is_self_loop
        staying = np.append(np.bincount(model.state[1:], staying[1:]), 0)[model.state]
        costs: Float64s = (1 - scale) * np.log(np.maximum(1 - staying, 1e-10))
        costs = np.append(0, (costs - model.log_probability)[1:])
        ids = np.where(fst.ilabel > model.ids, 0, fst.ilabel)
        forward = np.append(True, (model.hmm_target > model.hmm_state)[1:])[ids]
        forward &= ((ids > 0) | (fst.target != fst.sources())) & np.isfinite(fst.weight)
        kept = with_arcs(fst, forward)
        arcs = kept.arcs.copy()
        arcs["ilabel"] = ids[forward]
        arcs["weight"] -= costs[arcs["ilabel"]]
        return cls(Fst(fst.start, fst.final, kept.first_arc, arcs), model, scale)

    @cached_property
    def begins(self) -> Int32s:
        """For each transition id, the phone that it begins, or 0."""
        return np.where(self.model.hmm_state == 0, self.model.phone, 0)

    @cached_property
    def ends(self) -> Bools:
        """For each transition id, whether it ends its phone."""
        model = self.model
        entered = zip(model.phone[1:].tolist(), model.hmm_target[1:].tolist(), strict=True)
        return np.array([False, *(model.topology[p][s][0] == NO_PDF for p, s in entered)])

    @cached_property
    def _can_end(self) -> Bools:
        """For each state, whether it reaches a final one with no further word."""
        silent = self.fst.olabel == 0
        sources, targets = self.fst.sources()[silent], self.fst.target[silent]
        can_end = np.isfinite(self.fst.final)
        for _ in range(_MOST_ARCS):
            found = can_end[targets]
            if not found.any():
                break
            can_end[sources[found]] = True
            sources, targets = sources[~found], targets[~found]
        return can_end

    def _one_word(self, allowed: Bools) -> Fst:
        """Each state twice: before the word, and after it."""
        fst, has_word, can_end = self.fst, self.fst.olabel != 0, self._can_end[self.fst.target]
        before = with_arcs(fst, allowed & (can_end | ~has_word))
        after = with_arcs(fst, allowed & can_end & ~has_word)
        arcs = np.append(before.arcs, after.arcs)
        arcs["target"][: len(before.arcs)][before.olabel != 0] += fst.states
        arcs["target"][len(before.arcs) :] += fst.states
        first_arc = np.append(before.first_arc[:-1], after.first_arc + len(before.arcs))
        return Fst(
            fst.start, np.append(np.full_like(fst.final, np.inf), fst.final), first_arc, arcs
        )

    def _sentences(self, fst: Fst, start: int) -> Sentences:
        """All paths take a step at once. Their phones are nodes of a tree, compared by a hash."""
        paths = np.array([(start, 0, 0, 0.0, 1)], _PATH)
        parents, phones, done = [np.zeros(1, np.int32)], [np.zeros(1, np.int32)], []
        nodes, work, loops = 1, 0, []
        for _ in range(_MOST_ARCS):
            ended = paths[np.isfinite(fst.final[paths["state"]])]
            ended["cost"] += fst.final[ended["state"]]
            done.append(ended)
            places, owners = leaving(fst, paths["state"])
            paths, arcs = paths.take(owners), fst.arcs.take(places)
            if (work := work + len(paths)) > 50 * len(fst.arcs) + 5_000_000:
                raise _no_lexicon()
            phone = self.begins[arcs["ilabel"]]
            new = np.flatnonzero(phone)
            parents.append(paths["node"][new])
            phones.append(phone[new])
            paths["node"][new], nodes = nodes + np.arange(len(new)), nodes + len(new)
            paths["state"], paths["hash"] = arcs["target"], _mixed(paths["hash"], phone)
            paths["word"] += arcs["olabel"]
            paths["cost"] += arcs["weight"]
            paths = _cheapest(paths, _mixed(_mixed(paths["hash"], -paths["word"]), paths["state"]))
            words, counts = np.unique(paths["word"], return_counts=True)
            if len(crowded := words[(counts > _MOST_PATHS) & (words > 0)]):
                loops += crowded.tolist()
                paths = paths[~np.isin(paths["word"], crowded)]
            if not len(paths):
                break
        whole = np.concatenate(done)
        whole = whole[~np.isin(whole["word"], [*loops, *paths["word"]])]
        whole = _cheapest(whole, _mixed(whole["hash"], -whole["word"]))
        whole = whole.take(np.argsort(whole["word"], kind="stable"))
        spelled = _spelled(whole["node"], np.concatenate(parents), np.concatenate(phones))
        keys = zip(whole["word"].tolist(), spelled, strict=True)
        return dict(zip(keys, whole["cost"].tolist(), strict=True))

    @cached_property
    def empty_sentences(self) -> Sentences:
        fst = self._one_word(self.fst.olabel == 0)
        return self._sentences(fst, self.fst.states + fst.start)

    @cached_property
    def silence(self) -> int:
        """The phone that may come between words, or 0."""
        return min((phones[0] for _, phones in self.empty_sentences if phones), default=0)

    def sentences(self, words: Int32s | None = None) -> Sentences:
        """Those of one word, or of one of these `words`, with silence around it and without."""
        label = self.fst.olabel
        allowed = label >= 0 if words is None else np.isin(label, np.append(words, 0))
        return self._sentences(self._one_word(allowed), self.fst.start)

    def pronunciations(self) -> Sentences:
        """A quarter of the work of `sentences`. Words with the phone `silence` are left out."""
        allowed = (self.fst.ilabel == 0) | (self.begins[self.fst.ilabel] != (self.silence or -1))
        return self._sentences(self._one_word(allowed), self.fst.start)
