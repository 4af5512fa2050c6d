import gzip
import math
import subprocess

import pytest
from graphs import TABLE, cheapest_cost, content, load_fst, source_of
from peers import built_program, debian_program, python_peer
from reference_lm import random_model

from wfstadapt.formats.fst.symbols import write_symbols
from wfstadapt.formats.fst.transducer import read_fst

MODEL = random_model(5, words=("c", "a", "b"), open_vocabulary=False)
USUAL = ("--disambig-symbol=#0", "--read-symbol-table=words.txt")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "lm.arpa").write_text(MODEL.arpa_text())
    write_symbols(TABLE, "words.txt")
    return tmp_path


@pytest.fixture
def usual(run):
    run("arpa2fst", *USUAL, "lm.arpa", "usual.fst")
    return load_fst("usual.fst")


@pytest.mark.parametrize("symbol", ["#0", ""])
def test_the_written_table_is_kaldilms(run, folder, symbol):
    run("arpa2fst", f"--disambig-symbol={symbol}", "--write-symbol-table=ours", "lm.arpa", "G.fst")
    python_peer("kaldilm").arpa2fst("lm.arpa", disambig_symbol=symbol, write_symbol_table="theirs")
    assert (folder / "ours").read_text() == (folder / "theirs").read_text()
    assert load_fst("G.fst").input_symbols is None


def test_with_no_flags_the_table_is_embedded_and_the_marks_stay(run):
    output = run("arpa2fst", "lm.arpa").stdout_bytes
    fst = read_fst(source_of(output))
    assert list(fst.input_symbols) == ["<eps>", "<s>", "</s>", "c", "a", "b"]
    assert {0, 1, 2} <= set(fst.ilabel)
    fstinfo = [debian_program("fstinfo", "libfst-tools"), "--fst_verify_properties"]
    assert subprocess.run(fstinfo, input=output, capture_output=True).returncode == 0


@pytest.mark.parametrize(
    ("flag", "kept"),
    [("--keep-symbols", True), ("--Keep_Symbols=T", True), ("--keep-symbols=false", False)],
)
def test_booleans_are_spelled_as_in_kaldi(run, usual, flag, kept):
    run("arpa2fst", *USUAL, "--verbose=2", flag, "lm.arpa", "G.fst")
    assert content(load_fst("G.fst")) == content(usual)
    assert load_fst("G.fst").output_symbols == (TABLE if kept else None)


def test_pipes_and_standard_input(run, usual, folder):
    table = "--read-symbol-table=cat words.txt |"
    run("arpa2fst", USUAL[0], table, "cat lm.arpa |", "| cat > piped.fst")
    streamed = run("arpa2fst", *USUAL, "-", "-", input=gzip.compress(MODEL.arpa_text().encode()))
    expected = (folder / "usual.fst").read_bytes()
    assert (folder / "piped.fst").read_bytes() == streamed.stdout_bytes == expected


def test_unsorted_arcs_are_the_same_arcs(run, usual):
    run("arpa2fst", *USUAL, "--ilabel-sort=false", "lm.arpa", "G.fst")
    fst = load_fst("G.fst")
    assert not fst.is_sorted_by(fst.ilabel)
    assert sorted(fst.arcs.tolist()) == sorted(usual.arcs.tolist())


def test_other_sentence_marks_are_added_to_the_table(run, usual, folder):
    (folder / "other").write_text(MODEL.arpa_text().replace("<s>", "[").replace("</s>", "]"))
    marks = ("--bos-symbol=[", "--eos-symbol", "]", "--write-symbol-table=new.txt")
    run("arpa2fst", *USUAL, *marks, "other", "G.fst")
    assert content(load_fst("G.fst")) == content(usual)
    assert (folder / "new.txt").read_text().endswith("</s>\t10\n[\t11\n]\t12\n")
    assert "--bos-symbol" in run("arpa2fst", *USUAL, "other", "G.fst", status=1).stderr


