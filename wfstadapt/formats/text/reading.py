"""TEXT: one sentence a line, a Kaldi data folder or a table, told apart by content."""

import os
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import lines_of, utf8_blocks
from wfstadapt.formats.io.known_forms import refuse_other_forms
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.text.corpus_layouts import (
    find_layout,
    no_text_column,
    text_key,
    with_text_column,
)
from wfstadapt.formats.text.data_folder import read_data_folder
from wfstadapt.formats.text.delimited import delimited_parts
from wfstadapt.formats.text.json_lines import is_json, json_parts
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.spacing import SAMPLE_CHARACTERS, note_no_spaces, with_marks_parted
from wfstadapt.formats.text.subtitles import is_subtitles, subtitle_blocks
from wfstadapt.formats.text.table import (
    Conditions,
    Table,
    column_key,
    picked,
    tuning_rows,
)
from wfstadapt.formats.text.table_header import TEXT_COLUMNS, find_header, head_lines
from wfstadapt.formats.text.time_marks import TimeMarks, read_time_marks, time_marked_form

__all__ = ["AS_WRITTEN", "Table", "TextOptions", "column_key", "read_table", "text_blocks"]

_SAMPLE_ROWS = 500
_ID = re.compile(r"\S*[\d_-]\S*")


@dataclass(frozen=True)
class TextOptions:
    """How to read a TEXT: a file of one sentence a line, a Kaldi data folder or a table."""

    where: Conditions = ()
    """(column, value) pairs. A table's row must have one of the values given for each column."""
    normalize: bool = False
    """Treat the text as raw prose: fold case, strip punctuation and split sentences."""
    keep_slots: bool = False
    """Normalisation keeps the marks of `[city san jose]` and `$city`."""
    vocabulary: Collection[str] = field(default=(), repr=False)
    """The words that the text will be matched with; normalisation follows their spelling."""
    tuning: bool = False
    """Read a table's held-out rows (split=dev), given that `where` picked the training rows."""
    column: str | None = None
    """The column that holds the text, by name or by number from 1, if it is not the usual one."""
    characters: bool = False
    """Transcripts are read as characters, not as words."""

    def for_tuning(self, where: Conditions = ()) -> "TextOptions":
        """The options for this training text's tuning text: the rows `where`, or else dev rows."""
        return replace(self, where=where or self.where, tuning=not where)


AS_WRITTEN = TextOptions()


@dataclass(frozen=True)
class OpenText:
    """Plain text has `blocks` of whole lines. A table has `parts`, each of some rows."""

    name: str
    blocks: Iterable[bytes] = ()
    parts: Iterable[Table] | None = None
    marks: TimeMarks | None = None
    """The lines behind the table, for STM and CTM."""


def _told_by_content(source: Source, need_text: bool, column: str | None, keyed: bool) -> OpenText:
    name, rest = source.name, utf8_blocks(source)
    head = next(rest, b"")
    blocks, first = chain([head], rest), head_lines(head)
    refuse_other_forms(head, "text or a table")
    usual = (
        TEXT_COLUMNS | {column_key(column)} if column and not column.isdecimal() else TEXT_COLUMNS
    )
    marks = None
    parts: Iterable[Table]
    if is_json(head):
        parts = json_parts(lines_of(blocks), name)
    elif is_subtitles(first):
        return OpenText(name, subtitle_blocks(lines_of(blocks)))
    elif header := find_header(first, name, usual):
        named = Table({key: [] for key in header.keys if key}, name)
        if not text_key(named, column) and need_text:
            raise no_text_column(named.columns, name)
        parts = delimited_parts(blocks, header, name)
    elif form := time_marked_form(first, name):
        marks = read_time_marks(form, lines_of(blocks))
        parts = [marks.table(name)]
    elif need_text and (layout := find_layout(first, name, column, keyed)):
        parts = layout.parts(lines_of(blocks), name)
    else:
        return OpenText(name, blocks)
    return OpenText(name, blocks, with_text_column(parts, column), marks)


@contextmanager
def open_text(
    path: StrPath, need_text: bool = True, column: str | None = None, keyed: bool = False
) -> Iterator[OpenText]:
    """`column` becomes a table's `text`. With `keyed`, lines of an id and words stay plain text."""
    if os.fspath(path) != "-" and Path(path).is_dir():
        table = read_data_folder(path, need_text)
        if column and not table.find(column):
            note(f"{table.name} is a data folder, so --text-column does nothing for it")
            column = None
        yield OpenText(table.name, parts=with_text_column([table], column) if column else [table])
        return
    with open_source(path) as source:
        yield _told_by_content(source, need_text, column, keyed)


def starts_with_ids(lines: Iterable[str]) -> bool:
    """Whether each line starts with a word of its own that looks like an utterance id."""
    split = [words for line in lines if (words := line.split(None, 1))]
    firsts = {words[0] for words in split if _ID.fullmatch(words[0])}
    return len(firsts) >= 0.9 * len(split) and any(len(words) > 1 for words in split)


