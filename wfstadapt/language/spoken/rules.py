"""Rules that say a written form, and running them over a sentence."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from wfstadapt.language.spoken.memo import Memo

Match = re.Match[str]
Say = Callable[[Match], str | None]
"""Gives the spoken text for a match, or None to leave it to later rules."""

_PIECE = re.compile(r"[^\W\d_]+(?:'[^\W\d_]+)*|\d+|.")
_BETWEEN_WORDS = re.compile("[(\"'\u2014-]")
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
    before = match.string[max(match.start() - _CONTEXT, 0) : match.start()].rstrip(" -")
    return _BETWEEN_WORDS.split(before.rpartition(" ")[2])[-1]


def word_after(match: Match) -> str:
    """Empty if punctuation comes first."""
    found = _NEXT_WORD.match(match.string, match.end())
    return found[1] if found else ""


class Scanner:
    """Tries the rules in order, from left to right, in the tokens that `trigger` is found in.

    Each rule comes with a pattern for the characters that it can start at. `gap` parts what the
    rules say from the text around it.
    """

    def __init__(self, rules: Sequence[tuple[str, Rule]], trigger: str, gap: str = " ") -> None:
        self._gap = gap
        self._starting_at = Memo(lambda c: [rule for first, rule in rules if re.match(first, c)])
        self._is_special = Memo(re.compile(trigger).search).__getitem__

    def _at(self, text: str, place: int) -> tuple[str | None, int]:
        for rule in self._starting_at[text[place]]:
            if (found := rule.pattern.match(text, place)) and (said := rule.say(found)) is not None:
                return said, found.end()
        piece = _PIECE.match(text, place)
        return None, piece.end() if piece else place + 1

    def say(self, text: str) -> str:
        pieces, copied, place, end = [], 0, 0, 0
        padded = f" {text} "
        for token in filter(self._is_special, text.split(" ")):
            start = padded.index(f" {token} ", end)
            place, end = max(place, start), start + len(token)
            while place < end:
                said, reached = self._at(text, place)
                if said is not None:
                    pieces += [text[copied:place], said]
                    copied = reached
                place = reached
        return self._gap.join([*pieces, text[copied:]])
