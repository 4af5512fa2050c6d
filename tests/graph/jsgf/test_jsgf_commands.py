import json
import math

import pytest
from saved_forms import saved

from wfstadapt.graph.jsgf import g

TRAVEL = """#JSGF V1.0;
grammar travel;
public <request> = [Please] (/3/ book | /1/ find) a flight [to <city>];
<city> = Boston | denver | denver;
"""


@pytest.fixture
def travel(tmp_path):
    return saved(tmp_path, TRAVEL, "travel.gram")


def test_score_info_and_check(run, travel):
    found = run("score", travel, "-", input="book a flight to denver\n").stdout
    assert float(found) == pytest.approx(math.log10(1 / 8), abs=1e-5)
    described = json.loads(run("info", travel, "--json").stdout)
    assert described["mean_sentence_length"] == pytest.approx(4.5)
    assert "sum to 1 within" in run("check", travel).stdout


@pytest.mark.parametrize("too_large", [False, True])
def test_a_lang_folder_is_sound_and_in_its_own_case(run, demo, travel, monkeypatch, too_large):
    if too_large:
        monkeypatch.setattr(g, "_determinized", lambda *_: None)
    lang = travel.with_name("lang")
    made = run("compile", travel, "--lang", demo / "lang", "-o", lang)
    assert "Boston as boston" in made.stderr
    assert "lacks" not in made.stderr
    run("check", lang)
    run("graph", travel, "--tokens", demo / "vocab.json", "-o", travel.with_name("graph"))


def test_rescoring_leaves_only_the_grammar(run, demo, tmp_path):
    words, lattices = demo / "lang/words.txt", tmp_path / "new.lat"
    first = (demo / "old.hyp").read_text().splitlines()[0].split()
    path = saved(tmp_path, f"public <s> = {' '.join(first[1:]).upper()};")
    old = demo / "lang/G.fst"
    run("rescore", "--words", words, "--old", old, "--new", path, demo / "lat.gz", lattices)
    listed = run("nbest", "--words", words, lattices).stdout.splitlines()
    [only] = [line for line in listed if line.startswith(first[0])]
    assert " ".join(first[1:]) in only


@pytest.mark.parametrize(("name", "options"), [("m", ["--dynamic"]), ("m.lm.bin", [])])
def test_a_mixture_takes_both_kinds_of_speech(run, demo, travel, name, options):
    base, mixed = demo / "base.arpa.gz", travel.with_name(name)
    run("mix", travel, base, "--weights", "0.5,0.5", *options, "-o", mixed)
    text = "book a flight to denver\nwhat is the fare\n"
    alone, both = (
        [float(line) for line in run("score", model, "-", input=text).stdout.split()]
        for model in (base, mixed)
    )
    assert both[0] > alone[0] + 1
    assert both[1] > alone[1] - 5 * math.log10(2) - 0.2


@pytest.mark.parametrize("command", ["mix", "mix --dynamic", "adapt"])
def test_the_grammar_takes_the_case_of_what_it_meets(run, demo, travel, command):
    out = travel.with_name("m.arpa" if command == "mix" else "m")
    if command == "adapt":
        run("adapt", "--base", travel, "--text", demo / "domain.txt", "-o", out)
    else:
        run(*command.split(), travel, demo / "base.arpa.gz", "--weights", "1,1", "-o", out)
    assert json.loads(run("ppl", out, "-", "--json", input="Boston boston\n").stdout)["oovs"] == 1
