"""Spoken words in the spelling of a recogniser's vocabulary, or in plain lower case."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np

from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.language.spoken.memo import Memo
from wfstadapt.language.spoken.rules import table, word_set
from wfstadapt.language.spoken.segmentation import UNSPACED, Segmenter
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import EOS, MISSING

BREAK = "\u2027"
"""Joins pieces that are one word, unless the model knows only the pieces."""

_TAG = re.compile(r"(</?[^\W\d][\w-]*>|\[[^\W\d][\w'/-]*\])")
_INITIALS = re.compile(r"(?:[^\W\d_]\._?)+[^\W\d_](?=\.?(?:'?s)?$)")
_ACRONYM = re.compile(r"([A-Z]{2,6})('?s)?")
_ALSO_WORDS = word_set("us it am")
_SHORT_WORDS = word_set(
    "A AN THE AND BUT FOR NOT YOU ALL ARE WAS HIS HER OUR NEW OLD ONE TWO OF TO IN ON AT BY IS MY "
    "NO WE HE BE DO GO UP SO OR AS IF PRO MAX GEN AIR TOP"
)
_CLIPPED = word_set("em tis twas twere twill cause til till bout round n neath")
_ONE_WORD = word_set("to-day to-morrow to-night good-bye e-mail e-mails co-operate co-operation")
_LETTERS = str.maketrans(
    table("ł: l; Ł: L; ø: o; Ø: O; æ: ae; Æ: Ae; œ: oe; Œ: Oe; ß: ss; đ ð: d; þ: th; \u0131: i")
)


def is_said_as_letters(capitals: str, is_acronym: bool = True) -> bool:
    """A guess from the spelling: `SEC` and `HDMI` are, and `NASA` is not."""
    if not re.search("[AEIOUY]", capitals):
        return True
    if not is_acronym or capitals in _SHORT_WORDS:
        return False
    is_awkward = re.search("^(?!S[CPT]R|[CPST]H[RL]|SCH)[^AEIOUY]{3}|[^AEIOUY]{4}", capitals)
    return len(capitals) <= 3 or (len(capitals) <= 5 and is_awkward is not None)


@cache
def _kept(character: str) -> str:
    is_inside = character in f"'-.\u00b7\u05f3\u05f4\u200c\u200d{BREAK}"
    category = unicodedata.category(character)
    return character if is_inside or category[0] in "LM" or category in ("Nd", "Nl") else " "


def _unaccented(word: str) -> str:
    plain = unicodedata.normalize("NFD", word.translate(_LETTERS))
    plain = "".join(letter for letter in plain if not unicodedata.combining(letter))
    return plain if plain.isascii() else word


class Speller:
    """Where several spellings are possible, the model's likeliest wins.

    `english` drops the accents of words that the model does not know with them. `keep_tags` keeps
    such as `<unk>` even if it does not know them.
    """

    def __init__(self, model: LanguageModel | None, english: bool, keep_tags: bool = False) -> None:
        self._model, self._english, self._keep_tags = model, english, keep_tags
        self.known = frozenset(model.vocabulary.words[EOS + 1 :] if model else ())
        self._fold = Normalizer(self.known).fold_case
        self._segmenter = Segmenter(model, self.known) if model else None
        self._remembered = Memo(self._token).__getitem__

    def spell(self, text: str) -> str:
        return " ".join(filter(None, map(self._remembered, text.split())))

    @cached_property
    def _by_folded(self) -> dict[str, list[str]]:
        words: dict[str, list[str]] = {}
        for word in sorted(self.known):
            words.setdefault(word.casefold(), []).append(word)
        return words

    def _log10(self, text: str) -> float:
        """With no history, which a missing word brings about."""
        assert self._model is not None
        tokens = np.array([MISSING, *self._model.vocabulary.ids(text.split()), EOS], np.int32)
        return float(self._model.token_log10(tokens)[1:-1].sum())

    def likeliest(self, candidates: Iterable[str]) -> str | None:
        """Of those whose words are all known."""
        known = [text for text in candidates if text and self.known.issuperset(text.split())]
        return max(known, key=self._log10) if len(set(known)) > 1 else next(iter(known), None)

    def forms(self, word: str) -> list[str]:
        """The model's words that differ from this one only in case."""
        if not self.known:
            return []
        turkish = word.replace("I", "\u0131").replace("\u0130", "i")
        for key in (self._fold(word).casefold(), turkish.casefold()):
            if found := self._by_folded.get(key):
                same = [form for form in found if form.lower() == word.lower()]
                return same or found
        return []

    def _known(self, word: str) -> str | None:
        forms = self.forms(word)
        # A capital may only start a sentence, but lower case and inner capitals are meant.
        return word if word in forms and not word.istitle() else self.likeliest(forms)

    @cached_property
    def _letters_have_stops(self) -> bool:
        pairs = [(self.forms(f"{letter}."), self.forms(letter)) for letter in "bcdfgp"]
        return sum((self.likeliest([*a, *b]) or "").endswith(".") for a, b in pairs) > 3

    def _letter(self, letter: str, ending: str = "") -> str:
        stops = (".", "") if self._letters_have_stops else ("", ".")
        endings = ("'s", "s") if ending else ("",)
        forms = (self._known(letter + stop + end) for end in endings for stop in stops)
        return next(filter(None, forms), self._fold(letter + endings[0]))

    def _acronym(self, name: str, ending: str, may_join: bool) -> tuple[str | None, str]:
        """The model's one word for it, if any, and its letters."""
        wholes = [".".join(name) + ".", ".".join(name), "._".join(name) + ".", *[name] * may_join]
        forms = [form for whole in wholes for form in self.forms(whole + ending)]
        spelled = " ".join([*map(self._letter, name[:-1]), self._letter(name[-1], ending)])
        return self.likeliest([*forms, spelled]) if forms else None, spelled

    def _capitals(self, name: str, ending: str) -> str | None:
        is_also_word = self._english and name in ("US", "IT") and not ending
        if not is_also_word and (whole := self._known(name + ending)):
            return whole
        whole, spelled = self._acronym(name, ending, may_join=False)
        if whole or is_also_word:
            return whole or spelled
        is_spelled = is_said_as_letters(name) and not self.forms(name)
        return spelled if is_spelled and self.likeliest([spelled]) else None

    def _plain(self, word: str) -> str:
        """A word with no hyphen or stop in it."""
        if word in self.known and word.islower():
            return word
        if (acronym := _ACRONYM.fullmatch(word)) and (
            said := self._capitals(acronym[1], acronym[2] or "")
        ):
            return said
        if re.fullmatch("[B-HJ-Z]('s)?", word):
            return self._letter(word[0], word[1:])
        if known := self._known(word):
            return known
        if self._segmenter and UNSPACED.search(word):
            split = self._segmenter.split
            pieces = enumerate(UNSPACED.split(word))
            return " ".join(" ".join(split(p)) if i % 2 else self.spell(p) for i, p in pieces if p)
        if not self._english and "'" in word:
            start, _, rest = word.partition("'")
            if (article := self._known(start + "'")) and rest:
                return f"{article} {self._plain(rest)}"
        if self._english and not word.isascii() and (plain := _unaccented(word)) != word:
            return self._plain(plain)
        return self._fold(word)

    def _compound(self, word: str) -> str:
        parts = [part for part in word.split("-") if part]
        if len(parts) > 2 and all(len(part) == 1 for part in parts):
            return " ".join(map(self._letter, parts))
        split, joined = " ".join(filter(None, map(self._word, parts))), "".join(parts)
        # A stammer (`w-we`) or an initial (`A-list`) makes no new word.
        is_stammer = parts[1].lower().startswith(parts[0].lower()) and len(parts[0]) < 3
        may_join = not is_stammer and (len(parts[-1]) > 1 or parts[-1].islower())
        best = self.likeliest([split, *self.forms(word), *self.forms(joined) * may_join])
        is_one_word = self._english and word.lower().removesuffix("'s") in _ONE_WORD
        return best or (self._plain(joined) if is_one_word else split)

    def _word(self, text: str) -> str:
        """Letters, with any apostrophes, hyphens and stops among and around them."""
        word = text.strip(f"'-.\u00b7\u200c\u200d{BREAK}")
        if not word:
            return ""
        before, _, after = text.partition(word)
        if initials := _INITIALS.match(word):
            name, ending = re.sub("[._]", "", initials[0]), word[initials.end() :].lstrip(".")
            may_join = name.lower() not in _ALSO_WORDS and (len(name) > 2 or not name.isupper())
            whole, spelled = self._acronym(name, ending, may_join or name in ("UK", "TV", "DC"))
            return whole or spelled
        if len(word) == 1 and after.startswith(".") and word.isalpha() and word != "I":
            return word if UNSPACED.match(word) and not self.known else self._letter(word)
        if clipped := self._clipped(before, word, after):
            return clipped
        if BREAK in word:
            joined, split = word.replace(BREAK, ""), self.spell(word.replace(BREAK, " "))
            return self._known(joined) or self.likeliest([split]) or self._word(joined)
        if "-" in word:
            return self._compound(word)
        if "." in word:
            return self._known(word) or self.spell(word.replace(".", " "))
        return self._plain(word)

    def _clipped(self, before: str, word: str, after: str) -> str | None:
        """`'em` and `goin'`, whose apostrophe is no quotation mark."""
        if before.endswith("'") and word.lower() in _CLIPPED:
            return self._known("'" + word)
        if after.startswith("'") and not before.endswith("'"):
            if self._english and word.endswith("in") and len(word) > 3:
                return self.likeliest([*self.forms(word + "'"), *self.forms(word + "g")])
            if word.endswith("s") or not self.forms(word):
                return self._known(word + "'")
        return None

    def _token(self, token: str) -> str:
        word = token.strip('",;:?!().')
        if len(word) > 1 and word.isascii() and word.isalpha():
            return self._plain(word) if word == token else self._remembered(word)
        said = []
        for i, piece in enumerate(_TAG.split(token)):
            if i % 2 and (self._keep_tags or self.forms(piece)):
                said.append(self._known(piece) or piece.lower())
            elif i % 2 == 0 or piece.startswith("["):
                said += map(self._word, "".join(map(_kept, piece)).split())
        return " ".join(filter(None, said))
