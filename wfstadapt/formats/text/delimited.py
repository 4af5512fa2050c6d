"""TSV and CSV: their rows as columns."""

import csv
import math
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.encodings import MAX_LINE_BYTES, lines_of
from wfstadapt.formats.text.table import Table, column_keys

_BATCH_ROWS = 2000
_MAX_LINES_IN_TSV_CELL = 100

_TOTAL = re.compile(r"(grand )?totals?:?|sum:?", re.IGNORECASE)
_AMOUNT = re.compile(r"[-+]?[0-9]+([.,][0-9]+)*")

_Rows = Iterator[tuple[int, list[str]]]


@dataclass(frozen=True)
class Header:
    line: int
    """How many lines stand above it."""
    separator: str
    cells: list[str]

    @property
    def keys(self) -> list[str]:
        return column_keys(self.cells)


def csv_cells(lines: Iterable[str], separator: str) -> list[str] | None:
    """The first row, or None if its quotes are not those of CSV."""
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True), [])
    except csv.Error:
        return None


def _tab_rows(lines: Iterator[str], width: int, above: int) -> _Rows:
    """Spreadsheets quote cells and most programs do not, so quotes count only where they fit."""
    ahead: deque[str] = deque()
    number = above
    while (line := ahead.popleft() if ahead else next(lines, None)) is not None:
        number += 1
        cells = line.split("\t")
        if line.startswith('"') or '\t"' in line:
            if (unquoted := csv_cells([line.rstrip(" ")], "\t")) is not None:
                cells = cells if len(unquoted) < len(cells) == width else unquoted
            else:
                ahead.extend(islice(lines, _MAX_LINES_IN_TSV_CELL - len(ahead)))
                if joined := _row_over_lines(line, ahead, width):
                    yield number, joined[0]
                    for _ in range(joined[1]):
                        ahead.popleft()
                    number += joined[1]
                    continue
        yield number, cells


def _row_over_lines(first: str, ahead: deque[str], width: int) -> tuple[list[str], int] | None:
    """A row with a line break in a quoted cell, and how many more lines it takes."""
    if not ahead or first.count("\t") == ahead[0].count("\t") == width - 1:
        return None
    reader = csv.reader((line + " " for line in (first, *ahead)), delimiter="\t")
    next(reader)
    *opening, last = first, *islice(ahead, reader.line_num - 1)
    cells = csv_cells([" ".join([*opening, last])], "\t")
    return (cells, len(opening)) if cells and len(cells) == width else None


def _csv_rows(lines: Iterator[str], separator: str, above: int) -> _Rows:
    ended = (line.rstrip(" ") + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=separator, skipinitialspace=True, strict=True)
    number = above + 1
    try:
        for cells in reader:
            yield number, cells
            number = above + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            "a quoted cell is not closed where it should be",
            'Put the whole cell in quotes, and write a quote inside it as "".',
            line=number,
        ) from error


def numbered_rows(lines: Iterable[str], header: Header, above: int) -> _Rows:
    """Each row with the number of its first line, given how many lines stand above `lines`."""
    csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))
    if header.separator == "\t":
        return _tab_rows(iter(lines), len(header.cells), above)
    return _csv_rows(iter(lines), header.separator, above)


def _amount(cell: str) -> float:
    return float(cell.replace(",", ".")) if re.fullmatch(r"[-+]?[0-9]+([.,][0-9]+)?", cell) else 0


def is_total_row(cells: Sequence[str], above: Iterable[Sequence[str]] | None, name: str) -> bool:
    """Whether a last row is `Total` and amounts. If it is, a note says that it is left out.

    Where `total` may be a word of the data, an amount must be the sum of the rows `above`.
    """
    filled = [i for i, cell in enumerate(cells) if cell]
    if not filled or not _TOTAL.fullmatch(cells[filled[0]]):
        return False
    if not all(_AMOUNT.fullmatch(cells[i]) for i in filled[1:]):
        return False
    if above is not None:
        rows = list(above)
        sums = {i: sum(_amount(row[i]) for row in rows if i < len(row)) for i in filled[1:]}
        if len(rows) < 2 or not any(math.isclose(_amount(cells[i]), sums[i]) for i in sums):
            return False
    note(f"{name}: the last row, '{cells[filled[0]]}', was taken for totals and left out")
    return True


