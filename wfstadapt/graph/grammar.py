"""The G of a model of any kind, with the symbols that it needs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Literal, Protocol, runtime_checkable

import numpy as np

from wfstadapt.errors import InputError, note
from wfstadapt.formats.fst.symbols import BACKOFF, SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.graph import mixture_graphs
from wfstadapt.graph.g import compile_g
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.adaptive_mixture import with_weights
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel, backoff_form

Form = Literal["merged", "union", "switching", "product"]
SWITCH_COST = 1.0


def branch_symbol(number: int) -> str:
    """The disambiguation symbols, from 1 up, that a G may need besides `#0`.

    L passes them through by name, and plain numbers are taken by the lexicon's own.
    """
    return f"#g{number}"


@dataclass(frozen=True, eq=False)
class Grammar:
    """Sorted by input label. Disambiguation symbols are on the input side only."""

    fst: Fst
    words: SymbolTable
    """The table that it was asked to use, with any branch symbols that it lacked added."""
    branch_symbols: int = 0
    """How many of `#g1`, `#g2`... it uses. A graph around it must take later ones."""


@runtime_checkable
class HasGrammar(Protocol):
    """A model with a better G than that of its back-off form."""

    def grammar(self, words: SymbolTable) -> Grammar: ...


@runtime_checkable
class Boosts(Protocol):
    """A model whose G is made from any G of the model inside it."""

    model: LanguageModel

    def boosted_grammar(self, grammar: Grammar) -> Grammar: ...


@dataclass(frozen=True)
class GraphOptions:
    """How a mixture becomes a G."""

    form: Form | None = None
    """`merged` (one back-off model), `union` (one component for each sentence), `switching` (a
    union that may change component within a sentence) or `product` (log-linear). By default
    `merged`, or `switching` if a component has no back-off form."""
    switch_cost: float = SWITCH_COST
    """The cost of a change of component in `switching`, besides -ln of the new one's weight."""
    weights: Weights | None = None
    """The components' weights, in place of the mixture's own."""

    def __post_init__(self) -> None:
        if not 0 <= self.switch_cost < np.inf:
            raise InputError(f"the switch cost is {self.switch_cost:g}", "Give one of 0 or more.")


_DEFAULTS = GraphOptions()


class _Symbols(Iterator[int]):
    """Compiles the parts of a graph, and then hands out branch symbols that none of them uses."""

    def __init__(self, words: SymbolTable) -> None:
        self.words = words
        self._used = 0

    def compiled(self, model: LanguageModel) -> Fst:
        grammar = grammar_of(model, self.words)
        self.words, self._used = grammar.words, max(self._used, grammar.branch_symbols)
        return grammar.fst

    def __next__(self) -> int:
        self._used += 1
        self.words = self.words.extended([branch_symbol(self._used)])
        return self.words[branch_symbol(self._used)]

    def grammar(self, fst: Fst) -> Grammar:
        return Grammar(fst, self.words, self._used)


def _joined(
    models: Sequence[LanguageModel], weights: Weights, words: SymbolTable, options: GraphOptions
) -> Grammar:
    symbols = _Symbols(words)
    if options.form == "product":
        parts = [symbols.compiled(model) for model in models]
        fst = mixture_graphs.product_graph(parts, weights, symbols)
        if fst.start == NO_STATE:
            raise InputError("the components allow no sentence in common", "Use another form.")
        return symbols.grammar(fst)
    weights = checked_weights(weights, len(models))
    parts = [symbols.compiled(m) for m, weight in zip(models, weights, strict=True) if weight > 0]
    branches = [next(symbols) for _ in parts]
    fst = mixture_graphs.union_graph(parts, branches)
    if options.form == "switching":
        fst = mixture_graphs.with_switching(fst, words[BACKOFF], next(symbols), options.switch_cost)
    return symbols.grammar(mixture_graphs.with_branch_weights(fst, branches, weights[weights > 0]))


def _back_off_form(model: LanguageModel) -> NgramModel | None:
    """None for a model that has only a G of its own."""
    try:
        return backoff_form(model)
    except InputError:
        if isinstance(model, HasGrammar):
            return None
        raise


def _merged_where_possible(mixture: Mixture, words: SymbolTable, options: GraphOptions) -> Grammar:
    leaves = list(mixture.leaves())
    if len(leaves) == 1:
        return grammar_of(leaves[0][0], words)
    if mixture.premerge:
        return Grammar(compile_g(mixture.as_ngram(), words), words)
    forms = [_back_off_form(model) for model, _ in leaves]
    mergeable = [(form, weight) for form, (_, weight) in zip(forms, leaves, strict=True) if form]
    apart = [leaf for form, leaf in zip(forms, leaves, strict=True) if not form]
    if mergeable:
        models, shares = zip(*mergeable, strict=True)
        vocabulary = None if apart else mixture.vocabulary
        merged = Mixture(models, np.divide(shares, sum(shares)), vocabulary).as_ngram()
        if not apart:
            return Grammar(compile_g(merged, words), words)
        apart.append((merged, sum(shares)))
    note(f"a model of kind '{apart[0][0].kind}' cannot be merged, so G switches between components")
    models, weights = zip(*apart, strict=True)
    return _joined(models, weights, words, GraphOptions("switching", options.switch_cost))


def grammar_of(
    model: LanguageModel, words: SymbolTable, options: GraphOptions = _DEFAULTS
) -> Grammar:
    """The model's own G if it has one, or else that of its back-off form, or the form asked for."""
    if isinstance(model, Boosts):
        return model.boosted_grammar(grammar_of(model.model, words, options))
    if options.weights is not None:
        model = with_weights(model).reweighted(options.weights).model_for(Context())
    if options.form is None and isinstance(model, HasGrammar):
        return model.grammar(words)
    if options.form is None and isinstance(model, Mixture):
        return _merged_where_possible(model, words, options)
    if options.form is None and isinstance(model, Product) and not model.has_back_off_form:
        note("the components cannot be merged, so G is their product, which is not normalised")
        return _joined(model.components, model.weights, words, GraphOptions("product"))
    if options.form in (None, "merged"):
        return Grammar(compile_g(backoff_form(model), words), words)
    if not isinstance(model, Mixture | Product):
        raise InputError(
            f"a model of kind '{model.kind}' has no components to make a {options.form} graph of",
            "Give a folder from `mix --dynamic`, or leave out --as.",
        )
    if isinstance(model, Mixture) and options.form == "product":
        note("the mixture's weights serve as exponents; `mix --log-linear` tunes them for that")
    return _joined(model.components, model.weights, words, options)


def reweighted_union(fst: Fst, words: SymbolTable, weights: Weights) -> Fst:
    """A union or switching G under other weights. Only the arcs that choose a branch change."""
    calls = fst.ilabel[fst.first_arc[fst.start] : fst.first_arc[fst.start + 1]].tolist()
    known = takewhile(words.__contains__, map(branch_symbol, count(1)))
    branches = [words[symbol] for symbol in known if words[symbol] in calls]
    if fst.start == NO_STATE or not branches or len(branches) != len(calls):
        raise InputError(
            "this G is no union, or the symbol table lacks its branch symbols",
            "Give a G from `compile --as union` or `--as switching` with the words.txt that was "
            "written for it, or a folder from `mix --dynamic`.",
        )
    weights = checked_weights(weights, len(branches))
    if not weights.all():
        raise InputError(
            "a branch of a compiled G cannot have weight 0",
            "Give it a small weight, or compile the mixture's folder with these weights.",
        )
    return mixture_graphs.with_branch_weights(fst, branches, weights)
