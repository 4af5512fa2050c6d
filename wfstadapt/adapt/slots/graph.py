"""The G of a slot model, by OpenFst's replacement.

A slot is entered by a branch symbol of its own and left by one that all share, so G stays
deterministic on its input side. Replacement copies a slot once for each state that it returns to.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt.adapt.slots.marks import slot_token
from wfstadapt.adapt.slots.slot import Slot
from wfstadapt.adapt.slots.values import ValueGraph, ValueList, Values
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.messages import listing
from wfstadapt.graph.editing import arcs_of, input_sorted, unigram_states
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS

# What the copies of all the slots may add to a back-off model, unless one copy each is more.
MAX_COPIED_ARCS = 500_000
# A list cannot forget where it called from, so copies multiply with each level of nesting.
MAX_NESTED_ARCS = 5_000_000


@dataclass(frozen=True, eq=False)
class _Callee:
    fst: Fst
    entry: int
    """The label of its branch symbol."""
    cost: float


def _sources(slot: Slot) -> list[tuple[Values, float]]:
    """Two lists become one, in which a value has one path."""
    if slot.marked is not None and isinstance(slot.listed, ValueList):
        return [(ValueList.mixed([(slot.marked, 1 - slot.share), (slot.listed, slot.share)]), 1)]
    return slot.sources()


def _labelled(graph: ValueGraph, words: SymbolTable) -> Fst:
    """Over the table's labels, without the values that it cannot spell, and with ends shared."""
    fst = graph.fst
    labels = words.labels_of(graph.vocabulary)[fst.ilabel]
    known = labels > 0
    arcs = arcs_of(labels, labels, fst.weight, fst.target)[known]
    result = to_openfst(Fst.from_arcs(fst.start, fst.final, fst.sources()[known], arcs)).connect()
    # With weights as labels, none is pushed or rounded, so states still sum to one.
    coder = import_pywrapfst().EncodeMapper("standard", encode_labels=True, encode_weights=True)
    return from_openfst(result.encode(coder).minimize().decode(coder))


def _without_empty_value(fst: Fst) -> Fst:
    """An empty value would close a cycle with no word, which a decoder's lattices cannot have."""
    labels = np.setdiff1d(fst.olabel, [0])
    arcs = np.tile(arcs_of(labels, labels, 0, 1), 2)
    final = np.array([np.inf, 0], np.float32)
    some_word = Fst.from_arcs(0, final, np.repeat([0, 1], len(labels)), arcs)
    return from_openfst(import_pywrapfst().compose(to_openfst(fst), to_openfst(some_word)))


def _with_fewer_returns(fst: Fst, copies: Mapping[int, int], words: SymbolTable) -> Fst:
    """A back-off G in which the arcs of each label lead to at most so many states.

    The histories that list most words stay. After the others, the slot alone is the history.
    """
    arcs, listed = fst.arcs.copy(), np.diff(fst.first_arc)
    from_unigrams = np.isin(fst.sources(), unigram_states(fst, words))
    for label, most in copies.items():
        calls = np.flatnonzero(fst.olabel == label)
        returns, general = np.unique(fst.target[calls]), fst.target[calls[from_unigrams[calls]]]
        if len(returns) > most and len(general):
            returns = returns[returns != general[0]]
            dropped = returns[np.argsort(-listed[returns], kind="stable")][most - 1 :]
            arcs["target"][calls[np.isin(fst.target[calls], dropped)]] = general[0]
    return replace(fst, arcs=arcs)


def _note_missing(slots: Mapping[str, Slot], words: SymbolTable) -> None:
    lacking: dict[str, None] = {}
    names: dict[str, None] = {}
    for name, slot in slots.items():
        for values, _ in slot.sources():
            listed = [] if isinstance(values, NgramModel) else values.vocabulary.words[EOS + 1 :]
            if found := [word for word in listed if word not in words]:
                lacking |= dict.fromkeys(found)
                names[name] = None
    if lacking:
        note(
            f"{words.name} lacks {len(lacking)} of the words in slots ({listing(lacking)}), "
            f"so G leaves out some values of {listing(names)}"
        )