def _without_footer(table: Table) -> Table:
    """Without a row of totals, or the fence that closes text which was copied from a page."""
    columns = table.columns.values()
    last = [column[-1] for column in columns]
    in_text = _TOTAL.fullmatch(table.columns.get("text", [""])[-1])
    above = zip(*(column[:-1] for column in columns), strict=True) if in_text else None
    is_footer = "".join(last) == "```" or is_total_row(last, above, table.name)
    return table.select(range(len(table) - 1)) if is_footer else table


def _fitted(cells: list[str], header: Header, line: int) -> list[str]:
    width = len(header.cells)
    if any(cell.strip() for cell in cells[width:]):
        raise InputError(
            f"this row has {len(cells)} cells, and the header has {width}",
            f"Put a cell that holds {header.separator!r} in quotes.",
            line=line,
        )
    return cells[:width] + [""] * (width - len(cells))


def _repeats(cells: list[str], header: Header) -> bool:
    return len(cells) > 1 and column_keys(cells) == header.keys


def _as_table(rows: list[list[str]], keys: list[str], name: str) -> Table:
    return Table({key: [row[i].strip() for row in rows] for i, key in enumerate(keys) if key}, name)


def _irregular_parts(
    lines: Iterable[str], header: Header, above: int, name: str
) -> Iterator[Table]:
    keys = header.keys
    named_width = max((i + 1 for i, key in enumerate(keys) if key), default=0)
    batch: list[list[str]] = []
    short: list[int] = []
    for number, cells in numbered_rows(lines, header, above):
        blank = not (cells and (cells[0].strip() or "".join(cells).strip()))
        # The header stands again where files were joined with cat.
        if blank or (cells[0] == header.cells[0] and _repeats(cells, header)):
            continue
        if len(cells) != len(keys):
            if len(cells) < named_width and cells != ["```"]:
                short.append(number)
            cells = _fitted(cells, header, number)
        batch.append(cells)
        if len(batch) == _BATCH_ROWS:
            yield _as_table(batch, keys, name)
            batch = []
    yield _as_table(batch, keys, name)
    if short:
        note(
            f"{name}: {len(short)} rows have fewer cells than the header, first on line "
            f"{short[0]}; their last columns were read as empty"
        )


def _regular_part(block: bytes, header: Header, name: str) -> Table | None:
    """The rows of a block with no quoted, short, blank or header row, with no work per row."""
    width, separator = len(header.cells), header.separator
    others = bytes(byte for byte in range(256) if chr(byte) not in separator + '\n"')
    skeleton = block.translate(None, others)
    if skeleton != (separator * (width - 1) + "\n").encode() * (len(skeleton) // width):
        return None
    cells = block.decode().replace("\n", separator).split(separator)
    cells.pop()
    columns = [list(map(str.strip, cells[i::width])) for i in range(width)]
    if not any(map(all, columns)) or header.cells[0].strip() in columns[0]:
        return None
    return Table(
        {key: column for key, column in zip(header.keys, columns, strict=True) if key}, name
    )


def _parts(blocks: Iterable[bytes], header: Header, name: str) -> Iterator[Table]:
    keys = header.keys
    above = header.line + 1
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise InputError(f"two columns are named '{repeated[0]}'", "Rename one.", line=above)
    rest = iter(blocks)
    for block in chain([next(rest).split(b"\n", above)[-1]], rest):
        if (part := _regular_part(block, header, name)) is None:
            yield from _irregular_parts(lines_of(chain([block], rest)), header, above, name)
            return
        yield part
        above += len(part)


def delimited_parts(blocks: Iterable[bytes], header: Header, name: str) -> Iterator[Table]:
    """The table, some thousand rows at a time. The first block holds the header."""
    parts = _parts(blocks, header, name)
    last = next(parts)
    for part in filter(len, parts):
        yield last
        last = part
    yield _without_footer(last) if len(last) else last


def tsv_cell(text: str) -> str:
    """Quoted only if a reader would otherwise take its own first quote for ours."""
    return '"' + text.replace('"', '""') + '"' if text.startswith('"') else text
