import json
import shutil

import numpy as np
import pytest
from ctc_outputs import LETTERS, frames, heard, write_vocab

from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.saved import write_weights


@pytest.fixture
def decode(run, tmp_path, monkeypatch):
    """In a folder with a small model: save these matrices, and decode them."""
    monkeypatch.chdir(tmp_path)
    write_vocab(tmp_path / "vocab.json")
    for name, text in {"cats": "a cat sat\ncat\n", "caps": "a cap sat\ncap\n"}.items():
        (tmp_path / name).write_text(text)
        run("train", name, "--smoothing", "wb", "-o", f"{name}.arpa")

    def decoded(model, *options, status=0, **matrices):
        np.savez("m.npz", **matrices)
        return run("decode", model, "m.npz", "--tokens", "vocab.json", *options, status=status)

    return decoded


EITHER = heard("a cat sat")
EITHER[8] = frames([(LETTERS.index("T"), LETTERS.index("P"))], len(LETTERS))


def test_weights_for_each_utterance(run, decode, tmp_path):
    run("mix", "cats.arpa", "caps.arpa", "--weights", "0.6,0.4", "--dynamic", "-o", "both")
    assert decode("both", u=EITHER).stdout == "u a cat sat\n"
    assert decode("both", "--weights", "0.1,0.9", u=EITHER).stdout == "u a cap sat\n"
    (tmp_path / "t.tsv").write_text("id\tx\ty\nv\t1\t9\nu\t9\t1\n")
    result = decode("both", "--context", "t.tsv", "--weight-columns", "x,y", u=EITHER, v=EITHER)
    assert result.stdout == "u a cat sat\nv a cap sat\n"
    assert "--context does nothing" in decode("both", "--context", "t.tsv", u=EITHER).stderr


def test_slots_and_boosting(run, decode, tmp_path):
    (tmp_path / "text").write_text("fly to [city rome]\nfly to [city oslo] now\n" * 5)
    (tmp_path / "list").write_text("la paz\na cap\t20\n")
    run("fit", "slots", "text", "-o", "slots")
    result = decode("slots", "--slot", "city=list", u=heard("fly to la paz"))
    assert result.stdout == "u fly to la paz\n"
    assert decode("cats.arpa", "--boost", "list", u=EITHER).stdout == "u a cap sat\n"


def test_times_lists_and_lattices(run, decode, tmp_path):
    run("mix", "cats.arpa", "caps.arpa", "--weights", "0.6,0.4", "-o", "m.lm")
    decode("m.lm", "--ctm", "ctm", "--nbest", "tsv", "-n", 2, "--lattices", "lat", u=EITHER)
    ctm = [line.split() for line in (tmp_path / "ctm").read_text().splitlines()]
    assert [row[2:5] for row in ctm[:2]] == [["0.00", "0.02", "a"], ["0.08", "0.10", "cat"]]
    lists = [line.split("\t") for line in (tmp_path / "tsv").read_text().splitlines()]
    assert [row[-1] for row in lists] == ["text", "a cat sat", "a cap sat"]
    scored = run("score", "m.lm", "-", input="a cat sat\na cap sat\n").stdout
    cat, cap = (10 ** float(log10) for log10 in scored.split())
    assert [float(row[5]) for row in ctm] == pytest.approx([1, cat / (cat + cap), 1], abs=0.005)
    assert float(lists[1][-2]) == pytest.approx(cat / (cat + cap), abs=0.005)

    words = ("--words", "lat.words.txt")
    again = run("best-path", *words, "lat", "--format", "ctm", "--frame-shift", 0.02).stdout
    assert [line.split()[:5] for line in again.splitlines()] == [row[:5] for row in ctm]
    run("rescore", *words, "--old", "m.lm", "--exact-old", "--new", "caps.arpa", "lat", "new")
    assert run("best-path", *words, "new").stdout == "u a cap sat\n"


def test_a_word_that_is_spelled_out_gets_a_label(run, decode):
    options = ("--lattices", "lat", "--write-words", "w", "--unknown-cost", 5)
    assert decode("cats.arpa", *options, u=heard("a zyx sat")).stdout == "u a zyx sat\n"
    assert run("best-path", "--words", "w", "lat").stdout == "u a zyx sat\n"
    run(
        "rescore",
        "--words",
        "w",
        "--old",
        "cats.arpa",
        "--exact-old",
        "--new",
        "cats.arpa",
        "lat",
        "new",
    )
    assert run("best-path", "--words", "w", "new").stdout == "u a zyx sat\n"


