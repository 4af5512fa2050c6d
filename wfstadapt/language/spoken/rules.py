"""Rules that say a written form, and running them over a sentence."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

Match = re.Match[str]
Say = Callable[[Match], str | None]
"""Gives the spoken text for a match, or None to leave it to later rules."""

_TOKEN = re.compile(r"\S+")
_PIECE = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*|\d+|.")
_LAST_WORD = re.compile(r"(?:^|[\s(\"'-])([^\s(\"'-]*)[ -]?$")
_NEXT_WORD = re.compile(r"[ -]?([\w']*)")
_CONTEXT = 24


@dataclass(frozen=True)
class Rule:
    pattern: re.Pattern[str]
    say: Say


def rule(pattern: str, flags: int = 0) -> Callable[[Say], Rule]:
    return lambda say: Rule(re.compile(pattern, flags), say)


def any_of(forms: Iterable[str]) -> str:
    """A pattern that prefers the longest."""
    return "(?:" + "|".join(map(re.escape, sorted(forms, key=lambda f: (-len(f), f)))) + ")"


def table(text: str) -> dict[str, str]:
    """From entries `key key: value`, with semicolons between them."""
    entries = (entry.partition(":") for entry in text.split(";"))
    return {key: " ".join(value.split()) for keys, _, value in entries for key in keys.split()}


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


def word_before(match: Match) -> str:
    """With the punctuation that follows it."""
    found = _LAST_WORD.search(match.string[max(match.start() - _CONTEXT, 0) : match.start()])
    return found[1] if found else ""


def word_after(match: Match) -> str:
    """Empty if punctuation comes first."""
    found = _NEXT_WORD.match(match.string, match.end())
    return found[1] if found else ""


class Scanner:
    """Tries the rules in order, from left to right, in the tokens that `trigger` is found in."""

    def __init__(self, rules: Sequence[Rule], trigger: str, gap: str = " ") -> None:
        self._gap = gap
        self._rules = [(rule.pattern.match, rule.say) for rule in rules]
        search = re.compile(trigger).search
        self._is_special = lru_cache(1 << 17)(lambda token: search(token) is not None)

    def _at(self, text: str, place: int) -> tuple[str | None, int]:
        for match, say in self._rules:
            if (found := match(text, place)) and (spoken := say(found)) is not None:
                return spoken, found.end()
        piece = _PIECE.match(text, place)
        return None, piece.end() if piece else place + 1

    def say(self, text: str) -> str:
        if not any(map(self._is_special, text.split())):
            return text
        pieces, copied, place = [], 0, 0
        for token in _TOKEN.finditer(text):
            if not self._is_special(token[0]):
                continue
            place = max(place, token.start())
            while place < token.end():
                spoken, end = self._at(text, place)
                if spoken is not None:
                    pieces += [text[copied:place], spoken]
                    copied = end
                place = end
        return self._gap.join([*pieces, text[copied:]])
