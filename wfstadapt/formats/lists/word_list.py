"""Lists of words: bare, with counts, with pronunciations, as a symbol table or in a table."""

import re
from collections.abc import Collection, Iterable

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.known_forms import refuse_other_forms
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lists.hot_words import is_json_list, plain_phrase_lines
from wfstadapt.formats.text.sheets import Column, plain_lines
from wfstadapt.formats.text.word_forms import respellings

_NOT_WORDS = re.compile(r"<eps>|</?s>|#\d+")
_NUMBER = re.compile(r"\d[\d.,]*([eE][-+]?\d+)?")
_VARIANT = re.compile(r"(?<=.)\(\d+\)$")
_COLUMNS = (Column("words?"), Column("count|freq|frequency|id", needed=False))
_COUNT_CELL = re.compile(r"\t[\d\s.,]*$")
# CMUdict's comments, and those of the CMU toolkit's vocabulary files.
_COMMENTS = (";;;", "## ")


def _is_lexicon(rows: list[list[str]]) -> bool:
    """A lexicon's later fields are phones, which have short names."""
    later = {field for row in rows for field in row[1:]}
    phones = [field.partition("_")[0] for field in later if not _NUMBER.fullmatch(field)]
    return sum(len(phone) <= 3 for phone in phones) >= 0.7 * len(phones)


def _words_of(rows: list[list[str]], name: str) -> list[str]:
    longer = [row for row in rows if len(row) > 1]
    if all(len(row) == 2 and _NUMBER.fullmatch(row[1]) for row in longer):
        return [row[0] for row in rows]
    if all(len(row) == 2 and row[0].isdecimal() for row in rows):  # As `uniq -c` writes.
        return [row[1] for row in rows]
    if all(len(row) > 1 and _NUMBER.fullmatch(row[-1]) for row in rows):
        return [word for row in rows for word in row[:-1]]
    if len(longer) * 2 > len(rows) and _is_lexicon(rows):
        return [_VARIANT.sub("", row[0]) for row in rows]
    note(
        f"{name}: {len(longer)} lines hold several words, such as '{' '.join(longer[0])[:60]}'; "
        "all of them were taken"
    )
    return [word for row in rows for word in row]


def _listed(lines: list[str], name: str) -> list[str]:
    refuse_other_forms("\n".join(lines[:100]).encode(), "a list of words")
    if is_json_list(lines):
        lines = plain_phrase_lines(lines, (), name)
    lines = ["" if line.lstrip().startswith(_COMMENTS) else line for line in lines]
    lines = [line for line in plain_lines(lines, name, _COLUMNS) if line.strip()]
    if all(map(_COUNT_CELL.search, lines)):
        return [word for line in lines for word in _COUNT_CELL.sub("", line).split()]
    return _words_of([line.split() for line in lines], name)


def read_word_list(path: StrPath, known: Collection[str] = ()) -> list[str]:
    """The distinct words in the order of the file, without `<eps>`, `<s>`, `</s>` and `#0`.

    A line is a word, alone or with its count, its symbol number or its pronunciation. A table
    gives its column `word`. Words that `known` spells otherwise take its spelling.
    """
    with open_source(path) as source:
        listed = dict.fromkeys(_listed(all_lines(source), source.name))
        if not (words := [word for word in listed if not _NOT_WORDS.fullmatch(word)]):
            raise InputError("the word list is empty", "Give a word on each line.")
    changed = respellings(words, known, source.name) if len(known) else {}
    return list(dict.fromkeys(changed.get(word, word) for word in words))


def write_word_list(words: Iterable[str], path: StrPath) -> None:
    write_text(path, "".join(word + "\n" for word in words))
