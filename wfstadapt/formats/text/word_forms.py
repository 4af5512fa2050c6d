"""A word's case and Unicode form. The vocabulary's spelling wins."""

import unicodedata
from collections.abc import Collection, Iterable
from functools import cached_property

from wfstadapt.errors import note

_DOTTED_I, _DOTLESS_I = "\u0130", "\u0131"
# What keyboards type for one another: apostrophes, hyphens, Romanian's comma and cedilla, and
# Persian's and Arabic's yeh and kaf. Joiners, soft hyphens and the tatweel only shape a word.
_ALIKE = str.maketrans(
    "\u2019\u2018\u02bc\u02bb`\u2010\u2011\u0219\u021b\u06cc\u06a9",
    "'''''--\u015f\u0163\u064a\u0643",
    "\u200c\u200d\u00ad\u0640",
)
# Greek capitals are written with no accent.
_NO_TONOS = str.maketrans(
    "\u03ac\u03ad\u03ae\u03af\u03cc\u03cd\u03ce", "\u03b1\u03b5\u03b7\u03b9\u03bf\u03c5\u03c9"
)
# About a third of Turkish words have one of its own two letters.
_TURKISH_SHARE = 0.05
_TAG_OPENINGS = "$<[#"


def is_upper_case(words: Iterable[str]) -> bool:
    """Whether a vocabulary is mostly in capitals. Tags such as `<unk>` have no say."""
    return sum(word.isupper() - word.islower() for word in words if word[:1] not in "<[#") > 0


def _is_turkish(words: Collection[str]) -> bool:
    return sum(_DOTLESS_I in w or _DOTTED_I in w for w in words) > _TURKISH_SHARE * len(words)


def _form(word: str) -> str:
    """What all the ways to write a word have in common."""
    if word.isascii() and "`" not in word:
        return word.lower()
    folded = unicodedata.normalize("NFKC", word).casefold().replace("i\u0307", "i")
    return unicodedata.normalize("NFKC", folded).translate(_ALIKE)


class Spelling:
    """Spells words as `vocabulary` does. With none, the text `sample` tells whose rules hold."""

    def __init__(self, vocabulary: Collection[str] = (), sample: str = "") -> None:
        self.known = frozenset(vocabulary)
        self._upper = is_upper_case(self.known)
        self._turkish = _is_turkish(self.known or sample.split())

    def _cased(self, word: str, turkish: bool) -> str:
        word = unicodedata.normalize("NFC", word)
        if self._upper:
            word = (word.replace("i", _DOTTED_I) if turkish else word).upper()
        else:
            # Python would lower a dotted I to two characters.
            word = (word.replace("I", _DOTLESS_I) if turkish else word).replace(_DOTTED_I, "i")
            word = word.lower()
        return unicodedata.normalize("NFC", word)

    @cached_property
    def _by_form(self) -> dict[str, str]:
        return {_form(word): word for word in sorted(self.known)}

    @cached_property
    def _by_capitals(self) -> dict[str, str]:
        return {form.translate(_NO_TONOS): word for form, word in self._by_form.items()}

    def fold(self, word: str) -> str:
        """The vocabulary's spelling of the word, or else the word in the vocabulary's case."""
        folded = self._cased(word, self._turkish)
        if folded in self.known or not self.known:
            return folded
        if word in self.known:
            return word
        other = self._cased(word, not self._turkish)
        found = self._by_form.get(_form(folded)) or self._by_form.get(_form(other))
        if not found and not word.isascii() and (self._upper or word.isupper()):
            found = self._by_capitals.get(_form(word).translate(_NO_TONOS))
        return found or folded

    def has_one_case(self) -> bool:
        fold = str.upper if self._upper else str.lower
        words = (word for word in self.known if word[0] not in _TAG_OPENINGS)
        # A vocabulary in capitals may keep the sharp s, which has no usual capital.
        others = sum(fold(word) != word.replace("\u00df", fold("\u00df")) for word in words)
        return others < len(self.known) / 100


def respellings(words: Iterable[str], known: Collection[str], name: str) -> dict[str, str]:
    """The listed `words` that `known` spells otherwise, each with that spelling, and a note.

    A new word takes the case of the known ones, if they all have one.
    """
    spelling = Spelling(known)
    unknown = {w for w in words if w not in spelling.known and w[0] not in _TAG_OPENINGS}
    if not unknown or not spelling.known:
        return {}
    one_case = spelling.has_one_case()
    folded = ((word, spelling.fold(word)) for word in sorted(unknown))
    changed = {w: new for w, new in folded if new != w and (one_case or new in spelling.known)}
    if changed:
        word, new = next(iter(changed.items()))
        note(
            f"{name}: words were put in the model's case and spelling, such as '{word}' as '{new}'"
        )
    return changed
