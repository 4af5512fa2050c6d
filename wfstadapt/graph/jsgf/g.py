"""The G of a probabilistic automaton: determinised if that is small enough, else disambiguated."""

import numpy as np

from wfstadapt._native.rules import START, Explorer
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.messages import listing
from wfstadapt.graph.editing import arcs_of, input_sorted
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.lm.rules.automaton import EPSILON, Arcs, Automaton, trimmed
from wfstadapt.lm.trie import child_keys
from wfstadapt.lm.vocabulary import EOS, Vocabulary

# Determinisation may take this much work, and ten times the automaton's size.
SPARE_WORK = 1_000_000
_NEXT_COPY = -2


def _determinized(automaton: Automaton, words: int) -> Arcs | None:
    steps = Explorer(automaton, words).all_steps(SPARE_WORK + 10 * len(automaton.word))
    if steps is None:
        return None
    source, word, cost, target = steps
    return Arcs.of(source - START, word, np.exp(-cost), target - START)


def _disambiguated(automaton: Automaton) -> Arcs:
    """A state's k-th arc for a word moves to its k-th copy, which _NEXT_COPY leads on to."""
    arcs = Arcs(automaton.source, automaton.word, automaton.probability, automaton.target)
    keys = child_keys(arcs.source, arcs.word - np.int32(EPSILON))
    order = np.argsort(keys, kind="stable")
    rank = np.empty(len(keys), np.int64)
    rank[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    copies = np.ones(arcs.states, np.int64)
    np.maximum.at(copies, arcs.source, rank + 1)
    first = np.cumsum(copies) - copies
    later = np.setdiff1d(np.arange(copies.sum()), first)
    moved = Arcs.of(first[arcs.source] + rank, arcs.word, arcs.weight, first[arcs.target])
    links = Arcs.of(later - 1, _NEXT_COPY, 1, later)
    return Arcs.joined([moved, links])


def _sayable(arcs: Arcs, labels: Int32s, vocabulary: Vocabulary, table: str) -> Arcs:
    lacking = (labels[arcs.word] == NO_LABEL) & (arcs.word != EOS)
    if not lacking.any():
        return arcs
    named = listing(vocabulary[word] for word in np.unique(arcs.word[lacking]))
    arcs = trimmed(arcs.where(~lacking))
    if EOS not in arcs.word:
        raise InputError(
            f"each sentence of the grammar has a word that {table} lacks: {named}",
            "Add them with `compile --lang LANG --lexicon FILE`.",
        )
    note(f"{table} lacks the grammar's words {named}; their sentences are left out of G")
    return arcs


def g_of(automaton: Automaton, vocabulary: Vocabulary, words: SymbolTable) -> Grammar:
    arcs, symbols = _determinized(automaton, len(vocabulary)), []
    if arcs is None:
        note(
            "the grammar is too large to determinise, so in G a sentence costs its likeliest parse"
        )
        arcs, symbols = _disambiguated(automaton), [branch_symbol(1), branch_symbol(2)]
    table = words.extended(symbols)
    # The branch symbols come last, where _NEXT_COPY and EPSILON index them.
    labels = table.labels_of([*vocabulary, *symbols])
    arcs = _sayable(arcs, labels, vocabulary, words.name)
    ends, inner = arcs.where(arcs.word == EOS), arcs.where(arcs.word != EOS)
    final = np.full(arcs.states, np.inf, np.float32)
    final[ends.source] = 0 - np.log(ends.weight)
    read = labels[inner.word]
    made = arcs_of(read, np.where(inner.word < 0, 0, read), 0 - np.log(inner.weight), inner.target)
    return Grammar(input_sorted(Fst.from_arcs(0, final, inner.source, made)), table, len(symbols))
