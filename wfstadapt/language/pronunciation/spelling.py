"""From a written word to letters that the lexicon has: case, accents, parts, and other scripts."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from itertools import chain, groupby

from anyascii import anyascii

_MARKER = re.compile(r"<.+>|\[.+\]|\{.+\}|![A-Z]+|!sil|\+\+.+\+\+")
_APOSTROPHES = str.maketrans(dict.fromkeys("\u2018\u2019\u02bc\u00b4", "'"))
# Unicode calls these punctuation, but they are said.
_SPOKEN_SIGNS = "#%&@"
# For a small lexicon, or another script: the letters to try where one of these has no like.
_SIMILAR = {
    **{"c": ["k", "s"], "f": ["v", "p"], "g": ["k"], "h": ["k"], "j": ["y", "i"]},
    **{"k": ["c", "g"], "l": ["r"], "q": ["k", "c"], "r": ["l"], "v": ["w", "f", "b"]},
    **{"w": ["v", "u"], "x": ["ks", "cs", "s"], "y": ["i"], "z": ["s"]},
}
_WORDS_LOOKED_AT = 5000
# With more words like `kitAb`, capitals are letters of their own, as in Buckwalter's Arabic.
_MIXED_CASE_SHARE = 0.2
# With more words like `ni3hao3`, that digit or sign is a letter.
_LETTER_SHARE = 0.02


def is_marker(word: str) -> bool:
    """Whether it is like `<unk>`, `[noise]` or `!SIL`, whose letters are not said."""
    return _MARKER.fullmatch(word) is not None


def _case_parts(word: str) -> list[str]:
    """`PostgreSQL` is `Postgre` and `SQL`."""
    cuts = [i for i in range(1, len(word)) if word[i - 1].islower() and word[i].isupper()]
    return [word[begin:end] for begin, end in zip([0, *cuts], [*cuts, None], strict=True)]


class Spelling:
    """What counts as a letter in the lexicon that has these words."""

    def __init__(self, words: Sequence[str]) -> None:
        some = words[:: len(words) // _WORDS_LOOKED_AT + 1]
        mixed = sum(len(_case_parts(word)) > 1 for word in some)
        self._keeps_case = mixed > max(_MIXED_CASE_SHARE * len(some), 10)
        counts = Counter(chain.from_iterable(map(set, some)))
        common = {c for c, count in counts.items() if count > _LETTER_SHARE * len(some)}
        self._letters = common - set("-_.") | {"'"}

    def of(self, word: str) -> str:
        """In lower case, with accents apart from their letters and Hangul as its jamo."""
        if not word.isascii():
            word = unicodedata.normalize("NFKD", word.translate(_APOSTROPHES))
        return word if self._keeps_case else word.lower()

    def _kind(self, character: str) -> str:
        category = unicodedata.category(character)
        if category[0] in "LM" or category == "Cf" or character in self._letters:
            return "letter"
        return "gap" if category[0] in "PZ" and character not in _SPOKEN_SIGNS else category

    def parts(self, word: str) -> list[str]:
        """Its runs of letters, of digits and of signs, as written. Punctuation only parts them."""
        runs = groupby(word.translate(_APOSTROPHES), self._kind)
        parts = [part for kind, run in runs if kind != "gap" and (part := "".join(run)).strip("'")]
        return parts if self._keeps_case else [p for part in parts for p in _case_parts(part)]

    def is_letters(self, part: str) -> bool:
        return self._kind(part[0]) == "letter"


class StandIns:
    """For a letter that the model never saw, known ones that are romanised alike."""

    def __init__(self, letters: Collection[str]) -> None:
        self._letters = letters
        self._by_romanization = defaultdict(list)
        for letter in filter(str.isalpha, letters):
            self._by_romanization[anyascii(letter).lower()].append(letter)

    def _like(self, letter: str, romanization: str) -> str:
        # Neighbours in Unicode are of one kind, such as the jamo that end a syllable.
        alike = self._by_romanization.get(romanization, ())
        return min(alike, key=lambda known: abs(ord(known) - ord(letter)), default="")

    def _similar(self, letter: str, roman: str) -> str:
        ways = ([self._like(letter, c) for c in way] for way in [roman, *_SIMILAR.get(roman, ())])
        return "".join(next(filter(all, ways), ()))

    def _for(self, letter: str) -> str | None:
        if letter in self._letters:
            return letter
        if letter == "'" or unicodedata.category(letter) in ("Mn", "Me", "Cf", "Lm"):
            return ""
        romanization = "".join(filter(str.isalpha, anyascii(letter).lower()))
        if not romanization:
            return None
        if whole := self._like(letter, romanization):
            return whole
        pieces = [self._similar(letter, piece) for piece in romanization]
        return "".join(pieces) if all(pieces) else None

    def respelled(self, spelling: str) -> str:
        """In known letters, or empty if one has no stand-in. Unknown accents are dropped."""
        letters = list(map(self._for, spelling))
        return "" if None in letters else "".join(filter(None, letters))
