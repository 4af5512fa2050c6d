import pytest
from lexicons import made_up_words

from wfstadapt.language.pronunciation.selection import SHORT_LIST, likely_typos, select_words

KNOWN = {"the", "address", "apartment", "apartments", "cat"}
RARE = made_up_words(400)


@pytest.mark.parametrize("word", ["teh", "catt", "adress", "aprtment", "apartmemt", "apartmernt"])
def test_typing_errors(word):
    assert likely_typos({word: 1}, KNOWN) == {word}


@pytest.mark.parametrize("word", ["cot", "cats", "addressa", "apartment's", "department"])
def test_short_neighbours_and_inflections_are_words(word):
    assert not likely_typos({word: 1}, KNOWN)


def test_a_short_list_is_taken_whole():
    counts = dict.fromkeys(["teh", *RARE[: SHORT_LIST - 1]], 1)
    assert select_words(counts, KNOWN).words == list(counts)


def test_a_text_s_rare_words_do_not_flood_the_lexicon():
    counts = {"zyrtec": 9, "adress": 8, "zytrec": 2, "oslo": 2, "teh": 1} | dict.fromkeys(RARE, 1)
    words, typos, seen_once = select_words(counts, KNOWN)
    assert words[:3] == ["zyrtec", "adress", "oslo"] and typos == ["zytrec", "teh"]
    assert len(words[3:]) == SHORT_LIST and sorted(words[3:] + seen_once) == sorted(RARE)
    assert min(map(len, words[3:])) >= max(map(len, seen_once))


@pytest.mark.parametrize("count", [None, 1])
def test_a_long_list_or_a_model_s_words_lose_only_typing_errors(count):
    names = [f"{word}-{i}" for i, word in enumerate(RARE)]
    assert select_words(dict.fromkeys([*names, "teh"], count), KNOWN) == (names, ["teh"], [])


def test_real_words_near_known_ones_are_spared():
    known = {"rookery", "hayward", "waken", "weakened", "weaken", "apartment"}
    counts = {"cookery": 1, "halward": 1, "wakened": 1, "aprtment": 2, "apartmet": 1}
    assert likely_typos(counts, known) == {"apartmet"}
