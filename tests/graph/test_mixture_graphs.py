import math
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from langs import assert_determinizes
from peers import python_peer
from reference_lm import WORDS, backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.checks import check_deterministic
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.graph.grammar import (
    Grammar,
    GraphOptions,
    branch_symbol,
    grammar_of,
    reweighted_union,
)
from wfstadapt.graph.merged_g import MergedG
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import Vocabulary

TABLE = default_symbols(Vocabulary(WORDS))
parts = st.lists(st.tuples(backoff_models(), st.floats(0.05, 1)), min_size=1, max_size=3)


@pytest.fixture(autouse=True)
def _needs_openfst():
    python_peer("pywrapfst")


def mixture_of(parts):
    weights = np.array([weight for _, weight in parts])
    return Mixture([reference.to_model() for reference, _ in parts], weights / weights.sum())


def paths(fst, sentence):
    """How many paths write the sentence, and the cheapest's cost. Cycles must write a word."""
    labels = [TABLE[word] for word in sentence]

    @cache
    def onward(state, done):
        ways = [(1, float(fst.final[state]))] if done == len(labels) else []
        for _, written, cost, target in fst.arcs[slice(*fst.first_arc[state : state + 2])].tolist():
            if not written or labels[done : done + 1] == [written]:
                count, rest = onward(target, done + bool(written))
                ways.append((count, cost + rest))
        ways = [(count, cost) for count, cost in ways if cost < math.inf]
        return sum(count for count, _ in ways), min((cost for _, cost in ways), default=math.inf)

    return onward(fst.start, 0)


def cheapest(references, weights, sentence, switch_cost=math.inf):
    """From the n-gram tables alone, where backing off is always allowed, as in a decoder."""

    def backed_off(reference, history, cost):
        history = history[-(reference.order - 1) :] if reference.order > 1 else ()
        for start in range(len(history) + 1):
            yield history[start:], cost
            cost -= math.log(10) * reference.entries.get(history[start:], (0, 0))[1]

    costs = {(k, ("<s>",)): -math.log(weight) for k, weight in enumerate(weights)}
    for word in [*sentence, "</s>"]:
        places = [
            (k, *place)
            for (k, history), cost in costs.items()
            for place in backed_off(references[k], history, cost)
        ]
        if word != "</s>":
            leaving = min((cost for _, history, cost in places if not history), default=math.inf)
            places += [(k, (), leaving + switch_cost - math.log(w)) for k, w in enumerate(weights)]
        costs = defaultdict(lambda: math.inf)
        for k, history, cost in places:
            if entry := references[k].entries.get((*history, word)):
                key = (k, (*history, word))
                costs[key] = min(costs[key], cost - math.log(10) * entry[0])
    return min(costs.values(), default=math.inf)


def assert_fit_for_a_lexicon(grammar):
    fst = grammar.fst
    assert fst.is_sorted_by(fst.ilabel)
    assert check_deterministic(fst).verdict.name == "OK"
    allowed = {"#0", *map(branch_symbol, range(1, grammar.branch_symbols + 1))}
    silent = fst.olabel == 0
    assert {grammar.words.symbols[label] for label in fst.ilabel[silent].tolist()} <= allowed
    assert (fst.ilabel[~silent] == fst.olabel[~silent]).all()


@given(parts, sentences(max_words=5))
def test_a_union_costs_what_its_best_component_does(parts, sentence):
    mixture = mixture_of(parts)
    grammar = grammar_of(mixture, TABLE, GraphOptions("union"))
    assert_fit_for_a_lexicon(grammar)
    expected = cheapest([reference for reference, _ in parts], mixture.weights, sentence)
    assert paths(grammar.fst, sentence)[1] == pytest.approx(expected, abs=1e-4)


@given(parts, sentences(max_words=5), st.floats(0, 3))
def test_switching_costs_the_best_way_to_share_out_the_words(parts, sentence, cost):
    mixture = mixture_of(parts)
    grammar = grammar_of(mixture, TABLE, GraphOptions("switching", cost))
    assert_fit_for_a_lexicon(grammar)
    expected = cheapest([reference for reference, _ in parts], mixture.weights, sentence, cost)
    assert paths(grammar.fst, sentence)[1] == pytest.approx(expected, abs=1e-4)


@given(
    st.lists(
        st.tuples(backoff_models(words=WORDS[:3]), st.floats(0, 2).map(lambda w: round(w, 1))),
        min_size=1,
        max_size=3,
    ).filter(lambda parts: any(weight for _, weight in parts)),
    sentences(WORDS[:3], max_words=4),
)
def test_a_product_has_one_path_for_each_choice_of_paths(parts, sentence):
    models = [reference.to_model() for reference, _ in parts]
    product = Product(models, [weight for _, weight in parts])
    grammar = grammar_of(product, TABLE, GraphOptions("product"))
    assert_fit_for_a_lexicon(grammar)
    count, cost = paths(grammar.fst, sentence)
    assert count == math.prod(paths(compile_g(model, TABLE), sentence)[0] for model in models)
    expected = sum(weight * cheapest([reference], [1], sentence) for reference, weight in parts)
    assert cost == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("form", "root_arcs"), [("union", 2), ("switching", 4)])
