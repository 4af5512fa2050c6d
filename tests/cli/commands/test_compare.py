import gzip
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from saved_forms import SAVED_FORMS, saved

REF = "u1 book a cab\nu2 yes please\nu3 no\n"
TABLE = "id,speaker,topic,city\nu1,zoë,cabs,rome\nu2,bob,chat,rome\nu3,bob,chat,oslo\n"
# `cap` costs 1 + 10 / weight and `cab` 2, so `cab` wins below a weight of 10.
CAB = "0 1 2 2,0,\n0 1 3 1,10,\n1 0,0,\n\n"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, REF, "ref")
    saved(tmp_path, "u1 look a cab now\nu2 yes please\nu3 know\n", "a")
    saved(tmp_path, "u1 book a cab\nu2 yes\nu3 know\n", "b")
    saved(tmp_path, TABLE, "table")
    saved(tmp_path, "<eps> 0\na 1\ncab 2\ncap 3\n", "words")
    saved(tmp_path, f"u1\n{CAB}u2\n{CAB}", "lat")


def figures(run, *arguments, **settings):
    return json.loads(run("compare", *arguments, "-o", "out.html", "--json", **settings).stdout)


def errors(result):
    return [system["errors"] for system in result["systems"]]


def groups(result):
    return {
        grouping["by"]: {group["name"]: group["errors"] for group in grouping["groups"]}
        for grouping in result["groupings"]
    }


def test_a_worked_example(run):
    result = figures(run, "ref", "a", "-", "--names", "old", "new", input=Path("b").read_text())
    assert [(s["name"], s["errors"], s["ins"], s["del"]) for s in result["systems"]] == [
        ("old", 3, 1, 0),
        ("new", 2, 0, 1),
    ]
    assert (result["better"], result["worse"], result["ser_change"]) == (1, 1, 0)
    assert result["wer_change"] == pytest.approx(-100 / 6)
    # The utterances change by -2, 1 and 0 errors, and 16 of the 27 draws of three sum to under 0.
    assert result["probability_of_improvement"] == pytest.approx(16 / 27, abs=0.02)


def test_the_same_input_gives_the_same_page_in_any_sink(run):
    assert "wrote out.html.gz" in run("compare", "ref", "a", "b", "-o", "out.html.gz").stderr
    piped = run("compare", "ref", "a", "b", "-o", "-")
    assert piped.stdout_bytes == gzip.decompress(Path("out.html.gz").read_bytes())
    assert "probability of improvement" in piped.stderr


def test_groups_are_by_speaker_and_topic_unless_named(run):
    assert groups(figures(run, "ref", "a", "b", "--context", "table")) == {
        "speaker": {"bob": [1, 2], "zoë": [2, 0]},
        "topic": {"cabs": [2, 0], "chat": [1, 2]},
    }
    named = figures(run, "ref", "a", "b", "--context", "table", "--by", "City")
    assert groups(named) == {"city": {"oslo": [1, 1], "rome": [2, 1]}}


@pytest.mark.parametrize("arguments", ["data", "ref --context data", "ref --context data/utt2spk"])
def test_groups_from_a_data_folder(run, tmp_path, arguments):
    Path("data").mkdir()
    saved(tmp_path, REF, "data/text")
    saved(tmp_path, "u1 ann\nu2 bob\n", "data/utt2spk")
    result = figures(run, *arguments.split(), "a", "b")
    assert groups(result) == {"speaker": {"": [1, 1], "ann": [2, 0], "bob": [0, 1]}}


@pytest.mark.parametrize("form", SAVED_FORMS)
def test_utt2spk_however_it_was_saved(run, tmp_path, form):
    saved(tmp_path, SAVED_FORMS[form]("u1 zoë\nu2 bob\nu3 bob\n"), "utt2spk")
    result = figures(run, "ref", "a", "b", "--context", "utt2spk")
    assert groups(result) == {"speaker": {"bob": [1, 2], "zoë": [2, 0]}}


def test_where_picks_by_the_columns_of_either_input(run, tmp_path):
    assert errors(figures(run, "ref", "a", "b", "--context", "table", "--where", "city=rome")) == [
        2,
        1,
    ]
    saved(tmp_path, "id,split,text\nu1,dev,x\nu2,test,yes please\nu3,test,no\n", "said")
    both = "--context table --where city=rome --where split=test"
    assert errors(figures(run, "said", "a", "b", *both.split())) == [0, 1]


