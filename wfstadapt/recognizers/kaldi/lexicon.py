"""A lexicon in numbers, for a folder that has no L: taken from what it has, and made into one."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.graph.homophones import disambiguation_numbers
from wfstadapt.graph.lang.lexicon_fst import Chain, Layout, Row, fst_of_rows, passing_through
from wfstadapt.recognizers.kaldi.phone_graph import PhoneGraph, Sentences

Spoken = tuple[int, tuple[int, ...]]
"""A word and its phones."""


class NewEntry(NamedTuple):
    word: int
    phones: tuple[int, ...]
    probability: float | None

    @property
    def cost(self) -> float:
        return 0 - math.log(self.probability or 1)


def without_silence(sentences: Sentences, silence: int) -> list[Spoken]:
    """Those that are not another with silence added."""
    return [
        (word, phones)
        for word, phones in sentences
        if phones
        and not (phones[0] == silence and (word, phones[1:]) in sentences)
        and not (phones[-1] == silence and (word, phones[:-1]) in sentences)
    ]


@dataclass(frozen=True, eq=False)
class Lexicon:
    """Costs come in pairs, for no silence and for silence, or alone if there is never any."""

    silence: int
    opening: tuple[float, ...]
    chains: Sequence[Chain]

    @classmethod
    def plain(cls, entries: Iterable[Spoken], silence: int) -> "Lexicon":
        """With Kaldi's defaults: silence half the time, and no cost for a pronunciation."""
        either = (math.log(2),) * 2 if silence else (0.0,)
        free = (0.0,) * len(either)
        return cls(silence, either, [Chain(word, phones, free, either) for word, phones in entries])

    @classmethod
    def of_hcl(cls, graph: PhoneGraph, words: Int32s | None = None) -> "Lexicon":
        """One in which each sentence costs what it does in the graph, which has no G in it."""
        costs = graph.sentences(words)
        pauses = [(), (graph.silence,)] if graph.silence else [()]
        if any((0, pause) not in graph.empty_sentences for pause in pauses):
            raise InputError("the graph does not begin and end as a lexicon does")
        opening = tuple(graph.empty_sentences[0, pause] for pause in pauses)
        chains = []
        for word, phones in without_silence(costs, graph.silence):
            first = [costs.get((word, pause + phones), math.inf) for pause in pauses]
            last = [costs.get((word, phones + pause), math.inf) for pause in pauses]
            before = tuple(cost - owed for cost, owed in zip(first, opening, strict=True))
            chains.append(Chain(word, phones, before, tuple(cost - last[0] for cost in last)))
        return cls(graph.silence, opening, chains)

    def usual_costs(self) -> tuple[list[float], list[float]]:
        """The `before` and `after` of the median word's likeliest pronunciation."""
        best = {c.word: c for c in sorted(self.chains, key=lambda c: c.before, reverse=True)}
        if not best:
            raise InputError("no pronunciation can be read from the graph")
        before, after = np.median([(c.before, c.after) for c in best.values()], axis=0).tolist()
        return before, after

    def extended(self, entries: Iterable[NewEntry]) -> "Lexicon":
        before, after = self.usual_costs()
        new = (
            Chain(e.word, e.phones, tuple(e.cost + usual for usual in before), tuple(after))
            for e in entries
        )
        return replace(self, chains=[*self.chains, *new])

    def fst(self, free: int, passed: Sequence[int] = ()) -> tuple[Fst, range]:
        """L_disambig, and its disambiguation symbols, which are numbered from `free`.

        It lets the `passed` symbols of G through.
        """
        numbers = disambiguation_numbers([chain.phones for chain in self.chains])
        symbols = range(free, free + 1 + max(numbers) + len(passed))
        marked = (
            chain._replace(phones=(*chain.phones, symbols[number])) if number else chain
            for chain, number in zip(self.chains, numbers, strict=True)
        )
        labels = (free, self.silence)[: len(self.opening)]
        between = tuple(range(1, len(labels) + 1))
        rows: list[Row] = [(0, labels[s - 1], 0, self.opening[s - 1], s) for s in between]
        frame = fst_of_rows(0, np.array([np.inf, *(0 for _ in between)], np.float32), rows)
        lexicon = Layout(frame, between, between, labels).build(marked)
        return passing_through(lexicon, zip(symbols[::-1], passed, strict=False)), symbols
