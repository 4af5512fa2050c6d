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
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.text.data_folder import read_data_folder
from wfstadapt.formats.text.delimited import delimited_parts
from wfstadapt.formats.text.json_lines import is_json, json_parts
from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.formats.text.table import (
    Conditions,
    Table,
    column_key,
    missing_column,
    picked,
    tuning_rows,
)
from wfstadapt.formats.text.table_header import find_header, head_lines

__all__ = ["AS_WRITTEN", "Table", "TextOptions", "column_key", "read_table", "text_blocks"]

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


@contextmanager
def open_text(path: StrPath, need_text: bool = True) -> Iterator[OpenText]:
    if os.fspath(path) != "-" and Path(path).is_dir():
        yield OpenText(os.fspath(path), parts=[read_data_folder(path, need_text)])
        return
    with open_source(path) as source:
        rest = utf8_blocks(source)
        head = next(rest, b"")
        blocks = chain([head], rest)
        parts = None
        if is_json(head):
            parts = json_parts(lines_of(blocks), source.name)
        elif header := find_header(head_lines(head), source.name):
            if need_text and "text" not in header.keys:
                raise missing_column("text", filter(None, header.keys), source.name)
            parts = delimited_parts(blocks, header, source.name)
        yield OpenText(source.name, blocks, parts)


def starts_with_ids(lines: Iterable[str]) -> bool:
    """Whether each line starts with a word of its own that looks like an utterance id."""
    split = [words for line in lines if (words := line.split(None, 1))]
    firsts = {words[0] for words in split if _ID.fullmatch(words[0])}
    return len(firsts) >= 0.9 * len(split) and any(len(words) > 1 for words in split)


def note_unused_conditions(name: str, options: TextOptions) -> None:
    if options.where and not options.tuning:
        note(f"{name} is plain text with no columns to pick rows by, so all of it was read")


def _plain_blocks(text: OpenText, options: TextOptions) -> Iterator[bytes]:
    note_unused_conditions(text.name, options)
    for number, block in enumerate(text.blocks):
        if number == 0 and len(lines := head_lines(block)) > 1 and starts_with_ids(lines):
            note(
                f"{text.name}: the lines seem to start with utterance ids, which were read as "
                "words. Name the data folder instead, or remove them with cut -d' ' -f2-"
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
        raise missing_column("text", keys, name)


def _normalized(blocks: Iterable[bytes], options: TextOptions) -> Iterator[bytes]:
    if not options.normalize:
        yield from blocks
        return
    normalizer = Normalizer(options.vocabulary, options.keep_slots)
    for block in blocks:
        yield "\n".join([*normalizer.sentences(block.decode()), ""]).encode()


def blocks_of(text: OpenText, options: TextOptions) -> Iterator[bytes]:
    if text.parts is None:
        blocks = _plain_blocks(text, options)
    else:
        blocks = _table_blocks(_picked_parts(text.parts, text.name, options), text.name)
    return _normalized(blocks, options)


def text_blocks(path: StrPath, options: TextOptions = AS_WRITTEN) -> Iterator[bytes]:
    """Stream any TEXT as blocks of UTF-8 lines, a sentence on each. Some may be blank."""
    with open_text(path) as text:
        yield from blocks_of(text, options)


def _tidy_sentences(table: Table, options: TextOptions) -> None:
    for key, keep_slots in (("text", options.keep_slots), ("tagged", True)):
        if key in table.columns and options.normalize:
            normalizer = Normalizer(options.vocabulary, keep_slots)
            table.columns[key] = list(map(normalizer.utterance, table.columns[key]))
        elif key in table.columns:
            table.columns[key] = _unbroken(table.columns[key])


def read_table(
    path: StrPath,
    options: TextOptions = AS_WRITTEN,
    need_text: bool = True,
) -> Table:
    """Return the table or data folder at `path`, or plain text as the one column `text`.

    `options` picks rows and normalises. A row stays one row: normalisation splits sentences only in
    plain text. With `need_text`, a table that has no column `text` is an error.
    """
    with open_text(path, need_text) as text:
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
    if need_text:
        table.key("text")
    return table
