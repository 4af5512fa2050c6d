"""Text in which some stretches can be said in several ways.

Such a choice is its readings, commonest first, between two marks. Choices never nest. The marks
are control characters, which are removed from the input.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice, product

CHOICE, OR = "\x01", "\x02"
RARE = "\x03"
"""In a reading that scoring accepts and that a model does not learn."""
SPELLING = "\x04"
"""In a choice of spellings for the same sounds, which a vocabulary settles."""

_CHOICE = re.compile(f"{CHOICE}(.*?){CHOICE}")
_MOST_READINGS, _MOST_LEARNED = 400, 4


@lru_cache(1 << 12)
def expansions(text: str) -> list[str]:
    """The ways to say `text`, commonest first."""
    if CHOICE not in text:
        return [text]
    pieces = [list(enumerate(piece.split(OR))) for piece in text.split(CHOICE)]
    ways = islice(product(*pieces), _MOST_READINGS)
    ranked = sorted(ways, key=lambda way: sum(rank for rank, _ in way))
    return ["".join(words for _, words in way).replace(SPELLING, "") for way in ranked]


def either(*usual: str, rare: Iterable[str] = ()) -> str:
    """A choice of readings, which may hold choices themselves."""
    return _either(usual, tuple(rare))


@lru_cache(1 << 12)
def _either(usual: tuple[str, ...], rare: tuple[str, ...]) -> str:
    ranked = [
        (place + rank, way)
        for place, text in enumerate(usual)
        for rank, way in enumerate(expansions(text))
    ]
    ways = [way for _, way in sorted(ranked, key=lambda pair: pair[0])]
    ways += [RARE + way for text in rare for way in expansions(text)]
    distinct: dict[str, str] = {}
    for way in sorted(ways, key=lambda way: RARE in way):
        words = " ".join(way.replace(RARE, "").split())
        distinct.setdefault(words, RARE * (RARE in way) + words)
    readings = list(distinct.values())[:_MOST_READINGS]
    return readings[0] if len(readings) == 1 else CHOICE + OR.join(readings) + CHOICE


def spellings(usual: str, *others: str) -> str:
    return CHOICE + SPELLING + OR.join([usual, *(RARE + other for other in others)]) + CHOICE


def letters(text: str) -> str:
    """The names of the letters, written as initials."""
    return " ".join(f"{letter}." for letter in text.upper() if letter.isalpha())


def accepted(choice: str) -> list[str]:
    """All the readings of what stands between two marks."""
    return choice.replace(RARE, "").replace(SPELLING, "").split(OR)


def learned(choice: str) -> list[str]:
    """Those of them that a model should know."""
    return [way for way in choice.replace(SPELLING, "").split(OR) if RARE not in way][
        :_MOST_LEARNED
    ]


def with_reading(text: str, rank: int = 0) -> str:
    """`text` with each choice's reading of that rank, or its first if it has fewer."""

    def pick(choice: re.Match[str]) -> str:
        readings = choice[1].split(OR)
        return readings[rank if rank < len(readings) else 0]

    return " ".join(_CHOICE.sub(pick, text).split())


def weighted(text: str) -> Iterator[tuple[str, float]]:
    """Copies of a sentence that hold every reading. Each weighs half the last, and all sum to 1."""
    copies = max((choice.count(OR) + 1 for choice in _CHOICE.findall(text)), default=1)
    for rank in range(copies):
        yield with_reading(text, rank), 2 ** (copies - 1 - rank) / (2**copies - 1)


class Turns:
    """Gives a choice another reading each time it comes: each half as often as the one before."""

    _MOST_REMEMBERED = 100_000

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def _pick(self, choice: re.Match[str]) -> str:
        if len(self._seen) > self._MOST_REMEMBERED:
            self._seen.clear()
        self._seen[choice[1]] += 1
        times, readings = self._seen[choice[1]], choice[1].split(OR)
        trailing_zeros = (times & -times).bit_length() - 1
        return readings[trailing_zeros % len(readings)]

    def say(self, text: str) -> str:
        return " ".join(_CHOICE.sub(self._pick, text).split())
