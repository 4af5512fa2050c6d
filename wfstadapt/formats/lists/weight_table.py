"""Mixture weights for each utterance: a key and its weights on each line."""

import math
import re

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.text.sheets import plain_lines
from wfstadapt.formats.text.table_header import MAX_TITLE_LINES

# Tabs, commas and spaces part the fields; quotes and the brackets of Kaldi's vectors are skipped.
_FIELD = re.compile(r'[^\s,;"\[\]]+')
_KEY = re.compile(r'\s*(?:"([^"]*)"|([^\s,;]+))')
_MEND = "Give a number for each component, 0 or more, at least one above 0."


def _number(field: str) -> float:
    try:
        return float(field)
    except ValueError:
        return math.nan


def parse_weights(text: str) -> list[float]:
    # A spreadsheet that parts cells with semicolons writes decimal commas.
    numbers = text.replace(",", ".") if ";" in text else text
    weights = [_number(field) for field in _FIELD.findall(numbers)]
    if not any(weights) or not all(0 <= weight < math.inf for weight in weights):
        raise InputError(f"'{text.strip()[:60]}' is not a list of weights", _MEND)
    return weights


def _rows_above_data(rests: list[str], components: int) -> int:
    """A header has a name for each component, and a title may stand above it."""
    above = 0
    for row, rest in enumerate(rests[: MAX_TITLE_LINES + 1]):
        fields = _FIELD.findall(rest)
        names = sum(math.isnan(_number(field)) and field != "nan" for field in fields)
        if names == len(fields) and (row == 0 or names == components):
            above = row + 1
        elif not names and len(fields) >= components:
            break
    return above


def read_weight_table(path: StrPath, components: int) -> dict[str, list[float]]:
    """The lines may be TSV or CSV, with or without a header, or a text archive of Kaldi vectors."""
    table: dict[str, list[float]] = {}
    with open_source(path) as source:
        lines = enumerate(plain_lines(all_lines(source), source.name), 1)
        keyed = ((number, hit) for number, line in lines if (hit := _KEY.match(line)))
        rows = [(number, hit[1] or hit[2] or "", hit.string[hit.end() :]) for number, hit in keyed]
        for number, key, rest in rows[_rows_above_data([row[2] for row in rows], components) :]:
            try:
                weights = parse_weights(rest)
                if len(weights) != components:
                    cause = f"'{key}' has {len(weights)} weights, for {components} components"
                    raise InputError(cause, _MEND)
                if table.setdefault(key, weights) != weights:
                    raise InputError(f"'{key}' already has other weights", "Give each id one line.")
            except InputError as error:
                error.line = number
                raise
        if not table:
            raise InputError("it holds no weights", "Write lines such as `utt1 0.7 0.3`.")
    return table
