"""Raw prose to the words of a recogniser, in any script."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache, lru_cache

from wfstadapt.formats.text.word_forms import Spelling, is_upper_case

__all__ = ["Normalizer", "is_upper_case"]

# Stands for the end of a sentence until lines are made. Decoded text never holds it.
_END = "\0"
_MAX_REMEMBERED = 1_000_000

_APOSTROPHES = str.maketrans(dict.fromkeys("\u2019\u2018\u00b4`\uff07", "'"))
_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
# Apostrophe, underscore, Catalan's middle dot, Hebrew's geresh and gershayim, the two joiners.
_INSIDE_WORDS = "'_\u00b7\u05f3\u05f4\u200c\u200d"
# These end a sentence even with no space after them: Chinese and Japanese, Indic, Arabic, Urdu,
# Armenian, Ethiopic, Myanmar and Khmer.
FULL_STOPS = "\u3002\uff01\uff1f\uff61\u0964\u0965\u061f\u06d4\u0589\u1362\u1367\u104b\u17d4"
_ABBREVIATIONS = frozenset(
    "mr mrs ms dr prof st mt jr sr vs gen gov sen rep rev lt col sgt capt approx dept fig "  # noqa: SIM905
    "jan feb aug sept oct nov dec mme mlle sra bzw nr".split()
)
INITIALS = re.compile(r"(?:[^\W\d_]{1,2}\.)+[^\W\d_]")

_TAG = r"</?[^\W\d][\w-]*>|\[[^\W\d][\w'/-]*\]"
_TAGS = re.compile(f"({_TAG})")
_TAGS_AND_SLOTS = re.compile(rf"({_TAG}|\[[^\W\d][\w.-]*$|\]|\$[^\W\d]\w*(?:[.-]\w+)*)")
# Over the kinds of a token's characters: letters, digits, joiners and decimal marks.
_WORD = re.compile(r"[ad]+(?:(?:j|(?<=d)\.(?=d))[ad]+)*|!")
_CORE = re.compile(r"[ad](?:.*[ad])?")


@cache
def _kind(character: str) -> str:
    category = unicodedata.category(character)
    # Variation selectors count as marks, but belong to the emoji before them.
    if category[0] in "LM" and not "\ufe00" <= character <= "\ufe0f":
        return "a"
    if category[0] == "N":
        return "d"
    if character in _INSIDE_WORDS:
        return "j"
    return "!" if character in FULL_STOPS else "." if character in ".,:" else " "


def _visible(token: str) -> str:
    """Without soft hyphens and marks of direction. A zero-width space parts words."""
    kept = (c for c in token if unicodedata.category(c) != "Cf" or c in "\u200b\u200c\u200d")
    return "".join(kept).translate(_APOSTROPHES).translate(_LIGATURES)


def _is_abbreviation(word: str) -> bool:
    initial = len(word) == 1 and word.isupper() and word != "I"
    return initial or word.lower() in _ABBREVIATIONS or INITIALS.fullmatch(word) is not None


class Normalizer:
    """Folds case, strips punctuation, splits sentences and composes Unicode.

    `vocabulary` sets the case, and its own spellings (`e-mail`, `mr.`, `Boston`) are kept.
    `keep_slots` keeps the marks of `[city San Jose]` and `$city`. With no vocabulary, a `sample` of
    the text tells whether Turkish rules of case hold.
    """

    def __init__(
        self, vocabulary: Collection[str] = (), keep_slots: bool = False, sample: str = ""
    ) -> None:
        self._spelling = Spelling(vocabulary, sample)
        self._known = self._spelling.known
        self._keep_slots = keep_slots
        self._remembered = lru_cache(_MAX_REMEMBERED)(self._token)

    def fold_case(self, word: str) -> str:
        return self._spelling.fold(word)

    def _known_spelling(self, before: str, core: str, after: str) -> str | None:
        spellings = [core]
        if after.startswith(".") and _is_abbreviation(core):
            spellings.insert(0, core + ".")
        elif before.endswith("'") != after.startswith("'"):
            spellings.append("'" + core if before.endswith("'") else core + "'")
        return next((word for word in map(self.fold_case, spellings) if word in self._known), None)

    def _prose(self, text: str) -> list[str]:
        kinds = "".join(map(_kind, text))
        begin, end = found.span() if (found := _CORE.search(kinds)) else (0, 0)
        core, after = text[begin:end], text[end:]
        if core and (known := self._known_spelling(text[:begin], core, after)):
            words = [known, _END] if "!" in kinds[end:] else [known]
        else:
            words = [
                _END if word[0] == "!" else self.fold_case(text[word.start() : word.end()])
                for word in _WORD.finditer(kinds)
            ]
        full_stop = "." in after and ".." not in after and not _is_abbreviation(core)
        if (full_stop or "?" in after or "!" in after) and not after.endswith((",", ";", ":")):
            words.append(_END)
        return words

    def _token(self, token: str) -> str:
        """Its words, each with a space after it, so that punctuation alone leaves nothing."""
        if token.isascii() and token.isalpha():
            return self.fold_case(token) + " "
        composed = token if token.isascii() else unicodedata.normalize("NFC", _visible(token))
        words: list[str] = []
        pieces = (_TAGS_AND_SLOTS if self._keep_slots else _TAGS).split(composed)
        for i, piece in enumerate(pieces):
            if i % 2 == 0:
                words += self._prose(piece)
            else:
                spellings = (piece, piece.lower(), piece.upper())
                words.append(next((tag for tag in spellings if tag in self._known), piece))
        return "".join(word + " " for word in words)

    def _marked(self, line: str) -> str:
        marked = "".join(map(self._remembered, line.split()))
        if not self._keep_slots or "]" not in marked:
            return marked
        kept, depth = [], 0
        for word in marked.split():
            depth = max(depth + word.startswith("[") - word.endswith("]"), 0)
            if word != _END or depth == 0:
                kept.append(word + " ")
        return "".join(kept).replace(" ]", "]")

    def utterance(self, text: str) -> str:
        """The words of `text` on one line, however many sentences it holds."""
        return self._marked(text).replace(_END + " ", "").rstrip(" ")

    def sentences(self, text: str) -> list[str]:
        """The sentences of `text`. The end of a line ends one too."""
        marked = _END.join(map(self._marked, text.split("\n")))
        return [sentence for piece in marked.split(_END) if (sentence := piece.strip(" "))]
