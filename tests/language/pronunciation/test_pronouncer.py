import random
import unicodedata
import zlib
from pathlib import Path
from string import ascii_lowercase

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lexicons import by_rule, cache_folder, made_up_words, regular_lexicon  # noqa: F401
from peers import python_peer

from wfstadapt.errors import InputError
from wfstadapt.graph.lang.phones import with_positions
from wfstadapt.language.pronunciation import pronouncer as module
from wfstadapt.language.pronunciation.entries import read_entries
from wfstadapt.language.pronunciation.pronouncer import Pronouncer

REGULAR = regular_lexicon()
UNSEEN = made_up_words(1600)[1500:]
NAMES = [(letter, (letter.upper(), "NAME")) for letter in ascii_lowercase]


def best(pronouncer, word):
    return " ".join(next(iter(pronouncer.pronounce([word])[word])))


def share_right(pronouncer, truth):
    guesses = pronouncer.pronounce(truth)
    return sum(list(guesses[word]) == [phones] for word, phones in truth.items()) / len(truth)


def test_rules_are_learned_even_from_a_bounded_sample(monkeypatch):
    truth = {word: by_rule(word) for word in UNSEEN}
    assert share_right(Pronouncer(REGULAR), truth) >= 0.98
    monkeypatch.setattr(module, "_MOST_LETTERS", 4000)
    bounded = Pronouncer(REGULAR)
    assert share_right(bounded, truth) >= 0.95 and len(bounded._examples) < len(REGULAR) / 2
    assert share_right(bounded, dict(REGULAR)) == 1


def test_hidden_english_words():
    path = Path(python_peer("pocketsphinx").get_model_path(), "en-us/cmudict-en-us.dict")
    entries = [entry for entry in read_entries(path) if "s" <= entry[0] < "t"]
    hidden = {word for word, _ in entries if zlib.crc32(word.encode()) % 40 == 1}
    pronouncer = Pronouncer(entry for entry in entries if entry[0] not in hidden)
    guesses = {(w, *said) for w, said in pronouncer.pronounce(hidden).items()}
    assert len(guesses & set(entries)) > 0.7 * len(hidden)


def test_the_best_come_first_and_probabilities_do_not_depend_on_n():
    pronouncer = Pronouncer([*REGULAR, ("bata", ("B", "O")), ("bata", ("B", "U"))])
    guesses = pronouncer.pronounce(["cexace"], 5)["cexace"]
    assert len(guesses) > 1 and list(guesses.values()) == sorted(guesses.values(), reverse=True)
    assert 0.9 < sum(guesses.values()) <= 1 + 1e-9
    assert pronouncer.pronounce("cexace") == {"cexace": dict([next(iter(guesses.items()))])}
    assert {("B", "O"), ("B", "U")} <= set(pronouncer.pronounce(["BATA"], 5)["BATA"])


def test_acronyms_are_spelled_and_other_words_are_not():
    pronouncer = Pronouncer([("a", ("AH",)), *NAMES, *REGULAR])
    assert best(pronouncer, "bbc") == "B NAME B NAME C NAME"
    assert best(pronouncer, "u.s.a.") == "U NAME S NAME A NAME"
    assert best(pronouncer, "lomiDB") == "L O M I D NAME B NAME"
    assert best(pronouncer, "LOMIDA") == "L O M I D A"
    odds = pronouncer.pronounce(["abi", "ABI"], 9)
    spelled = ("A", "NAME", "B", "NAME", "I", "NAME")
    assert odds["ABI"][spelled] > odds["abi"][spelled]


def test_irregular_stems_and_parts_are_kept():
    possessives = [
        (f"{word}'s", (*phones, "Z" if phones[-1] in "AEIOU" else "S"))
        for word, phones in REGULAR[:300]
    ]
    odd = [("marilobu", ("P", "U", "N")), ("sodanitomo", ("D", "I"))]
    pronouncer = Pronouncer([*NAMES, *REGULAR, *possessives], odd)
    assert best(pronouncer, "marilobu's") == "P U N S"
    assert best(pronouncer, "sodanitomo\u2019s") == "D I Z"
    assert best(pronouncer, "marilobusodanitomo") == best(pronouncer, "marilobu-sodanitomo")
    assert best(pronouncer, "marilobu-sodanitomo") == "P U N D I"
    assert best(pronouncer, "bbc's").startswith("B NAME B NAME C NAME ")


