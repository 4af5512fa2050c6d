"""L, the lexicon as a transducer from phones to words: building it, and taking it apart.

Between words, L is in one of a few states. Each pronunciation is a chain of arcs that leaves one
of those and returns, with the word on its first arc. Kaldi has three layouts:

- no optional silence: chains leave one state and return to it;
- optional silence: the last phone returns either there, or to a state that reads silence first;
- word-dependent silence: one state stands for 'after a word' and one for 'after silence'. A chain
  leaves both, and has an arc more at its end, to the first on no phone or to the second on silence.

All that is not such a chain is the frame, which is kept as it is found: the start, the silence
arcs, loops for G's disambiguation symbols, a phone model for unknown words, nonterminals.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.formats.fst.transducer import ARC, Fst

_ROW = np.dtype([("source", "<i4"), *ARC.descr])
Row = tuple[int, int, int, float, int]
"""An arc: its source, input, output, cost and target."""


class Chain(NamedTuple):
    """One pronunciation of a word."""

    word: int
    phones: tuple[int, ...]
    before: tuple[float, ...]
    """The cost of coming from each of the layout's `entries`."""
    after: tuple[float, ...]
    """The cost of going on to each of its `exits`; infinite where there is no way."""


def fst_of_rows(start: int, final: Float32s, rows: Sequence[Row], onto: Fst | None = None) -> Fst:
    """These arcs and those of `onto`, sorted by output label as composition with G needs."""
    table = np.array(rows, _ROW)
    sources, arcs = table["source"], table[["ilabel", "olabel", "weight", "target"]].astype(ARC)
    if onto is not None:
        sources, arcs = np.append(onto.sources(), sources), np.append(onto.arcs, arcs)
    order = np.argsort(arcs["olabel"], kind="stable")
    return Fst.from_arcs(start, final, sources[order], arcs[order])


@dataclass(frozen=True, eq=False)
class Layout:
    frame: Fst
    entries: tuple[int, ...]
    """The states that chains leave: after a word, and perhaps after silence."""
    exits: tuple[int, ...]
    """The states that they return to: with no silence, and perhaps with it."""
    exit_labels: tuple[int, ...] = ()
    """With word-dependent silence, what the arc to each exit reads."""

    @classmethod
    def with_optional_silence(
        cls, silence: int, probability: float = 0.5, after_silence: int = 0
    ) -> "Layout":
        """`after_silence` is a disambiguation symbol that tells it from a word of silence."""
        start, between, pause, paused = range(4)
        rows = [
            (start, 0, 0, -math.log1p(-probability), between),
            (start, 0, 0, -math.log(probability), pause),
            (pause, silence, 0, 0.0, paused if after_silence else between),
            *([(paused, after_silence, 0, 0.0, between)] if after_silence else []),
        ]
        final = np.full(len(rows), np.inf, np.float32)
        final[between] = 0
        return cls(fst_of_rows(start, final, rows), (between,), (between, pause))

    def build(self, chains: Iterable[Chain]) -> Fst:
        rows: list[Row] = []
        states = self.frame.states
        for word, phones, before, after in chains:
            last = self.exit_labels or phones[-1:] * len(self.exits)
            ways = list(zip(self.entries, before, strict=True))
            for phone in phones if self.exit_labels else phones[:-1]:
                rows += [(source, phone, word, cost, states) for source, cost in ways]
                ways, word, states = [(states, 0.0)], 0, states + 1
            [(source, owed)] = ways
            rows += [
                (source, label, word, owed + cost, target)
                for label, cost, target in zip(last, after, self.exits, strict=True)
                if cost < math.inf
            ]
        final = np.append(self.frame.final, np.full(states - self.frame.states, np.inf, np.float32))
        return fst_of_rows(self.frame.start, final, rows, self.frame)


def passing_through(lexicon: Fst, symbols: Iterable[tuple[int, int]]) -> Fst:
    """L with loops between words for G's disambiguation symbols, where it has none yet.

    Each symbol is given as its label among the phones and its label among the words.
    """
    sources = lexicon.sources()
    between = np.union1d(sources[lexicon.olabel != 0], np.flatnonzero(np.isfinite(lexicon.final)))
    loops = sources == lexicon.target
    present = set(zip(sources[loops].tolist(), lexicon.olabel[loops].tolist(), strict=True))
    rows = [
        (state, phone, word, 0.0, state)
        for phone, word in symbols
        for state in between.tolist()
        if (state, word) not in present
    ]
    if not rows:
        return lexicon
    return fst_of_rows(lexicon.start, lexicon.final, rows, lexicon)
