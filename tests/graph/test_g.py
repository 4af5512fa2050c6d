import math
import subprocess
import sys

import numpy as np
import pytest
from graphs import TABLE, cheapest_cost, content, file_bytes, graph_of, load_fst, source_of
from hypothesis import given
from hypothesis import strategies as st
from peers import debian_program, python_peer
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols, write_symbols
from wfstadapt.formats.io.source import open_source
from wfstadapt.graph.g import GOptions, GTopology, compile_g, default_symbols, write_g
from wfstadapt.graph.openfst import from_openfst, to_openfst
from wfstadapt.lm.io.arpa import read_arpa
from wfstadapt.lm.ngram.model import NgramModel

LN10 = math.log(10)


def model_of(order, **entries):
    """Keys are words joined by `_`, with S and E for the sentence marks. Values are costs."""
    marks = {"S": "<s>", "E": "</s>"}
    return ReferenceModel(
        order,
        {
            tuple(marks.get(word, word) for word in key.split("_")): (-cost / LN10, -back / LN10)
            for key, (cost, back) in entries.items()
        },
    ).to_model()


def assert_same(fst, expected):
    assert (fst.start, fst.first_arc.tolist()) == (expected.start, expected.first_arc.tolist())
    assert fst.final == pytest.approx(expected.final, abs=1e-5)
    for column in ("ilabel", "olabel", "target", "weight"):
        assert fst.arcs[column] == pytest.approx(expected.arcs[column], abs=1e-5)


def test_a_worked_example_with_a_folded_history():
    model = model_of(2, S=(9, 1), E=(2, 0), a=(3, 4), b=(5, 6), S_a=(7, 0), a_b=(8, 0), a_E=(9, 0))
    expected = "1 2 a a 7;1 0 #0 <eps> 1;0 0 b b 11;0 2 a a 3;0 2;2 0 b b 14;2 0 #0 <eps> 4;2 9"
    assert_same(compile_g(model, TABLE), graph_of(expected))


def test_a_start_state_that_only_backs_off_gets_an_epsilon():
    model = model_of(2, S=(9, 1), E=(2, 0), a=(3, 0), a_a=(4, 0))
    expected = "1 0 <eps> <eps> 1;0 2 a a 3;0 2;2 2 a a 4;2 0 #0 <eps>"
    assert_same(compile_g(model, TABLE), graph_of(expected))


def test_a_unigram_model_is_one_state_and_has_no_impossible_arc():
    model = model_of(1, S=(9, 0), E=(2, 0), a=(3, 0), b=(math.inf, 0))
    assert_same(compile_g(model, TABLE), graph_of("0 0 a a 3;0 2"))


def test_without_a_backoff_symbol_the_marks_stay_on_arcs():
    model = model_of(1, S=(9, 0), E=(2, 0), a=(3, 0))
    fst = compile_g(model, TABLE, GOptions(backoff_symbol=None))
    assert_same(fst, graph_of("1 0 <s> <s>;0 0 a a 3;0 2 </s> </s> 2;2"))


def test_the_base_model_gives_kaldis_graph(kaldi, tmp_path):
    with open_source(kaldi / "base.arpa.gz") as source, (tmp_path / "G.fst").open("wb") as sink:
        write_g(read_arpa(source), read_symbols(kaldi / "lang/words.txt"), sink)
    isomorphic = debian_program("fstisomorphic", "libfst-tools")
    files = [tmp_path / "G.fst", kaldi / "lang/G.fst"]
    assert subprocess.run([isomorphic, "--delta=1e-4", *files]).returncode == 0


