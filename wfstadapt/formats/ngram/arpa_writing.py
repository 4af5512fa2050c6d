"""ARPA files from the arrays of a trie, sorted by prefix."""

from dataclasses import replace
from typing import IO

import numpy as np

from wfstadapt import progress
from wfstadapt._native import arpa
from wfstadapt.formats.ngram.arrays import NgramArrays
from wfstadapt.parallel import ordered_map

_LINES_AT_ONCE = 1 << 14
_UNK_NODE, _BOS_NODE = 1, 2
# What toolkits write for <s>, which is never predicted.
_NEVER = -99


def lists_unknown_word(arrays: NgramArrays) -> bool:
    """A closed vocabulary leaves <unk> out of its files, unless a longer n-gram needs it."""
    if arrays.log10[_UNK_NODE] > -np.inf:
        return True
    if arrays.order == 1:
        return False
    has_children = arrays.first_child[_UNK_NODE] < arrays.first_child[_UNK_NODE + 1]
    ends_an_ngram = not arrays.word[arrays.bounds[2] :].all()
    return bool(has_children or ends_an_ngram or arrays.backoff[_UNK_NODE] != 0)


def _unigrams(arrays: NgramArrays) -> NgramArrays:
    """Enough of the model to print its unigrams, with a finite number for <s>."""
    if arrays.log10[_BOS_NODE] > -np.inf:
        return arrays
    bounds = arrays.bounds[:4]
    log10 = arrays.log10[: bounds[-1]].copy()
    log10[_BOS_NODE] = _NEVER
    return replace(
        arrays,
        word=arrays.word[: bounds[-1]],
        first_child=arrays.first_child[: bounds[-2] + 1],
        bounds=bounds,
        log10=log10,
        backoff=arrays.backoff[: bounds[-2]],
    )


def print_arpa(arrays: NgramArrays, sink: IO[bytes]) -> None:
    starts = arrays.bounds[1:].tolist()
    starts[0] += not lists_unknown_word(arrays)
    if arrays.order == 1:
        # KenLM takes nothing below a bigram model, so the file gets an empty second order.
        starts.append(starts[-1])
    levels = dict(enumerate(map(range, starts, starts[1:]), 1))
    spellings = arpa.Spellings(arrays.words)
    unigrams = _unigrams(arrays)

    def print_piece(piece: tuple[int, range]) -> tuple[int, bytes | memoryview]:
        n, nodes = piece
        if not nodes:
            return 0, f"\n\\{n}-grams:\n".encode()
        source = unigrams if n == 1 else arrays
        return len(nodes), arpa.print_lines(source, spellings, n, nodes.start, nodes.stop).data

    pieces = []
    for n, nodes in levels.items():
        pieces.append((n, range(0)))
        pieces += [(n, nodes[i : i + _LINES_AT_ONCE]) for i in range(0, len(nodes), _LINES_AT_ONCE)]
    counts = "".join(f"ngram {n}={len(nodes)}\n" for n, nodes in levels.items())
    sink.write(f"\\data\\\n{counts}".encode())
    with progress.task("writing the ARPA file", len(arrays.word)) as advance:
        for lines, text in ordered_map(print_piece, pieces):
            sink.write(text)
            advance(lines)
    sink.write(b"\n\\end\\\n")
