import json

import numpy as np
import pytest
from ctc_outputs import LETTERS, frames, heard, write_vocab

from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice.paths import best_path


@pytest.fixture(scope="module")
def work(run, demo, tmp_path_factory):
    """The base model's graph, and noisy output for some of the demo's sentences."""
    folder = tmp_path_factory.mktemp("ctc")
    rng = np.random.default_rng(0)
    said = list(read_transcripts(demo / "ref.txt").items())[:30]
    np.savez(folder / "m.npz", **{k: heard(" ".join(w), noise=3, rng=rng) / 3 for k, w in said})
    vocab = write_vocab(folder / "vocab.json")
    run("graph", demo / "base.arpa.gz", "--tokens", vocab, "-o", folder / "base")
    return folder


@pytest.fixture
def recognise(run, work, tmp_path):
    """Build a graph with these arguments, and decode the one matrix."""

    def recognised(matrix, *arguments, tokens=None):
        run("graph", *arguments, "--tokens", tokens or work / "vocab.json", "-o", tmp_path / "g")
        np.save(tmp_path / "utt.npy", matrix)
        return run("decode", tmp_path / "g", tmp_path / "utt.npy").stdout.removeprefix("utt ")[:-1]

    return recognised


def errors(run, demo, hypotheses):
    scored = run("wer", demo / "ref.txt", "-", "--present-only", "--json", input=hypotheses)
    return json.loads(scored.stdout)["errors"]


def test_a_new_word_is_recognised_after_one_adapt(run, demo, recognise, tmp_path):
    sentence = "a train to zanzibar"
    (tmp_path / "text").write_text(f"{(demo / 'domain.txt').read_text()}{sentence}\n")
    assert "zanzibar" not in recognise(heard(sentence), demo / "base.arpa.gz")
    run("adapt", "--base", demo / "base.arpa.gz", "--text", tmp_path / "text", "-o", tmp_path / "a")
    assert recognise(heard(sentence), tmp_path / "a") == sentence


def test_a_missing_word_can_be_filled_in(run, recognise, tmp_path):
    (tmp_path / "text").write_text("buy a 4k set\nbuy a set\n")
    run("train", tmp_path / "text", "--smoothing", "wb", "-o", tmp_path / "lm.arpa")
    matrix, listed = heard("buy a four kay set"), tmp_path / "g/missing_words.txt"
    assert "4k" not in recognise(matrix, tmp_path / "lm.arpa")
    assert listed.read_text() == "4k\n"
    listed.write_text("4k four kay\n")
    assert recognise(matrix, tmp_path / "lm.arpa", "--lexicon", listed) == "buy a 4k set"
    assert listed.read_text() == "4k four kay\n"


def test_pieces_through_a_lexicon(run, recognise, tmp_path):
    names = ["<blk>", "▁the", "▁c", "at", "re", "▁"]
    (tmp_path / "tokens.txt").write_text("".join(f"{n} {i}\n" for i, n in enumerate(names)))
    (tmp_path / "lexicon.txt").write_text("THE ▁the\nTHERE ▁the re\nCAT ▁c at\nAT ▁ at\n")
    (tmp_path / "text").write_text("the cat\nat there\n")
    run("train", tmp_path / "text", "--smoothing", "wb", "-o", tmp_path / "lm.arpa")
    matrix = heard(["▁the", "re", "▁the", "▁", "at"], names)
    arguments = (tmp_path / "lm.arpa", "--lexicon", tmp_path / "lexicon.txt")
    assert recognise(matrix, *arguments, tokens=tmp_path / "tokens.txt") == "there the at"


def test_slots_and_boosting_reach_the_first_pass(run, demo, recognise, tmp_path):
    (tmp_path / "text").write_text("fly to [city rome]\nfly to [city oslo] now\n" * 5)
    (tmp_path / "list").write_text("la paz\n")
    run("fit", "slots", tmp_path / "text", "-o", tmp_path / "slots")
    said = heard("fly to la paz")
    assert recognise(said, tmp_path / "slots", "--slot", f"city={tmp_path}/list") == "fly to la paz"
    boosted = (demo / "base.arpa.gz", "--boost", tmp_path / "list")
    assert recognise(heard("to la paz"), *boosted, "--size", 300) == "to la paz"


