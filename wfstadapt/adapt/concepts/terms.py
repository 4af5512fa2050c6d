"""The probabilities of held-out sentences under just the models that they are asked of."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Float32s, Int64s, spans
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.model import LanguageModel


class Terms:
    """Scores a sentence of `text` under a model when first asked, and keeps that in `values`.

    A sentence meets few of the concepts, so this is a small part of the whole matrix.
    """

    def __init__(self, models: Sequence[LanguageModel], text: Corpus) -> None:
        self._models, self._text = models, text
        self.lengths = np.diff(text.offsets)
        self.values: Float32s = np.zeros(0, np.float32)
        self._pairs = self._places = np.zeros(0, np.int64)

    def places(self, models: Int64s, sentences: Int64s) -> Int64s:
        """Where the terms of each pair begin in `values`. The two arrays are broadcast."""
        pairs = models * len(self._text) + sentences
        if len(new := np.setdiff1d(pairs, self._pairs)):
            self._add(new)
        return self._places[np.searchsorted(self._pairs, pairs)]

    def _add(self, pairs: Int64s) -> None:
        models, sentences = np.divmod(pairs, len(self._text))
        lengths = self.lengths[sentences]
        numbers, firsts = np.unique(models, return_index=True)
        parts = [self.values]
        for number, its in zip(numbers.tolist(), np.split(sentences, firsts[1:]), strict=True):
            tokens = self._text.tokens[spans(self._text.offsets[its], self.lengths[its])]
            text = Corpus(self._text.vocabulary, tokens)
            terms = token_probabilities([self._models[number]], text, text.vocabulary)
            parts.append(terms[0].astype(np.float32))
        at = np.searchsorted(self._pairs, pairs)
        self._pairs = np.insert(self._pairs, at, pairs)
        self._places = np.insert(self._places, at, len(self.values) + np.cumsum(lengths) - lengths)
        self.values = np.concatenate(parts)
