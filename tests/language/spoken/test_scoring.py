import pytest
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.evaluation.word_errors import word_errors
from wfstadapt.language.spoken.scoring import spoken_for_scoring
from wfstadapt.lattice.word_alignment import count_edits


def errors(reference, hypothesis, **options):
    sides = spoken_for_scoring({"u": reference.split()}, {"u": hypothesis.split()}, **options)
    return word_errors(*sides).errors


@pytest.mark.parametrize(
    ("written", "spoken"),
    [
        ("Up 4.6%.", "up four point six percent"),
        ("in 2021", "IN TWO THOUSAND AND TWENTY ONE"),
        ("in 2021", "in twenty twenty-one"),
        ("150", "a hundred and fifty"),
        ("1,500", "fifteen hundred"),
        ("$1.25", "a dollar twenty five"),
        ("$4.6 million", "four point six million"),
        ("$4.6 million", "4.6 million dollars"),
        ("2.5", "two and a half"),
        ("0.5%", "point five per cent"),
        ("5:30 p.m.", "half past five pm"),
        ("May 3", "the third of may"),
        ("Mr. Lee's CEO", "mr lee's c e o"),
        ("e-mail the U.S.", "email the us"),
        ("Q3 2021 and 2021", "q three twenty twenty one and two thousand twenty one"),
    ],
)
def test_any_way_to_say_it_is_no_error_on_either_side(written, spoken):
    assert errors(written, spoken) == errors(spoken, written) == 0


@pytest.mark.parametrize(
    ("reference", "hypothesis", "count"),
    [
        ("4.6%", "four point five percent", 1),
        ("in 2021 we grew", "on two thousand twenty one uh we grew", 2),
        ("2021", "", 3),
        ("a cat", "a <unk> cat", 1),
        ("15", "50", 1),
    ],
)
def test_real_errors_stay(reference, hypothesis, count):
    assert errors(reference, hypothesis) == count


def test_all_systems_are_scored_on_the_same_words():
    one, other = {"u": ["two", "thousand", "twenty", "one"], "x": ["5"]}, {}
    said = ("twenty", "twenty", "one")
    expected = [{"u": said}, {"u": said, "x": ("five",)}, {}]
    assert spoken_for_scoring({"u": ["2021"]}, one, other) == expected


def test_rules_and_language_apply():
    assert errors("k8s", "kates", rules={"k8s": ["kubernetes", "kates"]}) == 0
    assert errors("21", "einundzwanzig", language="de") == 0


WORDS = st.lists(st.sampled_from(["in", "twenty", "one", "two thousand", "and"]), max_size=8)


@given(WORDS, WORDS, WORDS)
def test_it_lies_between_the_best_reading_and_the_usual_one(before, after, heard):
    def distance(reading):
        return sum(count_edits(" ".join([*before, reading, *after]).split(), hypothesis.split()))

    hypothesis = " ".join(heard)
    readings = ["twenty twenty one", "two thousand twenty one", "two thousand and twenty one"]
    found = errors(" ".join([*before, "2021", *after]), hypothesis)
    assert min(map(distance, readings)) <= found <= distance(readings[0])