@given(backoff_models(), st.lists(sentences(max_words=5), max_size=4), st.sampled_from(["#0", ""]))
def test_paths_cost_what_they_do_in_kaldilm(tmp_path, reference, samples, symbol):
    (tmp_path / "lm.arpa").write_text(reference.arpa_text())
    write_symbols(TABLE, tmp_path / "words.txt")
    python_peer("kaldilm").arpa2fst(
        str(tmp_path / "lm.arpa"),
        str(tmp_path / "G.fst"),
        disambig_symbol=symbol,
        read_symbol_table=str(tmp_path / "words.txt"),
    )
    theirs = load_fst(tmp_path / "G.fst")
    ours = compile_g(reference.to_model(), TABLE, GOptions(symbol or None))
    assert ours.is_sorted_by(ours.ilabel)
    for sentence in samples:
        expected = cheapest_cost(theirs, TABLE, sentence)
        assert cheapest_cost(ours, TABLE, sentence) == pytest.approx(expected, abs=1e-4)


@given(backoff_models(), st.sampled_from(["#0", None]), st.integers(0, 99))
def test_a_topology_takes_the_weights_of_another_model(reference, symbol, seed):
    model, rng = reference.to_model(), np.random.default_rng(seed)
    log10, backoff = (
        values - rng.random(len(values), np.float32) for values in (model.log10, model.backoff)
    )
    log10[0] = backoff[0] = 0
    other = NgramModel(model.vocabulary, model.trie, log10, backoff)
    reweighted = GTopology.of(model, TABLE, GOptions(symbol)).weighted(log10, backoff)
    assert_same(reweighted, compile_g(other, TABLE, GOptions(symbol)))


def test_words_that_the_table_lacks_are_left_out_and_counted(caplog):
    reference = random_model(3, order=3)
    table = SymbolTable({symbol: label for symbol, label in TABLE.items() if symbol not in "bc"})
    fst = compile_g(reference.to_model(), table)
    assert "lacks 2 of the model's words" in caplog.text
    kept = {ngram: entry for ngram, entry in reference.entries.items() if not {"b", "c"} & {*ngram}}
    assert content(fst) == content(compile_g(ReferenceModel(3, kept).to_model(), table))


def test_the_unknown_word_may_be_spelled_in_capitals():
    model = random_model(1).to_model()
    table = SymbolTable({symbol.replace("unk", "UNK"): label for symbol, label in TABLE.items()})
    assert content(compile_g(model, table)) == content(compile_g(model, TABLE))
    assert table["<UNK>"] not in compile_g(model, table, GOptions(match_unknown=False)).ilabel


@pytest.mark.parametrize(
    ("words", "symbols", "message"),
    [
        ("a b", "<eps> a b", "no symbol '#0'"),
        ("a b", "<eps> A B #0", "only 0 of the model's 2 words"),
        ("a #0", "<eps> a #0", "the word '#0'"),
        ("a <eps>", "<eps> a #0", "the word '<eps>'"),
    ],
)
def test_a_table_that_cannot_serve_is_refused(words, symbols, message):
    with pytest.raises(InputError, match=message):
        compile_g(
            random_model(0, words=words.split()).to_model(),
            SymbolTable({}).extended(symbols.split()),
        )


def test_the_default_table_is_laid_out_as_a_lang_folders():
    model = read_arpa(source_of(random_model(0, words=["b", "a"]).arpa_text()))
    table = default_symbols(model.vocabulary)
    assert table.to_text() == "<eps> 0\n<unk> 1\na 2\nb 3\n#0 4\n<s> 5\n</s> 6\n"


def test_a_graph_goes_to_pywrapfst_and_back():
    python_peer("pywrapfst")
    fst = compile_g(random_model(0).to_model(), TABLE, GOptions(embed_symbols=True))
    theirs = to_openfst(fst)
    assert theirs.verify() and theirs.num_states() == fst.states
    assert theirs.input_symbols().find("#0") == TABLE["#0"]
    assert file_bytes(from_openfst(theirs.arcsort("ilabel"))) == file_bytes(fst)


def test_without_pywrapfst_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pywrapfst", None)
    with pytest.raises(InputError, match="conda-forge"):
        to_openfst(graph_of("0 0 a a;0"))
