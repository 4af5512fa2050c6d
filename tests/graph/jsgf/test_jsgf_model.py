import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from jsgf_grammars import LONGEST, enumerated, grammar, probability, random_rules, written
from peers import PROJECT

from wfstadapt.errors import InputError
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.g import default_symbols
from wfstadapt.lm.checks import all_passed, check_model
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.rules import expansion, ngrams
from wfstadapt.lm.rules.case import in_one_case
from wfstadapt.store.loading import load_model

SENTENCES = [" ".join(words) for n in range(LONGEST + 1) for words in product("ab", repeat=n)]
LIGHTS = "public <s> = [please] turn (/3/ on | /1/ off) the (light | fan);"


def costs(model, sentence):
    state, found = model.start(), []
    for word in sentence.split():
        cost, state = model.step(state, word)
        found.append(cost)
    return [*found, model.final(state)]


def graph_of(model):
    made = model.grammar(default_symbols(model.vocabulary))
    fst = made.fst
    assert len(set(zip(fst.sources(), fst.ilabel, strict=True))) == len(fst.arcs)
    assert fst.ilabel.all()
    return CheapestPathModel(fst, made.words), made


@given(random_rules())
def test_probabilities_are_those_of_brute_force(rules):
    model, expected = grammar(written(rules)), enumerated(rules)
    graph, made = graph_of(model)
    for sentence in SENTENCES:
        wanted = pytest.approx(expected.get(sentence, 0), rel=1e-4)
        assert probability(model, sentence) == wanted
        assert made.branch_symbols or probability(graph, sentence) == wanted
    assert np.allclose(model.as_ngram().history_totals(), 1, atol=1e-4)


@given(random_rules())
def test_every_state_sums_to_one_even_after_impossible_words(rules):
    model = grammar(written(rules))
    for history in product(["a", "b", "other"], repeat=3):
        state = model.start()
        for word in history:
            state = model.step(state, word)[1]
            steps = [model.final(state), *(model.step(state, w)[0] for w in "ab")]
            assert np.exp(np.negative(steps)).sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("rules", "sentence", "expected"),
    [
        ("public <s> = [a] [a];", "a", 1 / 2),
        ("public <s> = a; public <t> = a | b;", "a", 3 / 4),
        ("public <s> = <s> a | b;", "b a a", 1 / 8),
        ("public <s> = a <s> | b;", "a a b", 1 / 8),
        ("public <s> = /99/ <s> | a;", "a", 1),
        ("public <s> = [a]*;", "", 2 / 3),
        ("public <s> = a (b | <VOID>) | c;", "c", 2 / 3),
    ],
)
def test_worked_examples(rules, sentence, expected):
    assert probability(grammar(rules), sentence) == pytest.approx(expected)


def test_a_graph_too_large_to_determinise_keeps_the_sentences():
    model = grammar("public <s> = (a | b)* a " + "(a | b) " * 24 + "| b b | b b;")
    graph, made = graph_of(model)
    assert made.branch_symbols == 2
    for sentence in ("b a" + " b" * 24, "a" + " b" * 23):
        assert probability(graph, sentence) == pytest.approx(probability(model, sentence), 1e-3, 0)
    assert probability(graph, "b b") == pytest.approx(probability(model, "b b") / 2, 1e-3)


def test_long_lists_and_deep_options():
    names = " | ".join(f"[dr] first{i % 100} last{i}" for i in range(10_000))
    nested = "".join(f"[w{i} " for i in range(150)) + "]" * 150
    model = grammar(f"public <s> = call <name>+ {nested}; <name> = {names};")
    assert probability(model, "call first7 last107 w0") == pytest.approx(1e-4 / 16)


def test_rules_that_double_at_each_level_are_refused(monkeypatch):
    monkeypatch.setattr(expansion, "MAX_PARTS", 1000)
    rules = "".join(f"<r{i}> = <r{i + 1}> <r{i + 1}>;" for i in range(40))
    with pytest.raises(InputError, match="line 3: written out, <r0> has over 1,000"):
        grammar(f"public {rules} <r40> = a;")


def test_the_back_off_form_has_the_expected_counts():
    model = grammar("public <s> = (/3/ a | b) [a] (b | c a);")
    counts = Counter()
    for words in (words for n in (2, 3, 4) for words in product("abc", repeat=n)):
        marked, weight = ("<s>", *words, "</s>"), probability(model, " ".join(words))
        for n in (2, 3):
            for i in range(len(marked) - n + 1):
                counts[marked[i : i + n]] += weight
    expected = counts["<s>", "a"]
    for trigram in [("<s>", "a", "a"), ("a", "a", "b"), ("a", "b", "</s>")]:
        expected *= counts[trigram] / counts[trigram[:2]]
    assert probability(model.as_ngram(), "a a b") == pytest.approx(expected, 1e-4)


def test_lists_that_follow_each_other_back_off(monkeypatch):
    monkeypatch.setattr(ngrams, "MOST_NGRAMS_AN_ORDER", 500)
    listed = " | ".join(f"w{i}" for i in range(100))
    model = grammar(f"public <s> = call <w> <w>; <w> = {listed};").as_ngram()
    assert max(model.sizes) <= 500
    assert all_passed(check_model(model))
    assert probability(model, "call w98 w99") > 1e-6


def test_a_mixture_recovers_inside_and_outside_the_grammar():
    general = train(Corpus.from_sentences(["um what is the time", "turn on the radio"]), 2, "wb")
    mixture = Mixture([grammar(LIGHTS), general], [0.5, 0.5])
    clean = costs(mixture, "turn off the fan")
    assert costs(mixture, "um turn off the fan")[2:] == pytest.approx(clean[1:], abs=0.1)
    assert costs(mixture, "turn um off the fan")[3:] == pytest.approx(clean[2:], abs=0.1)
    assert costs(mixture, "off the fan")[1:] == pytest.approx(clean[2:], abs=0.1)
    outside = np.subtract(*(costs(model, "what is the time") for model in (mixture, general)))
    assert outside.max() <= math.log(2) + 1e-6


def test_words_take_the_case_of_the_other_model():
    other = train(Corpus.from_sentences(["CALL McDonald NOW I'D"]), 1, "wb")
    model, same = in_one_case([grammar("public <s> = (Call | call) mcdonald i\u2019d Zoe;"), other])
    assert same is other
    assert probability(model, "CALL McDonald I'D ZOE") == pytest.approx(1)


def test_a_table_that_lacks_words(caplog):
    model = grammar(LIGHTS)
    words = default_symbols(grammar("public <s> = TURN ON THE LIGHT;").vocabulary)
    graph = CheapestPathModel(model.grammar(words).fst, words)
    assert probability(graph, "TURN ON THE LIGHT") == pytest.approx(3 / 16)
    assert "PLEASE" in caplog.text
    with pytest.raises(InputError, match="each sentence of the grammar has a word"):
        grammar("public <s> = turn off;").grammar(words)


def test_version_1_still_opens():
    model = load_model(PROJECT / "tests/data/jsgf-v1")
    assert probability(model, "turn on the fan") == pytest.approx(3 / 16)
