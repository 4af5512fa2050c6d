"""The pronunciations and their probabilities, read back out of an L.

Users often have a lang folder and not the dictionary that it was made from.
"""

import math
from collections.abc import Iterator

import numpy as np

from wfstadapt.arrays import Bools
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout

_Arc = tuple[int, int, float, int]


def _unrecognized_l(cause: str) -> InputError:
    return InputError(
        f"the pronunciations cannot be read back from this L: {cause}",
        "Give a folder from utils/prepare_lang.sh, whose L was not optimised afterwards.",
    )


def marks_of(phones: SymbolTable) -> set[int]:
    """The labels that are not phones: disambiguation symbols and nonterminals."""
    return {label for symbol, label in phones.items() if symbol.startswith("#")}


class _Reader:
    def __init__(self, fst: Fst, phones: SymbolTable) -> None:
        self.fst = fst
        self.sources = fst.sources()
        self.marks = marks_of(phones)
        self.begins_word = (fst.olabel != 0) & ~np.isin(fst.ilabel, list(self.marks))
        self.entries: list[int] = np.unique(self.sources[self.begins_word]).tolist()
        if len(self.entries) not in (1, 2):
            raise _unrecognized_l(f"words begin in {len(self.entries)} of its states")
        self.inner = self._inner_states()
        self._is_inner: list[bool] = self.inner.tolist()
        self._arcs: list[_Arc] = fst.arcs.tolist()
        self._first: list[int] = fst.first_arc.tolist()
        self.walked: list[int] = []

    def _inner_states(self) -> Bools:
        """The states that may lie inside a chain, since only one way leads to them."""
        fst = self.fst
        entering = np.bincount(fst.target, minlength=fst.states)
        by_words = np.bincount(fst.target[self.begins_word], minlength=fst.states)
        inner: Bools = (entering == 1) | ((entering == by_words) & (by_words == len(self.entries)))
        # A state that reads optional silence has few arcs into it too, when the lexicon is tiny.
        returning = np.isin(fst.target, self.entries)
        same_phone = self.sources.astype(np.int64) << 32 | fst.ilabel
        forks = (fst.olabel == 0) & np.isin(same_phone, same_phone[returning & (fst.olabel == 0)])
        inner[fst.target[forks]] = False
        inner[[fst.start, *self.entries]] = False
        return inner & ~np.isfinite(fst.final)

    def _follow(self, state: int) -> tuple[list[int], float, list[_Arc]]:
        """The phones and the cost on the way from here, and the arcs that end the chain."""
        phones, cost = [], 0.0
        while True:
            self.walked.append(state)
            arcs = self._arcs[self._first[state] : self._first[state + 1]]
            if len(arcs) != 1 or not self._is_inner[arcs[0][3]]:
                break
            phone, word, weight, state = arcs[0]
            if word:
                raise _unrecognized_l("a word begins inside another")
            phones.append(phone)
            cost += weight
        if not arcs or any(word or self._is_inner[target] for _, word, _, target in arcs):
            raise _unrecognized_l("pronunciations share their arcs")
        return phones, cost, arcs

    def paths(self) -> Iterator[tuple[int, list[int], dict[int, float], list[_Arc]]]:
        """Each word, its phones so far, its cost from each entry, and its last arcs."""
        longer: dict[tuple[int, int, int], dict[int, float]] = {}
        lone: dict[tuple[int, int], list[_Arc]] = {}
        for index in np.flatnonzero(self.begins_word).tolist():
            phone, word, weight, target = arc = self._arcs[index]
            if self._is_inner[target]:
                longer.setdefault((word, phone, target), {})[int(self.sources[index])] = weight
            else:
                lone.setdefault((word, phone), []).append(arc)
        for (word, _), arcs in lone.items():
            yield word, [], {self.entries[0]: 0.0}, arcs
        for (word, phone, target), weights in sorted(longer.items(), key=lambda way: way[0][2]):
            phones, cost, arcs = self._follow(target)
            yield word, [phone, *phones], {s: w + cost for s, w in weights.items()}, arcs

    def frame(self) -> tuple[Fst, list[int]]:
        """What no chain took, and the number that each state has there."""
        kept = np.ones(self.fst.states, bool)
        kept[self.walked] = False
        number = np.cumsum(kept) - 1
        left = kept[self.sources] & ~self.begins_word
        arcs = self.fst.arcs[left]
        arcs["target"] = number[arcs["target"]]
        start, final = int(number[self.fst.start]), self.fst.final[kept]
        return Fst.from_arcs(start, final, number[self.sources[left]], arcs), number.tolist()


def _chain(word: int, phones: list[int], before: list[float], after: list[float]) -> Chain:
    """With all of the pronunciation's own cost in `before`, so that `after` sums to one."""
    least = min(after)
    own = round(least - math.log(sum(math.exp(least - cost) for cost in after)), 6)
    return Chain(word, tuple(phones), tuple(c + own for c in before), tuple(c - own for c in after))


def take_apart(fst: Fst, phones: SymbolTable) -> tuple[Layout, list[Chain]]:
    """What `Layout.build` makes an equivalent L from. Chains keep their disambiguation symbols."""
    reader = _Reader(fst, phones)
    paths = sorted(reader.paths(), key=lambda path: path[0])
    ends = {(target, label) for *_, arcs in paths for label, _, _, target in arcs}
    by_word = len(reader.entries) == 2
    if by_word:
        labels = dict(sorted(ends, key=lambda end: end[1] != 0 and end[1] not in reader.marks))
        exits = entries = list(labels)
        if len(ends) != 2 or sorted(exits) != reader.entries:
            raise _unrecognized_l("its words do not all end alike")
    else:
        labels, entries = {}, reader.entries
        exits = [*entries, *{target for target, _ in ends}.difference(entries)]
        if len(exits) > 2:
            raise _unrecognized_l(f"words end in {len(exits)} of its states")
    chains = []
    for word, spoken, before, arcs in paths:
        last = {arc[0] for arc in arcs}
        if len(before) != len(entries) or not (by_word or len(last) == 1):
            raise _unrecognized_l("pronunciations share their arcs")
        after = [min([arc[2] for arc in arcs if arc[3] == s], default=math.inf) for s in exits]
        spoken = spoken if by_word else [*spoken, *last]
        chains.append(_chain(word, spoken, [before[state] for state in entries], after))
    frame, number = reader.frame()
    into, out_of = (tuple(number[state] for state in states) for states in (entries, exits))
    return Layout(frame, into, out_of, tuple(labels.values())), chains