def test_new_weights_change_only_the_arcs_that_choose_a_branch(form, root_arcs):
    mixture = Mixture([random_model(seed).to_model() for seed in (1, 2)], [0.5, 0.5])
    old = grammar_of(mixture, TABLE, GraphOptions(form))
    new = reweighted_union(old.fst, old.words, [0.1, 0.9])
    assert np.count_nonzero(new.arcs != old.fst.arcs) == root_arcs
    fresh = grammar_of(mixture, TABLE, GraphOptions(form, weights=[0.1, 0.9])).fst
    np.testing.assert_array_equal(new.arcs, fresh.arcs)
    with pytest.raises(InputError, match="weight 0"):
        reweighted_union(old.fst, old.words, [0, 1])
    with pytest.raises(InputError, match="no union"):
        reweighted_union(grammar_of(mixture, TABLE).fst, old.words, [0.1, 0.9])


def test_a_table_may_list_branch_symbols_first_and_in_any_order():
    references = [random_model(seed) for seed in (1, 2)]
    mixture = Mixture([reference.to_model() for reference in references], [0.2, 0.8])
    shifted = {symbol: label + 3 * bool(label) for symbol, label in TABLE.items()}
    table = SymbolTable(shifted | {branch_symbol(n): 4 - n for n in (1, 2, 3)})
    grammar = grammar_of(mixture, table, GraphOptions("switching"))
    assert_fit_for_a_lexicon(grammar)
    grammar.fst.olabel[grammar.fst.olabel > 0] -= 3
    expected = cheapest(references, mixture.weights, "abca", GraphOptions().switch_cost)
    assert paths(grammar.fst, "abca")[1] == pytest.approx(expected, abs=1e-4)


class OnlyAGraph(LanguageModel):
    """Like a slot model, it has no back-off form, and its G takes a branch symbol."""

    kind = "only-a-graph"

    def __init__(self, model):
        self.inner, self.vocabulary = model, model.vocabulary

    @property
    def machine(self):
        return self.inner.machine

    def grammar(self, words):
        union = grammar_of(Mixture([self.inner], [1]), words, GraphOptions("union"))
        return Grammar(union.fst, union.words, union.branch_symbols)


def test_a_component_with_no_back_off_form_gets_a_branch_of_its_own():
    own = random_model(3, words="de")
    models = [random_model(seed, words="abc").to_model() for seed in (1, 2)]
    mixture = Mixture([*models, OnlyAGraph(own.to_model())], [0.3, 0.3, 0.4])
    grammar = grammar_of(mixture, TABLE)
    assert_fit_for_a_lexicon(grammar)
    assert grammar.branch_symbols == 4
    assert_determinizes(grammar)
    assert paths(grammar.fst, "ded")[1] == pytest.approx(cheapest([own], [0.4], "ded"), abs=1e-4)
    assert paths(grammar.fst, "abde")[1] < math.inf
    with pytest.raises(InputError, match="no back-off form"):
        grammar_of(mixture, TABLE, GraphOptions("merged"))


@pytest.mark.parametrize("form", ["merged", "union", "switching", "product"])
def test_each_form_determinises_with_a_lexicon_and_has_no_cycle_without_a_word(form):
    models = [random_model(order, order).to_model() for order in (1, 2, 3)]
    grammar = grammar_of(Mixture(models, [0.2, 0.3, 0.5]), TABLE, GraphOptions(form))
    assert_determinizes(grammar)
    fst, silent = grammar.fst, grammar.fst.olabel == 0
    links = np.zeros((fst.states, fst.states), bool)
    links[fst.sources()[silent], fst.target[silent]] = True
    assert not np.linalg.matrix_power(links, 16).any()


def test_a_plain_model_has_no_union():
    with pytest.raises(InputError, match="mix --dynamic"):
        grammar_of(random_model(1).to_model(), TABLE, GraphOptions("union"))


@given(parts, st.data())
def test_a_reweighted_g_equals_that_of_a_fresh_merge(parts, data):
    mixture = mixture_of(parts)
    weight = st.just(0.0) | st.floats(0.001, 1)
    weights = data.draw(st.tuples(*[weight] * len(parts)).filter(any))
    table = data.draw(st.sampled_from([TABLE, default_symbols(Vocabulary(WORDS[1:]))]))
    found = MergedG(mixture, table).weighted(weights)
    fresh = compile_g(mixture.reweighted(weights).as_ngram(), table)
    for name in ("start", "first_arc", "ilabel", "olabel", "target"):
        np.testing.assert_array_equal(getattr(found, name), getattr(fresh, name))
    np.testing.assert_allclose(found.weight, fresh.weight, atol=1e-4)
    np.testing.assert_allclose(found.final, fresh.final, atol=1e-4)
