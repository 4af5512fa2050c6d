"""The table of pairs, and decodes as hypothesis files or lattices."""

from collections.abc import Iterable
from itertools import chain

from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.sink import open_sink
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lattice.decoder_output import open_decode
from wfstadapt.formats.text.delimited import delimited_parts, tsv_cell
from wfstadapt.formats.text.table import Table
from wfstadapt.formats.text.table_header import find_header, head_lines
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.paths import LM_WEIGHT
from wfstadapt.lattice.transcription import transcribe
from wfstadapt.lm.context import Sentence

COLUMNS = ("id", "base", "adapted", "difference")


def write_pairs(pairs: Iterable[Pair], path: StrPath) -> None:
    with open_sink(path) as sink:
        sink.write("\t".join(COLUMNS).encode() + b"\n")
        for pair in pairs:
            cells = map(tsv_cell, (pair.id, " ".join(pair.base), " ".join(pair.adapted)))
            sink.write("\t".join([*cells, f"{pair.difference:.4f}\n"]).encode())


def _sentence(cell: str) -> Sentence:
    return tuple(word for word in cell.split() if word not in ("<s>", "</s>"))


def read_pairs(path: StrPath) -> list[Pair]:
    """The hypotheses in a table with the columns `base` and `adapted`. It may have no rows.

    Every row counts, so its difference is not read.
    """
    with open_source(path) as source, error_context(source.name):
        blocks = utf8_blocks(source)
        head = next(blocks, b"")
        header = find_header(head_lines(head), source.name, frozenset(COLUMNS))
        if header is None:
            raise InputError(
                "it has no header with the columns base and adapted",
                "Give the table that `wfstadapt regressions` prints.",
            )
        parts = delimited_parts(chain([head], blocks), header, source.name)
        empty = Table({key: [] for key in header.keys if key}, source.name)
        table = Table.concatenate([empty, *parts], source.name)
    ids = table.columns.get("id", [""] * len(table))
    rows = zip(ids, table.column("base"), table.column("adapted"), strict=True)
    return [Pair(key, _sentence(base), _sentence(adapted)) for key, base, adapted in rows]


def read_decode(
    name: StrPath,
    words: SymbolTable | None = None,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> Transcripts:
    """The hypotheses in a file, or the best paths of lattices, told apart by content."""
    with open_decode(name, words) as decode:
        if isinstance(decode, dict):
            return decode
        assert words is not None
        return transcribe(decode, words, lm_weight, word_penalty)