def test_lattices_go_through_the_lattice_commands(run, demo, work, tmp_path):
    words, old = ("--words", work / "base/words.txt"), ("--old", work / "base/G.fst")
    weights = ("--acoustic-scale", 1.3, "--word-penalty", -0.5)
    first = run("decode", work / "base", work / "m.npz", *weights, "--lattices", tmp_path / "lat")
    assert first.stdout == run("decode", work / "base", work / "m.npz", *weights).stdout
    assert first.stdout == run("best-path", *words, tmp_path / "lat").stdout

    run("rescore", *words, *old, "--new", demo / "out", tmp_path / "lat", tmp_path / "new")
    second = run("best-path", *words, tmp_path / "new").stdout
    assert errors(run, demo, second) < errors(run, demo, first.stdout)

    # Once the old model is gone, nothing is left of the graph costs but the new model's.
    (tmp_path / "hyp").write_text("".join(f"{x.partition(' ')[2]}\n" for x in second.splitlines()))
    scores = np.array(run("score", demo / "out", tmp_path / "hyp").stdout.split(), float)
    costs = [best_path(lattice).graph_cost for lattice in read_lattices(tmp_path / "new")]
    np.testing.assert_allclose(costs, -np.log(10) * scores, atol=0.01)

    base, lattices = ("--base", demo / "base.arpa.gz"), ("--lattices", tmp_path / "lat")
    run("self-adapt", *base, *words, *lattices, "--iterations", 1, "-o", tmp_path / "self")
    before, after = (
        json.loads(run("ppl", model, demo / "dev.txt", "--json").stdout)["perplexity"]
        for model in (demo / "base.arpa.gz", tmp_path / "self")
    )
    assert after < before


def test_budgets(run, demo, work, tmp_path):
    command = (
        "graph",
        demo / "base.arpa.gz",
        "--tokens",
        work / "vocab.json",
        "-o",
        tmp_path / "g",
    )
    assert 250 < sum(json.loads(run(*command, "--size", 300, "--json").stdout)["ngrams"]) <= 300
    allowed = (work / "base/TLG.fst").stat().st_size / 2
    run(*command, "--megabytes", allowed / 1e6)
    assert 0.8 * allowed < (tmp_path / "g/TLG.fst").stat().st_size <= allowed
    assert "unigrams alone" in run(*command, "--megabytes", 0.001, status=1).stderr
    run(*command, "--size", 300, "--as", "union", status=2)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (heard("a train")[:, :20], "20 columns"),
        (heard("a train to the station now please").T, "66 columns"),
        (heard("a train") * np.nan, "NaN"),
    ],
)
def test_a_bad_matrix_leaves_no_output(run, work, tmp_path, matrix, message):
    np.savez(tmp_path / "m.npz", good=heard("a train"), bad=matrix)
    outputs = ("--lattices", tmp_path / "lat", "-o", tmp_path / "hyp")
    said = run("decode", work / "base", tmp_path / "m.npz", *outputs, status=1).stderr
    assert "m.npz: in utterance bad" in said
    assert message in said
    assert [path.name for path in tmp_path.iterdir()] == ["m.npz"]


def test_odd_utterances_get_a_line_and_a_note(run, work, tmp_path):
    other_blank = frames([LETTERS.index("<s>")] * 12, len(LETTERS))
    np.savez(tmp_path / "m.npz", none=np.zeros((0, 32)), quiet=frames([0], 32), odd=other_blank)
    result = run("decode", work / "base", tmp_path / "m.npz", "--lattices", tmp_path / "lat")
    assert result.stdout.startswith("none\nquiet\nodd")
    assert "none has no frames" in result.stderr
    assert "'<s>', which the graph never reads" in result.stderr
    assert len(list(read_lattices(tmp_path / "lat"))) == 3
