from concurrent.futures import ThreadPoolExecutor

import pytest
from lexicons import cache_folder, regular_lexicon  # noqa: F401

from wfstadapt.language.pronunciation import cache
from wfstadapt.language.pronunciation.pronouncer import Pronouncer

ENTRIES = regular_lexicon(100)


def guesses(entries=ENTRIES, extra=()):
    return Pronouncer(entries, extra).pronounce(["shacexo"], 3)


@pytest.fixture
def trainings(monkeypatch):
    calls, train = [], cache.train_models
    monkeypatch.setattr(cache, "train_models", lambda entries: calls.append(1) or train(entries))
    return calls


def test_the_same_content_is_learned_once(trainings):
    assert guesses() == guesses(sorted(ENTRIES)) == guesses(extra=[("zz", ["S"])])
    assert len(trainings) == 1
    guesses([*ENTRIES, ("ba", ("B", "O"))])
    assert len(trainings) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda b: b[:-9], lambda b: b[:-40] + b"\xff" * 40, lambda _: b"\x1f\x8bjunk"],
)
def test_a_damaged_file_is_replaced(cache_folder, trainings, damage):  # noqa: F811
    expected = guesses()
    path = min(cache_folder.iterdir())
    path.write_bytes(damage(path.read_bytes()))
    assert guesses() == guesses() == expected and len(trainings) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path, caplog):
    (tmp_path / "cache").write_text("a file in its place")
    assert guesses() and "XDG_CACHE_HOME" in caplog.text


def test_parallel_jobs_agree_and_leave_only_whole_files(cache_folder):  # noqa: F811
    with ThreadPoolExecutor(4) as pool:
        first, *others = pool.map(guesses, [ENTRIES] * 4)
    assert others == [first] * 3
    assert [path.suffix for path in cache_folder.iterdir()] == [".lm"] * 2


def test_the_folder_does_not_grow_for_ever(cache_folder, monkeypatch):  # noqa: F811
    monkeypatch.setattr(cache, "_MOST_FILES", 4)
    for size in (20, 21, 22):
        guesses(ENTRIES[:size])
    assert len(list(cache_folder.iterdir())) == 4
