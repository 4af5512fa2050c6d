"""When `adapt` makes its own choices, and how it reports them."""

import json

import pytest


@pytest.fixture
def adapt(run, demo, tmp_path):
    def run_adapt(*arguments):
        return run("adapt", "--base", demo / "base.arpa.gz", "-o", tmp_path / "out", *arguments)

    return run_adapt


def choices(result):
    return {row["what"]: row["chosen"] for row in json.loads(result.stdout).get("choices", [])}


@pytest.mark.parametrize(
    ("flags", "is_auto"),
    [
        (["--text"], False),
        (["--auto", "--text"], True),
        (["--documents"], True),
        (["--no-auto", "--documents"], False),
    ],
)
def test_documents_imply_it(adapt, demo, flags, is_auto):
    assert ("order" in choices(adapt(*flags, demo / "domain.txt", "--json"))) == is_auto


def test_what_is_given_stays(adapt, demo):
    given = "--order", 4, "--smoothing", "wb", "--weights", "0.4,0.6"
    result = adapt("--documents", demo / "domain.txt", *given, "--json")
    figures = json.loads(result.stdout)
    assert choices(result) == {"smoothing": "wb, from order 4"}
    assert [row["weight"] for row in figures["weights"]] == pytest.approx([0.4, 0.6])
    assert len(figures["ngrams"]) == 4


def test_a_lang_folder_gets_a_sound_model(adapt, run, demo, tmp_path):
    texts = "--text", demo / "domain.txt", "--tune", demo / "dev.txt"
    assert "selection" in adapt("--auto", *texts, "--lang", demo / "lang").stdout
    run("check", tmp_path / "out")


@pytest.mark.parametrize("flags", [[], ["--auto"]])
def test_with_only_a_list_it_says_so_if_asked_for(adapt, tmp_path, flags):
    (tmp_path / "list.txt").write_text("warfarin\n")
    result = adapt(*flags, "--documents", tmp_path / "list.txt")
    assert ("--auto does nothing" in result.stderr) == bool(flags)
