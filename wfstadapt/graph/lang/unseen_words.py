"""A probability for words that only a lexicon names. Without one, no decoder would say them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.formats.fst.symbols import BACKOFF
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.editing import arcs_of, input_sorted
from wfstadapt.graph.g import compile_g
from wfstadapt.graph.g_reading import NotBackoffModel, ngram_from_g
from wfstadapt.graph.grammar import Grammar
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import Vocabulary

NEW_WORD_PROBABILITY = 1e-4
# So that a whole dictionary does not crowd out the words that were seen.
_MOST_FOR_ALL = 0.02


def _share(words: Sequence[str], probability: float) -> float:
    return min(probability * len(words), max(_MOST_FOR_ALL, probability))


def with_unseen_words(
    model: LanguageModel, words: Sequence[str], probability: float = NEW_WORD_PROBABILITY
) -> LanguageModel:
    """Mixed with a unigram model, so that each of the distinct words gains this probability."""
    if not words:
        return model
    vocabulary = Vocabulary(words)
    trie = Trie.of_words(len(vocabulary))
    log10 = np.full(len(trie), -np.inf, np.float32)
    log10[ROOT] = 0
    log10[vocabulary.ids(words) + 1] = -np.log10(len(words))
    uniform = NgramModel(vocabulary, trie, log10, np.zeros(trie.histories, np.float32))
    share = _share(words, probability)
    return Mixture([model, uniform], [1 - share, share])


def _with_loops(fst: Fst, labels: Int32s, backoff: int, cost: float) -> Fst:
    """The words become loops where back-off ends, or else where sentences begin and end."""
    sources, backs_off = fst.sources(), fst.ilabel == backoff
    roots = np.setdiff1d(fst.target[backs_off], sources[backs_off])
    if not len(roots):
        roots = np.union1d([fst.start], np.flatnonzero(np.isfinite(fst.final)))
    states, labels = np.repeat(roots, len(labels)), np.tile(labels, len(roots))
    arcs = np.append(fst.arcs, arcs_of(labels, labels, cost, states))
    return input_sorted(Fst.from_arcs(fst.start, fst.final, np.append(sources, states), arcs))


def grammar_with_unseen_words(
    grammar: Grammar, words: Sequence[str], probability: float = NEW_WORD_PROBABILITY
) -> Grammar:
    """A G that can say those of the words that it could not. Its table must have them."""
    table = grammar.words
    said = np.isin(table.labels_of(words), grammar.fst.ilabel)
    unseen = [word for word, is_said in zip(words, said.tolist(), strict=True) if not is_said]
    if not unseen:
        return grammar
    try:
        model = None if grammar.branch_symbols else ngram_from_g(grammar.fst, table)
    except NotBackoffModel:
        model = None
    if model is not None:
        merged = backoff_form(with_unseen_words(model, unseen, probability))
        return replace(grammar, fst=compile_g(merged, table))
    cost = -np.log(_share(unseen, probability) / len(unseen))
    labels = table.labels_of(unseen)
    return replace(grammar, fst=_with_loops(grammar.fst, labels, table.get(BACKOFF, -1), cost))
