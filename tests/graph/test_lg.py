"""The direct L o G and the kernels after it, beside the general algorithms."""

import math

import numpy as np
import pytest
from graph_paths import assert_same_paths
from graphs import graph_of
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt._native import static_graph
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.ctc.building import CtcOptions, build_ctc_graph
from wfstadapt.graph.ctc.lexicon import lexicon_fst
from wfstadapt.graph.ctc.spelling import spell
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.ctc.topology import topology_fst
from wfstadapt.graph.editing import input_sorted
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout, fst_of_rows, passing_through
from wfstadapt.graph.lg import direct_lg, general_lg, without_disambiguation
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train

WORDS = ["a", "ab", "b", "abb", "ba", "bab"]
SILENCE, AFTER_SILENCE, BACKOFF, MARKS = 4, 10, 11, 20
LAYOUTS = [
    Layout(fst_of_rows(0, np.zeros(1, np.float32), []), (0,), (0,)),
    Layout.with_optional_silence(SILENCE, 0.3, AFTER_SILENCE),
    # Word-dependent silence.
    Layout(
        fst_of_rows(
            0,
            np.array([math.inf, 0.25, 0.5], np.float32),
            [(0, AFTER_SILENCE, 0, 1.0, 1), (0, SILENCE, 0, 0.5, 2)],
        ),
        (1, 2),
        (1, 2),
        (AFTER_SILENCE, SILENCE),
    ),
]

sentences = st.lists(
    st.lists(st.sampled_from(WORDS), min_size=1, max_size=4), min_size=1, max_size=6
)
models = st.builds(
    lambda text, order: train(Corpus.from_sentences(map(" ".join, text)), order, "wb", quiet=True),
    sentences,
    st.integers(1, 4),
)
costs = st.floats(0, 3, width=32)
phones = st.lists(st.integers(1, 3), min_size=1, max_size=4).map(tuple)


@given(models, st.sampled_from(LAYOUTS), st.booleans(), st.data())
def test_direct_and_general_have_the_same_paths(model, layout, use_log, data):
    words = default_symbols(model.vocabulary)
    known = [words[word] for word in WORDS if word in words]
    said = known + data.draw(st.lists(st.sampled_from(known), max_size=3))
    spellings = [data.draw(phones) for _ in said]
    chains = [
        Chain(
            word,
            spelling + (MARKS + number,) * bool(number),
            *(tuple(data.draw(costs) for _ in side) for side in (layout.entries, layout.exits)),
        )
        for word, spelling, number in zip(
            said, spellings, disambiguation_numbers(spellings), strict=True
        )
    ]
    lexicon = passing_through(layout.build(chains), [(BACKOFF, words["#0"])])
    g = compile_g(model, words)
    direct = static_graph.merge_equal_states(direct_lg(lexicon, g, use_log))
    general = general_lg(lexicon, g, use_log)
    assert_same_paths(direct, general, paths=6, a_word=2e-3)
    assert len(np.unique([direct.sources(), direct.ilabel], axis=1).T) == len(direct.arcs)
    plain = Fst(general.start, general.final, general.first_arc, general.arcs.copy())
    plain.ilabel[plain.ilabel >= AFTER_SILENCE] = 0
    assert_same_paths(without_disambiguation(direct, AFTER_SILENCE), plain, paths=4, a_word=2e-3)


@pytest.mark.parametrize("use_log", [False, True])
def test_costs_and_words_come_as_early_as_they_can(use_log):
    lexicon = graph_of("0 1 1 1;1 2 2 0;2 0 3 0;0 3 1 2;3 4 4 0;4 0 3 0;0 5 1 3;5 0 5 0;0", None)
    g = graph_of("0 1 1 1 2;0 1 2 2 3;1", None)
    both = static_graph.merge_equal_states(direct_lg(lexicon, g, use_log))
    first = -np.logaddexp(-2, -3) if use_log else 2
    expected = [(1, 0, first), (2, 1, 2 - first), (3, 0, 0), (4, 2, 3 - first)]
    assert np.allclose(sorted(arc[:3] for arc in both.arcs.tolist()), expected, atol=1e-3)


@pytest.mark.parametrize(
    ("lexicon", "g"),
    [
        ("0 0 1 1;0", "0 1 1 1;0 2 1 1;1;2"),
        ("0 0 1 1;0", "0 1 0 0;1 2 1 1;2"),
        ("0 0 1 1;0 0 1 2;0", "0 1 1 1;1 2 2 2;2"),
        ("0 1 1 1;1 1 2 0;1 0 3 0;0 2 1 2;2 2 2 0;2 0 4 0;0", "0 0 1 1;0 0 2 2;0"),
    ],
    ids=["two arcs for a word", "epsilon", "unmarked homophones", "a loop before the word"],
)
def test_what_is_left_to_the_general_route(lexicon, g):
    lexicon, g = graph_of(lexicon, None), graph_of(g, None)
    assert direct_lg(lexicon, g, False) is None
    assert general_lg(lexicon, g, False).states > 0


@given(models, st.booleans(), st.booleans())
def test_tlg_has_the_paths_of_the_general_algorithms(model, compact, separator):
    tokens = Tokens.of(["<blk>", "a", "b", *["|"] * separator])
    ordinary = model.vocabulary.words[3:]
    given_words = [] if separator else [Pronunciation(word, tuple(word)) for word in ordinary]
    graph = build_ctc_graph(model, tokens, given_words, CtcOptions(compact=compact))
    spellings = spell(ordinary, tokens, given_words).entries
    lexicon = lexicon_fst(spellings, tokens, graph.words, [graph.words["#0"]])
    both = general_lg(lexicon, graph.g, False)
    both.ilabel[both.ilabel > len(tokens.names)] = 0
    topology = topology_fst(tokens, np.setdiff1d(both.ilabel, [0]), compact)
    whole = import_pywrapfst().compose(to_openfst(topology), to_openfst(input_sorted(both)))
    assert_same_paths(graph.fst, from_openfst(whole), paths=6, a_word=2e-3)
    assert graph.fst.is_sorted_by(graph.fst.ilabel)