class _Expander:
    def __init__(self, slots: Mapping[str, Slot], words: SymbolTable, max_arcs: int) -> None:
        sources = {name: _sources(slot) for name, slot in slots.items()}
        self.symbols = 1 + sum(map(len, sources.values()))
        names = [branch_symbol(number) for number in range(1, self.symbols + 1)]
        self.words = words.extended(names)
        # Slots have labels only until they are replaced.
        self._table = self.words.extended(map(slot_token, slots))
        _note_missing(slots, self._table)
        self._max_arcs = max_arcs
        self._exit, *entries = (self.words[name] for name in names)
        self._callees: dict[int, list[_Callee]] = {}
        for name, parts in sources.items():
            callees = [self._callee(*part, entries.pop(0)) for part in parts]
            self._callees[self._table[slot_token(name)]] = [c for c in callees if len(c.fst.arcs)]

    def _callee(self, values: Values, share: float, entry: int) -> _Callee:
        if isinstance(values, NgramModel):
            fst = _without_empty_value(self.ngram_graph(values))
        elif isinstance(values, ValueGraph):
            fst = _without_empty_value(_labelled(values, self._table))
        else:
            fst = _labelled(values.graph, self._table)
        not_empty = -np.expm1(-values.final(values.start()))
        return _Callee(self.replaced(fst), entry, float(np.log(not_empty / share)))

    def ngram_graph(self, model: NgramModel) -> Fst:
        """Its G, with no more returns from slots than there is room to copy them for."""
        fst = compile_g(model, self._table)
        called = np.intersect1d(fst.olabel, list(self._callees)).tolist()
        sizes = {x: sum(len(c.fst.arcs) for c in self._callees[x]) for x in called}
        room = self._max_arcs // max(len(called), 1)
        copies = {label: max(room // max(size, 1), 1) for label, size in sizes.items()}
        return _with_fewer_returns(fst, copies, self._table)

    def replaced(self, fst: Fst) -> Fst:
        is_call = np.isin(fst.olabel, list(self._callees))
        if not is_call.any():
            return fst
        sources, calls = fst.sources(), np.flatnonzero(is_call)
        all_sources, arcs = [sources[~is_call]], [fst.arcs[~is_call]]
        root = self._table.next_label
        rules: list[tuple[int, object]] = []
        room = max(MAX_NESTED_ARCS, self._max_arcs)
        for label, callees in self._callees.items():
            chosen = calls[fst.olabel[calls] == label]
            further_copies = max(len(np.unique(fst.target[chosen])) - 1, 0)
            room -= further_copies * sum(len(callee.fst.arcs) for callee in callees)
            if room < 0:
                raise InputError(
                    f"copies of {self._table.symbols[label]} would add over {MAX_NESTED_ARCS} arcs",
                    "Nest slots less, or call it from fewer values. Rescoring needs no copies.",
                )
            for callee in callees if len(chosen) else ():
                rule = root + 1 + len(rules)
                rules.append((rule, to_openfst(callee.fst)))
                costs = fst.weight[chosen] + callee.cost
                arcs.append(arcs_of(callee.entry, rule, costs, fst.target[chosen]))
                all_sources.append(sources[chosen])
        caller = Fst.from_arcs(
            fst.start, fst.final, np.concatenate(all_sources), np.concatenate(arcs)
        )
        result = import_pywrapfst().replace(
            [(root, to_openfst(caller)), *rules],
            call_arc_labeling="input",
            return_arc_labeling="input",
            return_label=self._exit,
        )
        return from_openfst(result.connect())


def expanded_grammar(
    carrier: NgramModel,
    slots: Mapping[str, Slot],
    words: SymbolTable,
    max_copied_arcs: int = MAX_COPIED_ARCS,
) -> Grammar:
    """Each of `slots` must follow those that it calls."""
    expander = _Expander(slots, words, max_copied_arcs)
    fst = expander.replaced(expander.ngram_graph(carrier))
    return Grammar(input_sorted(fst), expander.words, expander.symbols)