def test_self_adapt_takes_the_lattices(run, demo, decode, tmp_path):
    rng, said = np.random.default_rng(0), list(read_transcripts(demo / "ref.txt").items())[:40]
    matrices = {key: heard(" ".join(words), noise=3, rng=rng) for key, words in said}
    base, words = demo / "base.arpa.gz", ("--words", demo / "lang/words.txt")
    decode(base, *words, "--lattices", "lat", **matrices)
    assert not (tmp_path / "lat.words.txt").exists()
    run("self-adapt", "--base", base, *words, "--exact-old", "--lattices", "lat", "-o", "out")
    assert (tmp_path / "out/lm.arpa.gz").is_file()


def test_tuned_weights_serve_later_runs(decode, tmp_path):
    faint = heard("a cat")
    faint[:4, 0] = 2
    (tmp_path / "ref").write_text("u a cat\n")
    tune = ("--tune", "m.npz", "--tune-text", "ref")
    assert decode("cats.arpa", u=faint).stdout == "u cat\n"
    assert "WER 50.00 becomes 0.00" in decode("cats.arpa", *tune, u=faint).stderr
    later = decode("cats.arpa", u=faint)
    assert (later.stdout, "cats.arpa.decode.json" in later.stderr) == ("u a cat\n", True)
    given = ("--blank-penalty", 0, "--word-penalty", 0, "--acoustic-scale", 1)
    assert decode("cats.arpa", *given, u=faint).stdout == "u cat\n"

    decode("cats.arpa", *tune, "--settings", "s", "--word-penalty", 0.25, u=faint)
    assert json.loads((tmp_path / "s").read_text())["weights"]["word_penalty"] == 0.25
    write_vocab(tmp_path / "vocab.json", (*LETTERS, "É"))
    assert "tuned with other tokens" in decode("cats.arpa", u=heard("a", (*LETTERS, "É"))).stderr
    shutil.copy("vocab.json", "s")
    assert "s: these are not" in decode("cats.arpa", "--settings", "s", status=1, u=faint).stderr


def test_learned_spellings_serve_later_runs(run, decode, tmp_path):
    (tmp_path / "text").write_text("a mocha\na coat\n")
    run("train", "text", "--smoothing", "wb", "-o", "lm.arpa")
    (tmp_path / "ref").write_text("u A MOCHA\n")
    fixed = ("--acoustic-scale", 2, "--unknown-cost", 4, "--word-penalty", 0)
    tune = ("--tune", "m.npz", "--tune-text", "ref", *fixed)
    said = heard("a moka")
    assert decode("lm.arpa", *tune, "--no-spellings", u=said).stdout == "u a moka\n"
    assert "learned spellings: 1," in decode("lm.arpa", *tune, u=said).stderr
    saved = tmp_path / "lm.arpa.decode.spellings.txt"
    assert saved.read_text() == "mocha 0.5 = moka\n"
    assert decode("lm.arpa", u=said).stdout == "u a mocha\n"
    assert decode("lm.arpa", "--no-spellings", u=said).stdout == "u a moka\n"

    saved.write_text("coat = cote\n")
    decode("lm.arpa", *tune, u=said)
    assert saved.read_text() == "coat = cote\nmocha 0.5 = moka\n"


def test_tuning_with_no_text_keeps_the_weights(run, decode, tmp_path):
    (tmp_path / "text").write_text("a mocha\n")
    run("train", "text", "--smoothing", "wb", "-o", "lm.arpa")
    write_weights(CtcSearchOptions(0.2), len(LETTERS), tmp_path / "lm.arpa.decode.json")
    decode("lm.arpa", "--tune", "m.npz", u=heard("a moca"))
    assert (tmp_path / "lm.arpa.decode.spellings.txt").read_text() == "mocha 0.5 = moca\n"
    assert "--acoustic-scale 0.2 " in decode("lm.arpa", u=heard("a")).stderr


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (heard("a cat") * np.nan, "NaN"),
        (np.zeros((0, 32)), "no frames"),
        (heard("a cat")[:, :20], "20 columns"),
        (heard("a cat sat a cat sat a cat sat a cat sat").T, "78 columns"),
        (np.zeros(32), "shape (32,)"),
        (frames([32] * 9, 33), "--blank 32"),
    ],
)
def test_a_bad_matrix_loses_no_other(decode, tmp_path, matrix, message):
    outputs = ("-o", "hyp", "--ctm", "ctm", "--lattices", "lat")
    said = decode("cats.arpa", *outputs, status=1, u=heard("a"), bad=matrix, v=heard("cat")).stderr
    assert "in utterance bad" in said
    assert message in said
    assert (tmp_path / "hyp").read_text() == "u a\nbad\nv cat\n"
    assert len((tmp_path / "ctm").read_text().splitlines()) == 2
    assert "no utterance" in decode("cats.arpa", *outputs, status=1, bad=matrix).stderr
    assert (tmp_path / "hyp").read_text() == "u a\nbad\nv cat\n"


