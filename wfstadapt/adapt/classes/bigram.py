"""The multi-class bigram: P(x | y) = P(backward(x) | forward(y)) * P(x | backward(x))."""

from functools import cached_property
from typing import Self

import numpy as np

from wfstadapt._native import classes as native
from wfstadapt._native.machines import Machine
from wfstadapt.adapt.classes.sources import bigram_matrix
from wfstadapt.arrays import Float32s, Float64s, Int32s
from wfstadapt.lm.counts.counting import Counts
from wfstadapt.lm.mix.merging import stored_log10
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.ngram.model import NgramModel, as_log10, backoff_form, probabilities
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import BOS, EOS, Vocabulary

FIRST_CLASS = EOS + 1
"""`<unk>`, `<s>` and `</s>` are each a class, numbered as the word is."""


def class_name(number: int) -> str:
    return f"CLASS-{number - EOS:05d}"


def _class_counts(counts: Counts, forward: Int32s, backward: Int32s) -> Counts:
    size = int(max(forward.max(), backward.max())) + 1
    pairs = bigram_matrix(counts).tocoo()
    rows = np.column_stack([forward[pairs.row], backward[pairs.col]])
    trie, [nodes] = Trie.of_ngrams(size, [rows])
    values = np.bincount(nodes, pairs.data, len(trie)).astype(np.float64)
    values[trie.level(1)] = np.bincount(backward, counts.level(1), size)
    return Counts(Vocabulary(map(class_name, range(FIRST_CLASS, size))), trie, values)


class ClassBigram(LanguageModel):
    """`forward` is the class by which a word is remembered, and `backward` that which predicts it.

    In `transitions`, a history stands for the forward class of its number, and a predicted word
    for the backward class. `member_log10` is each word's share of its backward class.
    """

    kind = "class-bigram"

    def __init__(
        self,
        vocabulary: Vocabulary,
        forward: Int32s,
        backward: Int32s,
        member_log10: Float32s,
        transitions: NgramModel,
    ) -> None:
        self.vocabulary = vocabulary
        self.forward, self.backward = forward, backward
        self.member_log10 = member_log10
        self.transitions = transitions

    @classmethod
    def estimate(
        cls, counts: Counts, forward: Int32s, backward: Int32s, smoothing: str = "katz"
    ) -> Self:
        """From word counts of two orders or more, with the target's already weighted."""
        unigrams = estimate(counts.truncated(1), "katz", quiet=True)
        word_share = probabilities(unigrams.log10[unigrams.trie.level(1)])
        class_counts = _class_counts(counts, forward, backward)
        class_share = np.bincount(backward, word_share, len(class_counts.vocabulary))
        member_log10 = as_log10(word_share / class_share[backward])

        smoothed = estimate(class_counts, smoothing, quiet=True)
        probability = probabilities(smoothed.log10)
        lowest = probability[smoothed.trie.level(1)]
        # Classes are too few to tell how likely an unseen word is, so the words' estimate stands.
        seen = class_counts.level(1) > 0
        seen[BOS] = False
        if smoothing == "kn":
            lowest[seen] *= class_share[seen].sum() / lowest[seen].sum()
            lowest[~seen] = class_share[~seen]
        else:
            lowest[:] = class_share
        transitions = NgramModel.normalized(
            smoothed.vocabulary, smoothed.trie, stored_log10(probability)
        )
        return cls(counts.vocabulary, forward, backward, member_log10, transitions)

    @cached_property
    def machine(self) -> Machine:
        arrays = self.forward, self.backward, self.member_log10
        return native.machine(self.transitions.machine, arrays)

    @cached_property
    def unigram_log10(self) -> Float32s:
        """Of each word, with no history."""
        return self.transitions.log10[self.backward + 1] + self.member_log10

    def pair_log10(self, before: Int32s, words: Int32s) -> Float32s:
        """log10 P of each word after the word before it."""
        of_class = self.transitions.log10_after(self.forward[before] + 1, self.backward[words])
        return of_class + self.member_log10[words]

    def log10_on(self, trie: Trie) -> Float32s:
        """log10 P for each n-gram of a trie over the same vocabulary."""
        longer = (
            self.pair_log10(trie.word[trie.parents(n)], trie.word[trie.level(n)])
            for n in range(2, trie.order + 1)
        )
        return np.concatenate([np.zeros(1, np.float32), self.unigram_log10, *longer])

    def shares(self, classes: Int32s) -> Float64s:
        """The probability of each class of `forward` or `backward`."""
        size = len(self.transitions.vocabulary)
        return np.bincount(classes, probabilities(self.unigram_log10), size).astype(np.float64)

    def stored(self, parts: PartWriter) -> Record:
        """Its share of a ClassModel's record."""
        return {
            "vocabulary": parts.vocabulary(self.vocabulary),
            "forward": parts.array(self.forward),
            "backward": parts.array(self.backward),
            "member_log10": parts.array(self.member_log10),
            "transitions": parts.model(self.transitions),
        }

    @classmethod
    def from_stored(cls, record: Record, parts: PartReader) -> Self:
        vocabulary = parts.vocabulary(record["vocabulary"])
        transitions = backoff_form(parts.model(record["transitions"]))
        forward, backward, members = (
            parts.array(record[name]) for name in ("forward", "backward", "member_log10")
        )
        for values, kind in ((forward, np.int32), (backward, np.int32), (members, np.float32)):
            if values.shape != (len(vocabulary),) or values.dtype != kind:
                raise ValueError("the classes do not fit the vocabulary")
        numbers = np.concatenate([forward, backward])
        if transitions.order != 2 or not 0 <= numbers.min() <= numbers.max() < len(
            transitions.vocabulary
        ):
            raise ValueError("the classes do not fit their bigram")
        return cls(vocabulary, forward, backward, members, transitions)
