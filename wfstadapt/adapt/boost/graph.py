"""Bonuses in a G, by composition with the phrase matcher.

A matcher with an arc for every word in every state would copy G's unigrams for each prefix of a
phrase. Ours has a failure arc instead, which reads a branch symbol. A decoder may take it even
where a phrase goes on, but only forgoes a bonus by that, so the cheapest path has the exact sum.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wfstadapt.adapt.boost.phrases import Bonuses, Matcher
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.messages import listing
from wfstadapt.graph.editing import arcs_of, input_sorted, unigram_states
from wfstadapt.graph.grammar import Grammar, branch_symbol
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.corpus import Corpus


def with_words(grammar: Grammar, needed: Sequence[str], cost: float) -> Grammar:
    """With a unigram for each of these words that the table has and no arc writes. Not sorted."""
    fst = grammar.fst
    labels = grammar.words.labels_of(needed)
    labels = labels[(labels != NO_LABEL) & ~np.isin(labels, fst.olabel)]
    if not len(labels):
        return grammar
    roots = unigram_states(fst, grammar.words)
    states, labels = np.repeat(roots, len(labels)), np.tile(labels, len(roots))
    sources = np.concatenate([fst.sources(), states])
    arcs = np.concatenate([fst.arcs, arcs_of(labels, labels, cost, states)])
    return replace(grammar, fst=Fst.from_arcs(fst.start, fst.final, sources, arcs))


def _in_vocabulary(bonuses: Bonuses, words: SymbolTable) -> Bonuses:
    listed = list(dict.fromkeys(word for text in bonuses for word in text.split()))
    lacking = [w for w, label in zip(listed, words.labels_of(listed), strict=True) if label <= 0]
    unsayable = frozenset(lacking)
    kept = {text: bonus for text, bonus in bonuses.items() if unsayable.isdisjoint(text.split())}
    if lacking:
        note(
            f"{len(bonuses) - len(kept)} of the {len(bonuses)} boosted phrases are left out of G, "
            f"since {words.name} lacks {listing(lacking)}"
        )
    for text, bonus in kept.items():
        if bonus < 0 and len(text.split()) > 1:
            raise InputError(
                f"'{text}' has a negative bonus, which in G only a single word can have",
                "Leave it out here, and give it to rescore.",
            )
    return kept


def _transducer(bonuses: Bonuses, words: SymbolTable, written: Int32s, fails: int) -> Fst:
    """The matcher over labels. Its failure arcs read nothing and write `fails`.

    Each word of a phrase is paid its part in advance, so that the phrase stays within a decoder's
    beam. A failure arc takes that back.
    """
    vocabulary = Corpus.from_sentences(bonuses).vocabulary
    matcher = Matcher.of(bonuses, vocabulary)
    tree, advance = matcher.fst, matcher.advance
    sources, labels = tree.sources(), words.labels_of(vocabulary)[tree.ilabel]
    costs = tree.weight + advance[sources] - advance[tree.target]
    others = np.setdiff1d(written, [0, *labels[sources == 0]])
    partial, shorter = np.arange(1, tree.states), matcher.failure[1:]
    arcs = [
        arcs_of(labels, labels, costs, tree.target),
        arcs_of(others, others, 0, 0),
        arcs_of(0, fails, advance[partial] - advance[shorter], shorter),
    ]
    final = np.where(np.arange(tree.states) == 0, 0, np.inf).astype(np.float32)
    all_sources = np.concatenate([sources, np.zeros_like(others), partial])
    return Fst.from_arcs(0, final, all_sources, np.concatenate(arcs))


def with_bonuses(grammar: Grammar, bonuses: Bonuses) -> Grammar:
    """Phrases of several words need one more branch symbol."""
    bonuses = _in_vocabulary(bonuses, grammar.words)
    words, used = grammar.words, grammar.branch_symbols
    fails = NO_LABEL
    if any(len(text.split()) > 1 for text in bonuses):
        used += 1
        words = words.extended([branch_symbol(used)])
        fails = words[branch_symbol(used)]
    matcher = _transducer(bonuses, words, np.unique(grammar.fst.olabel), fails)
    # This filter fails before it backs off, never after, so no path is there twice.
    product = import_pywrapfst().compose(
        to_openfst(grammar.fst).arcsort("olabel"),
        to_openfst(matcher).arcsort("ilabel"),
        compose_filter="alt_sequence",
    )
    fst = from_openfst(product)
    arcs, failing = fst.arcs.copy(), fst.olabel == fails
    arcs["ilabel"][failing], arcs["olabel"][failing] = fails, 0
    return Grammar(input_sorted(replace(fst, arcs=arcs)), words, used)
