"""Unigram rescaling: P'(w | h) = factor(w) P(w | h) / Z(h), after Kneser, Peters and Klakow (1997).

A word's factor compares its count in the text with the count that the model expects there. The
usual ratio of unigrams would mislead with Kneser-Ney, whose unigrams are not frequencies.
"""

from collections.abc import Sequence

import numpy as np

from wfstadapt.adapt.auto.folds import Part, token_row
from wfstadapt.arrays import Float64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.normalizers import histories_before
from wfstadapt.lm.ngram.children import ChildrenByHistory, for_children
from wfstadapt.lm.ngram.model import NgramModel, probabilities, with_fixed_entries
from wfstadapt.lm.vocabulary import BOS, UNK

# Added to both counts, so that a rare word's factor stays near 1.
_PRIOR_COUNT = 4.0


class Rescaler:
    """P(w | h) is backoff(h) P(w | h's suffix), plus an excess where "h w" is listed.

    So sums over all words, or over all of a text's histories, are one product with a sparse matrix.
    """

    def __init__(self, model: NgramModel) -> None:
        from scipy import sparse

        self._model, trie = model, model.trie
        self._backoff = probabilities(model.backoff)
        excess = probabilities(model.log10)
        excess[trie.word == BOS] = 0

        def subtract(children: ChildrenByHistory) -> None:
            lower = probabilities(model.lower_order_log10(children))
            lower[trie.word[children.nodes] == BOS] = 0
            excess[children.nodes] -= children.spread(self._backoff[children.histories]) * lower

        for n in range(2, trie.order + 1):
            for_children(trie, n, subtract)
        shape = trie.histories, len(model.vocabulary)
        self._excess = sparse.csr_array((excess[1:], trie.word[1:], trie.first_child - 1), shape)

    def ratios(self, parts: Sequence[Part], shares: Float64s) -> Float64s:
        """Each word's count over its expected count. `shares` are the parts' mixture weights."""
        trie, vocabulary = self._model.trie, self._model.vocabulary
        # A token counts by its part's weight for each token, and at most once.
        density = shares / [len(part.text.tokens) for part in parts]
        counts, visits = np.zeros(len(vocabulary)), np.zeros(trie.histories)
        for part, scale in zip(parts, density / density[shares.argmax()], strict=True):
            ids = part.text.ids_in(vocabulary, missing=UNK)
            weights = np.repeat(part.weights * min(scale, 1), part.lengths) * (ids != UNK)
            counts += np.bincount(ids, weights, len(counts))
            visits += np.bincount(histories_before(trie, ids), weights, len(visits))
        for level in map(trie.level, range(trie.order - 1, 0, -1)):
            passed_on = visits[level] * self._backoff[level]
            visits += np.bincount(trie.history_suffix[level], passed_on, len(visits))
        ratios: Float64s = (counts + _PRIOR_COUNT) / (visits @ self._excess + _PRIOR_COUNT)
        ratios[UNK] = 1
        return ratios

    def _totals(self, factors: Float64s) -> Float64s:
        trie = self._model.trie
        totals: Float64s = self._excess @ factors
        for level in map(trie.level, range(1, trie.order)):
            totals[level] += self._backoff[level] * totals[trie.history_suffix[level]]
        return totals

    def token_row(self, factors: Float64s, text: Corpus) -> Float64s:
        """What the rescaled model gives each token, without building it."""
        ids = text.ids_in(self._model.vocabulary)
        totals = self._totals(factors)[histories_before(self._model.trie, ids)]
        return token_row(self._model, text) * factors[ids] / totals

    def rescaled(self, factors: Float64s) -> NgramModel:
        model, trie = self._model, self._model.trie
        totals = np.log10(self._totals(factors)).astype(np.float32)
        log10 = model.log10 + np.log10(factors).astype(np.float32)[trie.word]
        log10[1:] -= np.repeat(totals, np.diff(trie.first_child))
        backoff = model.backoff + totals[trie.history_suffix] - totals
        backoff[0] = 0
        return NgramModel(model.vocabulary, trie, with_fixed_entries(np.minimum(log10, 0)), backoff)
