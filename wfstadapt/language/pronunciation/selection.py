"""Which of a text's new words are worth a pronunciation.

Each word that a decoder gains can be heard in place of another, and a typing error sounds just like
the word that was meant.
"""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

SHORT_LIST = 100
_MOST_COUNT_OF_A_TYPO = 3
# Shorter words are often one letter from another word by chance.
_SHORTEST_WITH_ANY_EDIT = 7
# Words seen once may grow the lexicon by this much, or by a short list.
_SHARE_SEEN_ONCE = 0.05
_ANY_LETTER = "\0"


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


def _patterns(word: str, step: int) -> Iterator[str]:
    """With any letter in place of one (`step` 1), or before one (0). The last tells inflections."""
    return (word[:i] + _ANY_LETTER + word[i + step :] for i in range(len(word) - step))


def likely_typos(words: Collection[str], known: Collection[str]) -> set[str]:
    typos = {word for word in words if len(word) > 2 and any(w in known for w in _slips(word))}
    # A possessive is one letter from a plural.
    long = [word for word in words if len(word) >= _SHORTEST_WITH_ANY_EDIT and "'" not in word]
    asked = {pattern for word in long for step in (0, 1) for pattern in _patterns(word, step)}
    matched = asked.intersection(
        pattern
        for word in known
        if len(word) >= _SHORTEST_WITH_ANY_EDIT
        for pattern in _patterns(word, 1)
    )
    for word in long:
        shorter = (word[:i] + word[i + 1 :] for i in range(len(word) - 1))
        if any(w in known for w in shorter) or matched & {*_patterns(word, 0), *_patterns(word, 1)}:
            typos.add(word)
    return typos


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
    typos = likely_typos(counts.keys() - common, common.union(known))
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
