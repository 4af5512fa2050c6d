"""Training text, and the text that is held out to judge it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wfstadapt.adapt.word_groups import numbered
from wfstadapt.arrays import Bools, Float64s, Int32s, Int64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import ComponentScorer
from wfstadapt.lm.mix.held_out import FOLDS, held_out_sentences, sentence_folds
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.ngram.training import train

# More than these decide nothing differently, and slow each trial.
_MOST_JUDGED_TOKENS = 60_000
# Without a larger document, the rest would be no guide to the whole text.
_LARGEST_DOCUMENT_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Part:
    """Sentences that get a model of their own, with each one's weight and document."""

    text: Corpus
    weights: Float64s
    documents: Int32s

    @classmethod
    def of(
        cls, text: Corpus, weights: Float64s | None = None, documents: Sequence[str] | None = None
    ) -> "Part":
        numbers = np.zeros(len(text), np.int32) if documents is None else numbered(documents)[1]
        return cls(text, np.ones(len(text)) if weights is None else np.asarray(weights), numbers)

    @property
    def lengths(self) -> Int64s:
        return np.diff(self.text.offsets)

    def select(self, kept: Bools) -> "Part":
        return Part(self.text.select(kept), self.weights[kept], self.documents[kept])

    def model(self, order: int, smoothing: str) -> NgramModel:
        seen = self.text.vocabulary.subset(self.text.word_counts() > 0)
        weights = None if (self.weights == 1).all() else self.weights
        return train(self.text, order, smoothing, seen, sentence_weights=weights, quiet=True)


class Fold(NamedTuple):
    parts: tuple[Part, ...]
    held_out: Corpus


def token_row(model: NgramModel, text: Corpus) -> Float64s:
    """The probability of each token; 0 for words that the model lacks."""
    return probabilities(ComponentScorer([model], text.vocabulary).log10(text.tokens)[0])


def thinned(text: Corpus) -> Corpus:
    step = -(-len(text.tokens) // _MOST_JUDGED_TOKENS)
    return text.select(np.arange(0, len(text), step))


def _folds_of(part: Part) -> Int64s:
    """New speech is like a new document, so whole ones leave where there are enough."""
    sizes = np.bincount(part.documents, part.lengths)
    if len(sizes) < FOLDS or sizes.max() > _LARGEST_DOCUMENT_SHARE * sizes.sum():
        return sentence_folds(part.text, part.weights)
    return part.documents.astype(np.int64) % FOLDS


def held_out_folds(parts: Sequence[Part]) -> list[Fold]:
    folds = held_out_sentences([part.text for part in parts], list(map(_folds_of, parts)))
    return [
        Fold(tuple(part.select(~out) for part, out in zip(parts, held, strict=True)), thinned(text))
        for held, text in folds
    ]
