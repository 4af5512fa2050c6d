"""Models, graphs and lattices as other tools write and read them."""

import json
import subprocess
from pathlib import Path

import pytest
from peers import built_program, debian_program, python_peer

WORDS = "<eps> 0\n[unk] 1\na 2\nbat 3\ncat 4\n#0 5\n<s> 6\n</s> 7\n"
LATTICE = "u1\n0 1 2 2,0,1\n1 2 3 2,0,1\n1 2 4 2,60,1\n2 2,0,\n\n"


def arpa(*unigrams):
    lines = "\n".join(unigrams)
    head = f"\\data\\\nngram 1={len(unigrams)}\nngram 2=1\n\n\\1-grams:\n"
    return f"{head}{lines}\n\n\\2-grams:\n-0.6\t<s> a\n\n\\end\\\n"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("words.txt").write_text(WORDS)
    Path("lat").write_text(LATTICE)
    Path("text").write_text("a cat\na bat\na cat a cat\n")


def test_a_second_end_mark_copied_from_the_start_is_left_out(run):
    rest = "-0.3\t</s>", "-0.3\ta"
    Path("plain").write_text(arpa("0\t<s>\t-0.2", *rest))
    Path("patched").write_text(arpa("0\t<s>\t-0.2", "0\t</s>\t-0.2", *rest))
    patched = run("score", "patched", "text")
    assert patched.stdout == run("score", "plain", "text").stdout
    assert "second </s>" in patched.stderr


@pytest.mark.parametrize("epsilon", ["<epsilon>", "@0@"])
def test_epsilon_has_other_spellings(run, epsilon):
    graph = "1 0 {0} {0} 0.7\n1 0 a a 0.5\n0 0 a a 1\n0 0 cat cat 1\n0 1.3\n"
    Path("ours.txt").write_text(graph.format("<eps>"))
    Path("theirs.txt").write_text(graph.format(epsilon))
    expected = run("ppl", "ours.txt", "text").stdout
    assert run("ppl", "theirs.txt", "text").stdout == expected
    assert run("ppl", "theirs.txt", "text", "--words", "words.txt").stdout == expected


def test_a_carpa_scores_a_word_that_it_lacks_as_its_oov_word(run):
    Path("m.int").write_text(
        arpa("-99\t6\t0", "-0.5\t7", "-0.9\t1", "-0.6\t2", "-0.6\t4").replace("<s> a", "6 2")
    )
    symbols = "--bos-symbol=6", "--eos-symbol=7", "--unk-symbol=1"
    subprocess.run([built_program("arpa-to-const-arpa"), *symbols, "m.int", "G.carpa"], check=True)
    kaldi = [built_program("lattice-lmrescore-const-arpa"), "ark:lat", "G.carpa", "ark:kaldi"]
    subprocess.run(kaldi, check=True)
    run("rescore", "--words", "words.txt", "--no-old", "--new", "G.carpa", "lat", "ark:ours")
    ours, theirs = (run("nbest", "--words", "words.txt", name).stdout for name in ("ours", "kaldi"))
    assert ours == theirs
    assert ours.splitlines()[1].endswith("a bat")
    scores = run("score", "G.carpa", "text", "--words", "words.txt", "--json").stdout
    assert json.loads(scores)["log10"][1] == pytest.approx(-2.0)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_a_text_g_of_a_lower_order_is_kaldilm_s(run, order):
    run("train", "text", "--closed", "-o", "m.arpa")
    options = {"read_symbol_table": "words.txt", "disambig_symbol": "#0", "max_order": order}
    theirs = python_peer("kaldilm").arpa2fst("m.arpa", **options)
    Path("theirs.txt").write_text(theirs)
    run("arpa2fst", *(f"--{key}={value}" for key, value in options.items()), "m.arpa", "G.fst.txt")
    assert all(field.isdecimal() for field in Path("G.fst.txt").read_text().split()[:4])
    ours, expected = (
        json.loads(run("score", name, "text", "--words", "words.txt", "--json").stdout)["log10"]
        for name in ("G.fst.txt", "theirs.txt")
    )
    assert ours == pytest.approx(expected, abs=1e-4)


def test_a_text_g_with_numeric_labels_compiles_with_no_table(run):
    run("train", "text", "-o", "m.arpa")
    run("compile", "m.arpa", "--words", "words.txt", "-o", "G.fst")
    run("compile", "m.arpa", "--words", "words.txt", "--numeric-labels", "-o", "G.fst.txt")
    compiler, equal = (debian_program(name, "libfst-tools") for name in ("fstcompile", "fstequal"))
    subprocess.run([compiler, "--keep_state_numbering", "G.fst.txt", "again.fst"], check=True)
    subprocess.run([equal, "G.fst", "again.fst"], check=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (LATTICE.replace("u1", "call 7"), "cannot hold a space"),
        ("u1 a cat\n", "Transcripts"),
        ("u1 \0BFM \4", "matrix"),
        ("# getcwd: /d\n#\nFrames 30\n#\nNodes 3 (NODEID WORD)\n", "Sphinx"),
        ("name u1\nnumaligns 2\nposterior 1\n", "word mesh"),
        ("#JSGF V1.0;\ngrammar a;\npublic <a> = go;\n", "JSGF grammar"),
    ],
)
def test_what_is_no_lattice_is_named(run, content, cause):
    Path("lat").write_text(content)
    assert cause in run("best-path", "--words", "words.txt", "lat", status=1).stderr


@pytest.mark.parametrize("marks", ["SENT-START SENT-END", "<S> </S>", "silB silE", "SIL !SENT_END"])
def test_the_sentence_marks_of_htk_lattices_are_no_words(run, marks):
    start, end = marks.split()
    nodes = f"I=0 W={start}\nI=1 W=cat\nI=2 W={end}\n"
    Path("u1.lat").write_text(f"VERSION=1.0\nN=3 L=2\n{nodes}J=0 S=0 E=1\nJ=1 S=1 E=2\n")
    assert run("best-path", "--words", "words.txt", "u1.lat").stdout == "u1 cat\n"


def test_a_pipeline_may_end_in_head_but_not_fail(run):
    run("lattice-copy", "lat", "ark,scp:lat.ark,lat.scp")
    endless = 'yes "$(cat lat.scp)" | head -n 2 |'
    assert run("lattice-copy", f"scp:{endless}", "ark,t:-").stdout.count("u1") == 2
    failing = "scp:cat lat.scp absent | (cat; exit 141) | head -n 2 |"
    assert "status 1." in run("lattice-copy", failing, "ark:out", status=1).stderr