@pytest.mark.parametrize(
    ("word", "like"),
    [("bàtó", "bato"), ("løma", "loma"), ("лома", "loma"), ("zaqo", "saco"), ("ＬＯma", "loma")],  # noqa: RUF001
)
def test_a_letter_that_was_never_seen_is_said_like_a_known_one(word, like):
    assert best(Pronouncer(REGULAR), word) == " ".join(by_rule(like))


def test_a_new_hangul_syllable_is_built_from_its_jamo():
    def said(word):
        return tuple(f"j{ord(c):x}" for c in unicodedata.normalize("NFD", word) if c != "\u110b")

    chance = random.Random(0)
    syllables = [chr(0xAC00 + chance.randrange(11172)) for _ in range(400)]
    truth = {word: said(word) for word in ("뷁쉛", "똠얌꿍")}
    syllables = [syllable for syllable in syllables if syllable not in "".join(truth)]
    words = ["".join(chance.sample(syllables, 3)) for _ in range(800)]
    assert share_right(Pronouncer((word, said(word)) for word in words), truth) == 1


def test_a_character_may_have_many_phones():
    sounds = {"东": "d o ng", "京": "j i ng", "大": "d a", "学": "x v e", "双": "sh u a ng"}
    words = [a + b for a in sounds for b in sounds if a + b != "双学"]
    pronouncer = Pronouncer((w, " ".join(map(sounds.get, w)).split()) for w in words)
    assert best(pronouncer, "双学") == "sh u a ng x v e"
    assert best(pronouncer, "東京") == "d o ng j i ng"


def test_capitals_that_are_letters_of_their_own_stay():
    def written(word):
        return word.replace("o", "A").replace("d", "T")

    pronouncer = Pronouncer((written(word), phones) for word, phones in REGULAR)
    assert best(pronouncer, "taTAtaTA") == "T A D O T A D O"


@pytest.mark.parametrize("numbered", [False, True])
def test_guesses_have_the_lexicon_s_position_variants(numbered):
    names = sorted({phone for _, phones in REGULAR for phone in phones})
    table = [name + mark for name in names for mark in ("_B", "_E", "_I", "_S")]

    def marked(phones):
        placed = with_positions(phones)
        return tuple(str(11 + table.index(phone)) for phone in placed) if numbered else placed

    entries = [(word, marked(phones)) for word, phones in REGULAR]
    pronouncer = Pronouncer([("!SIL", ("1" if numbered else "SIL",)), *entries])
    truth = {word: marked(by_rule(word)) for word in UNSEEN}
    assert share_right(pronouncer, truth) >= 0.98
    assert best(pronouncer, "lomi-bato") == " ".join(marked(by_rule("lomibato")))


def test_numbered_phones_without_variants_are_left_as_they_are():
    def numbered(phones):
        return tuple(str(zlib.crc32(phone.encode()) % 1000) for phone in phones)

    pronouncer = Pronouncer((word, numbered(phones)) for word, phones in REGULAR)
    assert share_right(pronouncer, {word: numbered(by_rule(word)) for word in UNSEEN}) >= 0.98


def test_what_cannot_be_said_is_left_out():
    pronouncer = Pronouncer([*REGULAR, ("3", ("T", "R", "I"))])
    words = ["ba3", "ba4", "ba&bo", "<unk>", "", "--", "'", "ba" * 5000]
    assert pronouncer.pronounce(words).keys() == {"ba3"}
    for lexicon in ([], [("a", ())], [("a", "ABCDEFGHIJ")]):
        with pytest.raises(InputError):
            Pronouncer(lexicon).pronounce(["b"])


@given(
    st.lists(st.tuples(st.text("abé'-1", max_size=4), st.text("XY", max_size=9)), max_size=5),
    st.text(max_size=6) | st.text("abB'.-1", max_size=9),
)
def test_any_word_gets_the_lexicon_s_phones_or_nothing(entries, word):
    for phones, p in (
        Pronouncer([("ab", "XY"), *entries]).pronounce([word], 3).get(word, {}).items()
    ):
        assert phones and set(phones) <= {"X", "Y"} and 0 <= p <= 1 + 1e-9


def test_a_file_s_numbers_are_told_from_its_phones(tmp_path):
    path = tmp_path / "lexicon"
    path.write_text("eux 0.5 2\npeu 1 p 2\n")
    assert read_entries(path) == [("eux", ("2",)), ("peu", ("p", "2"))]
    path.write_text("ab 11 16\nb 18\n")
    assert read_entries(path) == [("ab", ("11", "16")), ("b", ("18",))]
