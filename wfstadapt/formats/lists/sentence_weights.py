"""Files with a weight for each sentence, one number a line."""

from collections.abc import Iterator

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.ngram.count_file import MAX_COUNT
from wfstadapt.formats.text.sheets import Column, cell_number, plain_lines


def _weights(source: Source) -> Iterator[float]:
    # With no header, a comma marks decimals.
    lines = plain_lines(all_lines(source), source.name, [Column("weights?")], "\t")
    for number, line in enumerate(lines, 1):
        if not line or (number == 1 and line.lower() in ("weight", "weights")):
            continue
        weight = cell_number(line)
        if not 0 <= weight <= MAX_COUNT:
            raise InputError(
                f"'{line[:40]}' is not a weight",
                "Give one number on each line, 0 or more, such as 0.25.",
                line=number,
            )
        yield weight


def read_sentence_weights(path: StrPath) -> Float64s:
    with open_source(path) as source:
        return np.fromiter(_weights(source), np.float64)
