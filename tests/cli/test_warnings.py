"""Commands that would run, and do less or other than the user meant."""

import json
import os
import random
import shutil
from pathlib import Path

import pytest

from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.sink import write_text

LATTICES = "--words lang/words.txt lat.gz"
RESCORE = f"rescore --old lang/G.fst --new base.arpa.gz {LATTICES} ark:new"


@pytest.fixture
def in_demo(demo, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(demo, tmp_path / "demo"))


@pytest.mark.usefixtures("in_demo")
@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("wer ref.txt ref.txt", "--seed 3"),
        ("train dev.txt -o m.arpa", "--words lang/words.txt"),
        ("train dev.txt -o m.arpa", "--temp-dir ."),
        ("ppl base.arpa.gz dev.txt", "--words lang/words.txt"),
        ("ppl base.arpa.gz dev.txt", "--first-pass ref.txt"),
        ("ppl base.arpa.gz dev.txt", "--text-column said"),
        ("vocab dev.txt", "--test-where a=b"),
        ("vocab dev.txt", "--general-where a=b"),
        ("merge-counts dev.txt", "--smoothing wb"),
        ("merge-counts dev.txt", "--tune-where a=b"),
        ("mix base.arpa.gz base.arpa.gz --weights 0.5,0.5 -o m.lm", "--normalize"),
        ("prune base.arpa.gz -o m.lm", "--size 100000000"),
        ("compile base.arpa.gz -o G.fst", "--numeric-labels"),
        ("check base.arpa.gz", "--time-limit 5"),
        (f"best-path {LATTICES}", "--frame-shift 0.03"),
        (f"best-path {LATTICES}", "--allow-scp-commands"),
        ("lattice-copy lat.gz ark:new", "--frame-shift 0.03"),
        (RESCORE, "--lm-weight 12"),
    ],
)
def test_an_option_that_does_nothing_gets_a_note(run, command, option):
    flag = option.split()[0]
    notes = run(*command.split(), *option.split()).stderr.splitlines()
    assert any(flag in line and "nothing" in line for line in notes)


@pytest.mark.usefixtures("in_demo")
@pytest.mark.parametrize("command", [RESCORE, "convert base.arpa.gz G.fst --words lang/words.txt"])
def test_options_that_work_get_none(run, command):
    assert "nothing" not in run(*command.split()).stderr


@pytest.mark.usefixtures("in_demo")
def test_an_output_inside_an_input_folder_is_refused(run):
    refused = run("compile", "base.arpa.gz", "--lang", "lang", "-o", "lang/new", status=1)
    assert "inside the input folder lang" in refused.stderr
    assert not Path("lang/new").exists()
    run("compile", "base.arpa.gz", "--words", "lang/words.txt", "-o", "lang/G.fst")
    Path("lang/final.mdl").touch()
    run("compile", "lang", "-o", "lang/graph/G.fst")


@pytest.mark.usefixtures("in_demo")
@pytest.mark.parametrize("model", ["m.arpa", "mixture"])
def test_a_lang_folder_sums_to_one_after_words_are_dropped(run, model):
    Path("more.txt").write_text("zyx qwv zyx\n" * 50)
    run("train", "dev.txt", "more.txt", "-o", "m.arpa")
    run("mix", "m.arpa", "base.arpa.gz", "--weights", "0.5,0.5", "--dynamic", "-o", "mixture")
    assert "zyx" in run("compile", model, "--lang", "lang", "-o", "new").stderr
    assert json.loads(run("check", "new/G.fst", "--words", "new/words.txt", "--json").stdout)[
        "passed"
    ]


@pytest.mark.parametrize(("smoothing", "is_cheap"), [("katz", True), ("kn", False), ("wb", False)])
def test_a_g_that_is_far_too_cheap_gets_a_warning(run, tmp_path, smoothing, is_cheap):
    rng = random.Random(0)
    digits = "".join(" ".join(rng.choices("0123456789", k=5)) + "\n" for _ in range(1000))
    model = tmp_path / "m.arpa"
    run("train", "-", "--smoothing", smoothing, "-o", model, input=digits)
    assert ("far too cheap" in run("compile", model, "-o", tmp_path / "G.fst").stderr) == is_cheap
    assert ("far too cheap" in run("check", model).stdout) == is_cheap


def test_rescore_blames_a_new_model_that_is_at_fault(run, kaldi, tmp_path):
    run("train", "-", "-o", tmp_path / "list.arpa", input="zolpidem\nwarfarin\n")
    models = kaldi / "base.arpa.gz", tmp_path / "list.arpa"
    run("mix", *models, "--weights", "0.0001,0.9999", "--dynamic", "-o", tmp_path / "new")
    options = "--words", kaldi / "lang/words.txt", "--old", models[0], "--new", tmp_path / "new"
    notes = run("rescore", *options, kaldi / "dev/lat.gz", f"ark:{tmp_path}/out").stderr
    assert "the new model gives ordinary speech" in notes
    assert "words.txt" not in notes


def test_outputs_reach_the_disk_before_they_take_their_names(tmp_path, monkeypatch):
    synced = []
    file, folder = tmp_path / "file", tmp_path / "folder"

    def record(descriptor):
        synced.append((os.fstat(descriptor).st_ino, file.exists(), folder.exists()))

    monkeypatch.setattr(os, "fsync", record)
    write_text(file, "a")
    assert synced == [(file.stat().st_ino, False, False), (tmp_path.stat().st_ino, True, False)]
    with open_folder(folder) as building:
        write_text(building / "part", "b")
    assert synced.count(((folder / "part").stat().st_ino, True, False)) == 1
    synced.clear()
    with open_folder(tmp_path / "many") as building:
        for number in range(200):
            write_text(building / str(number), "c")
    assert len(synced) < 10 or os.uname().sysname != "Linux"
