import json
import math
import subprocess

import pytest
from peers import built_program
from random_lattices import TABLE, all_paths, make_lattice, sausage, save

from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.formats.lattice.table import read_lattices

# "a b" has the better graph cost, "c" the better acoustic cost.
RIVALS = make_lattice(
    [
        [(0, 1, 0, 0, (1, 1))],
        [("a", 2, 1, 24, (2, 2, 2)), ("c", 3, 3, 12, (4,) * 7)],
        [("b", 3, 0.5, 0, (3,) * 4)],
        [(0, FINAL, 0, 0, ())],
    ],
    "u1",
)
EMPTY = make_lattice([], "u2")


@pytest.fixture
def words(tmp_path):
    write_symbols(TABLE, tmp_path / "words.txt")
    return "--words", tmp_path / "words.txt"


@pytest.fixture
def lat(tmp_path):
    return save(tmp_path / "lat", RIVALS, EMPTY, sausage("<s>", "d", "</s>", key="u3"))


def numbers(text):
    return {line.split()[0]: list(map(float, line.split()[1:])) for line in text.splitlines()}


def test_best_path_follows_the_weight_and_the_penalty(run, words, lat):
    result = run("best-path", *words, lat)
    assert result.stdout == "u1 a b\nu2\nu3 d\n"
    assert "'u2' has no path" in result.stderr
    assert run("best-path", *words, "--lm-weight", 6, lat).stdout.startswith("u1 c\n")
    assert run("best-path", *words, "--word-penalty", 0.6, lat).stdout.startswith("u1 c\n")
    assert run("best-path", *words, "--format", "trn", lat).stdout.startswith("a b (u1)\n")
    run("best-path", *words, "--lm-weight", "nan", lat, status=2)


def test_best_path_writes_costs_confidences_and_ctm(run, words, lat, tmp_path):
    costs, sure, ctm = tmp_path / "costs", tmp_path / "sure", tmp_path / "hyp.ctm"
    options = "--costs", costs, "--confidences", sure, "--frame-shift", 0.03
    run("best-path", *words, lat, "-o", ctm, *options)
    assert numbers(costs.read_text())["u1"] == [3.5, 1.5, 24]
    share = 1 / (1 + math.exp(-0.5))
    assert numbers(sure.read_text())["u1"] == pytest.approx([share] * 2, abs=1e-4)
    assert ctm.read_text().splitlines() == [
        "u1 1 0.06 0.09 a 0.622",
        "u1 1 0.15 0.12 b 0.622",
        "u3 1 0.03 0.03 d 1.000",
    ]


def test_ctm_needs_word_times(run, words, tmp_path):
    def refusal(word_ids, final_ids):
        lattice = make_lattice([[("a", 1, 0, 0, word_ids)], [(0, FINAL, 0, 0, final_ids)]])
        lat = save(tmp_path / "lat", lattice)
        return run("best-path", *words, "--format", "ctm", lat, status=1).stderr

    assert "no transition ids" in refusal((), ())
    assert "not word-aligned" in refusal((1,), (2,))


def test_nbest_as_a_table_and_as_lattices(run, words, lat, tmp_path):
    rows = [line.split("\t") for line in run("nbest", *words, lat).stdout.splitlines()]
    assert rows[:4] == [
        ["id", "rank", "cost", "graph_cost", "acoustic_cost", "posterior", "text"],
        ["u1", "1", "3.5000", "1.5000", "24.0000", "0.622459", "a b"],
        ["u1", "2", "4.0000", "3.0000", "12.0000", "0.377541", "c"],
        ["u2", "1", "inf", "inf", "inf", "0", ""],
    ]
    run("nbest", "-n", 2, lat, "--lattices", tmp_path / "nbest")
    entries = list(read_lattices(tmp_path / "nbest"))
    assert [entry.key for entry in entries] == ["u1-1", "u1-2", "u2-1", "u3-1"]
    assert [all_paths(entry)[0][:4] for entry in entries[:2]] == [p[:4] for p in all_paths(RIVALS)]


def test_oracle_prints_paths_and_reports_the_rate(run, words, lat, tmp_path):
    (tmp_path / "ref").write_text("u1 c zebra\nu2 a\nu3 d\n")
    result = run("oracle", *words, tmp_path / "ref", lat)
    assert result.stdout == "u1 c\nu2\nu3 d\n"
    assert "50.00" in result.stderr
    assert json.loads(run("oracle", *words, tmp_path / "ref", lat, "--json").stdout)["errors"] == 2


@pytest.mark.parametrize("label", [50, "#0"])
@pytest.mark.parametrize("command", ["best-path", "nbest", "oracle"])
def test_a_label_that_is_no_word_leaves_no_output(run, words, tmp_path, command, label):
    lat = save(tmp_path / "lat", RIVALS, sausage({"a": 0, label: 9}, key="u2"))
    (tmp_path / "ref").write_text("u1 a\nu2 a\n")
    result = run(command, *words, *[tmp_path / "ref"] * (command == "oracle"), lat, status=1)
    assert "the lattice 'u2' has the label" in result.stderr
    assert result.stdout == ""


def test_kaldis_best_paths_and_oracle(run, kaldi, tmp_path):
    words, test = ("--words", kaldi / "lang/words.txt"), kaldi / "test"
    heard = run("best-path", *words, test / "lat.gz").stdout
    assert heard.split() == (test / "expected/base.hyp").read_text().split()
    figures = json.loads(run("oracle", *words, test / "text", test / "lat.gz", "--json").stdout)
    assert figures["errors"] == 1756


def test_ctm_of_kaldis_lattices(run, kaldi):
    command = "best-path", "--words", kaldi / "lang/words.txt", "--format", "ctm"
    result = run(*command, kaldi / "small/word_aligned.ark")
    assert result.stderr == ""
    plain = run(*command[:3], kaldi / "small/compact.ark").stdout
    assert [line.split()[4] for line in result.stdout.splitlines()] == [
        word for line in plain.splitlines() for word in line.split()[1:]
    ]
    for unaligned in ("compact.ark", "raw.ark"):
        assert "not word-aligned" in run(*command, kaldi / "small" / unaligned, status=1).stderr


def peer(name, *arguments):
    command = [built_program(name), *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def test_nbest_agrees_with_lattice_to_nbest(run, kaldi, tmp_path):
    lat, ours, theirs = kaldi / "small/compact.ark", tmp_path / "ours", tmp_path / "theirs"
    peer("lattice-to-nbest", "--n=20", "--acoustic-scale=0.1", f"ark:{lat}", f"ark:{theirs}")
    run("nbest", "-n", 20, "--lm-weight", 10, lat, "--lattices", ours)
    for mine, other in zip(read_lattices(ours), read_lattices(theirs), strict=True):
        (path,), (expected,) = all_paths(mine), all_paths(other)
        assert (mine.key, *path[:2]) == (other.key, *expected[:2])
        assert path.cost(10) == pytest.approx(expected.cost(10), abs=0.01)
