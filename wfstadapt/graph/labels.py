"""What the labels of a G mean, and whether a symbol table is the one that it was made with."""

import re
from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import BACKOFF, MAX_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.lm.vocabulary import MISSING, SPECIAL_WORDS, Vocabulary

_DISAMBIGUATION = re.compile(r"#[0-9]+")
_SAME_FOLDER = "Give the words.txt that the graph was made with."


def is_disambiguation(symbol: str) -> bool:
    """Whether it is one of `#0`, `#1` and so on, which a decoder passes for free."""
    return _DISAMBIGUATION.fullmatch(symbol) is not None


@dataclass(frozen=True, eq=False)
class GraphWords:
    """The output side of a G."""

    vocabulary: Vocabulary
    """The words that its arcs carry."""
    word_of: Int32s
    """The id of each output label; MISSING for epsilon and disambiguation symbols."""


def _output_symbols(fst: Fst, table: SymbolTable) -> dict[int, str]:
    """The labels that arcs write, but for epsilon, with their symbols."""
    largest = int(fst.olabel.max(initial=0))
    labels = [largest]
    if largest > MAX_LABEL:
        raise InputError(f"the graph has the label {largest}; at most {MAX_LABEL} is allowed")
    if largest < table.next_label:
        used = np.zeros(largest + 1, bool)
        used[fst.olabel] = True
        labels = np.flatnonzero(used).tolist()
    try:
        symbols = table.symbols
        return {label: symbols[label] for label in labels if label}
    except KeyError as error:
        raise InputError(
            f"the graph has the label {error.args[0]}, which {table.name} lacks", _SAME_FOLDER
        ) from None


def _check_own_table(symbols: dict[int, str], own: SymbolTable, table: SymbolTable) -> None:
    for label, symbol in symbols.items():
        if (stored := own.symbols.get(label, symbol)) != symbol:
            raise InputError(
                f"label {label} is '{stored}' in the graph's own symbol table, "
                f"but '{symbol}' in {table.name}",
                _SAME_FOLDER,
            )


def _check_backoff_label(fst: Fst, table: SymbolTable) -> None:
    """A larger table has every label too, but it has a word where the graph has `#0`."""
    arcs = np.flatnonzero(fst.olabel == 0)
    # A grammar may well drop a filler word in a loop on each state.
    silent = fst.ilabel[arcs[fst.target[arcs] != fst.sources()[arcs]]]
    if not len(silent) or fst.input_symbols is not None:
        return
    middle = len(silent) // 2
    label = int(np.partition(silent, middle)[middle])
    # Only back-off arcs leave nearly every state.
    if label == 0 or 2 * np.count_nonzero(silent == label) < fst.states:
        return
    symbol = table.symbols.get(label)
    if symbol is None or not symbol.startswith(("#", "<", "$")):
        meaning = "missing" if symbol is None else f"the word '{symbol}'"
        raise InputError(
            f"the graph backs off with label {label}, which is {meaning} in {table.name}",
            _SAME_FOLDER,
        )


def _vocabulary_of(words: list[str]) -> Vocabulary:
    """The unknown word keeps the table's spelling."""
    unknown = "<UNK>" if "<UNK>" in words and "<unk>" not in words else "<unk>"
    distinct = dict.fromkeys([unknown, *SPECIAL_WORDS[1:], *words])
    return Vocabulary.from_lines("\n".join([*distinct, ""]).encode())


def graph_words(
    fst: Fst, words: SymbolTable | None = None, *, only_backoff_is_silent: bool = False
) -> GraphWords:
    """Read the labels with `words`, or else with the table that the graph holds.

    With `only_backoff_is_silent`, `#1` and so on are words.
    """
    own = fst.output_symbols or fst.input_symbols
    table = words or own
    if table is None:
        raise InputError("the graph holds no symbol table", "Give its words.txt with --words.")
    symbols = _output_symbols(fst, table)
    if own is not None and own is not table:
        _check_own_table(symbols, own, table)
    _check_backoff_label(fst, table)
    is_silent = BACKOFF.__eq__ if only_backoff_is_silent else is_disambiguation
    spoken = {label: word for label, word in symbols.items() if not is_silent(word)}
    vocabulary = _vocabulary_of(list(spoken.values()))
    word_of = np.full(max(symbols, default=0) + 1, MISSING, np.int32)
    word_of[list(spoken)] = vocabulary.ids(spoken.values())
    return GraphWords(vocabulary, word_of)
