import json

import pytest
from saved_forms import saved


@pytest.fixture(autouse=True)
def texts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "cab cab cab to to fare fare rare\n<unk> the\n", "domain")
    saved(tmp_path, "the the the the of of of and and to zoo\n", "general")
    saved(tmp_path, "the cab to rome\nrome <unk> rare of\n", "test")
    saved(tmp_path, "zoo Z UW\ncab K AE B\n", "lexicon")


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("", "cab fare to rare the"),
        ("--size 2", "cab fare"),
        ("--min-count 2", "cab fare to"),
        ("--general general --size 5", "cab to fare the of"),
        ("--general general --size 2", "cab to"),
        ("--general general --min-count 3", "cab the of and to zoo"),
        ("--include lexicon --size 3", "zoo cab fare"),
        ("--general general --within lexicon", "cab zoo"),
        ("--general general --size 2 --counts", "cab 3 to 3"),
    ],
)
def test_words_are_chosen_in_order(run, options, expected):
    assert run("vocab", "domain", *options.split()).stdout.split() == expected.split()


def test_the_unknown_word_rate_counts_running_words(run, tmp_path):
    command = "vocab domain --general general --size 5 --test test -o vocab --json"
    assert json.loads(run(*command.split()).stdout) == {
        "size": 5,
        "coverage": 80.0,
        "words": 8,
        "oovs": 4,
        "oov_rate": 50.0,
        "most_frequent_oovs": {"rome": 2, "rare": 1, "<unk>": 1},
    }
    assert (tmp_path / "vocab").read_text() == "cab\nto\nfare\nthe\nof\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--min-count 9", "no word meets"),
        ("--include lexicon --size 1", "2 words must be included"),
        ("-o domain", "also an input"),
    ],
)
def test_an_impossible_request_is_refused(run, options, message):
    assert message in run("vocab", "domain", *options.split(), status=1).stderr
