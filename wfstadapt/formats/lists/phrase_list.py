"""Lists of phrases, one a line, each perhaps with a number."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.known_forms import HEAD_BYTES, refuse_other_forms
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.lists.hot_words import plain_phrase_lines
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.sheets import Column, plain_lines
from wfstadapt.formats.text.word_forms import respellings

_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3})+")
_BULLET = re.compile(r"\s*(?:[-*•]|[0-9]+[.)]) +(?=\S)")
_RESERVED = re.compile(r"<eps>|</?s>|#g?[0-9]+")
_WEIGHT_NAMES = frozenset(
    ("weight", "count", "frequency", "freq", "probability", "prob", "bonus", "boost", "score")
)
_COLUMNS = (
    Column("(phrase|value|word|name|term)s?|text"),
    Column("|".join(sorted(_WEIGHT_NAMES)), needed=False),
)
# Hot-word lists boost by a few units. A greater whole number is more likely part of a name.
_USUAL_WEIGHT = 10
_ONE_A_LINE = "Give a phrase on each line, and any number after a tab."

# A line's number, and its cells.
_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Phrase:
    words: tuple[str, ...]
    weight: float | None = None
    line: int | None = None


def _is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text) is not None or _THOUSANDS.fullmatch(text) is not None


def _number(text: str, line: int) -> float:
    if _THOUSANDS.fullmatch(text):
        raise InputError(
            f"the comma in '{text}' may mark thousands or decimals",
            "Write the number with no comma.",
            line=line,
        )
    if not _is_number(text) or not math.isfinite(value := float(text.replace(",", "."))):
        raise InputError(f"'{text[:40]}' is not a number", _ONE_A_LINE, line=line)
    return value


def _is_weight_cell(cell: str) -> bool:
    cell = cell.strip(' "')
    return not cell or _is_number(cell) or cell.lower() in _WEIGHT_NAMES


def _separator(lines: list[str]) -> str:
    if any("\t" in line.strip() for line in lines):
        return "\t"
    # A comma may be part of a phrase. It parts cells only if most lines then have a weight's cell.
    for separator in ";,":
        rows = [line.split(separator) for line in lines if separator in line]
        decimal = separator == "," and all(
            len(row) == 2 and " " in row[0] and _is_number(row[0].rpartition(" ")[2])
            for row in rows
        )
        if not decimal and 2 * sum(any(map(_is_weight_cell, row)) for row in rows) > len(rows):
            return separator
    return "\t"


def _without_bullets(lines: list[str]) -> list[str]:
    """The numbers of a numbered list are no weights."""
    if all(_BULLET.match(line) for line in lines if line.strip()):
        return [_BULLET.sub("", line, count=1) for line in lines]
    return lines


def _without_header(rows: list[_Row]) -> list[_Row]:
    """A header is known by the name of its column of numbers. A title may stand above it."""
    for i, (_, cells) in enumerate(rows[:5]):
        named = len(cells) == 2 and not _WEIGHT_NAMES.isdisjoint(map(str.lower, cells))
        if named and not any(map(_is_number, cells)):
            return rows[i + 1 :]
    return rows


def _are_weights(lines: list[list[str]], side: int) -> bool:
    """Of lines that all have a number at that side, as `gate 1` and `gate 2` do."""
    phrases = {tuple(words[1:] if side == 0 else words[:-1]) for words in lines}
    numbers = [words[side] for words in lines]
    are_usual = all(float(n) <= _USUAL_WEIGHT for n in numbers if n.isdecimal())
    # `uniq -c` puts counts of any size first.
    return len(phrases) == len(lines) > 1 and (side == 0 or are_usual)


def _split_at_spaces(
    rows: list[_Row], known: Collection[str], name: str, names_have_numbers: bool
) -> list[_Row]:
    """`san jose 3` and `3 san jose` have a weight, but `route 66` need not."""
    split = [cells[0].split() for _, cells in rows]
    for side in (-1, 0):
        numbered = [len(words) > 1 and _is_number(words[side]) for words in split]
        examples = [words for words, has in zip(split, numbered, strict=True) if has]
        if not examples or (side == 0 and not all(numbered)):
            continue
        example = " ".join(examples[0])[:60]
        if all(words[side] in known for words in examples):
            if all(numbered):
                note(
                    f"{name}: numbers as in '{example}' were read as words; put weights after tabs"
                )
            continue
        if names_have_numbers and not (all(numbered) and _are_weights(split, side)):
            continue
        if names_have_numbers or not all(numbered):
            note(
                f"{name}: numbers as in '{example}' were read as weights, not as words; "
                "if they are words, end a line with a tab and 1"
            )
        return [
            (
                line,
                [" ".join(words[1:] if side == 0 else words[:-1]), words[side]] if has else cells,
            )
            for (line, cells), words, has in zip(rows, split, numbered, strict=True)
        ]
    return rows


def _phrase(line: int, cells: list[str]) -> Phrase:
    if len(cells) > 2:
        raise InputError(f"the line has {len(cells)} columns", _ONE_A_LINE, line=line)
    words = tuple(cells[0].split())
    for word in words:
        if word[0] in "<#" and _RESERVED.fullmatch(word):
            raise InputError(f"'{word}' cannot be a word of a phrase", "Remove it.", line=line)
    return Phrase(words, _number(cells[1], line) if len(cells) == 2 else None, line)


def _respelled(phrases: list[Phrase], known: Collection[str], name: str) -> list[Phrase]:
    """In the case of the known words, since `Boston` would never match a decoder's `boston`."""
    changed = respellings((word for phrase in phrases for word in phrase.words), known, name)
    return [Phrase(tuple(changed.get(w, w) for w in p.words), p.weight, p.line) for p in phrases]


def parse_phrases(
    source: Source,
    known: Collection[str] = (),
    normalize: bool = False,
    names_have_numbers: bool = False,
) -> list[Phrase]:
    """The phrases in the order of the file. Lines that start with `# ` are comments.

    `known` is the words that they will be matched with. It sets their case, and tells whether a
    number after a space is a word. With `names_have_numbers` it is one anyway, unless the whole
    list looks weighted.
    """
    known = frozenset(known)
    refuse_other_forms(source.peek(HEAD_BYTES), "a list of phrases")
    lines = ["" if f"{line.lstrip()} ".startswith("# ") else line for line in all_lines(source)]
    lines = plain_phrase_lines(_without_bullets(lines), known, source.name)
    lines = plain_lines(lines, source.name, _COLUMNS, _separator(lines))
    split = (list(filter(None, line.split("\t"))) for line in lines)
    rows = _without_header([(number, cells) for number, cells in enumerate(split, 1) if cells])
    pairs = [cells for _, cells in rows if len(cells) == 2]
    if all(len(cells) == 1 for _, cells in rows):
        rows = _split_at_spaces(rows, known, source.name, names_have_numbers)
    elif all(_is_number(a) for a, _ in pairs) and not all(_is_number(b) for _, b in pairs):
        rows = [(line, cells[::-1]) for line, cells in rows]
    phrases = [_phrase(*row) for row in rows]
    if normalize:
        tidy = Normalizer(known, keep_slots=True).utterance
        phrases = [
            Phrase(tuple(tidy(" ".join(p.words)).split()), p.weight, p.line) for p in phrases
        ]
    if not (phrases := [phrase for phrase in phrases if phrase.words]):
        raise InputError("the list is empty", _ONE_A_LINE)
    return phrases if normalize else _respelled(phrases, known, source.name)
