import pytest
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.formats.text.normalization import Normalizer


@pytest.mark.parametrize(
    ("prose", "expected"),
    [
        ('"Hello," she said. It\u2019s late!', "hello she said|it's late"),
        (
            "Dr. J. Smith of the U.S. left. So did I. Why?",
            "dr j smith of the u s left|so did i|why",
        ),
        ("well-known\u2014and/or (not)... 'quoted'", "well known and or not quoted"),
        ("Pay $1,000.50 at 10:30, or 2.", "pay 1,000.50 at 10:30 or 2"),
        (
            "[NOISE] An <unk>, then [laughter]. New_York",
            "[NOISE] an <unk> then [laughter]|new_york",
        ),
        ("Cafe\u0301 o\ufb03ce co\u00adop \u2764\ufe0f", "café office coop"),
        ("\u0130zmir. ΟΔΟΣ! ¿Qué?", "izmir|οδος|qué"),
        ("नमस्ते, दुनिया। ठीक है", "नमस्ते दुनिया|ठीक है"),
        ("你好、世界。再见", "你好 世界|再见"),
        ("كَتَبَ؟ می\u200cروم", "كَتَبَ|می\u200cروم"),
        ("one line\nanother . . .\n--\n", "one line|another"),
    ],
)
def test_prose_becomes_sentences(prose, expected):
    assert Normalizer().sentences(prose) == expected.split("|")


def test_the_vocabulary_sets_case_and_keeps_its_spellings():
    normalizer = Normalizer(["<unk>", "[noise]", "MR.", "E-MAIL", "'EM", "THE", "McCoy"])
    prose = "Mr. McCoy, e-mail 'em [NOISE] <UNK> x-ray."
    assert normalizer.utterance(prose) == "MR. McCoy E-MAIL 'EM [noise] <unk> X RAY"


def test_slot_marks_are_kept_when_asked():
    prose = "To [City San Jose. CA], at [time [hour 6] p.m. ] or $home_city. Yes"
    assert Normalizer(keep_slots=True).sentences(prose) == [
        "to [City san jose ca] at [time [hour 6] p m] or $home_city",
        "yes",
    ]
    assert Normalizer().utterance("[city Rome] $city") == "city rome city"


@given(st.text("aBé1 .,'-!?\"\u0301\u2019。\n"))
def test_normalising_twice_changes_nothing(prose):
    once = Normalizer().sentences(prose)
    assert Normalizer().sentences("\n".join(once)) == once
    assert Normalizer().utterance(prose) == " ".join(once)
