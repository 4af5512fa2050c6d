"""The search with a wide beam, against every alignment of a few frames and against the graph."""

import math
import subprocess
from functools import cache

import numpy as np
import pytest
from ctc_outputs import LETTERS, cheapest_alignments, heard
from hypothesis import given, settings
from hypothesis import strategies as st
from model_files import written
from peers import PROJECT, built_program, python_peer
from phrase_oracles import sentence_cost
from random_lattices import all_paths

from wfstadapt import CtcSearch, CtcSearchOptions, Tokens
from wfstadapt.adapt.boost.model import boost
from wfstadapt.adapt.slots.values import ValueList
from wfstadapt.formats.lists.lexicon import Pronunciation
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.ctc.building import build_ctc_graph
from wfstadapt.graph.ctc.decoder import CtcDecoder, SearchOptions
from wfstadapt.graph.g import default_symbols
from wfstadapt.graph.grammar import grammar_of
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.io.kenlm_binary import KenlmModel
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.ngram.training import train
from wfstadapt.search import stream
from wfstadapt.store.loading import load_model

DATA = PROJECT / "tests/data"
WIDE = {"beam": 1000, "max_active": 10**6, "lattice_beam": 1000}


def model_of(*sentences):
    return train(Corpus.from_sentences(sentences), smoothing="wb", quiet=True)


ONE, TWO = model_of("a ab", "aa b a", "b"), model_of("ba a a", "ab b")


def cheapest_path_model():
    grammar = grammar_of(ONE, default_symbols(ONE.vocabulary))
    return CheapestPathModel(grammar.fst, grammar.words)


KINDS = {
    "ngram": lambda: ONE,
    "mixture": lambda: Mixture([ONE, TWO], [0.6, 0.4]),
    "product": lambda: Product([Mixture([ONE, TWO], [0.5, 0.5]), TWO], [0.7, 0.5]),
    "boosted": lambda: boost(ONE, {"b a": 3.0, "new": 9.0, "aa": -2.0}),
    "boosted list": lambda: boost(ValueList.of(["a b", "b"]), {"b new a": 30.0}),
    "list": lambda: ValueList.of(["a b", "a", "b b c", "c d"]),
    "graph": cheapest_path_model,
    **{
        name: lambda name=name: load_model(DATA / f"{name}-v1")
        for name in ("classes", "slots", "conditions", "clusters", "concepts", "metadata")
    },
}
# Homophones, prefixes, a doubled token, and a word with two spellings at different costs.
WAYS = [(0, "1", 1), (1, "1", 1), (2, "12", 1), (3, "11", 1), (4, "21", 1), (4, "2", 0.3)]
ALPHABETS = {"separated": ["<pad>", "|", "P1", "P2"], "joined": ["P1", "P2", "SIL", "<blk>"]}


def readings(units, lexicon, is_separated):
    """Each sentence that these tokens spell, with the cost of its spellings."""
    if not units:
        yield (), 0.0
    elif units[0] in ("|", "SIL"):
        yield from readings(units[1:], lexicon, is_separated)
    for word, phones, probability, _ in lexicon:
        rest = units[len(phones) :]
        if units[: len(phones)] == phones and (not is_separated or rest[:1] in ((), ("|",))):
            for others, cost in readings(rest, lexicon, is_separated):
                yield (word, *others), cost - math.log(probability)


