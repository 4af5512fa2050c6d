import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from wfstadapt.store.loading import load_model


def adapt(run, base, out, *arguments):
    return json.loads(run("adapt", "--base", base, "-o", out, "--json", *arguments).stdout)


def test_three_commands_lower_the_word_error_rate(run, kaldi, domain_text, tmp_path):
    lang, out = kaldi / "lang", tmp_path / "out"
    figures = adapt(run, kaldi / "base.arpa.gz", out, "--text", domain_text, "--lang", lang)
    words = ["--words", lang / "words.txt"]
    lattices = f"ark:gunzip -c {kaldi}/test/lat.gz|", f"ark:{tmp_path}/new.lat"
    run("rescore", *words, "--old", lang / "G.fst", "--new", out / "lm.arpa.gz", *lattices)
    heard = run("best-path", *words, "--lm-weight", 12, lattices[1]).stdout
    assert (
        json.loads(run("wer", kaldi / "test/text", "-", "--json", input=heard).stdout)["wer"]
        <= 15.5
    )
    assert figures["most_frequent_of_those"][0] == {"word": "thats", "count": 536}
    for name in ("words.txt", "L_disambig.fst", "phones/disambig.int", "topo"):
        assert (out / name).read_bytes() == (lang / name).read_bytes()


def test_the_demo_s_own_commands_give_its_figure(run, tmp_path):
    shown = run("demo", tmp_path / "my demo").stdout
    assert "synthetic" in shown
    figures = json.loads(run("demo", "--json").stdout)
    assert figures["wer_after"] < figures["wer_before"] / 2
    script = "set -eo pipefail\n" + shown.partition("yourself:\n")[2].rstrip() + " --json"
    path = f"{os.environ['PATH']}:{Path(sys.executable).parent}"
    environment = {**os.environ, "PATH": path}
    result = subprocess.run(
        ["bash", "-c", script], env=environment, capture_output=True, check=True
    )
    assert json.loads(result.stdout.splitlines()[-1])["wer"] == pytest.approx(
        figures["wer_after"], abs=0.01
    )


def test_each_source_gets_its_own_weight(run, demo, tmp_path):
    (tmp_path / "other.txt").write_text("the cook saw the horse\nshe lost a basket\n" * 20)
    texts = ["--text", tmp_path / "other.txt", "--text", demo / "domain.txt"]
    figures = adapt(
        run, demo / "base.arpa.gz", tmp_path / "out", *texts, "--tune", demo / "dev.txt"
    )
    _, other, domain = (row["weight"] for row in figures["weights"])
    assert domain > 0.9 > 0.05 > other
    vocabulary = ["--vocab", demo / "lang/words.txt", "--json"]
    measured = json.loads(run("ppl", tmp_path / "out", demo / "dev.txt", *vocabulary).stdout)
    assert figures["perplexity_after"] == pytest.approx(measured["perplexity"])


def test_the_graph_and_the_arpa_file_are_one_model(run, demo):
    scores = [
        run(
            "score", demo / "out" / name, demo / "dev.txt", "--words", demo / "out/words.txt"
        ).stdout
        for name in ("lm.arpa.gz", "G.fst")
    ]
    np.testing.assert_allclose(*(np.array(text.split(), float) for text in scores), atol=1e-4)
    assert (demo / "out/missing_words.txt").read_text().startswith("reykjavik ")


def test_held_out_text_is_trained_on_in_the_end(run, demo, tmp_path):
    (tmp_path / "text").write_text("".join(f"the word{i}\n" for i in range(30)))
    adapt(run, demo / "base.arpa.gz", tmp_path / "out", "--text", tmp_path / "text")
    assert all(f"word{i}" in load_model(tmp_path / "out").vocabulary for i in range(30))


@pytest.mark.parametrize("text", ["book a flight\n", "book a flight\n" * 500, "book\na flight\n"])
def test_tiny_or_repetitive_text_gives_a_valid_model(run, demo, tmp_path, text):
    (tmp_path / "text").write_text(text)
    figures = adapt(run, demo / "lang", tmp_path / "out", "--text", tmp_path / "text")
    assert figures["weights"][0]["weight"] >= 0.002
    np.testing.assert_allclose(load_model(tmp_path / "out").history_totals(), 1, atol=1e-4)


def test_a_lang_folder_as_the_base_alone_gets_a_note(run, demo, tmp_path):
    inputs = "--base", demo / "lang", "--text", demo / "domain.txt", "-o", tmp_path / "out"
    assert "add --lang" in run("adapt", *inputs).stderr
    mkgraph = "mkgraph", tmp_path / "out", tmp_path, tmp_path / "graph"
    assert "only with --lang" in run(*mkgraph, status=1).stderr
    assert "add --lang" not in run("adapt", *inputs, "--lang", demo / "lang").stderr


def test_a_size_is_kept(run, demo, tmp_path):
    arguments = ["--text", demo / "domain.txt", "--size", 500]
    assert sum(adapt(run, demo / "base.arpa.gz", tmp_path / "out", *arguments)["ngrams"]) <= 500


@pytest.mark.parametrize(
    ("text", "cause"), [("", "text"), ("BOOK A FLIGHT\n", "--normalize"), (None, "no such file")]
)
def test_bad_text_leaves_no_output(run, demo, tmp_path, text, cause):
    if text is not None:
        (tmp_path / "text").write_text(text)
    inputs = ["--base", demo / "base.arpa.gz", "--lang", demo / "lang", "--text", tmp_path / "text"]
    assert cause in run("adapt", *inputs, "-o", tmp_path / "out", status=1).stderr
    assert {path.name for path in tmp_path.iterdir()} <= {"text"}


def test_a_folder_of_the_user_s_is_not_replaced(run, demo, tmp_path):
    (tmp_path / "notes").write_text("mine")
    inputs = ["--base", demo / "base.arpa.gz", "--text", demo / "domain.txt"]
    assert "did not make it" in run("adapt", *inputs, "-o", tmp_path, status=1).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes"]
