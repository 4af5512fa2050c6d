"""TLG = T o determinised(L o G), within a budget if there is one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt import progress
from wfstadapt._native import static_graph
from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.folder import CtcGraph
from wfstadapt.graph.ctc.lexicon import lexicon_fst
from wfstadapt.graph.ctc.spelling import Spellings, note_missing, spell
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.ctc.topology import topology_fst
from wfstadapt.graph.g import default_symbols
from wfstadapt.graph.grammar import Grammar, GraphOptions, branch_symbol, grammar_of
from wfstadapt.graph.lg import determinized_lg, without_disambiguation
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.vocabulary import EOS

MOST_TOKENS_FOR_EXACT_T = 2000
# A first guess, which is about right for characters.
_BYTES_AN_NGRAM = 150
_AIM = 0.95
_CLOSE_ENOUGH = 0.85
_MOST_REFINEMENTS = 8


@dataclass(frozen=True)
class Budget:
    ngrams: int | None = None
    megabytes: float | None = None
    """For TLG.fst."""


@dataclass(frozen=True)
class CtcOptions:
    words: SymbolTable | None = None
    """Labels to keep. Words that it lacks are added."""
    graph: GraphOptions = GraphOptions()  # noqa: RUF009
    compact: bool | None = None
    """Whether T is the compact one. By default, only with very many tokens."""


def _tlg(grammar: Grammar, spellings: Spellings, tokens: Tokens, compact: bool | None) -> Fst:
    words = grammar.words
    symbols = [BACKOFF, *map(branch_symbol, range(1, grammar.branch_symbols + 1))]
    lexicon = lexicon_fst(spellings.entries, tokens, words, [words[s] for s in symbols])
    both = without_disambiguation(determinized_lg(lexicon, grammar.fst), len(tokens.names) + 1)
    if both.start == NO_STATE:
        raise InputError("the tokens can spell no sentence of the model", "Give a --lexicon.")
    used = np.flatnonzero(np.bincount(both.ilabel)[1:]).astype(np.int32) + 1
    if compact is None and (compact := len(used) > MOST_TOKENS_FOR_EXACT_T):
        note(f"with {len(used):,} tokens, T is the compact one; --exact-topology overrules that")
    with progress.stage("composing with T"):
        return static_graph.compose(topology_fst(tokens, used, bool(compact)), both)


def _likeliest_first(model: LanguageModel, words: Sequence[str]) -> list[str]:
    """By the probability of beginning a sentence, which a model of any kind can give."""
    sentences = np.full((len(words), 2), EOS, np.int32)
    sentences[:, 0] = model.vocabulary.ids(words)
    log10 = model.token_log10(sentences.ravel())[::2]
    return [words[index] for index in np.argsort(-log10, kind="stable")]


class _Builder:
    """Spells the words once, however many graphs a budget needs."""

    def __init__(
        self, tokens: Tokens, lexicon: Sequence[Pronunciation], options: CtcOptions
    ) -> None:
        self._tokens, self._lexicon, self._options = tokens, lexicon, options
        self._spellings: Spellings | None = None

    def __call__(self, model: LanguageModel) -> CtcGraph:
        words = default_symbols(model.vocabulary)
        unknown, _, _, *ordinary = model.vocabulary.words
        if given := self._options.words:
            words = given.extended(word for word in words if word != unknown)
        if self._spellings is None:
            sayable = [unknown, *ordinary] if unknown in words else ordinary
            self._spellings = spell(sayable, self._tokens, self._lexicon)
        grammar = grammar_of(model, words, self._options.graph)
        fst = _tlg(grammar, self._spellings, self._tokens, self._options.compact)
        missing = _likeliest_first(model, self._spellings.missing)
        return CtcGraph(fst, grammar.words, self._tokens, grammar.fst, missing)


def _within(megabytes: float, build: Callable[[int], CtcGraph], fewest: int, most: int) -> CtcGraph:
    """The graph's size is nearly a straight line in the number of n-grams, so a few tries do."""
    best = build(fewest)
    if best.megabytes > megabytes:
        raise InputError(
            f"the graph of the model's unigrams alone takes {best.megabytes:.3g} MB",
            "Allow more --megabytes, or train with a smaller vocabulary.",
        )
    low, size = fewest, fewest + int((megabytes - best.megabytes) * 1e6 / _BYTES_AN_NGRAM)
    for _ in range(_MOST_REFINEMENTS):
        size = min(size, most)
        if size <= low or best.megabytes > _CLOSE_ENOUGH * megabytes:
            break
        graph = build(size)
        slope = (size - low) / max(graph.megabytes - best.megabytes, 1e-6)
        if graph.megabytes <= megabytes:
            best, low = graph, size
        else:
            # The first n-grams take the most room, so the line promises a little too many.
            slope *= _AIM
        size = low + int((_AIM * megabytes - best.megabytes) * slope)
    return best


def build_ctc_graph(
    model: LanguageModel,
    tokens: Tokens,
    lexicon: Sequence[Pronunciation] = (),
    options: CtcOptions | None = None,
    budget: Budget | None = None,
    after_pruning: Callable[[LanguageModel], LanguageModel] = lambda model: model,
) -> CtcGraph:
    """Return the first-pass graph of a `model` of any kind, for a CTC model with these `tokens`.

    `lexicon` gives words' pieces or phones, or more spellings in characters. `options` has the
    word labels to keep and the forms of G and T. A `budget`, in n-grams or megabytes, prunes the
    model's back-off form. `after_pruning` then changes the model in a way that leaves no such
    form, as boosting does. The result has `fst`, `words`, `g`, and the `missing` words.
    """
    builder = _Builder(tokens, lexicon, options or CtcOptions())

    def pruned_to(whole: NgramModel, size: int) -> CtcGraph:
        pruned = prune(whole, size=size) if size < sum(whole.sizes) else whole
        return replace(builder(after_pruning(pruned)), ngrams=pruned.sizes)

    if budget is None or budget == Budget():
        graph = builder(after_pruning(model))
    else:
        whole = backoff_form(model)
        most = min(budget.ngrams or sum(whole.sizes), sum(whole.sizes))
        if budget.megabytes is None or most <= whole.sizes[0]:
            graph = pruned_to(whole, most)
        else:
            graph = _within(budget.megabytes, lambda n: pruned_to(whole, n), whole.sizes[0], most)
    note_missing(graph.missing)
    return graph
