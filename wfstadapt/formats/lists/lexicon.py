"""Pronunciation lexicons: Kaldi's lexicon.txt, lexiconp.txt, lexiconp_silprob.txt, and CMUdict."""

import math
import re
from collections.abc import Collection, Container, Iterator
from typing import NamedTuple

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.known_forms import HEAD_BYTES, refuse_other_forms
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.sheets import Column, plain_lines
from wfstadapt.formats.text.word_forms import respellings

_RESERVED = re.compile(r"<eps>|</?s>|#g?\d+|#nonterm.*")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
# CMUdict has the words ;SEMI-COLON and #HASH-MARK, and Kaldi's phones may be #1.
_COMMENT = re.compile(r"^;;;|^#+(\s|$)|\s#\s")
_HEADER = re.compile(r"words?( \w+)* (pronunciations?|phones|phonemes)( \w+)*", re.IGNORECASE)
_COLUMNS = (Column("words?"), Column(r"prob\w*", False), Column("pronunciations?|phones|phonemes"))
_MOST_LINES_ABOVE_HEADER = 10


class Pronunciation(NamedTuple):
    word: str
    phones: tuple[str, ...]
    """Empty where the line names a word and leaves the rest to be filled in."""
    probability: float | None = None
    silence: tuple[float, ...] = ()
    """If given: P(silence follows), and the factors for following silence and a word."""


def is_reserved(word: str) -> bool:
    """Whether graphs use the symbol for something other than a word."""
    return _RESERVED.fullmatch(word) is not None


def _uncommented(line: str) -> str:
    comment = ("#" in line or ";" in line) and _COMMENT.search(line.strip())
    return line.strip()[: comment.start()] if comment else line


def _rows(source: Source) -> Iterator[tuple[int, list[str]]]:
    refuse_other_forms(source.peek(HEAD_BYTES), "a lexicon")
    lines = plain_lines(list(map(_uncommented, all_lines(source))), source.name, _COLUMNS)
    rows = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    for i, (_, line) in enumerate(rows[:_MOST_LINES_ABOVE_HEADER]):
        if _HEADER.fullmatch(" ".join(re.findall(r"\w+", line))):
            del rows[: i + 1]
            break
    return ((number, line.split()) for number, line in rows)


def _with_numbers(entry: Pronunciation, numbers: list[str], line: int) -> Pronunciation:
    first, *silence = (float(number.replace(",", ".")) for number in numbers)
    if not silence and numbers[0].isdecimal():
        # A count, as in the list of missing words. A probability of 1 says no more than none.
        return entry
    if len(silence) not in (0, 3):
        cause = f"{len(numbers)} numbers stand before the phones of '{entry.word}'"
    elif not 0 < first <= 1:
        cause = f"the probability of '{entry.word}' is {numbers[0]}"
    elif silence and not (silence[0] < 1 and all(0 < value < math.inf for value in silence)):
        cause = f"'{entry.word}' has the silence probabilities {' '.join(numbers[1:])}"
    else:
        return entry._replace(probability=first, silence=tuple(silence))
    mend = "Write the word, then optionally a probability above 0 and at most 1, then its phones."
    raise InputError(cause, mend, line=line)


def parse_lexicon(
    source: Source, phones: Container[str] = (), *, probabilities: bool = True
) -> list[Pronunciation]:
    """The entries in the file's order, `word(2)` as `word`, and repeats left out.

    A number after the word is a phone if it is among `phones`. Otherwise a whole number is a count
    and is passed over, as is any number without `probabilities`.
    """
    entries: dict[tuple[str, tuple[str, ...]], Pronunciation] = {}
    reserved = []
    for line, (word, *rest) in _rows(source):
        word = _VARIANT.sub("", word)
        if is_reserved(word):
            reserved.append(word)
            continue
        count = 0
        while count < len(rest) and rest[count] not in phones and _NUMBER.fullmatch(rest[count]):
            count += 1
        entry = Pronunciation(word, tuple(rest[count:]))
        if count and probabilities and entry.phones:
            entry = _with_numbers(entry, rest[:count], line)
        entries.setdefault((word, entry.phones), entry)
    if reserved:
        note(f"{source.name}: left out {listing(reserved)}, which no graph takes for a word")
    return list(entries.values())


def read_lexicon(
    path: StrPath, phones: Container[str] = (), known: Collection[str] = ()
) -> list[Pronunciation]:
    """Words that `known` spells otherwise take its spelling."""
    with open_source(path) as source:
        entries = parse_lexicon(source, phones)
    changed = respellings((entry.word for entry in entries), known, source.name)
    return [entry._replace(word=changed.get(entry.word, entry.word)) for entry in entries]
