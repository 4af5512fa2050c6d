"""Lists that went through a spreadsheet, as plain lines again.

Word lists, lexicons and the like part their fields by white space and have no header. Saved from
a spreadsheet, they gain separators, quotes, a header, a title and a row of totals.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from wfstadapt.errors import note
from wfstadapt.formats.io.sink import format_name
from wfstadapt.formats.text.delimited import Header, csv_cells, is_total_row, numbered_rows
from wfstadapt.formats.text.table_header import MAX_TITLE_LINES

_SAMPLE_LINES = 500
_DECIMAL_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class Column:
    names: str
    """A pattern for what a header may call it, in lower case."""
    needed: bool = True


def cell_number(cell: str) -> float:
    """NaN if it is no number. A comma marks decimals, unless it could mark thousands."""
    is_decimal = _DECIMAL_COMMA.fullmatch(cell) and not _THOUSANDS.fullmatch(cell)
    try:
        return float(cell.replace(",", ".") if is_decimal else cell)
    except ValueError:
        return math.nan


def _cells(line: str, separator: str) -> list[str]:
    quoted = csv_cells([line.strip(" ")], separator) if '"' in line else None
    return [cell.strip(" ") for cell in quoted or line.split(separator)]


def _separator(sample: Sequence[str]) -> str | None:
    """A word may hold a comma, as 1,000 does, but few do."""
    for separator in ";,":
        first = re.compile(
            rf'\s*("[^"]*"|[^\s{separator}]+)(?!(?<=\d),\d\d\d(?![^\s,])){separator}'
        )
        filled = [line for line in sample if line.strip(f" {separator}")]
        if sum(bool(first.match(line)) for line in filled) > 0.7 * len(filled):
            return separator
    return "\t" if 2 * sum("\t" in line for line in sample) > len(sample) else None


def _places(cells: Sequence[str], columns: Sequence[Column]) -> list[int]:
    """Where a header has the columns, or nothing if it lacks one that is needed."""
    places = []
    for column in columns:
        named = [i for i, cell in enumerate(cells) if re.fullmatch(column.names, cell.lower())]
        if column.needed and not named:
            return []
        places += named[:1]
    return places


def _heads_rows(header: Header, lines: Sequence[str], name: str) -> bool:
    """Whether a line with just one usual name is a header: `word` is a word too."""
    above = [_cells(line, header.separator) for line in lines[: header.line] if line.strip()]
    if len(header.cells) == 1:
        return not above and format_name(name).endswith((".csv", ".tsv"))
    below = [header.separator in line for line in lines[header.line + 1 :] if line.strip()]
    return (
        sum(below) >= 0.7 * len(below)
        and all(math.isnan(cell_number(cell)) for cell in header.cells)
        and all(sum(map(bool, cells)) < len(header.cells) for cells in above)
    )


def _find_header(
    lines: Sequence[str], name: str, columns: Sequence[Column]
) -> tuple[Header, list[int]] | None:
    found = []
    for i in [i for i, line in enumerate(lines) if line.strip()][: MAX_TITLE_LINES + 1]:
        for separator in "\t;,":
            header = Header(i, separator, _cells(lines[i], separator))
            places = _places(header.cells, columns)
            if len(places) > 1 or (places and _heads_rows(header, lines, name)):
                found.append((header, places))
    return max(found, key=lambda each: len(each[1]), default=None)


def _title_lines(lines: Sequence[str], separator: str, name: str) -> int:
    """With no header to end it, a title is known by the row of empty cells below it."""
    rows = [(i, _cells(line, separator)) for i, line in enumerate(lines) if line.strip(" ")]
    for above, (i, cells) in enumerate(rows[: MAX_TITLE_LINES + 1]):
        if sum(map(bool, cells)) > 1:
            break
        if above and not any(cells) and all(len(row) > 1 for _, row in rows[: above + 1]):
            note(f"{name}: '{' '.join(rows[0][1]).strip()[:60]}' was taken for a title")
            return i + 1
    return next((i for i, cells in rows if len(cells) > 1 or cells[0][:2] != "# "), 0)


def _as_line(cells: list[str], separator: str) -> str:
    if separator == ";":
        cells[1:] = (c.replace(",", ".") if _DECIMAL_COMMA.fullmatch(c) else c for c in cells[1:])
    return "\t".join(cells).rstrip("\t")


def _under_header(lines: Sequence[str], header: Header, places: list[int], name: str) -> list[str]:
    below = numbered_rows(lines[header.line + 1 :], header, header.line + 1)
    tidied = ((number, [" ".join(cell.split()) for cell in cells]) for number, cells in below)
    rows = [(number, cells) for number, cells in tidied if any(cells)]
    if rows and is_total_row(rows[-1][1], (cells for _, cells in rows[:-1]), name):
        rows.pop()
    plain = [""] * len(lines)
    for number, cells in rows:
        kept = [cells[i] for i in places if i < len(cells)] + cells[len(header.cells) :]
        plain[number - 1] = _as_line(kept, header.separator)
    return plain


def _with_no_header(lines: Sequence[str], separator: str, name: str) -> list[str]:
    title = _title_lines(lines[:_SAMPLE_LINES], separator, name)
    plain = [""] * title
    for line in lines[title:]:
        # Large files that programs wrote have tabs too, and need no work.
        if separator == "\t" and not ('"' in line or " \t" in line or "\t " in line):
            plain.append(line.strip(" ").rstrip("\t"))
        else:
            plain.append(_as_line(_cells(line, separator), separator))
    last = next((i for i in reversed(range(len(plain))) if plain[i]), 0)
    above = (line.split("\t") for line in islice(plain, last) if line)
    if plain and is_total_row(plain[last].split("\t"), above, name):
        plain[last] = ""
    return plain


def _without_wrapping(lines: Sequence[str]) -> list[str]:
    """Blank for Excel's `sep=;` line, and for the fence around text that was copied from a page."""
    kept = list(lines)
    first = next((i for i, line in enumerate(kept) if line.strip()), 0)
    if kept and re.fullmatch(r"sep=.|```\w*", kept[first].strip(" ")):
        kept[first] = ""
        last = next((i for i in reversed(range(len(kept))) if kept[i].strip()), 0)
        kept[last] = "" if kept[last].strip() == "```" else kept[last]
    return kept


def plain_lines(
    lines: Sequence[str], name: str, columns: Sequence[Column] = (), separator: str | None = None
) -> list[str]:
    """As many lines, so that they keep their numbers: cells parted by tabs, and the rest blank.

    Under a header, only `columns` are kept, in their order, and then cells beyond the header's.
    Without a header or a `separator`, the first cell must be one word, or quoted.
    """
    lines = _without_wrapping(lines)
    head = lines[:_SAMPLE_LINES]
    if found := _find_header(head, name, columns):
        return _under_header(lines, *found, name)
    separator = separator or _separator([x for x in head if x.strip() and x[:2] != "# "])
    return _with_no_header(lines, separator, name) if separator else lines