def test_the_command_line_overrides_a_config_file(run, folder):
    (folder / "conf").write_text("# Options\n--keep_symbols\n--print-args=false  # quiet\n")
    assert run("arpa2fst", *USUAL, "--config=conf", "lm.arpa", "G.fst").stderr == ""
    assert load_fst("G.fst").input_symbols == TABLE
    result = run("arpa2fst", "--print-args", "--config=conf", "lm.arpa", "G.fst")
    assert result.stderr == "arpa2fst --print-args --config=conf lm.arpa G.fst\n"


def test_a_config_file_starts_no_command(run, folder):
    (folder / "conf").write_text("--read-symbol-table=touch ran |\n")
    assert "line 1" in run("arpa2fst", "--config=conf", "lm.arpa", "G.fst", status=1).stderr
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(("limit", "shown"), [(0, 0), (1, 1), (-1, 2)])
def test_warnings_are_limited(run, folder, limit, shown):
    unigrams = "\\1-grams:\n-1 <s>\n-1 </s>\n-1 a\n"
    bigrams = "\\2-grams:\n-1 a <s>\n-1 </s> a\n"
    (folder / "lm.arpa").write_text(f"\\data\\\nngram 1=3\nngram 2=2\n{unigrams}{bigrams}\\end\\\n")
    result = run("arpa2fst", *USUAL, f"--max-arpa-warnings={limit}", "lm.arpa", "G.fst")
    assert result.stderr.count("was skipped") == shown


@pytest.mark.parametrize(
    "arguments",
    [
        ("--disambig-symbol=#9", USUAL[1], "lm.arpa"),
        ("--disambig-symbol=a", "lm.arpa"),
        ("--disambig-symbol=<s>", "lm.arpa"),
        ("head -n 9 lm.arpa |",),
        ("cat lm.arpa; false |",),
        ("absent.arpa",),
    ],
)
def test_a_failure_leaves_the_old_files(run, folder, arguments):
    for name in ("G.fst", "table"):
        (folder / name).write_text("old")
    run("arpa2fst", "--write-symbol-table=table", *arguments, "G.fst", status=1)
    assert (folder / "G.fst").read_text() == (folder / "table").read_text() == "old"


def compile_with_kaldi(symbol):
    flags = [f"--disambig-symbol={symbol}", USUAL[1]]
    subprocess.run([built_program("arpa2fst"), *flags, "lm.arpa", "kaldi.fst"], check=True)


def compile_with_kaldilm(symbol):
    python_peer("kaldilm").arpa2fst(
        "lm.arpa", "kaldi.fst", disambig_symbol=symbol, read_symbol_table="words.txt"
    )


# kaldilm aborts at -inf.
@pytest.mark.parametrize(
    ("peer", "zero"), [(compile_with_kaldi, -math.inf), (compile_with_kaldilm, -99)]
)
@pytest.mark.parametrize("symbol", ["#0", ""])
@pytest.mark.parametrize("seed", range(8))
def test_gaps_and_zeros_cost_what_they_do_in_kaldi(run, folder, seed, symbol, peer, zero):
    reference = random_model(seed, order=seed % 4 + 1, with_suffixes=seed < 4)
    for ngram in list(reference.entries)[8::9]:
        reference.entries[ngram] = (zero, reference.entries[ngram][1])
    for ngram in list(reference.entries)[9::7]:
        del reference.entries[ngram]
    (folder / "lm.arpa").write_text(reference.arpa_text())
    peer(symbol)
    run("arpa2fst", f"--disambig-symbol={symbol}", USUAL[1], "lm.arpa", "G.fst")
    for sentence in ("", "a", "abcde", "edcba", "aabb", "cace", "dbdb"):
        ours, theirs = (cheapest_cost(load_fst(f), TABLE, sentence) for f in ("G.fst", "kaldi.fst"))
        assert ours == pytest.approx(theirs, rel=1e-6, abs=1e-4)
