"""OpenFst's text form, as fstprint writes it and fstcompile reads it."""

import re
from dataclasses import replace
from typing import IO

import numpy as np

from wfstadapt import progress
from wfstadapt._native import fst_text
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.header import fst_type
from wfstadapt.formats.fst.ngram import NGRAM, read_ngram_fst
from wfstadapt.formats.fst.symbols import EPSILON, NO_LABEL, SymbolTable
from wfstadapt.formats.fst.transducer import ARC, NO_STATE, Fst, is_fst, read_fst, state_blocks
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.source import Source
from wfstadapt.formats.messages import listing
from wfstadapt.parallel import ordered_map

_WEIGHT = rb"([ \t]+([-+]?[0-9.]+(e[-+]?[0-9]+)?|inf|infinity))?[ \t]*"
_FINAL = rb"[0-9]+" + _WEIGHT + rb"[\r\n]\s*"
_ARC = rb"[0-9]+[ \t]+[0-9]+[ \t]+\S+[ \t]+\S+" + _WEIGHT + rb"([\r\n]|$)"
_OPENING = re.compile(rb"\s*(" + _FINAL + rb")?" + _ARC, re.IGNORECASE)
# As OpenGrm, HFST, foma and others spell label 0.
_EPSILONS = ("<epsilon>", "<EPS>", "<EPSILON>", "@0@", "@_EPSILON_SYMBOL_@", EPSILON)
_NUMERAL = re.compile("[0-9]{1,9}")
_DECIMAL = re.compile(r"-?[0-9]+\.[0-9]{4,}")


def is_fst_text(source: Source) -> bool:
    # Without its mark and its zeros, UTF-16 looks as ASCII does.
    head = source.peek(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return _OPENING.match(head) is not None


def _labels(spellings: list[str], words: SymbolTable | None) -> tuple[Int32s, SymbolTable | None]:
    """Each spelling's label, and the table that was made up if none was given."""
    # Of two such spellings, one is a word.
    if len(epsilons := set(_EPSILONS).intersection(spellings)) == 1:
        zero = EPSILON if words is None else words.symbols.get(0, EPSILON)
        if words is None or not any(spelling in words for spelling in epsilons):
            spellings = [zero if spelling in epsilons else spelling for spelling in spellings]
    if words is not None and all(spelling in words for spelling in spellings):
        return words.labels_of(spellings), None
    if all(map(_NUMERAL.fullmatch, spellings)):
        return np.array([int(spelling) for spelling in spellings], np.int32), None
    if 2 * sum(map(bool, map(_DECIMAL.fullmatch, spellings))) > len(spellings):
        raise InputError(
            "weights stand where output labels should, as in the short form for acceptors",
            "Compile it with fstcompile --acceptor.",
        )
    if words is not None:
        lacking = listing(spelling for spelling in spellings if spelling not in words)
        raise InputError(
            f"the graph has symbols that {words.name} lacks: {lacking}",
            "Give the words.txt that the graph was made with.",
        )
    table = SymbolTable({EPSILON: 0}, "the FST's own symbol table").extended(spellings)
    return table.labels_of(spellings), table


def read_fst_text(source: Source, words: SymbolTable | None = None) -> Fst:
    """Labels may be numbers or symbols. Without `words`, symbols get a table of their own."""
    parsed = fst_text.parse(utf8_blocks(source, plain_spaces=False))
    start, sources, raw_arcs, final_states, final_weights, spellings = parsed
    if start == NO_STATE:
        raise InputError("the file is empty", "Give a graph such as G.fst.txt.")
    arcs = raw_arcs.view(ARC)
    labels, table = _labels(spellings.decode().split("\n")[:-1], words)
    for side in ("ilabel", "olabel"):
        arcs[side] = labels[arcs[side]]
    numbers = (sources, arcs["target"], final_states)
    states = max(int(some.max(initial=0)) for some in numbers) + 1
    # States keep their numbers, unless those are too far apart to index arrays with.
    if states > sum(map(len, numbers)):
        used = np.unique(np.concatenate(numbers))
        for some in numbers:
            some[:] = np.searchsorted(used, some)
        start, states = int(np.searchsorted(used, start)), len(used)
    final = np.full(states, np.inf, np.float32)
    final[final_states] = final_weights
    fst = Fst.from_arcs(start, final, sources, arcs)
    return replace(fst, input_symbols=table, output_symbols=table)


def is_any_fst(source: Source) -> bool:
    return is_fst(source) or is_fst_text(source)


def read_any_fst(source: Source, words: SymbolTable | None = None) -> Fst:
    """Binary or text, told by content."""
    if fst_type(source) == NGRAM:
        return read_ngram_fst(source)
    return read_fst_text(source, words) if is_fst_text(source) else read_fst(source)


def write_fst_text(fst: Fst, sink: IO[bytes], words: SymbolTable | None = None) -> None:
    """With the symbols of `words` on both sides, or without them, with numbers."""
    if fst.start == NO_STATE:
        return
    words = words or SymbolTable({})
    spelling_of = np.full(words.next_label, NO_LABEL, np.int32)
    spelling_of[words.labels] = np.arange(len(words))
    ranges = [(fst.start, fst.start + 1)]
    for begin, end in state_blocks(fst.first_arc):
        holds_start = begin <= fst.start < end
        ranges += [(begin, fst.start), (fst.start + 1, end)] if holds_start else [(begin, end)]
    for text in ordered_map(
        lambda states: fst_text.print_states(fst, *states, words.index, spelling_of),
        progress.track(ranges, "writing the graph"),
    ):
        sink.write(text)
