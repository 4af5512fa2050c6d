import json

import pytest
from peers import python_peer
from reference_counts import made_up_text, write_sentences

from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.scoring import score
from wfstadapt.store.loading import load_model

TEXT = [*made_up_text(0, 1500), *[["w1", "newest"]] * 2]


@pytest.fixture
def text(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return write_sentences(tmp_path / "text.txt", TEXT)


@pytest.mark.parametrize("smoothing", ["kn", "katz", "wb"])
@pytest.mark.parametrize("extra", [[], ["--closed", "--cutoffs", "0,0,1"], ["--order", 6]])
def test_kenlm_scores_the_model_as_we_do(run, text, smoothing, extra):
    run("train", text, "--smoothing", smoothing, *extra, "-o", "lm.arpa")
    theirs = python_peer("kenlm").Model("lm.arpa")
    sentences = [" ".join(sentence[::-1]) for sentence in TEXT[:50]]
    ours = score(load_model("lm.arpa"), Corpus.from_sentences(sentences)).sentence_log10()
    assert ours == pytest.approx([theirs.score(sentence) for sentence in sentences], abs=1e-4)


@pytest.mark.parametrize("vocabulary", [[], ["--vocab", "words"]])
def test_every_route_gives_the_same_bytes(run, text, tmp_path, vocabulary):
    (tmp_path / "words").write_text("unseen\n" + "".join(f"w{i}\n" for i in range(200, -1, -1)))
    settings = ["--order", 4, *vocabulary]
    model = run("train", text, *settings, "-o", "-").stdout
    counts = run("count", text, *settings).stdout
    assert run("train", text, *settings, "--memory", "1K", "-o", "-").stdout == model
    assert run("count", text, *settings, "--memory", "1K").stdout == counts
    assert run("train", "--counts", "-", "-o", "-", input=counts).stdout == model

    shards = [write_sentences(tmp_path / f"{i}.txt", TEXT[i : i + 600]) for i in (0, 600, 1200)]
    for shard in shards:
        run("count", shard, *settings, "-o", f"{shard}.gz")
    count_files = [f"{shard}.gz" for shard in shards]
    assert run("merge-counts", *count_files).stdout == counts
    assert run("merge-counts", *count_files, "--memory", "1K").stdout == counts
    assert run("train", *shards, *settings, "-o", "-").stdout == model
    run("merge-counts", count_files[0], *shards[1:], *vocabulary, "-o", "joined.arpa")
    assert (tmp_path / "joined.arpa").read_text() == model


def test_counts_are_in_srilm_form(run):
    expected = "<s>\t2\n</s>\t2\nb\t2\na\t1\n<s> b\t2\nb </s>\t1\nb a\t1\na </s>\t1\n"
    assert run("count", "-", "--order", 2, input="b a\nb\n").stdout == expected


def test_a_vocabulary_gives_unseen_words_some_probability(run, text, tmp_path):
    (tmp_path / "words").write_text("w0\nw1\nunseen\n")
    run("train", text, "--vocab", "words", "--closed", "-o", "lm.arpa")
    assert "<unk>" not in (tmp_path / "lm.arpa").read_text()
    model = load_model("lm.arpa")
    assert model.vocabulary.words[3:] == ["w0", "w1", "unseen"]
    assert -20 < score(model, Corpus.from_sentences(["unseen"])).sentence_log10()[0] < -2


def test_sentence_weights(run, text, tmp_path):
    (tmp_path / "weights").write_text("0.5\n2\n")
    weighted = run("count", "-", "--sentence-weights", "weights", input="a b\na\n").stdout
    assert "<s> a\t2.5\n" in weighted
    failed = run("train", text, "--sentence-weights", "weights", "-o", "lm.arpa", status=1)
    assert f"2 weights for {len(TEXT)} sentences" in failed.stderr


def test_tuned_weights_give_the_same_counts_when_typed(run, text, tmp_path):
    other = write_sentences(tmp_path / "other.txt", [["x", *s[::2]] for s in TEXT])
    dev = write_sentences(tmp_path / "dev.txt", made_up_text(1, 100))
    tuned = run("merge-counts", other, text, "--tune", dev, "-o", "map.counts", "--json")
    weights = json.loads(tuned.stdout)["weights"]
    assert weights[0] < weights[1]
    typed = run("merge-counts", other, text, "--weights", ",".join(map(str, weights)))
    assert typed.stdout == (tmp_path / "map.counts").read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("train empty -o out.arpa", 1, "empty: it has no words"),
        ("train empty --memory 1G -o out.arpa", 1, "empty: it has no words"),
        ("train absent -o out.arpa", 1, "no such file"),
        ("train --counts empty -o out.arpa", 1, "count file is empty"),
        ("train --counts text.txt -o out.arpa", 1, "text.txt, line 1"),
        ("train text.txt --order 7 -o out.arpa", 2, "--order"),
        ("train text.txt --cutoffs 0,0,1,1 -o out.arpa", 1, "4 cut-offs for order 3"),
        ("train text.txt --vocab text.txt --cutoffs 1 -o out.arpa", 1, "first cut-off"),
        ("count text.txt --memory lots -o out", 2, "500M"),
        ("count text.txt -o out.arpa", 2, "names a model"),
        ("merge-counts text.txt text.txt --weights 1 -o out", 1, "1 weights for 2 inputs"),
        ("merge-counts text.txt text.txt --weights 0,0 -o out.arpa", 1, "nothing to train on"),
        ("merge-counts text.txt --weights 1 --tune text.txt -o out", 2, "not both"),
    ],
)
def test_a_mistake_is_explained_and_leaves_no_output(
    run, text, tmp_path, arguments, status, message
):
    (tmp_path / "empty").write_text("\n")
    assert message in run(*arguments.split(), status=status).stderr
    assert not list(tmp_path.glob("*out*"))
