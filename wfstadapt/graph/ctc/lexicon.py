"""L for a CTC model: from tokens to words."""

import math
from collections.abc import Sequence

import numpy as np

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.ctc.spelling import Spelling
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout, fst_of_rows, passing_through


def _layout(tokens: Tokens, spare: int) -> Layout:
    """`spare` is a disambiguation symbol that nothing else uses."""
    if separator := tokens.separator_label:
        # The last word needs no separator after it.
        between, after_word, end = range(3)
        rows = [(after_word, separator, 0, 0.0, between), (after_word, spare, 0, 0.0, end)]
        frame = fst_of_rows(between, np.array([0, math.inf, 0], np.float32), rows)
        return Layout(frame, (between,), (after_word,))
    if silence := tokens.pause_label:
        return Layout.with_optional_silence(silence, after_silence=spare)
    return Layout(fst_of_rows(0, np.zeros(1, np.float32), []), (0,), (0,))


def lexicon_fst(
    spellings: Sequence[Spelling], tokens: Tokens, words: SymbolTable, passed: Sequence[int]
) -> Fst:
    """Input labels above the tokens' are disambiguation symbols. G's own are `passed` through."""
    spare = len(tokens.names) + 1
    ending = (tokens.separator_label,) if tokens.separator_label else ()
    numbers = disambiguation_numbers([entry.labels + ending for entry in spellings])
    layout = _layout(tokens, spare)
    ways_on = (-math.log(1 / len(layout.exits)),) * len(layout.exits)
    lexicon = layout.build(
        Chain(words[word], (*labels, spare + number) if number else labels, (cost,), ways_on)
        for (word, labels, cost), number in zip(spellings, numbers, strict=True)
    )
    return passing_through(
        lexicon, [(spare + max(numbers) + n, label) for n, label in enumerate(passed, 1)]
    )
