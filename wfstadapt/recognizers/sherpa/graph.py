"""The graph that sherpa-onnx loads. Its decoder has no weights, so the arcs carry them."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.building import Budget, build_ctc_graph
from wfstadapt.graph.ctc.folder import CtcGraph
from wfstadapt.graph.ctc.pieces import FOLLOWS, letters_and_roles
from wfstadapt.graph.ctc.spelling import spellings_of
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.lang.unseen_words import with_unseen_words
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.rules.case import TakesCase
from wfstadapt.lm.vocabulary import EOS
from wfstadapt.recognizers.ctc.weights import is_general
from wfstadapt.search.options import LETTER_COST, CtcSearchOptions

# The graph is held in memory whole, at about 150 bytes an n-gram.
_BUDGET = Budget(ngrams=2_000_000)
NO_WEIGHTS = CtcSearchOptions(1.0, 0.0, 0.0, 0.0)
# The model gives each token's word this, and the lexicon the rest.
_TOKEN_PROBABILITY = 1e-7


def _token_word(column: int) -> str:
    return f"<token{column}>"


def _open_graph(model: NgramModel, tokens: Tokens, given: Sequence[Pronunciation]) -> CtcGraph:
    """Each token is also a word, so anything can be spelled: the text is read from the tokens.

    The separator is then a token like any other, with which each of the model's words may end.
    """
    names, (letters, roles) = tokens.names, letters_and_roles(tokens.names)
    lexicon = [
        Pronunciation(
            _token_word(column),
            (name,),
            math.exp(-LETTER_COST * len(letters[column]) * (column != tokens.separator))
            / _TOKEN_PROBABILITY,
        )
        for column, name in enumerate(names)
        if column == tokens.separator or (roles[column] and column != tokens.blank)
    ]
    opened = with_unseen_words(model, [entry.word for entry in lexicon], _TOKEN_PROBABILITY)
    if separator := tokens.separator_label:
        lexicon += (
            Pronunciation(word, tuple(names[label - 1] for label in ended), math.exp(-cost))
            for word, labels, cost in spellings_of(
                model.vocabulary.words[EOS + 1 :], tokens, given
            ).entries
            for ended in ((*labels, separator), labels)
        )
    else:
        lexicon += given
    return build_ctc_graph(
        backoff_form(opened), replace(tokens, separator=None), lexicon, budget=_BUDGET
    )


def unweighted_graph(
    model: LanguageModel, tokens: Tokens, lexicon: Sequence[Pronunciation], is_confined: bool
) -> CtcGraph:
    if isinstance(model, TakesCase):
        return build_ctc_graph(model, tokens, lexicon)
    if is_confined or is_general(model):
        return build_ctc_graph(model, tokens, lexicon, budget=_BUDGET)
    return _open_graph(backoff_form(model), tokens, lexicon)


def _penalties(fst: Fst, words: SymbolTable, tokens: Tokens, weights: CtcSearchOptions) -> Float32s:
    costs = np.full(words.next_label, weights.word_penalty, np.float32)
    costs[0] = 0
    roles = letters_and_roles(tokens.names)[1]
    for column, role in enumerate(roles):
        if (word := _token_word(column)) in words:
            # A word that is spelled out pays once: at its first piece, or at its separator.
            is_once = column == tokens.separator or not role & FOLLOWS
            costs[words[word]] = is_once * (weights.word_penalty + (weights.unknown_cost or 0))
    of_frames = np.zeros(len(roles) + 1, np.float32)
    of_frames[tokens.blank + 1] = weights.blank_penalty
    if tokens.separator_label:
        of_frames[tokens.separator_label] = weights.separator_penalty
    return costs[fst.olabel] / np.float32(weights.acoustic_scale) + of_frames[fst.ilabel]


def reweighted(
    graph: CtcGraph, tokens: Tokens, old: CtcSearchOptions, new: CtcSearchOptions
) -> Fst:
    """The graph, which has the `old` weights, with the `new` ones."""
    fst, ratio = graph.fst, np.float32(old.acoustic_scale / new.acoustic_scale)
    before, after = (_penalties(fst, graph.words, tokens, weights) for weights in (old, new))
    arcs = fst.arcs.copy()
    arcs["weight"] = (fst.weight - before) * ratio + after
    return Fst(fst.start, fst.final * ratio, fst.first_arc, arcs)
