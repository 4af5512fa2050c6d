"""Files that other programs made, or that were damaged, through the commands."""

import itertools
import json
import shutil

import pytest
from model_files import SMALL_ARPA
from saved_forms import saved

from wfstadapt.lm.io import binary
from wfstadapt.store.loading import load_model


def test_a_graph_with_a_table_of_its_own_serves_beside_any_words_txt(run, demo, tmp_path):
    words, model = ("--words", demo / "lang/words.txt"), tmp_path / "lm.arpa"
    run("train", demo / "domain.txt", "-o", model)
    run("convert", model, tmp_path / "G.fst")
    own = run("ppl", tmp_path / "G.fst", demo / "dev.txt", *words, "--json")
    clean = run("ppl", model, demo / "dev.txt", "--json")
    assert json.loads(own.stdout)["log10"] == pytest.approx(json.loads(clean.stdout)["log10"])
    assert "its own table was used" in own.stderr


def test_a_word_that_looks_like_a_disambiguation_symbol_comes_back_from_g(run, tmp_path):
    model = saved(tmp_path, SMALL_ARPA.replace("café", "#1"))
    run("convert", model, tmp_path / "G.fst")
    scores = [
        run("score", m, "-", input="a b #1\n#1\n").stdout for m in (model, tmp_path / "G.fst")
    ]
    assert scores[0] == scores[1]


def test_an_acceptors_text_is_named(run, tmp_path):
    graph = saved(tmp_path, "0 1 a 0.693147\n1 1 a 1.203973\n1\n")
    assert "acceptor" in run("info", graph, status=1).stderr


def test_minus_infinity_as_windows_prints_it(tmp_path):
    model = load_model(saved(tmp_path, SMALL_ARPA.replace("-99", "-1.#INF00")))
    assert model.log10.min() == float("-inf")


def test_a_size_holds_for_the_arpa_file_of_a_model_with_no_suffixes(run, tmp_path):
    words = "abcdef"
    levels = [
        [f"-0.9 {word}" for word in ("<s>", "</s>", *words)],
        [f"-0.8 a {word}" for word in words],
        [f"-{0.1 + i / 99} a {x} {y}" for i, (x, y) in enumerate(itertools.product(words, words))],
    ]
    counts = "".join(f"ngram {n}={len(lines)}\n" for n, lines in enumerate(levels, 1))
    body = "".join(f"\\{n}-grams:\n" + "\n".join([*x, ""]) for n, x in enumerate(levels, 1))
    model = saved(tmp_path, f"\\data\\\n{counts}{body}\\end\\\n")
    run("prune", model, "--size", 30, "-o", tmp_path / "small.arpa")
    assert 25 <= sum(load_model(tmp_path / "small.arpa").sizes) <= 30


@pytest.mark.parametrize("name", ["base.lm", "mixture"])
def test_check_finds_damage_that_scoring_a_large_model_passes(
    run, demo, tmp_path, monkeypatch, name
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(binary, "ALWAYS_VERIFIED_BYTES", 0)
    run("convert", demo / "base.arpa.gz", "base.lm")
    shutil.copy("base.lm", "other.lm")
    run("mix", "base.lm", "other.lm", "--weights", "1,1", "--dynamic", "-o", "mixture")
    file = tmp_path / name if name == "base.lm" else min((tmp_path / name).rglob("*.lm"))
    data = bytearray(file.read_bytes())
    data[data.index(load_model(file).log10[-4:].tobytes())] ^= 1
    file.unlink()
    file.write_bytes(data)
    run("ppl", name, demo / "dev.txt")
    assert "fails its checksum" in run("check", name, status=1).stderr


@pytest.mark.parametrize(
    "command",
    [
        "oracle SHOUTED lat.gz --words lang/words.txt",
        "regressions old.hyp new.hyp --base base.arpa.gz --adapted out --ref SHOUTED",
        "ppl base.arpa.gz test.tsv --first-pass SHOUTED",
    ],
)
def test_transcripts_in_another_case_get_a_note(run, demo, tmp_path, monkeypatch, command):
    monkeypatch.chdir(demo)
    lines = (line.split(" ", 1) for line in (demo / "ref.txt").read_text().splitlines(True))
    shouted = saved(tmp_path, "".join(f"{key} {said.upper()}" for key, said in lines))
    assert " case" in run(*command.replace("SHOUTED", str(shouted)).split()).stderr


def test_ids_with_no_digit_get_a_note(run, demo):
    scored = run("ppl", demo / "base.arpa.gz", "-", input="ann-a to paris\nann-b to boston\n")
    assert "utterance ids" in scored.stderr
