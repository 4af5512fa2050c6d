import json
import math
from pathlib import Path

import pytest

from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.store.loading import load_decoder_model, read_stored

TABLE = "topic\ttext\n" + "".join(
    f"{topic}\t{text}\n" * 3
    for topic, text in [("../up", "a b"), ("A/b", "b c"), ("a b", "c a"), ("key2graph", "a a")]
)


@pytest.fixture
def command(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def typed(line, status=0):
        return run(*line.split(), status=status)

    Path("one.txt").write_text("a b\na b b\n")
    Path("two.txt").write_text("c\nc c\n")
    Path("words.txt").write_text("<eps> 0\n<unk> 1\na 2\nb 3\nc 4\n#0 5\n")
    typed("train one.txt --smoothing wb -o one.arpa")
    typed("train two.txt --smoothing wb -o two.arpa")
    typed("mix one.arpa two.arpa --weights 0.25,0.75 --dynamic -o mixture")
    return typed


def cost(path, words, sentence):
    model = load_decoder_model(path, read_symbols(words))
    total, state = 0, model.start()
    for word in sentence.split():
        step, state = model.step(state, word)
        total += step
    return total + model.final(state)


def test_a_union_gets_its_symbols_and_then_new_weights(command):
    alone = cost("one.arpa", "words.txt", "a b")
    assert "G.words.txt" in command("compile mixture --words words.txt --as union -o G.fst").stderr
    assert list(read_symbols("G.words.txt"))[-3:] == ["#0", "#g1", "#g2"]
    assert cost("G.fst", "G.words.txt", "a b") == pytest.approx(alone - math.log(0.25), abs=1e-5)
    command("compile G.fst --words G.words.txt --weights 0.5,0.5 -o even.fst")
    assert cost("even.fst", "G.words.txt", "a b") == pytest.approx(alone + math.log(2), abs=1e-5)
    assert "no union" in command("compile G.fst --words words.txt --weights 1,1 -o x", 1).stderr


def test_with_no_table_a_union_carries_its_own(command):
    command("compile mixture --as union -o G.fst --write-words table.txt")
    assert dict(read_stored("G.fst")[0].input_symbols) == dict(read_symbols("table.txt"))


def test_new_weights_give_the_graph_of_a_fresh_mixture(command):
    command("mix one.arpa two.arpa --weights 0.9,0.1 -o fresh.arpa")
    Path("list").write_text("b c\t2\n")
    command("compile mixture --words words.txt --weights 0.9,0.1 -o G.fst")
    command("compile mixture --words words.txt --weights 0.9,0.1 --boost list -o boosted.fst")
    fresh = cost("fresh.arpa", "words.txt", "a b c")
    assert cost("G.fst", "words.txt", "a b c") == pytest.approx(fresh, abs=1e-4)
    assert cost("boosted.fst", "boosted.words.txt", "a b c") == pytest.approx(fresh - 2, abs=1e-4)


def test_a_union_can_be_boosted(command):
    Path("list").write_text("a b\t2\n")
    command("compile mixture --words words.txt --as union --boost list -o G.fst")
    expected = cost("one.arpa", "words.txt", "a b") - math.log(0.25) - 2
    assert cost("G.fst", "G.words.txt", "a b") == pytest.approx(expected, abs=1e-4)


def test_scoring_takes_new_weights(command):
    given = command("score mixture one.txt --weights 1,0").stdout
    assert given == command("score one.arpa one.txt").stdout
    assert "0 or more" in command("score mixture one.txt --weights=-1,2", 1).stderr


def test_each_label_gets_a_graph_in_a_folder_with_a_safe_name(command, run):
    Path("t.tsv").write_text(TABLE)
    command("train t.tsv --smoothing wb -o base.arpa")
    command("fit conditions t.tsv --by topic --base base.arpa --tune t.tsv -o fitted")
    figures = json.loads(command("compile fitted --all --words words.txt -o all --json").stdout)
    folders = dict(line.split("\t") for line in Path("all/key2graph").read_text().splitlines())
    assert figures["keys"] == len({name.lower() for name in folders.values()}) == 4
    for label, name in folders.items():
        run("compile", "fitted", "--field", f"topic={label}", "--words", "words.txt", "-o", "G.fst")
        assert Path("all", name).resolve().parent == Path("all").resolve()
        assert Path("all", name, "G.fst").read_bytes() == Path("G.fst").read_bytes()


def test_a_lang_folder_passes_the_branch_symbols(run, demo, tmp_path):
    models = [demo / "base.arpa.gz", demo / "out/lm.arpa.gz"]
    run("mix", *models, "--weights", "1,1", "--dynamic", "-o", tmp_path / "m")
    run("compile", tmp_path / "m", "--lang", demo / "lang", "--as", "union", "-o", tmp_path / "l")
    assert "#g2" in (tmp_path / "l/phones/wdisambig.txt").read_text().split()
    run("check", tmp_path / "l")
