"""Made-up languages whose spelling follows known rules, and a cache folder for what is learned."""

import random
import re

import pytest

_RULES = {"sh": "SH", "ce": "S E", "ci": "S I", "c": "K", "x": "K S", "e$": ""}
_ONSETS = [*"bcdlmnprstx", "sh"]


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache/wfstadapt/pronunciation"


def by_rule(word):
    """With a digraph, a letter of two phones, a silent one, and one that depends on the next."""
    pieces = re.findall(r"sh|c[ei]|e\$|[^$]", word + "$")
    return tuple(" ".join(_RULES.get(piece, piece.upper()) for piece in pieces).split())


def made_up_words(count, seed=0):
    chance, words = random.Random(seed), {}
    while len(words) < count:
        syllables = chance.randint(2, 4)
        word = "".join(chance.choice(_ONSETS) + chance.choice("aeiou") for _ in range(syllables))
        words[word] = None
    return list(words)


def regular_lexicon(count=1500):
    return [(word, by_rule(word)) for word in made_up_words(count)]
