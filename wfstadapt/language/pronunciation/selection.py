"""Which of a text's new words are worth a pronunciation.

Each word that a decoder gains can be heard in place of another, and a typing error sounds just like
the word that was meant.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import NamedTuple

SHORT_LIST = 100
_MOST_COUNT_OF_A_TYPO = 3
# Shorter words are often one letter from another word by chance.
_SHORTEST_WITH_ANY_EDIT = 7
# Words seen once may grow the lexicon by this much, or by a short list.
_SHARE_SEEN_ONCE = 0.05
_MOST_LETTERS = 40
_INFLECTIONS = 8
_SOUND_ALIKE = ("aeiouy", "cks", "sz")
_KEYS = {
    key: complex(column + row / 2, row)
    for row, keys in enumerate(("qwertyuiop", "asdfghjkl", "zxcvbnm"))
    for column, key in enumerate(keys)
}


class Selection(NamedTuple):
    words: list[str]
    typos: list[str]
    seen_once: list[str]
    """Those for which there was no room."""


def _slips(word: str) -> Iterator[str]:
    """What was meant if two letters were swapped, or one was doubled or not doubled."""
    for i in range(1, len(word)):
        yield word[: i - 1] + word[i] + word[i - 1] + word[i + 1 :]
        yield word[:i] + word[i + 1 :] if word[i - 1] == word[i] else word[:i] + word[i - 1 :]


@cache
def _are_confused(typed: str, meant: str) -> bool:
    """Neighbouring keys, or letters that sound alike. Of other keyboards nothing is known."""
    typed, meant = typed.lower(), meant.lower()
    if typed not in _KEYS or meant not in _KEYS:
        return True
    is_near = abs(_KEYS[typed] - _KEYS[meant]) < 1.2
    return is_near or any(typed in alike and meant in alike for alike in _SOUND_ALIKE)


def _edits(word: str, letters: Collection[str]) -> Iterator[str]:
    """What was meant if a letter is missing, stray or wrong.

    Few people miss the first, and the last tells inflections.
    """
    for i in range(1, len(word)):
        yield from (word[:i] + letter + word[i:] for letter in letters)
    for i in range(1, len(word) - 1):
        if any(_are_confused(word[i], beside) for beside in (word[i - 1], word[i + 1])):
            yield word[:i] + word[i + 1 :]
        yield from (word[:i] + c + word[i + 1 :] for c in letters if _are_confused(word[i], c))


def _endings(word: str, known: Collection[str]) -> Iterator[str]:
    """What follows a known stem in it."""
    return (word[-n:] for n in (1, 2, 3) if len(word) > n + 3 and word[:-n] in known)


def likely_typos(counts: Mapping[str, int | None], known: Collection[str]) -> set[str]:
    """Those of the rare words that are a slip from a known word, or an edit if seen only once."""
    letters = [letter for letter, _ in Counter("".join(known)).most_common(_MOST_LETTERS)]
    endings = Counter(ending for word in known for ending in _endings(word, known))
    inflections = {ending for ending, _ in endings.most_common(_INFLECTIONS)}

    def is_typo(word: str) -> bool:
        if len(word) > 2 and any(meant in known for meant in _slips(word)):
            return True
        # A possessive is one letter from a plural.
        if len(word) < _SHORTEST_WITH_ANY_EDIT or "'" in word or (counts[word] or 1) > 1:
            return False
        is_inflected = not inflections.isdisjoint(_endings(word, known))
        return not is_inflected and any(meant in known for meant in _edits(word, letters))

    return set(filter(is_typo, counts))


def select_words(counts: Mapping[str, int | None], known: Collection[str]) -> Selection:
    """`counts` has the words that the lexicon lacks, the commonest first; `known` is its own.

    A short list is taken whole. From a longer one, rare words that look like typing errors are
    left out, and of those seen once only the longest are taken, which are the hardest to mishear.
    """
    if len(counts) <= SHORT_LIST:
        return Selection(list(counts), [], [])
    counted = {word: count for word, count in counts.items() if count is not None}
    # A model's words have no counts, but the likeliest come first.
    common = set() if counted else set(islice(counts, SHORT_LIST))
    common |= {word for word, count in counted.items() if count > _MOST_COUNT_OF_A_TYPO}
    rare = {word: count for word, count in counts.items() if word not in common}
    typos = likely_typos(rare, common.union(known))
    once = [word for word, count in counted.items() if count <= 1 and word not in typos]
    room = max(SHORT_LIST, int(_SHARE_SEEN_ONCE * len(known)))
    if max(counted.values(), default=0) <= 1:
        # Running text repeats some of its new words, so this is a list.
        room = len(once)
    left = set(sorted(once, key=len, reverse=True)[room:])
    return Selection(
        [word for word in counts if word not in typos and word not in left],
        [word for word in counts if word in typos],
        [word for word in once if word in left],
    )
