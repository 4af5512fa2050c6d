"""A G as a decoder applies it."""

import numpy as np

from wfstadapt._native import cheapest_path
from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Int32s
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import NO_STATE, Fst
from wfstadapt.graph.labels import GraphWords, graph_words
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING


def _without_sentence_marks(words: GraphWords) -> Int32s:
    """A graph that keeps `<s>` and `</s>` on arcs is decoded with those as epsilons."""
    return np.where(np.isin(words.word_of, (BOS, EOS)), np.int32(MISSING), words.word_of)


def negative_cycle(fst: Fst, words: GraphWords) -> int | None:
    """A state from which a path with no word leads back to it at a gain, if there is one."""
    state = cheapest_path.negative_cycle(fst, _without_sentence_marks(words))
    return None if state == NO_STATE else state


class CheapestPathModel(LanguageModel):
    """Gives a sentence the cost of the cheapest path that writes it, through any G.

    Back-off arcs are free to take even where the n-gram is listed, so this can be less than the
    n-gram model's cost. Only the sum over a whole sentence has a meaning: a step may pay back
    part of an earlier one, and the steps of a state need not sum to one.

    The vocabulary is the words on the graph's arcs. Without `words`, the graph's own table is used.
    """

    kind = "graph"

    def __init__(self, fst: Fst, words: SymbolTable | None = None) -> None:
        if fst.start == NO_STATE or not np.isfinite(fst.final).any():
            raise InputError("the graph accepts no sentence", "Compile it again from its model.")
        labels = graph_words(fst, words)
        self.vocabulary = labels.vocabulary
        self._machine = cheapest_path.machine(fst, _without_sentence_marks(labels))
        self._size = {"states": fst.states, "arcs": len(fst.arcs)}

    @property
    def machine(self) -> Machine:
        return self._machine

    def describe(self, context: Context | None = None) -> Record:
        return super().describe(context) | self._size
