import pytest
from lexicons import by_rule, cache_folder, regular_lexicon  # noqa: F401

from wfstadapt.formats.lists.lexicon import read_lexicon


@pytest.fixture
def lexicon(tmp_path):
    path = tmp_path / "lexicon.txt"
    path.write_text(
        "".join(f"{word} {' '.join(phones)}\n" for word, phones in regular_lexicon(400))
    )
    return path


def test_a_line_for_each_word_in_its_order(run, lexicon):
    result = run("pronounce", "-", "--lexicon", lexicon, input="Shoxa\nq3\ncila\n")
    assert result.stdout == "Shoxa SH O K S A\ncila S I L A\n"
    assert "how to say q3" in result.stderr


def test_the_n_best_are_a_lexicon_with_probabilities(run, lexicon, tmp_path):
    call = ["pronounce", "-", "--lexicon", lexicon, "-n", 3]
    run(*call, "-o", tmp_path / "out", input="cecace\n")
    entries = read_lexicon(tmp_path / "out")
    assert len(entries) == 3 and entries[0].phones == by_rule("cecace")
    assert entries[0].probability > entries[1].probability >= entries[2].probability > 0
    assert "0." not in run(*call, "--no-probabilities", input="cecace\n").stdout


def test_other_spellings_sound_the_same(run, lexicon, tmp_path):
    call = ["pronounce", "-", "--lexicon", lexicon, "--spellings"]
    run(*call, "-o", tmp_path / "out", input="cila\n")
    best = read_lexicon(tmp_path / "out")[0]
    assert best[:2] == ("cila", ("=", "sila")) and by_rule("sila") == by_rule("cila")
    assert run(*call, "-n", 1, "--no-probabilities", input="cila\n").stdout == "cila = sila\n"


def test_a_lang_folder_is_a_lexicon(run, demo):
    result = run("pronounce", "-", "--lexicon", demo / "lang", input="tickets\n")
    assert result.stdout == "tickets T IH K IH T S\n"


def test_bad_input_is_explained(run, lexicon, tmp_path):
    (tmp_path / "bare").write_text("one\ntwo\n")
    refused = run("pronounce", "-", "--lexicon", tmp_path / "bare", input="a\n", status=1)
    assert "bare: it has no pronunciations" in refused.stderr
    assert "none of" in run("pronounce", "-", "--lexicon", lexicon, input="42\n", status=1).stderr
    assert (
        "also an input"
        in run("pronounce", "-", "--lexicon", lexicon, "-o", lexicon, input="a\n", status=1).stderr
    )


def test_a_recogniser_is_a_lexicon(run):
    pytest.importorskip("pocketsphinx")
    result = run("pronounce", "-", "--lexicon", "pocketsphinx", input="cat\n")
    assert result.stdout == "cat K AE T\n"


def test_a_dict_folder_is_a_lexicon(run, lexicon):
    (lexicon.parent / "nonsilence_phones.txt").write_text("A\n")
    result = run("pronounce", "-", "--lexicon", lexicon.parent, input="cila\n")
    assert result.stdout == "cila S I L A\n"
