"""Speech corpora's transcripts: which column is the text, and files that have no header."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.text.delimited import csv_cells
from wfstadapt.formats.text.table import Table, missing_column
from wfstadapt.parallel import batches

# The more spoken form first, where a corpus has two.
TEXT_NAMES = (
    *("text", "normalized_text", "text_normalized", "sentence", "transcript", "transcription"),
    *("raw_transcription", "raw_text", "text_tn", "txt", "wrd", "src_text", "tgt_text", "target"),
)
AUDIO_NAMES = ("path", "audio_filepath", "wav_filename", "file_name", "audio_file", "audio", "wav")

_BATCH_ROWS = 2000
_AUDIO_FILE = re.compile(r"(?:.*[/\\])?([^/\\]+)\.(?:wav|flac|mp3|ogg|opus|m4a|sph|webm)", re.I)
_ID = re.compile(r"[\w./-]*[0-9_][\w./-]*")
# Blank lines, empty rows, comments, a fence and Excel's `sep=`.
_NO_ROW = re.compile(r"[-\s|,;:=]*|# .*|```\w*|sep=.")
_KEYED = re.compile(r"(?P<id>\S+)\s*(?P<text>.*)")
_LINE_FORMS = (
    re.compile(r"(?P<id>\d+-\d+-\d{4})(?:\s+|$)(?P<text>.*)"),  # LibriSpeech
    re.compile(r'\(\s*(?P<id>\S+)\s+"(?P<text>.*)"\s*\)'),  # Festival's prompts
    re.compile(r"(?P<text>.*)\((?P<id>(?=[^\s()]*[a-zA-Z_-])(?=[^\s()]*\d)[^\s()]+)\)"),  # trn
)


def utterance_id(cell: str) -> str:
    """An audio file stands for the utterance of its name."""
    return found[1] if (found := _AUDIO_FILE.fullmatch(cell)) else cell


def text_key(table: Table, column: str | None) -> str | None:
    """The key of `column`, which is a name or a number from 1, or else of the usual column."""
    if column is None:
        return next(filter(table.columns.__contains__, TEXT_NAMES), None)
    keys = list(table.columns)
    if column.isdecimal() and not table.find(column) and 0 < int(column) <= len(keys):
        return keys[int(column) - 1]
    return table.key(column)


def with_text_column(parts: Iterable[Table], column: str | None) -> Iterator[Table]:
    """The parts with that column as `text`, and with an `id` if they have a key or audio files."""
    for part in parts:
        columns = dict(part.columns)
        if key := text_key(part, column):
            columns["text"] = columns[key]
        if "id" not in columns and (key := next(filter(part.find, ("key", *AUDIO_NAMES)), None)):
            columns["id"] = list(map(utterance_id, columns[key]))
        yield Table(columns, part.name)


def no_text_column(columns: Iterable[str], name: str) -> InputError:
    error = missing_column("text", columns, name)
    error.mend += " Name one with --text-column."
    return error


@dataclass(frozen=True)
class Layout:
    """Rows with no header. Their columns are called 1, 2 and so on."""

    cells: Callable[[str], Sequence[str]]
    width: int
    text: int
    id: int | None

    def parts(self, lines: Iterable[str], name: str) -> Iterator[Table]:
        filled = ((n, line) for n, line in enumerate(lines, 1) if not _NO_ROW.fullmatch(line))
        for batch in batches(filled, _BATCH_ROWS):
            rows = [self._row(*numbered) for numbered in batch]
            columns = {str(i + 1): [row[i].strip() for row in rows] for i in range(self.width)}
            columns["text"] = columns[str(self.text + 1)]
            if self.id is not None:
                columns["id"] = list(map(utterance_id, columns[str(self.id + 1)]))
            yield Table(columns, name)

    def _row(self, number: int, line: str) -> Sequence[str]:
        cells = self.cells(line)
        is_broken = len(cells) < self.width and not _are_ids([c.strip() for c in cells[:1]])
        if is_broken or any(map(str.strip, cells[self.width :])):
            raise InputError(
                f"this line does not have the {self.width} columns of those above it",
                "Give each line the same columns.",
                line=number,
            )
        # A last column that repeats the one before it may be left out where they are the same.
        missing = cells[-1] if 1 < len(cells) == self.text else ""
        return [*cells, *[missing] * (self.width - len(cells))]


def _splitter(separator: str) -> Callable[[str], Sequence[str]]:
    def cells(line: str) -> Sequence[str]:
        # In LJSpeech and the like, quotes are part of the sentence.
        quoted = (line.startswith('"') if separator == "|" else '"' in line) and csv_cells(
            [line], separator
        )
        return quoted or line.split(separator)

    return cells


def _are_ids(cells: Sequence[str]) -> bool:
    ids = sum(bool(_ID.fullmatch(cell) or _AUDIO_FILE.fullmatch(cell)) for cell in cells)
    return ids > 0.8 * len(cells)


def _delimited(lines: Sequence[str], separator: str, is_asked: bool) -> Layout | None:
    split = _splitter(separator)
    rows = [[cell.strip() for cell in split(line)] for line in lines]
    [(width, _)] = Counter(map(len, rows)).most_common(1)
    full = [row for row in rows if len(row) == width]
    if width < 2 or len(full) < 0.7 * len(rows):
        return None
    columns = list(zip(*full, strict=True))
    ids = [i for i, cells in enumerate(columns) if _are_ids(cells)]
    unique = [i for i in ids if len(set(columns[i])) == len(full)]
    files = [i for i in unique if _AUDIO_FILE.fullmatch(columns[i][0])]
    # FLEURS also has the sentence letter by letter, with a bar for each space.
    sizes = {
        i: len("".join(cells).encode())
        for i, cells in enumerate(columns)
        if i not in ids and not cells[0].endswith(" |") and any(map(str.isalpha, "".join(cells)))
    }
    starts_with_id = 0 in unique and (len(full) > 1 or separator == "|")
    if not is_asked and not (sizes and (files or starts_with_id)):
        return None
    # The later of two like columns is the normalised one.
    text = max((i for i in sizes if sizes[i] >= 0.7 * max(sizes.values())), default=0)
    return Layout(split, width, text, next(iter(files or unique), None))


def _of_pattern(pattern: re.Pattern[str]) -> Layout:
    def cells(line: str) -> Sequence[str]:
        return found.group("id", "text") if (found := pattern.fullmatch(line.strip())) else ()

    return Layout(cells, 2, 1, 0)


def find_layout(head: Sequence[str], name: str, column: str | None, keyed: bool) -> Layout | None:
    """The columns of a file with no header, or None for plain text.

    With `keyed`, the caller reads an id and its words by itself.
    """
    lines = [line for line in head if not _NO_ROW.fullmatch(line)]
    if not lines:
        return None
    is_asked = column is not None and column.isdecimal()
    is_csv = format_name(name).endswith(".csv") or _AUDIO_FILE.match(lines[0])
    layout = None
    for separator in "\t|;," if is_csv or is_asked else "\t|":
        layout = layout or _delimited(lines, separator, is_asked and separator in "\t|")
    if keyed and layout and "\t" in lines[0]:
        has_phrases = any(" " in cell for line in lines for cell in line.split("\t"))
        layout = layout if is_asked or (layout.width > 2 and has_phrases) else None
    for pattern in () if keyed else _LINE_FORMS:
        if not layout and all(pattern.fullmatch(line.strip()) for line in lines):
            layout = _of_pattern(pattern)
    if is_asked:
        return layout or _delimited(lines, ",", bool(is_csv)) or _of_pattern(_KEYED)
    if layout and column is None:
        example = layout.cells(lines[0])[layout.text :][:1]
        note(
            f"{name} has columns and no header. Column {layout.text + 1} was read as the text "
            f"('{''.join(example).strip()[:40]}'); --text-column takes another"
        )
    return layout
