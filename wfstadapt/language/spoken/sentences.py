"""Tidying a paragraph, and finding its sentences."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from functools import cache

from wfstadapt.formats.text.normalization import FULL_STOPS, INITIALS
from wfstadapt.language.spoken.english.abbreviations import BEFORE_NUMBERS, NEVER_LAST, SELDOM_LAST
from wfstadapt.language.spoken.rules import word_set

# Full stops that need no space after them: Chinese and Japanese, Indic, Arabic, Urdu, Armenian,
# Ethiopic, Myanmar and Khmer.
_END = re.compile(rf"""([.!?…{FULL_STOPS}])(?:(?<=[{FULL_STOPS}])|(["')\]*_]*) +)""")
_OPENERS = "\"'([*_¿¡-\u2014 "
_WORD = re.compile(r"[\w']*\.?")
# As in: "Why?" Ernest asked.
_SPEECH_TAG = re.compile(r"(?!He |She |They |It |We |The )[A-Z]\w* (?:said|asked|cried|\w+ed[.,])")
_STARTERS = word_set(
    "The This That These Those It Its We Our You Your He She They I In On At For And But So If As "
    "There Then Now What When Where How Why However Please Thank Thanks A An With Is Are Do It's "
    "We're We've That's I'm His Her Their My After Yes No"
)
_FOREIGN = word_set("sra srta bzw nr hr ca usw ggf vgl evtl inkl mio mrd sig dott av ул стр")

_PLAIN = dict.fromkeys("\u2019\u2018\u00b4`\uff07\u02bc\u201b", "'")
_PLAIN |= dict.fromkeys("\u201c\u201d\u201e\u00ab\u00bb", '"')
_PLAIN |= dict.fromkeys("\u2010\u2011", "-") | {"\u2012": "\u2013", "\u200b": " ", "™": "", "®": ""}
_UNUSUAL = re.compile(r"[^ -_a-~]")
_NOT_PROSE = re.compile(
    r"(?:\b(?:https?|ftp)://|\bmailto:|\bdoi:)[^\s<>]*[^\s<>.,;:!?)\]\"']"
    r"|\[\d+(?:[,\u2013-] ?\d+)*\]|\{\d+\}|\[(?:Illustration|Footnote \w+:)[^\]]*\]?"
    r"|[\[(](?i:inaudible|unintelligible|crosstalk|laugh\w*|applause|music|sic|edit|silence"
    r"|citation needed|phonetic|ph)(?: [\d:]+)?[\])]"
)


@cache
def _plain(character: str) -> str:
    if character in _PLAIN:
        return _PLAIN[character]
    category, form = unicodedata.category(character), unicodedata.decomposition(character)
    if category == "Cf":
        return character if character in "\u200c\u200d" else ""
    if category[0] in "CZ" or "\ufe00" <= character <= "\ufe0f":
        return " "
    if category == "Nd":
        return str(int(character))
    is_variant = form.startswith(
        ("<wide>", "<narrow>", "<font>", "<sub>", "<fraction>", "<square>")
    )
    is_variant |= category == "Nl" or "\ufb00" <= character <= "\ufb06"
    if is_variant and character not in FULL_STOPS:
        return " " * form.startswith("<fraction>") + unicodedata.normalize("NFKC", character)
    return character


def tidy(text: str) -> str:
    """One spelling for each quote, space and digit, and no addresses of links or footnote marks."""
    text = _UNUSUAL.sub(lambda found: _plain(found[0]), text)
    if not text.isascii():
        text = unicodedata.normalize("NFC", text)
    if ":" in text or "[" in text or "{" in text or "(" in text:
        text = _NOT_PROSE.sub(" ", text)
    text = text.replace("--", "\u2014").replace("...", "…").strip()
    return " ".join(text.split()) if "  " in text else text


def _stop_ends(word: str, following: str, abbreviations: Collection[str], english: bool) -> bool:
    """Whether the full stop between these words ends a sentence."""
    key = word.lower()
    if key in NEVER_LAST and (not word.islower() or key[0] in "vcei" or key[:2] == "mr"):
        return False
    if key in BEFORE_NUMBERS and following[:1].isdigit():
        return False
    if not english and (key in _FOREIGN or (len(word) <= 2 and word.isdigit())):
        return False
    is_initial = len(word) == 1 and word.isalpha() and word not in "Isgmhlt"
    if is_initial or key in SELDOM_LAST or key in abbreviations or INITIALS.fullmatch(word):
        return following in _STARTERS or (key == "etc" and following[:1].isupper())
    return not (following[:1].islower() and (key in BEFORE_NUMBERS or key == "in") and key != "no")


def sentences(
    text: str, abbreviations: Collection[str] = (), english: bool = True
) -> Iterator[str]:
    """Of a tidy paragraph. `abbreviations` are more words, in lower case, that take a stop."""
    start = 0
    for end in _END.finditer(text):
        mark, closers = end[1], end[2]
        ahead = text[end.end() : end.end() + 24].lstrip(_OPENERS)
        if mark in FULL_STOPS:
            is_end = True
        elif mark == "…":
            # Transcripts mark each hesitation so.
            is_end = ahead[:1].isupper() and not re.match(r"I\b|[A-Z]\w*[A-Z\d]", ahead)
        elif mark != "." or closers:
            is_end = not (
                closers and (ahead[:1].islower() or (mark != "." and _SPEECH_TAG.match(ahead)))
            )
        else:
            behind = text[max(end.start() - 24, start) : end.start()]
            word = behind.rpartition(" ")[2].rpartition("\u2014")[2].lstrip(_OPENERS)
            following = _WORD.match(ahead)
            assert following is not None
            is_end = bool(word) and _stop_ends(word, following[0], abbreviations, english)
        if is_end:
            yield text[start : end.end()]
            start = end.end()
    if start < len(text):
        yield text[start:]
