import math
from itertools import product

import numpy as np
import pytest
from class_oracles import WORDS, corpus, random_class_model, random_texts
from graphs import cheapest_cost, walked_cost
from hypothesis import given, settings
from hypothesis import strategies as st
from langs import assert_determinizes

from wfstadapt.adapt.classes import ClassOptions, fit_classes
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.graph.grammar import grammar_of
from wfstadapt.graph.lang.determinizing import check_determinizable
from wfstadapt.graph.lang.folder import read_lang, with_grammar

SENTENCES = [s for n in range(3) for s in product(WORDS[::2], repeat=n)] + [tuple("abcabdg")]
seeds = st.integers(0, 10**6)
few = settings(max_examples=12)


def compact(model):
    return grammar_of(model, default_symbols(model.vocabulary))


@few
@given(seeds, st.sampled_from(["katz", "kn"]))
def test_paths_cost_what_they_do_in_the_expanded_graph(seed, smoothing):
    model = random_class_model(seed, word_weight=0, smoothing=smoothing)
    grammar = compact(model)
    expanded = compile_g(model.as_ngram(), grammar.words)
    for sentence in SENTENCES[::3]:
        cost = cheapest_cost(grammar.fst, grammar.words, sentence)
        assert cost == pytest.approx(cheapest_cost(expanded, grammar.words, sentence), abs=1e-2)
        assert cost <= walked_cost(model, sentence) + 1e-3


def routes(grammar, state, cost=0.0):
    """Each word that can come next, with the cost and the end of each way to it."""
    fst = grammar.fst
    yield "</s>", cost + float(fst.final[state]), None
    names = {label: word for word, label in grammar.words.items()}
    for _, label, weight, target in fst.arcs[slice(*fst.first_arc[state : state + 2])].tolist():
        if label:
            yield names[label], cost + weight, target
        else:
            yield from routes(grammar, target, cost + weight)


@few
@given(seeds, st.integers(2, 4), st.sampled_from([1, 300]), st.sampled_from([0.1, 0.8]))
def test_with_a_word_model_each_word_gets_half_to_all_of_its_probability(
    seed, order, target_weight, word_weight
):
    # Interpolated smoothing, under which backing off never beats a listed n-gram in either model.
    model = random_class_model(
        seed, order=order, target_weight=target_weight, word_weight=word_weight, smoothing="wb"
    )
    grammar = compact(model)
    for sentence in random_texts(seed)[0][:4]:
        state, own = grammar.fst.start, model.start()
        for said in [*sentence, "</s>"]:
            found = list(routes(grammar, state))
            for word in (*WORDS, "</s>"):
                excess = min(c for w, c, _ in found if w == word) - model.step(own, word)[0]
                assert -1e-3 < excess < math.log(2) + 1e-3
            cost, own = model.step(own, said)
            # The word was seen after this history, so it has an arc with the mixture's own cost.
            state = next(end for w, c, end in found if w == said and abs(c - cost) < 1e-4)


def test_a_word_that_is_nearly_certain_gives_no_bonus():
    source = corpus(*["at six p m", "at two p m", "six p", "two at six"] * 3, "a p q")
    options = ClassOptions(target_weight=1000, word_weight=0.8)
    model = fit_classes([source], corpus(*["at six p m"] * 9), options=options)
    grammar, sentence = compact(model), ["at", "six", "p", "m"]
    cost = cheapest_cost(grammar.fst, grammar.words, sentence)
    assert cost == pytest.approx(walked_cost(model, sentence), abs=0.01)
    assert grammar.fst.arcs["weight"][grammar.fst.ilabel != grammar.words["#0"]].min() >= 0


@few
@given(seeds, st.sampled_from([(0, 2), (0.5, 2), (0.5, 3), (0.5, 4)]))
def test_the_reported_sizes_are_the_graphs(seed, words):
    model = random_class_model(seed, word_weight=words[0], order=words[1])
    grammar, figures = compact(model), model.figures()
    assert figures["compact_graph_arcs"] == len(grammar.fst.arcs)
    assert figures["expanded_graph_arcs"] == len(compile_g(model.as_ngram(), grammar.words).arcs)


@pytest.mark.parametrize("word_weight", [0, 0.5])
def test_it_is_deterministic_and_determinises_with_a_lexicon(word_weight):
    grammar = compact(random_class_model(2, word_weight=word_weight))
    fst = grammar.fst
    assert (np.diff(fst.sources().astype(np.int64) << 32 | fst.ilabel) > 0).all()
    marks = [label for word, label in grammar.words.items() if word.startswith("#")]
    assert fst.ilabel.all()
    assert (fst.olabel == np.where(np.isin(fst.ilabel, marks), 0, fst.ilabel)).all()
    assert_determinizes(grammar)


@pytest.mark.parametrize("word_weight", [0, 0.5])
def test_words_that_the_table_lacks_are_left_out(word_weight):
    model = random_class_model(2, word_weight=word_weight)
    kept = ("g", "unmet", "e", "a")
    table = SymbolTable({word: n for n, word in enumerate(["<eps>", "other", *kept, "#0"])})
    part, whole = (
        CheapestPathModel(g.fst, g.words) for g in (grammar_of(model, table), compact(model))
    )
    assert walked_cost(part, ["b"]) == walked_cost(part, ["other"]) == math.inf
    for sentence in product(kept, repeat=2):
        assert walked_cost(part, sentence) == pytest.approx(walked_cost(whole, sentence), abs=1e-2)


def test_homophones_in_and_across_classes_determinise_with_a_real_lexicon(kaldi):
    sources = [
        corpus("to new york", "two new cars", "for two", "for too", "a knew"),
        corpus("four to two", "i knew too", "i new to", "a newer car"),
    ]
    model = fit_classes(sources, corpus("to york at four"), options=ClassOptions(classes=4))
    lang = read_lang(kaldi / "lang")
    lang = with_grammar(lang, grammar_of(model, lang.words))
    assert check_determinizable(lang.fst("L_disambig.fst"), lang.fst("G.fst")).verdict == "ok"
