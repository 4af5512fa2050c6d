import json

import numpy as np
import pytest
from peers import python_peer

from wfstadapt.lm.corpus import read_corpus
from wfstadapt.store.loading import load_model


def scores(run, *arguments):
    return np.array(run("score", *arguments).stdout.split(), float)


def test_perplexity_is_kenlm_s(run, kaldi):
    figures = json.loads(run("ppl", kaldi / "base.arpa.gz", kaldi / "test", "--json").stdout)
    assert figures["perplexity"] == pytest.approx(301.97, abs=0.005)
    counts = [figures[key] for key in ("tokens", "oovs", "words", "sentences")]
    assert counts == [16872, 140, 15220, 1792]


def test_a_tuned_mixture_is_the_reference_mixture(run, kaldi, tmp_path):
    parts = kaldi / "base.arpa.gz", kaldi / "domain.arpa.gz"
    result = run("mix", *parts, "--tune", kaldi / "dev", "-o", tmp_path / "mix.lm", "--json")
    assert json.loads(result.stdout)["weights"] == pytest.approx([0.005, 0.995], abs=1e-4)
    ours, theirs = (
        scores(run, m, kaldi / "test") for m in (tmp_path / "mix.lm", kaldi / "mix.arpa.gz")
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-3)
    np.testing.assert_allclose(load_model(tmp_path / "mix.lm").history_totals(), 1, atol=1e-4)


@pytest.mark.parametrize("command", ["mix", "prune"])
def test_kenlm_scores_each_word_of_our_models_as_we_do(run, demo, tmp_path, command):
    run("train", demo / "domain.txt", "--order", 4, "-o", tmp_path / "domain.lm")
    made = tmp_path / "made.arpa"
    if command == "mix":
        run(
            "mix", demo / "base.arpa.gz", tmp_path / "domain.lm", "--weights", "0.3,0.7", "-o", made
        )
    else:
        run("prune", tmp_path / "domain.lm", "--threshold", 1e-3, "-o", made)
    text = "book a flight to zanzibar\nthe cook saw the horse\n" + (demo / "dev.txt").read_text()
    rows = json.loads(run("score", made, "-", "--by-word", "--json", input=text).stdout)["words"]
    peer = python_peer("kenlm").Model(str(made))
    expected = [row for line in text.splitlines() for row in peer.full_scores(line)]
    ours = [(row["log10"], row["order"], row["unknown"]) for row in rows]
    np.testing.assert_allclose(ours, np.array(expected, float), atol=1e-4)


@pytest.mark.parametrize(
    "name", ["m.arpa", "m.arpa.gz", "m.lm", "m.lm.xz", "m.fst", "m.fst.txt", "m.carpa"]
)
def test_every_format_is_told_by_content_and_scores_alike(run, demo, tmp_path, name):
    words = ["--words", demo / "lang/words.txt"]
    run("convert", demo / "base.arpa.gz", tmp_path / name, *words)
    renamed = (tmp_path / name).rename(tmp_path / "model")
    expected = scores(run, demo / "base.arpa.gz", demo / "dev.txt")
    np.testing.assert_allclose(scores(run, renamed, demo / "dev.txt", *words), expected, atol=1e-4)


def test_a_g_with_no_words_carries_its_own(run, demo, tmp_path):
    run("compile", demo / "base.arpa.gz", "-o", tmp_path / "G.fst")
    expected = scores(run, demo / "base.arpa.gz", demo / "dev.txt")
    np.testing.assert_allclose(
        scores(run, tmp_path / "G.fst", demo / "dev.txt"), expected, atol=1e-4
    )


def test_score_by_word_is_a_table(run, demo):
    lines = run(
        "score", demo / "base.arpa.gz", "-", "--by-word", input="the zzz\n"
    ).stdout.splitlines()
    header, *rows = (line.split("\t") for line in lines)
    assert header == ["sentence", "word", "log10", "order", "unknown"]
    assert [(row[1], row[3], row[4]) for row in rows] == [
        ("the", "2", "0"),
        ("zzz", "1", "1"),
        ("</s>", "1", "0"),
    ]


def test_info_counts_the_ngrams(run, demo, tmp_path):
    run("train", demo / "dev.txt", "--order", 2, "-o", tmp_path / "m.lm")
    text = [("<s>", *sentence, "</s>") for sentence in read_corpus(demo / "dev.txt")]
    expected = [len({s[i : i + n] for s in text for i in range(len(s) - n + 1)}) for n in (1, 2)]
    assert json.loads(run("info", tmp_path / "m.lm", "--json").stdout)["ngrams"] == [
        expected[0] + 1,
        expected[1],
    ]


@pytest.mark.parametrize(
    ("name", "cause"), [("m.txt", "does not tell the format"), ("m.carpa", "--words")]
)
def test_an_output_that_cannot_be_written_is_refused_first(run, tmp_path, name, cause):
    assert cause in run("convert", tmp_path / "absent", tmp_path / name, status=1).stderr


def test_a_model_is_never_written_over_itself(run, demo, tmp_path):
    model = tmp_path / "m.arpa"
    run("convert", demo / "base.arpa.gz", model)
    before = model.read_bytes()
    assert "also an input" in run("prune", model, "--size", 200, "-o", model, status=1).stderr
    assert model.read_bytes() == before


