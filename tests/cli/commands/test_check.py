import json
import math

import numpy as np
import pytest
from graphs import TABLE, file_bytes, graph_of
from reference_lm import random_model

from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.graph.checks import check_g
from wfstadapt.graph.g import GOptions, compile_g
from wfstadapt.lm.checks import check_model
from wfstadapt.lm.mix.mixture import Mixture


def with_verdict(checks, verdict):
    return {check.name: check for check in checks if check.verdict == verdict}


def test_a_sound_model_and_its_graph_pass(run, tmp_path):
    reference = random_model(1)
    (tmp_path / "lm.arpa").write_text(reference.arpa_text())
    (tmp_path / "G.fst").write_bytes(file_bytes(compile_g(reference.to_model(), TABLE)))
    write_symbols(TABLE, tmp_path / "words.txt")
    assert "sum to 1" in run("check", tmp_path / "lm.arpa").stdout
    assert "give --words" in run("check", tmp_path / "G.fst").stdout
    result = run("check", "--words", tmp_path / "words.txt", "--json", tmp_path / "G.fst")
    figures = json.loads(result.stdout)
    assert figures["passed"]
    assert [c["name"] for c in figures["checks"] if c["verdict"] != "ok"] == ["stochasticity"]


def test_the_worst_history_is_named_and_the_status_is_1(run, tmp_path):
    reference = random_model(1)
    ngram = next(ngram for ngram in reference.entries if len(ngram) == 3)
    reference.entries[ngram] = (reference.entries[ngram][0] - 0.1, 0)
    (tmp_path / "lm.arpa").write_text(reference.arpa_text())
    figures = json.loads(run("check", "--json", tmp_path / "lm.arpa", status=1).stdout)
    [failed] = [check for check in figures["checks"] if check["verdict"] == "failed"]
    assert not figures["passed"] and f"'{ngram[0]} {ngram[1]}'" in failed["detail"]
    assert failed["value"] == pytest.approx(1 - reference.total(ngram[:2]), abs=1e-6)


def test_a_positive_log_probability_in_a_file_fails(run, tmp_path):
    unigrams = "-99 <s>\n-9 </s>\n0.00001 a\n"
    (tmp_path / "lm.arpa").write_text(f"\\data\\\nngram 1=3\n\\1-grams:\n{unigrams}\\end\\\n")
    result = run("check", tmp_path / "lm.arpa", status=1)
    assert "'a' has 1e-05" in result.stdout and "failed: probabilities" in result.stderr


def test_missing_suffixes_are_counted_as_a_warning():
    reference = random_model(1, order=4, with_suffixes=False)
    lacking = sum(len(g) > 1 and g[1:] not in reference.entries for g in reference.entries)
    checks = check_model(reference.to_model())
    assert with_verdict(checks, "warning")["suffixes"].value == lacking > 0
    assert not with_verdict(checks, "failed")


def test_other_kinds_are_summed_in_sampled_states():
    parts = [random_model(seed).to_model() for seed in (1, 2)]
    assert (
        "sampled" in with_verdict(check_model(Mixture(parts, [0.4, 0.6])), "ok").popitem()[1].detail
    )
    parts[0].backoff[1:] -= np.float32(0.01)
    assert "normalization" in with_verdict(check_model(Mixture(parts, [0.4, 0.6])), "failed")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("0 1 a a;2", "not empty"),
        ("0 1 a a Infinity;1", "not empty"),
        ("0 1 a a;0 1 b b;1", "sorting"),
        ("0 1 a a;0 1 a a;1", "determinism"),
        ("0 1 a a;1 2 <s> <s>;2", "sentence marks"),
        ("0 1 #0 <eps> -2;1 0 #0 <eps> 1;1", "epsilon cycles"),
        ("0 0 a a 1;0 1", "normalization"),
    ],
)
def test_each_fault_of_a_graph_fails_its_own_check(text, name):
    assert list(with_verdict(check_g(graph_of(text), TABLE), "failed")) == [name]


def test_epsilon_backoff_arcs_get_a_warning():
    fst = compile_g(random_model(1).to_model(), TABLE, GOptions(backoff_symbol=None))
    assert list(with_verdict(check_g(fst, TABLE), "warning")) == ["determinism"]


def test_stochasticity_is_the_largest_distance_of_a_state():
    checks = check_g(graph_of("0 1 b b 1;0 1 a a 1;1 0.125"), TABLE)
    assert with_verdict(checks, "info")["stochasticity"].value == pytest.approx(1 - math.log(2))


def test_memory_takes_a_size_as_in_training(run, demo):
    assert "within 2 MB" in run("check", demo / "lang", "--memory", "1M").stdout
    assert "500M" in run("check", demo / "lang", "--memory", "4000", status=2).stderr


def test_the_sums_of_a_quantised_model_get_only_a_warning(run, demo, tmp_path):
    run("convert", demo / "base.arpa.gz", tmp_path / "small.lm", "--quantize", 4)
    assert "quantising" in run("check", tmp_path / "small.lm").stdout
