"""Spelling a lexicon's phones as a lang folder does."""

import re
from collections.abc import Iterable, Sequence

POSITIONS = {"_B": "begin", "_E": "end", "_I": "internal", "_S": "singleton"}
_STRESS = re.compile(r"(?<=[A-Za-z])[012]$|^[ˈˌ](?=.)")


def with_positions(phones: Sequence[str]) -> tuple[str, ...]:
    marks = ["_S"] if len(phones) == 1 else ["_B", *["_I"] * (len(phones) - 2), "_E"]
    return tuple(phone + mark for phone, mark in zip(phones, marks, strict=True))


class UnknownPhone(Exception):
    """Its argument is the phone as the lexicon has it."""


class PhoneSet:
    """The phones of a phones.txt, without their position marks."""

    def __init__(self, symbols: Iterable[str]) -> None:
        self._symbols = {s for s in symbols if s != "<eps>" and not s.startswith("#")}
        marked = {s[:-2] for s in self._symbols if s[-2:] in POSITIONS}
        placed = {p for p in marked if all(p + mark in self._symbols for mark in POSITIONS)}
        self.by_position = bool(placed)
        self.names = placed or self._symbols
        self._by_lower_case = {name.lower(): name for name in sorted(self.names)}
        if len(self._by_lower_case) < len(self.names):
            # Case tells phones apart, as in SAMPA, so it cannot be mended.
            self._by_lower_case = {}

    def _find(self, spellings: Iterable[str]) -> str | None:
        for spelling in spellings:
            name = spelling if spelling in self.names else self._by_lower_case.get(spelling.lower())
            if name:
                return name
        return None

    def _name(self, phone: str, stressed_before: bool) -> str:
        unplaced = phone[:-2] if phone[-2:] in POSITIONS else phone
        bare = _STRESS.sub("", unplaced)
        # Where the set has stress and the lexicon none, the first vowel takes it.
        guesses = "01" if stressed_before or unplaced.endswith("0") else "10"
        stressed = [bare + mark for mark in guesses] if not self._has_tones(bare) else []
        if name := self._find([phone, unplaced, bare, *stressed]):
            return name
        raise UnknownPhone(phone)

    def _has_tones(self, phone: str) -> bool:
        """A tone is part of the word, and cannot be guessed as stress can."""
        return self._find([phone + "3", phone + "4"]) is not None

    def spell(self, phones: Sequence[str]) -> tuple[str, ...]:
        """As phones.txt has them: in its case, and with stress and position marks if it has any."""
        names: list[str] = []
        for phone in phones:
            known = phone in self.names
            names.append(phone if known else self._name(phone, any(n[-1] == "1" for n in names)))
        return with_positions(names) if self.by_position else tuple(names)

    def unplaced(self, symbols: Iterable[str]) -> tuple[str, ...]:
        """Without the position marks that `spell` adds."""
        return tuple(s[:-2] if s not in self.names and s[-2:] in POSITIONS else s for s in symbols)