@pytest.fixture
def yes_no(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.txt").write_text("yes\nno\nyes no\nno no\n")
    (tmp_path / "t.tsv").write_text("id\ttopic\ttext\n1\tx\tyes\n2\ty\t\n3\ty\tno. Yes\n")
    run("train", "t.txt", "-o", "base.arpa")
    options = "--by topic --base base.arpa --tune t.txt -o topics"
    run("fit", "conditions", "t.tsv", *options.split())


@pytest.mark.parametrize("model", ["base.arpa", "topics"])
def test_each_row_of_a_table_gets_one_score(run, yes_no, model):
    assert len(scores(run, model, "t.tsv")) == len(scores(run, model, "t.tsv", "--normalize")) == 3


def test_an_unknown_word_of_a_closed_model_pays_kenlms_back_off(run, yes_no, tmp_path):
    run("train", "t.txt", "--closed", "-o", "closed.arpa")
    (tmp_path / "new.txt").write_text("yes maybe no\n")
    expected = python_peer("kenlm").Model("closed.arpa").score("yes maybe no")
    assert scores(run, "closed.arpa", "new.txt") == pytest.approx([expected], abs=1e-4)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("topics --field topik=x", "goes by 'topic'"),
        ("topics --context-text loud.txt", "case"),
        ("base.arpa --field topic=x", "do nothing"),
    ],
)
def test_a_context_that_cannot_be_used_gets_a_note(run, yes_no, tmp_path, arguments, said):
    (tmp_path / "loud.txt").write_text("YES YES\n")
    assert said in run("compile", *arguments.split(), "-o", "G.fst").stderr


def test_compile_writes_no_fst_under_the_name_of_another_format(run, yes_no, tmp_path):
    assert "convert" in run("compile", "base.arpa", "-o", "G.carpa", status=2).stderr
    assert not (tmp_path / "G.carpa").exists()


def test_a_folders_g_is_read_with_its_own_table(run, yes_no, tmp_path):
    (tmp_path / "lang").mkdir()
    run("compile", "base.arpa", "-o", "lang/G.fst", "--write-words", "lang/words.txt")
    run("compile", "base.arpa", "--words", "lang/words.txt", "-o", "lang/G.fst")
    table = (tmp_path / "lang/words.txt").read_text()
    (tmp_path / "other.txt").write_text(
        table.replace("yes", "?").replace("no", "yes").replace("?", "no")
    )
    found = scores(run, "lang", "t.txt", "--words", "other.txt")
    assert found == pytest.approx(scores(run, "base.arpa", "t.txt"), abs=1e-4)


def test_text_that_merge_counts_takes_for_counts_gets_a_note(run, yes_no, tmp_path):
    (tmp_path / "gates.txt").write_text("gate 12\nroom 7\n")
    run("count", "gates.txt", "-o", "gates.counts")
    assert "If it is text" in run("merge-counts", "gates.txt", "t.txt").stderr
    assert "If it is text" not in run("merge-counts", "gates.counts", "t.txt").stderr


def test_letters_that_a_picture_lacks_get_a_note(run, yes_no, tmp_path):
    (tmp_path / "t.tsv").write_text("topic\ttext\n東京\tyes\n大阪\tno\n")
    options = "--by topic --base base.arpa --tune t.txt -o topics"
    run("fit", "conditions", "t.tsv", *options.split())
    assert "boxes" in run("info", "topics", "--plot", "topics.png").stderr
    assert "boxes" not in run("info", "topics", "--plot", "topics.svg").stderr


def test_a_quantised_model_rescores_without_being_unpacked(run, demo, tmp_path, monkeypatch):
    small, plain = tmp_path / "small.lm", tmp_path / "plain.lm"
    run("convert", demo / "base.arpa.gz", small, "--quantize", 5)
    run("convert", small, plain)
    assert small.stat().st_size < plain.stat().st_size / 2
    monkeypatch.delattr("wfstadapt._native.packing.unpack")
    assert json.loads(run("info", small, "--json").stdout)["quantized_bits"] == 5
    old = ["--words", demo / "lang/words.txt", "--old", demo / "lang/G.fst"]
    results = [
        run("rescore", *old, "--new", model, demo / "lat.gz", "ark,t:-").stdout
        for model in (small, plain)
    ]
    assert results[0] == results[1] != ""


def test_a_quantised_model_decodes_without_being_unpacked(run, demo, tmp_path, monkeypatch):
    small, plain = tmp_path / "small.lm", tmp_path / "plain.lm"
    run("train", demo / "domain.txt", "--order", 4, "-o", plain)
    run("convert", plain, small, "--quantize", 5)
    run("convert", small, plain)
    monkeypatch.delattr("wfstadapt._native.packing.unpack")
    rest = demo / "log_probs.npz", "--tokens", demo / "vocab.json", "-o", tmp_path / "hyp"
    lattices = "--lattices", "ark,t:-", "--write-words", tmp_path / "words.txt"
    results = [run("decode", model, *rest, *lattices).stdout for model in (small, plain)]
    assert results[0] == results[1] != ""
