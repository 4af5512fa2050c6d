"""The part of merging that no weight affects, done once.

A back-off weight is (1 - listed) / (1 - covered): what a history gives the words that it lists,
and what its suffix gives the same words. Both sums are linear in the mixture's weights, so each
component's share of them can be added up beforehand.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.lm.mix.merging import SharedNgrams, stored_log10
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.trie import NO_NODE, Trie
from wfstadapt.lm.vocabulary import BOS, Vocabulary

# A history with less probability to spare than this needs the care of a full normalisation.
_MIN_SPARE = 1e-6
_TRIE_ARRAYS = ("word", "first_child", "bounds", "history_suffix")


@dataclass(frozen=True, eq=False)
class _Sums:
    """For the histories of one length that list a word. Matrices have a row for each component."""

    histories: Int32s
    listed: Float64s
    covered: Float64s
    gaps: Int32s
    """The n-grams whose suffix is not listed. Their part of `covered` is not linear."""

    @classmethod
    def of(cls, shared: SharedNgrams, n: int) -> "_Sums":
        trie, level = shared.trie, shared.trie.level(n)
        parents = trie.parents(n)
        suffixes = trie.find(trie.history_suffix[parents], trie.word[level])
        starts = np.flatnonzero(np.diff(parents, prepend=NO_NODE))
        listed, covered = np.zeros((2, len(shared.component_log10), len(starts)))
        for k, log10 in enumerate(shared.component_log10):
            lower = np.where(suffixes == NO_NODE, 0, probabilities(log10[suffixes]))
            listed[k] = np.add.reduceat(probabilities(log10[level]), starts)
            covered[k] = np.add.reduceat(lower, starts)
        gaps = level.start + np.flatnonzero(suffixes == NO_NODE)
        return cls(parents[starts], listed, covered, gaps.astype(np.int32))

    def covered_in_gaps(self, model: NgramModel) -> Float64s:
        """`model` needs only the back-off weights of shorter histories."""
        trie = model.trie
        places = np.searchsorted(trie.first_child[self.histories], self.gaps, side="right") - 1
        log10 = model.log10_after(trie.history_suffix[self.histories[places]], trie.word[self.gaps])
        return np.bincount(places, probabilities(log10), len(self.histories)).astype(np.float64)


@dataclass(frozen=True, eq=False)
class Premerge:
    """Gives what `shared.merged` gives, to float32's rounding, by array arithmetic."""

    shared: SharedNgrams
    sums: list[_Sums]

    @classmethod
    def of(cls, shared: SharedNgrams) -> "Premerge":
        return cls(shared, [_Sums.of(shared, n) for n in range(2, shared.trie.order + 1)])

    @cached_property
    def _probabilities(self) -> Float64s:
        return probabilities(np.stack(self.shared.component_log10))

    def merged(self, weights: Weights) -> NgramModel:
        weights = checked_weights(weights, len(self.shared.component_log10))
        trie = self.shared.trie
        mixed = weights @ self._probabilities
        unigram_total = np.delete(mixed[trie.level(1)], BOS).sum()
        mixed[trie.level(1)] /= unigram_total
        backoff = np.zeros(trie.histories, np.float32)
        model = NgramModel(self.shared.vocabulary, trie, stored_log10(mixed), backoff)
        for sums in self.sums:
            covered = weights @ sums.covered
            covered[trie.history_suffix[sums.histories] == 0] /= unigram_total
            if len(sums.gaps):
                covered += sums.covered_in_gaps(model)
            spare, room = 1 - weights @ sums.listed, 1 - covered
            if min(spare.min(initial=1), room.min(initial=1)) < _MIN_SPARE:
                return self.shared.merged(weights)
            backoff[sums.histories] = np.log10(spare / room)
        return model

    class Stored(TypedDict):
        trie: dict[str, str]
        log10: list[str]
        sums: list[dict[str, str]]

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "trie": {name: parts.array(getattr(self.shared.trie, name)) for name in _TRIE_ARRAYS},
            "log10": [parts.array(log10) for log10 in self.shared.component_log10],
            "sums": [{k: parts.array(v) for k, v in vars(sums).items()} for sums in self.sums],
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader, vocabulary: Vocabulary) -> "Premerge":
        trie = Trie(*(parts.array(record["trie"][name]) for name in _TRIE_ARRAYS))
        log10 = [parts.array(name) for name in record["log10"]]
        sums = [_Sums(**{k: parts.array(v) for k, v in level.items()}) for level in record["sums"]]
        if not (
            trie.sizes[0] == len(vocabulary)
            and len(sums) == trie.order - 1
            and trie.history_suffix.shape == (trie.histories,)
            and all(values.shape == (trie.bounds[-1],) for values in (trie.word, *log10))
            and all(
                level.listed.shape == level.covered.shape == (len(log10), len(level.histories))
                and level.histories.max(initial=0) < trie.histories
                and level.gaps.max(initial=0) < len(trie)
                for level in sums
            )
        ):
            raise ValueError("the premerged arrays disagree in size")
        return cls(SharedNgrams(vocabulary, trie, log10), sums)