def note_unused_conditions(name: str, options: TextOptions) -> None:
    if options.column and not options.tuning:
        note(f"{name} is plain text, so --text-column does nothing for it")
    if options.where and not options.tuning:
        note(f"{name} is plain text with no columns to pick rows by, so all of it was read")


def _plain_blocks(text: OpenText, options: TextOptions) -> Iterator[bytes]:
    note_unused_conditions(text.name, options)
    for number, block in enumerate(text.blocks):
        if number == 0 and len(lines := head_lines(block)) > 1 and starts_with_ids(lines):
            note(
                f"{text.name}: the lines seem to start with utterance ids, which were read as "
                "words. Name the data folder instead, or give --text-column 2"
            )
        yield block


def _picked_parts(parts: Iterable[Table], name: str, options: TextOptions) -> Iterable[Table]:
    if options.tuning:
        return [tuning_rows(Table.concatenate(parts, name), options.where)]
    return picked(parts, options.where, name)


def _unbroken(cells: list[str]) -> list[str]:
    """The cells with spaces for their line breaks."""
    return [cell.replace("\n", " ") for cell in cells] if "\n" in "".join(cells) else cells


def _table_blocks(parts: Iterable[Table], name: str) -> Iterator[bytes]:
    keys: dict[str, None] = {}
    for part in parts:
        keys |= dict.fromkeys(part.columns)
        cells = filter(None, _unbroken(part.columns.get("text", [])))
        yield "\n".join([*cells, ""]).encode()
    if "text" not in keys:
        raise no_text_column(keys, name)


def _normalized(blocks: Iterable[bytes], options: TextOptions) -> Iterator[bytes]:
    if not options.normalize:
        yield from blocks
        return
    normalizer = None
    for text in map(bytes.decode, blocks):
        sample = text[:SAMPLE_CHARACTERS]
        normalizer = normalizer or Normalizer(options.vocabulary, options.keep_slots, sample)
        yield "\n".join([*normalizer.sentences(text), ""]).encode()


def _spaced(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """With sentence marks parted from words, and a note if the words are not parted."""
    is_first = True
    for block in blocks:
        if is_first and block:
            is_first = False
            note_no_spaces(block[:SAMPLE_CHARACTERS].decode(errors="ignore"), name)
        # The search for one byte is far the quicker.
        has_marks = b"<" in block and b"s>" in block
        yield with_marks_parted(block.decode()).encode() if has_marks else block


def blocks_of(text: OpenText, options: TextOptions) -> Iterator[bytes]:
    if text.parts is None:
        blocks = _plain_blocks(text, options)
    else:
        blocks = _table_blocks(_picked_parts(text.parts, text.name, options), text.name)
    return _spaced(_normalized(blocks, options), text.name)


def text_blocks(path: StrPath, options: TextOptions = AS_WRITTEN) -> Iterator[bytes]:
    """Stream any TEXT as blocks of UTF-8 lines, a sentence on each. Some may be blank."""
    with open_text(path, column=options.column) as text:
        yield from blocks_of(text, options)


def _tidy_sentences(table: Table, options: TextOptions) -> None:
    for key, keep_slots in (("text", options.keep_slots), ("tagged", True)):
        if key in table.columns and options.normalize:
            sample = " ".join(table.columns[key][:_SAMPLE_ROWS])
            normalizer = Normalizer(options.vocabulary, keep_slots, sample)
            table.columns[key] = list(map(normalizer.utterance, table.columns[key]))
        elif key in table.columns:
            table.columns[key] = list(map(with_marks_parted, _unbroken(table.columns[key])))
    if not options.characters:
        note_no_spaces(" ".join(table.columns.get("text", [])[:_SAMPLE_ROWS]), table.name)


def read_table(
    path: StrPath,
    options: TextOptions = AS_WRITTEN,
    need_text: bool = True,
) -> Table:
    """Return the table or data folder at `path`, or plain text as the one column `text`.

    `options` picks rows and normalises. A row stays one row: normalisation splits sentences only in
    plain text. With `need_text`, a table that has no column `text` is an error.
    """
    with open_text(path, need_text, options.column) as text:
        return table_of(text, options, need_text)


def table_of(text: OpenText, options: TextOptions, need_text: bool = True) -> Table:
    if text.parts is None:
        lines = map(str.strip, lines_of(blocks_of(text, options)))
        table = Table({"text": list(filter(None, lines))}, text.name)
    else:
        table = Table.concatenate(_picked_parts(text.parts, text.name, options), text.name)
        _tidy_sentences(table, options)
    if not len(table):
        what = "sentences" if text.parts is None else "rows"
        raise InputError(
            f"it has no {what}", "Check that it is the file you meant.", path=text.name
        )
    if need_text and "text" not in table.columns:
        raise no_text_column(table.columns, table.name)
    return table
