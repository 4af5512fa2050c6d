"""Telling TSV and CSV from plain text, by finding a header."""

from collections.abc import Iterator, Sequence
from itertools import islice

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.text.corpus_layouts import AUDIO_NAMES, TEXT_NAMES, utterance_id
from wfstadapt.formats.text.delimited import Header, csv_cells, numbered_rows

MAX_TITLE_LINES = 20
_SAMPLE_ROWS = 50
_HEAD_LINES = 500
TEXT_COLUMNS = frozenset(
    ("id", "text", "split", "document", "speaker", "topic", "role", "label", "tagged")
).union(TEXT_NAMES, AUDIO_NAMES) - {"target", "audio", "path"}


def head_lines(block: bytes) -> list[str]:
    return [line.decode() for line in block.split(b"\n", _HEAD_LINES)[:-1]]


def _rows_fit(lines: Sequence[str], header: Header) -> bool:
    widths = []
    try:
        for _, cells in islice(numbered_rows(lines[header.line + 1 :], header, 0), _SAMPLE_ROWS):
            if any(cells):
                widths.append(len(cells))
    except InputError:
        widths.append(0)
    return widths.count(len(header.cells)) >= 0.9 * max(len(widths), 1)


def _starts_with_id(header: Header) -> bool:
    """`utt1<tab>text` is a transcript of one word."""
    first = header.cells[0]
    return any(map(str.isdigit, first)) or utterance_id(first) != first


def _is_header(lines: Sequence[str], header: Header, common: int, named_as_table: bool) -> bool:
    """Whether a line with `common` usual names is a header, or a sentence such as `text, call`."""
    keys = [key for key in header.keys if key]
    if not common or len(header.cells) < 2 or any(len(key) > 60 for key in keys):
        return False
    spaced = header.separator != "\t" and header.separator + " " in lines[header.line]
    if common >= 2 and (len(keys) == common or not spaced):
        return True
    if named_as_table:
        return len(keys) >= 2 or _rows_fit(lines, header)
    if spaced and common < 2:
        return False
    return not _starts_with_id(header) and _rows_fit(lines, header)


def _candidates(lines: Sequence[str], number: int) -> Iterator[Header]:
    line = lines[number].rstrip(" ")
    if len(line) < 100_000:
        for separator in "\t,;|":
            if separator in line:
                yield Header(number, separator, csv_cells([line], separator) or [])


def _has_title_only(lines: Sequence[str], header: Header) -> bool:
    """Lines as full as the header above it would be rows, so it would be one too."""
    filled = sum(map(bool, header.keys))
    return all(
        sum(map(bool, line.split(header.separator))) < max(filled, 2)
        for line in lines[: header.line]
    )


def find_header(
    lines: Sequence[str], name: str, usual: frozenset[str] = TEXT_COLUMNS
) -> Header | None:
    """The header among a file's first lines, known by its `usual` names, or None for plain text.

    Content decides. A name that ends in .csv or .tsv settles only what content leaves open.
    """
    file_name = format_name(name)
    named_as_table = file_name.endswith((".csv", ".tsv"))
    filled = [number for number, line in enumerate(lines) if line.strip()][: MAX_TITLE_LINES + 1]
    for number in filled:
        for header in _candidates(lines, number):
            common = len(usual.intersection(header.keys))
            if _is_header(lines, header, common, named_as_table) and (
                common > 1 or _has_title_only(lines, header)
            ):
                return header
    if not filled:
        return None
    first = lines[filled[0]].strip().lower()
    alone = first.strip('"')
    if alone in usual and (named_as_table or first != alone):
        return Header(filled[0], "\t", [alone])
    if first == "text" and first in usual:
        note(f"{name}: the first line, 'text', was read as a sentence; a header needs a .tsv name")
    for header in _candidates(lines, filled[0]) if named_as_table else ():
        is_row = len(header.cells) > 1 and not first.startswith("sep=")
        if is_row and not _starts_with_id(header) and _rows_fit(lines, header):
            return header
    return None
