import unicodedata

import pytest

from wfstadapt.formats.lists.lexicon import read_lexicon
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.normalization import Normalizer

# ruff: noqa: RUF001
DECOMPOSED = unicodedata.normalize("NFD", "café")


@pytest.mark.parametrize(
    ("raw", "spelled"),
    [
        ("Işık İzmir’de ILIK", "ışık izmir'de ılık"),
        ("Istanbul KIR", "istanbul kır"),
        ("izmir ılık", "İZMİR ILIK"),
        ("İzmir", "İzmir".lower()),
        ("Die Straße ist groß", "DIE STRAßE IST GROß"),
        ("DIE STRASSE", "die straße"),
        ("die Straße", "DIE STRASSE"),
        ("ΟΔΟΣ", "οδός"),
        ("οδός", "ΟΔΟΣ"),
        ("Café", DECOMPOSED),
        ("IPHONE in BOSTON", "iPhone in Boston"),
        ("ＡＴＭ don't", "atm don’t"),
        ("Și", "şi"),
        ("كتاب", "کتاب"),
    ],
)
def test_the_vocabulary_s_spelling_wins(raw, spelled):
    assert Normalizer(spelled.split()).utterance(raw) == spelled


def test_words_that_differ_in_a_letter_stay_apart():
    assert Normalizer(["kır", "kir"]).utterance("KIR Kir KİR") == "kır kir kir"
    assert Normalizer(["kır", "ποτέ"]).utterance("kir πότε") == "kir πότε"


def test_turkish_text_is_folded_by_its_own_rules_with_no_vocabulary(run, tmp_path):
    (tmp_path / "a.txt").write_text("ISPARTA ılık.\n")
    assert set(run("vocab", tmp_path / "a.txt", "--normalize").stdout.split()) == {
        "ılık",
        "ısparta",
    }


def test_lists_and_lexicons_take_the_known_spelling(tmp_path):
    (tmp_path / "a").write_text(f"IŞIK I SH I K\n{DECOMPOSED} K A F E\n")
    known = ["ışık", "café"]
    assert read_word_list(tmp_path / "a", known) == known
    assert [entry.word for entry in read_lexicon(tmp_path / "a", known=known)] == known
