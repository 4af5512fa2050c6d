"""Words that are said letter by letter. The lexicon's one-letter words give the letters' names."""

from collections import Counter
from itertools import chain, product
from statistics import median

from wfstadapt.language.pronunciation.entries import Entry, Lexicon, Phones

_LONGEST = 6
# New words are acronyms more often than a dictionary's are, and more so if written in capitals.
_ODDS_IF_NEW = 3
_ODDS_IF_CAPITALS = 100


def _possible_names(lexicon: Lexicon) -> dict[str, list[Phones]]:
    """CMUdict has `a.` for the name, and `a` for the article too."""
    letters = [word for word in lexicon if len(word) == 1 and word.upper() != word]
    names = {letter: list(lexicon.get(f"{letter}.", lexicon[letter])) for letter in letters}
    # A lexicon may give each letter its sound, which is no name.
    named = names and median(max(map(len, variants)) for variants in names.values()) > 1
    return names if named else {}


class Acronyms:
    def __init__(self, lexicon: Lexicon) -> None:
        names = _possible_names(lexicon)
        self.entries: set[Entry] = set()
        """Those of the lexicon, which would teach the joint model wrong sounds."""
        uses = Counter[tuple[str, Phones]]()
        for word, variants in lexicon.items():
            if not (1 < len(word) <= _LONGEST and all(letter in names for letter in word)):
                continue
            for said in product(*(names[letter][:3] for letter in word)):
                if (phones := tuple(chain.from_iterable(said))) in variants:
                    self.entries.add((word, phones))
                    uses.update(zip(word, said, strict=True))
        # With nothing to go by, the last: a lexicon lists the commoner use, as a word, first.
        self.names = {c: max(names[c][::-1], key=lambda name: uses[c, name]) for c in names}
        self._lengths, self._words = Counter(len(word) for word, _ in self.entries), len(lexicon)

    def spelled(self, spelling: str, in_capitals: bool) -> tuple[Phones, float] | None:
        """Its letters' names, and the probability that a new word is this acronym."""
        if len(spelling) > _LONGEST or not all(letter in self.names for letter in spelling):
            return None
        share = (self._lengths[len(spelling)] + 1) / self._words
        odds = _ODDS_IF_NEW * (_ODDS_IF_CAPITALS if in_capitals else 1)
        phones = tuple(chain.from_iterable(self.names[letter] for letter in spelling))
        return phones, odds * share * max(len(self.names), 26) ** -len(spelling)
