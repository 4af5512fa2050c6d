"""The steps on real decoder output, and their files in Kaldi's own programs."""

import json
import shlex
import subprocess
from pathlib import Path

import pytest
from peers import built_program

from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.text.transcripts import read_transcripts

pytestmark = pytest.mark.usefixtures("recipe", "quick_jobs")


def shell(command):
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", command], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def kaldi_s_best_words(source, words):
    symbols = read_symbols(words).symbols
    lines = shell(f"{source} | lattice-best-path --acoustic-scale=0.0833333 ark:- ark,t:-")
    rows = map(str.split, lines.splitlines())
    return {key: tuple(symbols[int(label)] for label in labels) for key, *labels in rows}


def test_kaldi_s_answer_for_the_test_set(run, kaldi):
    Path("exp/real").mkdir()
    Path("exp/real/lat.1.gz").symlink_to(kaldi / "test/lat.gz")
    folders = [kaldi / "lang", kaldi / "domain.carpa.gz", kaldi / "test", "exp/real", "exp/out"]
    grid = "--min-lmwt 12 --max-lmwt 12 --word-ins-penalty 0.0"
    best = run("step", "lmrescore-const-arpa", "--scoring-opts", grid, *folders).stdout
    assert best.startswith("%WER 15.39 [ 2342 / 15220,")


def test_kaldi_aligns_and_reads_the_step_s_lattices(run, kaldi):
    built_program("lattice-align-words"), built_program("lattice-best-path")
    Path("exp/real").mkdir()
    run("lattice-copy", kaldi / "small/compact.ark", "exp/real/lat.1.gz")
    lang = kaldi / "lang"
    folders = [lang, kaldi / "domain.carpa.gz", kaldi / "test", "exp/real", "exp/out"]
    run("step", "lmrescore", "--nj", 2, "--skip-scoring", "true", *folders)
    files = shlex.join(map(str, [lang / "phones/word_boundary.int", kaldi / "model/final.mdl"]))
    aligned = f"gunzip -c exp/out/lat.*.gz | lattice-align-words {files} ark:- ark:-"
    heard = kaldi_s_best_words(aligned, lang / "words.txt")
    expected = read_transcripts(kaldi / "test/expected/domain.hyp")
    assert len(heard) == 5
    assert heard == {key: expected[key] for key in heard}


def test_kaldi_rescores_with_our_carpa_as_we_do(run, demo):
    built_program("lattice-lmrescore-const-arpa"), built_program("lattice-best-path")
    run("step", "build-const-arpa-lm", demo / "out/lm.arpa.gz", "data/lang", "data/big")
    shell(
        "lattice-lmrescore-const-arpa 'ark:gunzip -c exp/decode/lat.1.gz|' data/big/G.carpa ark:k"
    )
    words = ["--words", "data/lang/words.txt"]
    new = ["--no-old", "--new", demo / "out/lm.arpa.gz"]
    run("rescore", *words, *new, "exp/decode/lat.1.gz", "ours")

    def costs(lattices):
        run("best-path", *words, lattices, "--costs", "costs")
        return [float(line.split()[1]) for line in Path("costs").read_text().splitlines()]

    assert len(costs("k")) == 10
    assert costs("k") == pytest.approx(costs("ours"), abs=1e-3)


@pytest.mark.parametrize("name", ["G.carpa", "G.fst"])
def test_adapt_takes_a_base_that_ships_only_compiled(run, demo, name):
    words = ["--words", "data/lang/words.txt"]
    run("convert", demo / "base.arpa.gz", name, *words)

    def perplexity(base):
        texts = ["--text", demo / "domain.txt", "--tune", demo / "dev.txt"]
        run("adapt", "--base", base, "--lang", "data/lang", *texts, "-o", "out")
        return json.loads(run("ppl", "out/lm.arpa.gz", "data/dev", "--json").stdout)["perplexity"]

    assert perplexity(name) == pytest.approx(perplexity(demo / "base.arpa.gz"), rel=1e-3)
