"""Pronunciations built from known words: a stem with an ending, or a compound of two.

An n-gram model forgets a long stem, and never learns an irregular one. Which endings leave a stem
as it is, and how they sound after each phone, is counted in the lexicon.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from wfstadapt.language.pronunciation.entries import Guesses, Lexicon, Phones, equally, joined

_LONGEST_ENDING = 4
_SHORTEST_STEM = 4
_SHORTEST_PART = 3
# No ending is trusted more than this, however regular.
_MOST_ODDS = 20
# The weights are beside the joint model's guesses, which have 1 in all.
_ENDING_WEIGHT = 0.1
_COMPOUND_WEIGHT = 0.05
_CLITIC_WEIGHT = 5.0
_MOST_COMPOUNDS = 4
_ANY_PHONE = ""


def clitic_stem(spelling: str) -> str:
    """`mcfee` of `mcfee's`, or empty."""
    stem, _, clitic = spelling.rpartition("'")
    return stem if len(stem) > 1 and len(clitic) <= 2 and "'" not in stem else ""


class Stems:
    def __init__(self, lexicon: Lexicon, examples: Iterable[str]) -> None:
        """The endings are learned from the spellings in `examples`."""
        self._lexicon = lexicon
        # By the stem's last phone and the ending. None counts the words in which the stem changed.
        self._endings: dict[tuple[str, str], Counter[Phones | None]] = defaultdict(Counter)
        for word in examples:
            for stem, ending in self._splits(word):
                for head in lexicon[stem]:
                    kept = (p[len(head) :] for p in lexicon[word] if p[: len(head)] == head)
                    tail = next(kept, None)
                    for last in (head[-1], _ANY_PHONE):
                        self._endings[last, ending][tail] += 1

    def _splits(self, word: str) -> Iterator[tuple[str, str]]:
        for cut in range(max(len(word) - _LONGEST_ENDING, _SHORTEST_STEM), len(word)):
            if word[:cut] in self._lexicon:
                yield word[:cut], word[cut:]

    def _with_ending(self, heads: Guesses, ending: str) -> Iterator[tuple[Phones, float]]:
        """Each with the odds that the stem stays as it is, shared among its forms."""
        for head, probability in heads.items():
            # A lexicon with no possessives may still have plurals.
            keys = product((head[-1], _ANY_PHONE), (ending, ending.lstrip("'")))
            tails = next(filter(None, map(self._endings.get, keys)), Counter())
            against = tails[None] + 1 + tails.total() / _MOST_ODDS
            for tail, count in tails.items():
                if tail is not None:
                    yield head + tail, probability * count / against

    def proposals(self, word: str) -> Iterator[tuple[Phones, float]]:
        """Pronunciations of a word that the lexicon lacks, each with a weight."""
        for stem, ending in self._splits(word):
            for phones, odds in self._with_ending(equally(self._lexicon[stem]), ending):
                yield phones, _ENDING_WEIGHT * odds
        for cut in range(_SHORTEST_PART, len(word) - _SHORTEST_PART + 1):
            heads, tails = self._lexicon.get(word[:cut]), self._lexicon.get(word[cut:])
            if heads and tails:
                weight = _COMPOUND_WEIGHT * (min(cut, len(word) - cut) - _SHORTEST_PART + 1) ** 2
                compounds = joined(equally(heads), equally(tails), _MOST_COMPOUNDS)
                yield from ((phones, weight * share) for phones, share in compounds.items())

    def with_clitic(self, heads: Guesses, clitic: str) -> Iterator[tuple[Phones, float]]:
        """The same for a stem that is said in these ways, be it known or guessed."""
        for phones, odds in self._with_ending(heads, clitic):
            yield phones, _CLITIC_WEIGHT * odds
