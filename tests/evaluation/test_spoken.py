import json

import pytest


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref").write_text("u1 Up 4.6% in 2021.\nu2 It costs $5.\n")
    (tmp_path / "right").write_text(
        "u1 up four point six percent in two thousand twenty one\nu2 it costs five dollars\n"
    )
    (tmp_path / "wrong").write_text("u1 up 4.7% in 2021\n")
    return tmp_path


@pytest.mark.parametrize("more", [[], ["--normalize"], ["--characters"]])
def test_a_reading_of_a_written_form_is_no_error(run, files, more):
    assert json.loads(run("wer", "ref", "right", "--json", *more).stdout)["errors"] > 0
    assert json.loads(run("wer", "ref", "right", "--spoken", "--json", *more).stdout)["errors"] == 0


@pytest.mark.parametrize(("more", "errors", "words"), [([], 5, 13), (["--present-only"], 1, 9)])
def test_compare_counts_as_wer_does(run, files, more, errors, words):
    alone = json.loads(run("wer", "ref", "wrong", "--spoken", "--json", *more).stdout)
    assert (alone["errors"], alone["words"]) == (errors, words)
    compare = ["compare", "ref", "wrong", "right", "--spoken", "--json", "-o", "r.html"]
    old, new = json.loads(run(*compare, *more).stdout)["systems"]
    assert (old["errors"], old["words"], old["missing"], new["errors"]) == (errors, words, 1, 0)


def test_rules_alone_get_a_note(run, files):
    assert "without --spoken" in run("wer", "ref", "right", "--language", "en").stderr
