import math
import random

import numpy as np
import pytest
from graphs import TABLE, graph_of, load_fst, walked_cost
from hypothesis import given
from hypothesis import strategies as st
from reference_lm import backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.g import GOptions, compile_g
from wfstadapt.graph.g_reading import NotBackoffModel, ngram_from_g
from wfstadapt.lm.corpus import Corpus
from wfstadapt.store.loading import load_model

STYLES = ["kaldi", "both sides", "epsilon", "marks", "marks as epsilons"]


def styled_g(model, style, seed=0):
    """G as one of several toolkits writes it, with states and arcs in any order."""
    fst = compile_g(model, TABLE, GOptions(None if "marks" in style else "#0"))
    arcs = fst.arcs.copy()
    if style == "both sides":
        arcs["olabel"] = arcs["ilabel"]
    elif style == "epsilon":
        arcs["ilabel"] = arcs["olabel"]
    elif style == "marks as epsilons":
        arcs["ilabel"][arcs["ilabel"] == 0] = TABLE["#0"]
        for side in ("ilabel", "olabel"):
            arcs[side][arcs[side] >= TABLE["<s>"]] = 0
    rng = np.random.default_rng(seed)
    number, order = rng.permutation(fst.states), rng.permutation(len(arcs))
    arcs["target"] = number[arcs["target"]]
    final = fst.final[np.argsort(number)]
    return Fst.from_arcs(int(number[fst.start]), final, number[fst.sources()][order], arcs[order])


def assert_scores_as(model, reference, samples):
    for sentence in samples:
        expected = -math.log(10) * reference.sentence_log10(sentence)
        assert walked_cost(model, sentence) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("style", STYLES)
@given(reference=backoff_models(), samples=st.lists(sentences(), max_size=8))
def test_the_model_comes_back_and_sums_to_one(style, reference, samples):
    model = ngram_from_g(styled_g(reference.to_model(), style), TABLE)
    assert_scores_as(model, reference, samples)
    assert model.history_totals() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("style", STYLES)
@given(reference=backoff_models(), samples=st.lists(sentences(), max_size=8))
def test_weights_folded_into_arcs_still_count(style, reference, samples):
    rng = random.Random(0)
    for ngram, (log10, _) in reference.entries.items():
        if len(ngram) < reference.order:
            reference.entries[ngram] = (log10, rng.uniform(-1, 0.5))
    assert_scores_as(ngram_from_g(styled_g(reference.to_model(), style), TABLE), reference, samples)


def test_an_impossible_ngram_stays_impossible():
    reference = random_model(0, order=2)
    reference.entries["a", "b"] = (-math.inf, 0)
    model = ngram_from_g(compile_g(reference.to_model(), TABLE), TABLE)
    assert_scores_as(model, reference, [["a", "b"], ["b", "a"]])


def test_a_state_that_a_compiler_added_for_a_lost_suffix_is_passed_over():
    # State 3 is the history "b b", which "a b b" enters though the model has no such bigram.
    text = "0 1 a a 1;0 4 b b 2;0 3;1 2 b b 4;1 0 #0 <eps> 5;2 3 b b 6;2 4 #0 <eps> 7;"
    model = ngram_from_g(graph_of(text + "3 4 #0 <eps>;4 0 #0 <eps> 8;4 9"), TABLE)
    assert model.order == 3
    assert walked_cost(model, "abb") == pytest.approx(1 + 4 + 6 + 9)


def test_kaldis_graph_gives_the_base_model(kaldi):
    original = load_model(kaldi / "base.arpa.gz")
    model = ngram_from_g(load_fst(kaldi / "lang/G.fst"), read_symbols(kaldi / "lang/words.txt"))
    assert model.trie.sizes == original.trie.sizes
    lines = (kaldi / "dev/text").read_text().splitlines()
    corpus = Corpus.from_sentences(line.split()[1:] for line in lines)
    scores = [each.token_log10(corpus.ids_in(each.vocabulary, 0)) for each in (model, original)]
    np.testing.assert_allclose(*scores, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("0 1 a a", "no sentence"),
        ("0 1 a a;1 2 b b;2", "does not back off"),
        ("0 1 #0 <eps>;0 2 #1 <eps>;1 1 a a;2 2 b b;1;2", "several arcs with no word"),
        ("0 0 a a;0 0 a a 1;0", "same word"),
        ("0 0 a b;0", "writes another"),
        ("0 1 a a;0 1 b b;1 0 c c;1 0 #0 <eps>;0", "several histories"),
        ("0 1 #0 <eps>;1 0 #0 <eps>;0 0 a a;0", "does not end"),
        ("0 1 a a;0 0 b b;1 1 b b;1 0 #0 <eps>;0", "not its history"),
        ("0 1 a a;0 2 b b;1 2 #0 <eps> 1;2 0 #0 <eps> 1;0", "shorter form"),
        ("0 1 a a;1 0 <s> <s>;0", "<s> inside"),
        ("0 0 </s> </s>;0", "after </s>"),
        ("".join(f"{i} {i + 1} a a;{i + 1} {i} #0 <eps>;" for i in range(30)) + "0", "longer than"),
    ],
)
def test_other_graphs_are_refused(text, reason):
    with pytest.raises(NotBackoffModel, match=reason):
        ngram_from_g(graph_of(text), TABLE)


def test_the_graphs_own_table_serves_and_guards():
    reference = random_model(2)
    fst = compile_g(reference.to_model(), TABLE, GOptions(embed_symbols=True))
    assert_scores_as(ngram_from_g(fst), reference, [["a", "e", "c"]])
    with pytest.raises(InputError, match="own symbol table"):
        ngram_from_g(fst, SymbolTable({}).extended(["<eps>", *"abcdef", "#0"]))


@pytest.mark.parametrize(
    ("symbols", "message"),
    [("", "--words"), ("<eps> a b #0", "label 6"), ("<eps> a b c d e f g h #0", "the word 'g'")],
)
def test_a_table_that_does_not_fit_is_refused(symbols, message):
    words = SymbolTable({}).extended(symbols.split()) if symbols else None
    with pytest.raises(InputError, match=message):
        ngram_from_g(compile_g(random_model(2).to_model(), TABLE), words)