@pytest.mark.parametrize(
    "options",
    ["--tune m.npz --no-spellings", "-n 3", "--ctm -", "--lattices ark:- -o hyp", "--beam nan"],
)
def test_a_wrong_call(decode, options):
    decode("cats.arpa", *options.split(), status=2, u=EITHER)


def test_a_model_is_not_taken_for_a_graph(run, decode):
    decode("cats.arpa", u=EITHER)
    assert "give --tokens" in run("decode", "cats.arpa", "m.npz", status=1).stderr
    assert "needs --tokens" in run("decode", "cats.arpa", "m.npz", "--ctm", "c", status=2).stderr


def test_rescore_takes_spelled_words_from_a_model_with_no_unk(run, decode, tmp_path):
    (tmp_path / "g.gram").write_text("#JSGF V1.0; grammar g; public <s> = (a | cat | sat)+;")
    run("convert", "g.gram", "g.arpa")
    options = ("--lattices", "lat", "--write-words", "w", "--unknown-cost", 5)
    assert decode("g.arpa", *options, u=heard("a zyx sat")).stdout == "u a zyx sat\n"
    models = ("--old", "g.arpa", "--new", "cats.arpa")
    run("rescore", "--words", "w", *models, "lat", "new", status=1)
    run("rescore", "--words", "w", *models, "--exact-old", "lat", "new")
    best = run("nbest", "--words", "w", "new").stdout.splitlines()[1].split("\t")
    log10 = float(run("score", "cats.arpa", "-", input="a zyx sat\n").stdout)
    assert best[-1] == "a zyx sat"
    assert float(best[3]) == pytest.approx(-log10 * np.log(10), abs=0.001)


def test_a_saved_unknown_cost_holds_with_lattices(decode, tmp_path):
    write_weights(CtcSearchOptions(unknown_cost=5), len(LETTERS), tmp_path / "w.json")
    options = ("--settings", "w.json", "--lattices", "lat")
    assert decode("cats.arpa", *options, u=heard("a zyx sat")).stdout == "u a zyx sat\n"


def test_options_that_do_nothing(run, decode):
    result = decode("cats.arpa", "--separator", "", "--separator-penalty", 1, u=heard("cat"))
    assert "--separator-penalty does nothing" in result.stderr
    run("graph", "cats.arpa", "--tokens", "vocab.json", "-o", "graph")
    result = run("decode", "graph", "m.npz", "--unknown-cost", 5, "--separator-penalty", 1)
    assert result.stdout == "u cat\n"
    assert "--unknown-cost and --separator-penalty do nothing" in result.stderr


def test_costs_in_place_of_log_probabilities(decode):
    result = decode("cats.arpa", u=-heard("a cat sat"))
    assert result.stdout == "u a cat sat\n" and "hold costs" in result.stderr


def test_a_boosted_new_word_is_spelled_with_no_note(decode, tmp_path):
    (tmp_path / "list").write_text("zebra\n")
    result = decode("cats.arpa", "--boost", "list", "--unknown-cost", "inf", u=heard("a zebra"))
    assert (result.stdout, result.stderr) == ("u a zebra\n", "")


def test_the_cache_learns_from_the_rest_of_the_recording(run, decode, tmp_path):
    run("mix", "cats.arpa", "caps.arpa", "--weights", "0.6,0.4", "-o", "m.lm")
    said = {"first": EITHER, **{f"u{n}": heard("a cap sat") for n in range(40)}, "last": EITHER}

    def doubtful(text):
        return [line.split()[2] for line in text.splitlines() if not line.startswith("u")]

    assert doubtful(decode("m.lm", "--lattices", "lat", **said).stdout) == ["cat", "cat"]
    (tmp_path / "t.tsv").write_text("id\tdocument\n" + "".join(f"{k}\t{k < 'l'}\n" for k in said))
    words = "--words", "lat.words.txt"
    for options, expected in (
        (["earlier"], ["cat", "cap"]),
        (["all"], ["cap", "cap"]),
        (["all", "--context", "t.tsv"], ["cat", "cap"]),
    ):
        result = decode("m.lm", "--cache", *options, **said)
        assert (doubtful(result.stdout), result.stderr) == (expected, "")
        models = "--old", "m.lm", "--exact-old", "--new", "m.lm"
        run("rescore", *words, *models, "--cache", *options, "lat", "new")
        assert doubtful(run("best-path", *words, "new").stdout) == expected


def test_the_cache_in_scores(run, decode, tmp_path):
    (tmp_path / "text").write_text("cat a\n" * 30)
    plain, cached = (run("score", "cats.arpa", "text", *more) for more in ([], ["--cache", "all"]))
    before, after = (np.array(result.stdout.split(), float) for result in (plain, cached))
    assert after[0] == before[0] and (after[1:] > before[1:]).all()
    assert "just the earlier ones" in cached.stderr
