import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from graphs import graph_of

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.lang import determinizing
from wfstadapt.graph.lang.checks import check_lang
from wfstadapt.graph.lang.determinizing import Limits
from wfstadapt.graph.lang.folder import read_lang, write_files
from wfstadapt.graph.lang.lexicon_fst import passing_through

# The two ways to say "a a a ..." differ ever more in cost, so no state can stand for both.
NOT_TWINS = "0 1 a a;0 2 a a;1 1 a a 1;1 3 the the;2 2 a a 2;2 3 to to;3"


@pytest.fixture
def lang(demo):
    return read_lang(demo / "lang")


def found(lang, verdict="failed", limits=Limits(30)):  # noqa: B008
    return {c.name: c.detail for c in check_lang(lang, limits) if c.verdict == verdict}


def with_g(lang, text):
    return lang.with_files({"G.fst": graph_of(text, lang.words)})


def test_a_sound_folder_passes(run, demo):
    figures = json.loads(run("check", demo / "out", "--json").stdout)
    assert [c["name"] for c in figures["checks"] if c["verdict"] != "ok"] == ["stochasticity"]
    assert figures["checks"][-1]["detail"].startswith("determinises to")


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("0 1 a a", ["not empty"]),
        ("0 1 the the;0 1 a a;1", ["sorting"]),
        ("0 1 <s> <s>;1 2 a a;2", ["sentence marks", "L o G"]),
        ("0 1 #0 <eps> -2;1 0 #0 <eps> 1;1", ["epsilon cycles"]),
        ("0 1 #0 <eps> 2;1 0 #0 <eps> 1;1", ["wordless cycles"]),
        ("0 1 a a;0 1 a the;1", ["determinism", "L o G"]),
        ("0 1 a a;0 2 a a;1;2", []),
    ],
)
def test_each_fault_of_g_is_named(lang, text, names):
    assert list(found(with_g(lang, text))) == names


def test_endless_determinisation_is_stopped(lang):
    failed = found(with_g(lang, NOT_TWINS), limits=Limits(seconds=0.5))
    assert "within 0.5 s; mkgraph may hang" in failed["L o G"]


def test_determinisation_is_kept_within_its_memory(lang):
    # To know whether the 30th word from the end was "a" takes 2 ** 30 states.
    any_word = "".join(f"{n} {n + 1} a a;{n} {n + 1} he he;" for n in range(1, 30))
    lang = with_g(lang, f"0 0 a a;0 1 a a;0 0 he he;{any_word}30")
    assert "within 10 MB" in found(lang, limits=Limits(20, megabytes=10))["L o G"]


def test_a_limit_is_only_a_warning_where_all_looks_sound(run, demo):
    assert "raise --time-limit" in run("check", demo / "lang", "--time-limit", 0.001).stdout


def test_homophones_without_their_symbols_are_named(lang):
    plain = passing_through(lang.fst("L.fst"), [(lang.phones["#0"], lang.words["#0"])])
    failed = found(lang.with_files({"L_disambig.fst": plain}))
    assert "fair = fare" in failed["homophones"]
    assert "two sequences of words" in failed["L o G"]


def test_symbols_of_g_that_l_lacks_are_named(lang):
    lang = lang.with_files({"words.txt": lang.words.extended(["oslo", "#g1"])})
    assert "oslo" in found(with_g(lang, "0 1 a a;0 1 oslo oslo;1"), "warning")["coverage"]
    assert "#g1" in found(with_g(lang, "0 1 a a;0 1 #g1 <eps>;1"))["coverage"]


def test_tables_that_disagree_are_named(lang):
    words, g = list(lang.words), lang.fst("G.fst")
    shifted = SymbolTable({word: n for n, word in enumerate([words[0], "aardvark", *words[1:]])})
    faults = {
        "passes #0 to label": {"words.txt": shifted},
        "labels that words.txt lacks": {"words.txt": SymbolTable({"<eps>": 0, "a": 1})},
        "G.fst's own table": {"G.fst": replace(g, input_symbols=shifted)},
        "disambig.int lacks #1": {"phones/disambig.int": f"{lang.phones['#0']}\n"},
        "oov.int has '7'": {"oov.int": "7\n"},
        "silence.csl differs": {"phones/silence.csl": "1:2\n"},
    }
    for cause, files in faults.items():
        assert cause in found(lang.with_files(files))["symbol tables"]


def test_an_unsorted_l_is_named(lang):
    fst = lang.fst("L.fst")
    backwards = type(fst).from_arcs(fst.start, fst.final, fst.sources()[::-1], np.flip(fst.arcs))
    assert list(found(lang.with_files({"L.fst": backwards}))) == ["sorting of L"]


def test_missing_and_broken_files_are_findings(run, demo, tmp_path):
    lang = shutil.copytree(demo / "lang", tmp_path / "lang")
    write_files({"G.fst": ""}, lang)
    assert "G.fst: the file is empty" in run("check", lang, status=1).stdout
    (lang / "G.fst").unlink()
    assert "mkgraph needs G.fst" in run("check", lang, status=1).stdout


def test_a_sound_pair_needs_no_second_process(lang, monkeypatch):
    by_kaldi = determinizing.check_determinizable(lang.fst("L_disambig.fst"), lang.fst("G.fst"))
    monkeypatch.setattr(determinizing, "_determinize", None)
    assert check_lang(lang)[-1] == by_kaldi
    monkeypatch.setattr(determinizing, "_SMALL_G", 0)
    by_trees = check_lang(lang)[-1]
    assert by_trees.verdict == "ok"
    assert by_kaldi.value < by_trees.value < 1.5 * by_kaldi.value
