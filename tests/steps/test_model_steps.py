import gzip
import shutil
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from recipe_folders import AWKWARD, jobs_run
from topic_tables import topic_table, write_table

from wfstadapt.formats.fst.symbols import read_symbols
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.ngram.carpa import parse_carpa
from wfstadapt.steps import counting

pytestmark = pytest.mark.usefixtures("recipe", "quick_jobs")


def unpacked(path):
    return gzip.decompress(Path(path).read_bytes())


def contents(folder):
    files = (file for file in Path(folder).rglob("[!.]*") if ".steps" not in file.parts)
    return {file.relative_to(folder): file.read_bytes() for file in files if file.is_file()}


def test_shards_give_the_model_of_one_process(run, demo):
    Path(AWKWARD).write_bytes(gzip.compress((demo / "domain.txt").read_bytes().rstrip()))
    texts, out = [AWKWARD, "data/dev"], Path("exp", AWKWARD)
    run("train", *texts, "--order", 4, "-o", "one.arpa")
    step = ["step", "train-lm", "--order", 4, "--nj", 5]
    run(*step, *texts, out)
    assert unpacked(out / "lm.arpa.gz") == Path("one.arpa").read_bytes()
    (out / ".steps/counts.2.gz").unlink()
    assert jobs_run(run(*step, *texts, out)) == {"text": 0, "count": 1, "train": 0}

    Path("vocab").write_text("flight\nto\nboston\nunseen\n")
    options = ["--vocab", "vocab", "--smoothing", "wb", "--memory", "200M"]
    run("train", *texts, *options, "--normalize", "--cutoffs", "0,1", "-o", "one.arpa")
    options += ["--normalize", "true", "--train-opts", "--cutoffs 0,1"]
    run("step", "train-lm", *options, *texts, out)
    assert unpacked(out / "lm.arpa.gz") == Path("one.arpa").read_bytes()


@given(st.lists(st.text("ab ", max_size=6), max_size=12), st.integers(1, 20), st.integers(1, 9))
def test_shards_hold_each_sentence_once_and_none_is_empty(monkeypatch, lines, jobs, block):
    monkeypatch.setattr(counting, "_BLOCK_BYTES", block)
    Path("text").write_text("".join(f"{line}\n" for line in lines))
    shards = counting._shards(Path("text"), jobs)
    parts = [list(counting._blocks("text", *shard)) for shard in shards]
    assert len(parts) <= jobs
    assert all(b"".join(part).strip() for part in parts)
    assert all(one[1] == other[0] for one, other in pairwise(shards))
    found = [line for part in parts for block in part for line in block.decode().splitlines()]
    assert list(filter(str.strip, found)) == list(filter(str.strip, lines))


@pytest.mark.parametrize(
    ("method", "by"), [("conditions", "topic"), ("clusters", "document"), ("concepts", "topic")]
)
def test_components_from_jobs_give_the_folder_of_one_process(run, method, by):
    table = write_table(Path("train.tsv"), topic_table(12))
    tune = write_table(Path("dev.tsv"), topic_table(3, seed=1))
    run("train", table, "--order", 1, "-o", "base.lm")
    more = ["--order", "2"]
    run("fit", method, table, "--by", by, "--base", "base.lm", "--tune", tune, *more, "-o", "one")
    step = ["step", "fit", "--by", by, "--nj", 2, "--fit-opts", " ".join(more)]
    step += [method, "base.lm", table, tune, "exp/fit"]
    assert 2 in jobs_run(run(*step)).values()
    assert contents("exp/fit/model") == contents("one")
    assert "fit: done before" in run(*step).stderr
    shutil.rmtree("exp/fit/model")
    assert set(jobs_run(run(*step)).values()) == {0}
    assert contents("exp/fit/model") == contents("one")


def test_format_lm_into_a_folder_that_kaldi_made(run, demo):
    model = demo / "out/lm.arpa.gz"
    run("compile", model, "--lang", "data/lang", "-o", "expected")
    original = contents("data/lang")
    Path("data/test").mkdir()
    Path("data/test/phones").symlink_to("../lang/phones")
    Path("data/test/G.fst").symlink_to("../lang/G.fst")
    Path("data/test/notes").write_text("mine")
    step = ["step", "format-lm", "data/lang", model, demo / "new_words.txt", "data/test"]
    run(*step)
    assert contents("data/test") == contents("expected") | {Path("notes"): b"mine"}
    assert contents("data/lang") == original
    assert "done before" in run(*step).stderr

    date = Path("data/lang/L.fst").stat().st_mtime_ns
    run("step", "format-lm", "data/lang", model, "data/lang")
    assert contents("data/lang") == contents("expected")
    assert Path("data/lang/L.fst").stat().st_mtime_ns == date


def test_format_lm_refuses_a_word_with_no_phones(run, demo):
    Path("lexicon.txt").write_text("to T UW\nunused\nflight\n")
    step = ["step", "format-lm", "data/lang", demo / "base.arpa.gz", "lexicon.txt", "data/test"]
    assert "lexicon.txt, line 3: 'flight' has no phones" in run(*step, status=1).stderr
    assert not Path("data/test/G.fst").exists()


def test_self_adaptation_reads_every_job_of_a_decode_folder(run):
    lattices = [word for n in (1, 2, 3) for word in ("--lattices", f"exp/decode/lat.{n}.gz")]
    model = ["--base", "data/lang/G.fst", "--words", "data/lang/words.txt"]
    run("self-adapt", *model, "--old", model[1], *lattices, "--iterations", 1, "-o", "one")
    step = [
        "step",
        "self-adapt",
        "--adapt-opts",
        "--iterations 1",
        "data/lang",
        "exp/decode",
        "self",
    ]
    run(*step)
    assert unpacked("self/adapted/lm.arpa.gz") == unpacked("one/lm.arpa.gz")
    assert Path("self/lang/G.fst").read_bytes() != Path("data/lang/G.fst").read_bytes()
    assert jobs_run(run(*step)) == {"self_adapt": 0}
    again = run("step", "self-adapt", "self/lang", "exp/decode", "self", status=1)
    assert "is also an input" in again.stderr


def test_a_carpa_scores_unknown_words_as_the_folders_oov_word(run, demo, tmp_path):
    lang = shutil.copytree(demo / "lang", tmp_path / "lang")
    label = read_symbols(lang / "words.txt")["the"]
    (lang / "oov.int").write_text(f"{label}\n")
    run("step", "build-const-arpa-lm", demo / "base.arpa.gz", lang, tmp_path / "out")
    with open_source(tmp_path / "out/G.carpa") as source:
        assert parse_carpa(source).unknown == label
