"""OpenFst symbol tables, such as Kaldi's words.txt."""

import re
from collections.abc import ItemsView, Iterable, Iterator, Mapping, ValuesView
from functools import cached_property
from itertools import chain

import numpy as np

from wfstadapt._native import symbols as native
from wfstadapt._native.words import WordIndex
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import lines_of, utf8_blocks
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.text.sheets import Column, plain_lines

EPSILON = "<eps>"
BACKOFF = "#0"
NO_LABEL = -1
# Arrays are indexed by label, so a table may not claim an absurd one.
MAX_LABEL = 100_000_000

SYMBOL_COLUMNS = (Column("(symbol|word|phone|token)s?"), Column("id|label|index|number"))

_PLAIN_START = re.compile(rb'\s*(?!"\S+")\S+[ \t]+[0-9]+[ \t]*\n')
_CELL_OF_ZERO = re.compile(rb'[\t,;][ "]*0\b|\b0"?[\t,;]')
_OTHER_SPELLING = {"<unk>": "<UNK>", "<UNK>": "<unk>"}


def _as_lines(symbols: Iterable[str]) -> bytes:
    return "\n".join([*symbols, ""]).encode(errors="replace")


class SymbolTable(Mapping[str, int]):
    """An immutable mapping from symbols to labels, such as Kaldi's words.txt.

    `labels` gives each symbol's label, and `name` is what messages call the table. A Python object
    for each symbol is made only when something iterates over them all.
    """

    index: WordIndex
    """The symbols, in the table's order."""
    labels: Int32s
    """The label of each symbol of `index`."""

    def __init__(self, labels: Mapping[str, int], name: str = "the symbol table") -> None:
        self.index = WordIndex(_as_lines(labels))
        self.labels = np.array(list(labels.values()), np.int32)
        self.name = name

    @classmethod
    def from_arrays(cls, index: WordIndex, labels: Int32s, name: str) -> "SymbolTable":
        """The table called `name` in which the symbols of `index` have `labels`."""
        table = cls.__new__(cls)
        table.index, table.labels, table.name = index, labels, name
        return table

    @cached_property
    def _spellings(self) -> list[str]:
        return self.index.lines().decode().split("\n")[:-1]

    @cached_property
    def _by_symbol(self) -> dict[str, int]:
        return dict(zip(self._spellings, self.labels.tolist(), strict=True))

    @cached_property
    def symbols(self) -> dict[int, str]:
        """Each label's symbol."""
        return dict(zip(self.labels.tolist(), self._spellings, strict=True))

    @cached_property
    def next_label(self) -> int:
        """One more than the highest label."""
        return int(self.labels.max(initial=-1)) + 1

    def labels_of_lines(self, lines: bytes) -> Int32s:
        """The label of the symbol on each line, spelled just so, or NO_LABEL."""
        return np.append(self.labels, np.int32(NO_LABEL))[self.index.find(lines)]

    def labels_of(self, words: Iterable[str]) -> Int32s:
        """Each word's label, or NO_LABEL. `<unk>` and `<UNK>` stand for each other."""
        listed = list(words)
        labels = self.labels_of_lines(_as_lines(listed))
        for i in np.flatnonzero(labels == NO_LABEL).tolist():
            if listed[i] in _OTHER_SPELLING:
                labels[i] = self.get(_OTHER_SPELLING[listed[i]], NO_LABEL)
        return labels

    def extended(self, symbols: Iterable[str]) -> "SymbolTable":
        """With the new ones among `symbols` added at the end; old labels stay."""
        listed = list(dict.fromkeys(symbols))
        new = [listed[i] for i in np.flatnonzero(self.index.find(_as_lines(listed)) < 0).tolist()]
        if not new:
            return self
        index = WordIndex(self.index.lines() + _as_lines(new))
        added = np.arange(self.next_label, self.next_label + len(new), dtype=np.int32)
        return self.from_arrays(index, np.concatenate([self.labels, added]), self.name)

    def to_text(self, separator: str = " ") -> str:
        """The text form: a line for each symbol, with `separator` before its label."""
        return native.print_lines(self.index, self.labels, separator).decode()

    def items(self) -> ItemsView[str, int]:
        """The (symbol, label) pairs, in the table's order."""
        return self._by_symbol.items()

    def values(self) -> ValuesView[int]:
        """The labels, in the table's order."""
        return self._by_symbol.values()

    def __getitem__(self, symbol: str) -> int:
        places = self.index.find(_as_lines([symbol])).tolist()
        if len(places) != 1 or places[0] < 0:
            raise KeyError(symbol)
        return int(self.labels[places[0]])

    def __iter__(self) -> Iterator[str]:
        return iter(self._spellings)

    def __len__(self) -> int:
        return len(self.labels)


def _plain_blocks(source: Source) -> Iterator[bytes]:
    rest = utf8_blocks(source, plain_spaces=False)
    head = next(rest, b"")
    blocks = chain([head], rest)
    if _PLAIN_START.match(head) or not _CELL_OF_ZERO.search(head):
        yield from blocks
    else:
        yield _as_lines(plain_lines(list(lines_of(blocks)), source.name, SYMBOL_COLUMNS))


def parse_symbols(source: Source) -> SymbolTable:
    index, labels = native.parse(_plain_blocks(source), MAX_LABEL)
    if not len(labels):
        raise InputError("the symbol table is empty", "Give one such as lang/words.txt.")
    return SymbolTable.from_arrays(index, labels, source.name)


def read_symbols(path: StrPath) -> SymbolTable:
    """Return the symbol table at `path`, which has lines of `symbol label`."""
    with open_source(path) as source:
        return parse_symbols(source)


def write_symbols(table: SymbolTable, path: StrPath) -> None:
    write_text(path, table.to_text())