def check(adapter, alphabet, seed):
    rng = np.random.default_rng(seed)
    names, ordinary = ALPHABETS[alphabet], adapter.vocabulary.words[3:]
    words = np.resize(rng.permutation(ordinary), 5).tolist()
    spelled = {(words[n], tuple(f"P{unit}" for unit in way)): p for n, way, p in WAYS}
    lexicon = [Pronunciation(*entry, p) for entry, p in spelled.items()]
    tokens, context = Tokens.of(names), Context(first_pass=tuple(words), history=[tuple(words)])
    scale, word_penalty, blank_penalty = rng.uniform([0.3, -2, -1], [2, 2, 2]).tolist()
    output = np.log(rng.dirichlet([0.5] * 4, size=rng.integers(1, 6)))
    penalised = output - blank_penalty * (np.arange(4) == tokens.blank)
    separator_penalty = rng.choice([0, 1.5])
    penalised -= separator_penalty * (np.array(names) == "|")
    language = cache(lambda said: sentence_cost(adapter.model_for(context), said))
    costs = {}
    for columns, acoustic in cheapest_alignments(penalised, tokens.blank).items():
        units = tuple(names[column] for column in columns)
        for said, spelling in readings(units, lexicon, "|" in names):
            cost = scale * acoustic + spelling + language(said) + word_penalty * len(said)
            costs[said] = min(cost, costs.get(said, math.inf))

    options = CtcSearchOptions(
        scale, word_penalty, blank_penalty, separator_penalty=separator_penalty, **WIDE
    )
    search = CtcSearch(adapter, tokens, options, lexicon)
    plain, result = (search.decode("utt", output, lattice, context) for lattice in (False, True))
    assert (plain.words, plain.cost) == (result.words, result.cost)
    assert result.is_complete == (min(costs.values()) < math.inf)
    if not result.is_complete:
        return
    assert result.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert result.cost == pytest.approx(costs[result.words], abs=1e-3)
    assert result.nbest(1)[0].cost == pytest.approx(result.cost, abs=1e-3)
    symbols = search.words.symbols
    for path in all_paths(result.lattice):
        said = tuple(symbols[label] for label in path.labels)
        assert len(path.ids) == len(output)
        assert path.graph + path.acoustic / 12 >= costs[said] - 1e-3
        rare_spellings = (path.graph - language(said)) / -math.log(0.3)
        assert rare_spellings == pytest.approx(round(rare_spellings), abs=1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_the_best_path_and_its_cost(kind):
    model = KINDS[kind]()

    @settings(max_examples=16)
    @given(st.sampled_from(list(ALPHABETS)), st.integers(0, 10**6))
    def holds(alphabet, seed):
        check(model, alphabet, seed)

    holds()


def test_a_kenlm_model(tmp_path):
    python_peer("kenlm")
    (tmp_path / "m.arpa").write_bytes(written(write_arpa, ONE))
    command = [built_program("build_binary"), tmp_path / "m.arpa", tmp_path / "m.bin"]
    subprocess.run(command, check=True, capture_output=True)
    for seed in range(10):
        check(KenlmModel(tmp_path / "m.bin"), list(ALPHABETS)[seed % 2], seed)


def test_a_grammar_alone_and_mixed(tmp_path):
    rules = "public <s> = [a] (/3/ b <t> | /1/ aa+); <t> = ab* [ba];"
    (tmp_path / "g.jsgf").write_text(f"#JSGF V1.0; grammar g; {rules}")
    grammar = load_model(tmp_path / "g.jsgf")
    for seed in range(10):
        for model in (grammar, Mixture([grammar, TWO], [0.8, 0.2])):
            check(model, list(ALPHABETS)[seed % 2], seed)


@pytest.mark.parametrize("kind", ["ngram", "mixture", "slots", "boosted"])
def test_a_search_that_keeps_starting_its_model_afresh(kind, monkeypatch):
    monkeypatch.setattr(stream, "ROOM_BYTES", 0)
    for seed in range(10):
        check(KINDS[kind](), list(ALPHABETS)[seed % 2], seed)


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_words_that_are_spelled_out(seed):
    names, rng = ["<pad>", "|", "A", "B"], np.random.default_rng(seed)
    output = np.log(rng.dirichlet([0.3] * 4, size=5))
    costs = {}
    for columns, acoustic in cheapest_alignments(output, 0).items():
        said = tuple("".join(names[c] for c in columns).lower().replace("|", " ").split())
        state, cost = ONE.start(), 2 * acoustic
        for word in said:
            own, state = ONE.step(state, word)
            cost += own if word in ONE.vocabulary else 0.5 + len(word)
        costs[said] = min(cost + ONE.final(state), costs.get(said, math.inf))
    search = CtcSearch(ONE, Tokens.of(names), CtcSearchOptions(2, 0, 0, 0.5, **WIDE))
    result = search.decode("utt", output, lattice=True)
    assert result.cost == pytest.approx(min(costs.values()), abs=1e-3)
    assert result.cost == pytest.approx(costs[result.words], abs=1e-3)
    assert all(one.cost >= costs[one.words] - 1e-3 for one in result.nbest(20))


def test_the_graph_gives_the_same_words(demo):
    """Scored as G is, by its cheapest path, the model leaves the two nothing to differ in."""
    tokens, rng = Tokens.of(LETTERS), np.random.default_rng(0)
    graph = build_ctc_graph(load_model(demo / "base.arpa.gz"), tokens)
    decoder = CtcDecoder(graph, SearchOptions(0.8, 0.5, 1, 25, 10**5))
    options = CtcSearchOptions(0.8, 0.5, 1, math.inf, 25, 10**5)
    search = CtcSearch(CheapestPathModel(graph.g, graph.words), tokens, options)
    wrong = 0
    for line in (demo / "ref.txt").read_text().splitlines()[:5]:
        matrix = heard(line.partition(" ")[2], noise=4, rng=rng)
        words = search.decode("utt", matrix).words
        assert words == decoder.decode("utt", matrix).words
        wrong += list(words) != line.split()[1:]
    assert wrong