def test_lattices_beside_hypotheses(run, tmp_path):
    saved(tmp_path, "u1 cab\nu2 cab\n", "said")
    saved(tmp_path, "u1 cap\nu2 cab\n", "heard")
    options = "--words words --lm-weight 12,8 --word-penalty 0"
    plain, swept = figures(run, "said", "heard", "lat", *options.split())["systems"]
    assert plain["wer"] == 50 and "sweep" not in plain
    assert [point["wer"] for point in swept["sweep"]] == [100, 0]
    assert (swept["lm_weight"], swept["wer"]) == (8, 0)


def test_missing_utterances_are_deleted_or_left_out_for_both(run, tmp_path):
    saved(tmp_path, "u1 cab\nu2 cap\nu3 a\n", "said")
    saved(tmp_path, "u1 cab\nu3 a\nu9 a\n", "heard")
    arguments = "said - heard --words words --lm-weight 12,8 --word-penalty 0".split()  # noqa: SIM905
    lattices = Path("lat").read_text()
    assert errors(figures(run, *arguments, input=lattices)) == [2, 1]
    result = run("compare", *arguments, "--present-only", "--json", "-o", "out", input=lattices)
    old, new = json.loads(result.stdout)["systems"]
    assert [point["errors"] for point in old["sweep"]] == [1, 0]
    assert [(s["words"], s["missing"], s["extra"]) for s in (old, new)] == [(1, 1, 0), (1, 1, 1)]
    assert "heard: 1 utterances have no hypothesis and were not scored: u2" in result.stderr


def test_normalize_and_sclite_are_those_of_wer(run, tmp_path):
    saved(tmp_path, "u1 Book a cab.\nu2 Yes, please!\nu3 No.\n", "raw")
    assert "Use --normalize" in run("compare", "raw", "a", "b", "-o", "out").stderr
    assert errors(figures(run, "raw", "a", "b", "--normalize")) == [3, 2]
    saved(tmp_path, "u1 a b c d e\n", "said")
    saved(tmp_path, "u1 d e x y z\n", "heard")
    assert errors(figures(run, "said", "heard", "said")) == [5, 0]
    assert errors(figures(run, "said", "heard", "said", "--sclite")) == [6, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux allows such a name")
def test_a_file_name_that_is_not_utf8():
    Path(os.fsdecode(b"caf\xe9")).write_text(REF)
    command = [sys.executable, "-m", "wfstadapt", "compare", "ref", "a", b"caf\xe9", "-o", "out"]
    subprocess.run(command, check=True, capture_output=True)
    assert "a and caf?" in Path("out").read_text()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("ref - -", 2, "Only one input"),
        ("ref a b --lm-weight 12", 2, "need --words"),
        ("ref a lat", 1, "lat: lattices hold only word numbers"),
        ("ref a absent", 1, "absent"),
        ("ref a other", 1, "other: the references"),
        ("ref a other --present-only", 1, "no utterance has a reference"),
        ("ref a b --by speaker", 1, "ref: it has no columns"),
        ("ref a b --context a", 1, "a: it has no columns"),
        ("ref a b --context table --by accent", 1, "no column 'accent'"),
        ("ref a b --context twice", 1, "'u1' stands twice"),
        ("other other other --context table", 1, "are not those of the references"),
        ("other a b --context table --where city=rome", 1, "have no utterance of other"),
        ("ref a out", 1, "also an input"),
        ("ref a b --context out", 1, "also an input"),
    ],
)
def test_a_wrong_call_is_refused_and_the_old_report_kept(run, tmp_path, arguments, status, message):
    saved(tmp_path, "x1 yes\n", "other")
    saved(tmp_path, TABLE + "u1,ann,cabs,rome\n", "twice")
    saved(tmp_path, REF, "out")
    assert message in run("compare", *arguments.split(), "-o", "out", status=status).stderr
    assert Path("out").read_text() == REF


def test_kaldis_answers(run, kaldi):
    options = "--words", kaldi / "lang/words.txt", "--lm-weight", 12, "--word-penalty", 0
    test = kaldi / "test"
    result = figures(run, test, test / "lat.gz", test / "expected/domain.hyp", *options)
    assert errors(result) == [3994, 2342]
    (speakers,) = result["groupings"]
    assert sum(group["errors"][1] for group in speakers["groups"]) == 2342
    low, high = speakers["wer_change_interval"]
    assert low < result["wer_change_interval"][0] < result["wer_change_interval"][1] < high < 0
