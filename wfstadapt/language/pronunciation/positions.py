"""Kaldi's variants of a phone for the beginning, end and inside of a word, and for a whole word.

They are taken off before learning and put back on the guesses, so that parts of words can be joined
and each guess begins and ends as a word must.
"""

from collections import Counter
from collections.abc import Sequence

from wfstadapt.language.pronunciation.entries import Phones

# Kaldi numbers the variants of a phone in this order.
_MARKS = ("_B", "_E", "_I", "_S")
_BEGIN, _END, _INSIDE, _SINGLE = range(4)
# The phones of silence and noise are numbered out of step with the rest.
_MOST_PHONES = 0.75


def _places(length: int) -> list[int]:
    return [_SINGLE] if length == 1 else [_BEGIN, *[_INSIDE] * (length - 2), _END]


def _bases(seen: set[tuple[str, int]]) -> dict[str, str]:
    """The phone that each is a variant of, given where it was seen. Empty if they are none."""
    named = {phone: phone[:-2] for phone, _ in seen if phone.endswith(_MARKS)}
    if len(named) >= _MOST_PHONES * len(phones := {phone for phone, _ in seen}):
        return named
    if len(phones) < len(seen) or not all(phone.isdecimal() for phone in phones):
        return {}
    firsts = {phone: int(phone) - place for phone, place in seen}
    in_step = max(Counter(first % len(_MARKS) for first in firsts.values()).values())
    return {p: str(first) for p, first in firsts.items() if in_step >= _MOST_PHONES * len(phones)}


class Positions:
    """Those of a lexicon whose phones are like `AA_B`, or are their numbers in phones.txt."""

    def __init__(self, pronunciations: Sequence[Phones]) -> None:
        longer = [phones for phones in pronunciations if len(phones) > 1]
        by_place = {
            _BEGIN: {phones[0] for phones in longer},
            _END: {phones[-1] for phones in longer},
            _INSIDE: {phone for phones in longer for phone in phones[1:-1]},
            _SINGLE: {phones[0] for phones in pronunciations if len(phones) == 1},
        }
        self.seen = set().union(*by_place.values())
        self._bases = _bases({(p, place) for place, phones in by_place.items() for p in phones})
        self._numbered = all(phone.isdecimal() for phone in self.seen)

    def without(self, phones: Phones) -> Phones:
        return tuple(map(self._bases.get, phones, phones)) if self._bases else phones

    def restored(self, phones: Phones) -> Phones:
        if not self._bases:
            return phones
        placed = zip(phones, _places(len(phones)), strict=True)
        return tuple(str(int(p) + i) if self._numbered else p + _MARKS[i] for p, i in placed)
