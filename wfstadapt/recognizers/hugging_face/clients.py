"""Decoding the network's output: greedily, or by our search."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wfstadapt.arrays import Float32s
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT
from wfstadapt.graph.ctc.scores import Scores
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.g import default_symbols
from wfstadapt.lm.vocabulary import UNK
from wfstadapt.recognizers.ctc.reading import WordReader, likeliest_tokens
from wfstadapt.recognizers.recognizer import Recognition, TimedWord
from wfstadapt.search.ctc_search import CtcSearch

Logits = Callable[[Float32s], Float32s]


class GreedyClient:
    lattice_words: SymbolTable | None = None

    def __init__(self, logits: Logits, sample_rate: int, tokens: Tokens) -> None:
        self._logits, self.sample_rate = logits, sample_rate
        self._scores = Scores(tokens, np.ones(1, bool), "the table")
        self._reader = WordReader(tokens)

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        matrix = self._scores.log_probabilities(self._logits(samples))
        shift = len(samples) / self.sample_rate / len(matrix)
        return Recognition(self._reader.words(likeliest_tokens(matrix, shift)))


class SearchClient:
    lattice_words: SymbolTable | None

    def __init__(self, logits: Logits, sample_rate: int, search: CtcSearch) -> None:
        self._logits, self.sample_rate, self._search = logits, sample_rate, search
        vocabulary = search.model.vocabulary
        self.lattice_words = table = default_symbols(vocabulary)
        self._first_spelled, self._unknown = table.next_label, table[vocabulary[UNK]]

    def recognize(self, samples: Float32s, with_lattice: bool = False) -> Recognition:
        matrix = self._logits(samples)
        shift = len(samples) / self.sample_rate / len(matrix)
        # The confidences come from the lattice.
        result = self._search.decode("", matrix, lattice=True)
        words = [
            TimedWord(word, first * shift, (end - first) * shift, confidence)
            for word, (first, end), confidence in zip(
                result.words, result.frames, result.confidences.tolist(), strict=True
            )
        ]
        if not with_lattice or (lattice := result.lattice) is None:
            return Recognition(words)
        # All cores and jobs share one table, so a word that was spelled out is <unk>.
        label = np.where(lattice.label < self._first_spelled, lattice.label, self._unknown)
        repeats = max(round(shift / FRAME_SHIFT), 1)
        lattice = replace(
            lattice, ids=lattice.ids.repeat(repeats), first_id=lattice.first_id * repeats
        )
        return Recognition(words, replace(lattice, label=label.astype(np.int32)))
