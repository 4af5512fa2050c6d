"""A decoder's hypotheses, and the n-gram counts that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from wfstadapt.arrays import Bools, Float64s, Int32s, Int64s
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.paths import nbest
from wfstadapt.lattice.posteriors import path_posteriors, word_confidences
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import Counts, count_ngrams
from wfstadapt.lm.ngram.matching import ending_nodes, previous
from wfstadapt.lm.vocabulary import BOS, EOS, Vocabulary

_END = np.array([EOS], np.int32)


@dataclass(frozen=True, eq=False, slots=True)
class UtteranceHypotheses:
    """One utterance's hypotheses, best first, as a Corpus holds sentences."""

    tokens: Int32s
    weights: Float64s
    """For each hypothesis."""
    confidences: Float64s
    """For each token. They are 1 outside the best hypothesis."""

    @classmethod
    def certain(cls, ids: Int32s, weight: float = 1.0) -> "UtteranceHypotheses":
        return cls(np.append(ids, _END), np.array([weight]), np.ones(len(ids) + 1))

    @classmethod
    def in_lattice(
        cls, lattice: Lattice, ids: Int32s, count: int, lm_weight: float, word_penalty: float
    ) -> "UtteranceHypotheses":
        """`ids` has each label's word. A lattice with no path gives no words, of weight 0."""
        paths = nbest(lattice, count, lm_weight, word_penalty)
        if not paths:
            return cls.certain(_END[:0], 0.0)
        tokens = np.concatenate([part for path in paths for part in (ids[path.labels], _END)])
        weights = np.ones(1)
        if len(paths) > 1:
            weights = path_posteriors(lattice, paths, lm_weight, word_penalty) + 1e-300
        best, confidences = paths[0].labels, np.ones(len(tokens))
        confidences[: len(best)] = word_confidences(lattice, best, lm_weight, word_penalty)
        return cls(tokens, weights / weights.sum(), confidences)


@dataclass(frozen=True, eq=False)
class Hypotheses:
    """Those of all the utterances, in order. Each has at least one."""

    corpus: Corpus
    utterance: Int64s
    """For each sentence, the number of its utterance."""
    weights: Float64s
    confidences: Float64s

    @classmethod
    def of(cls, heard: Sequence[UtteranceHypotheses], vocabulary: Vocabulary) -> "Hypotheses":
        return cls(
            Corpus(vocabulary, np.concatenate([one.tokens for one in heard])),
            np.repeat(np.arange(len(heard)), [len(one.weights) for one in heard]),
            np.concatenate([one.weights for one in heard]),
            np.concatenate([one.confidences for one in heard]),
        )

    @cached_property
    def _first(self) -> Int64s:
        """Each utterance's first sentence, and then the number of sentences."""
        return np.flatnonzero(np.diff(self.utterance, prepend=-1, append=-1))

    def __getitem__(self, utterance: int) -> UtteranceHypotheses:
        begin, end = self._first[utterance : utterance + 2]
        tokens = slice(self.corpus.offsets[begin], self.corpus.offsets[end])
        return UtteranceHypotheses(
            self.corpus.tokens[tokens], self.weights[begin:end], self.confidences[tokens]
        )

    @cached_property
    def best(self) -> Corpus:
        """A sentence for each utterance."""
        return self.corpus.select(self._first[:-1])

    @cached_property
    def mean_confidences(self) -> Float64s:
        """For each utterance, of the words of its best hypothesis. With no words it is 1."""
        words = np.diff(self.corpus.offsets) - 1
        doubts = self.corpus.sentence_sums(1 - self.confidences) / np.maximum(words, 1)
        means: Float64s = 1 - doubts[self._first[:-1]]
        return means

    def sure_of(self, least: float) -> Bools:
        """The utterances that have a hypothesis of at least this mean confidence."""
        return (self.mean_confidences >= least - 1e-9) & (self.weights[self._first[:-1]] > 0)

    def save(self, path: Path) -> None:
        arrays = self.corpus.tokens, self.utterance, self.weights, self.confidences
        np.savez(path, *arrays)

    @classmethod
    def load(cls, path: Path, vocabulary: Vocabulary) -> "Hypotheses":
        with path.open("rb") as file:
            tokens, *others = np.load(file, allow_pickle=False).values()
        return cls(Corpus(vocabulary, tokens), *others)


class Recounter:
    """Counts the same hypotheses under many weightings. Their n-grams are found just once."""

    def __init__(self, hypotheses: Hypotheses, order: int, power: float) -> None:
        """An n-gram counts as the product of its words' confidences, to this power."""
        self.hypotheses = hypotheses
        tokens = hypotheses.corpus.tokens
        self._counts = count_ngrams(hypotheses.corpus, order)
        self._nodes = list(ending_nodes(self._counts.trie, tokens))
        word = hypotheses.confidences**power
        self._shares = [word]
        for _ in range(1, order):
            self._shares.append(word * previous(self._shares[-1], tokens, 1))

    def counts(self, sentence_weights: Float64s, factors: Sequence[Float64s] = ()) -> Counts:
        """`factors` has, for each order, a further weight of the n-gram that ends at each token."""
        lengths = np.diff(self.hypotheses.corpus.offsets)
        weights = np.repeat(self.hypotheses.weights * sentence_weights, lengths)
        values = np.zeros(len(self._counts.values))
        for n, (nodes, shares) in enumerate(zip(self._nodes, self._shares, strict=True)):
            amounts = weights * shares * (factors[n] if factors else 1)
            values += np.bincount(nodes[nodes >= 0], amounts[nodes >= 0], len(values))
        values[BOS + 1] = values[EOS + 1]
        return self._counts.with_values(values)
