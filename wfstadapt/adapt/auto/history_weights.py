"""Mixture weights for each kind of history: by how much of it the base and the texts have seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import MAX_ORDER
from wfstadapt.lm.mix.held_out import with_base_share
from wfstadapt.lm.mix.merging import SharedNgrams
from wfstadapt.lm.mix.normalizers import histories_before
from wfstadapt.lm.mix.weights import em
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import UNK, Vocabulary

# A kind is how many of a history's last words the texts list, and whether the base lists more.
# Then the texts have no evidence of their own, as also when they list none.
_KINDS = 2 * MAX_ORDER
_HAS_EVIDENCE = (np.arange(_KINDS) % 2 == 0) & (np.arange(_KINDS) > 0)
# The weights of all histories count as this many tokens of each kind.
_PRIOR_TOKENS = 50.0


def _kinds(models: Sequence[NgramModel], histories: Sequence[Int32s]) -> Int64s:
    """From the history node that each model is in. The base comes first."""
    base, *texts = (
        np.searchsorted(model.trie.bounds, nodes, side="right") - 1
        for model, nodes in zip(models, histories, strict=True)
    )
    seen, longest = np.max(texts, axis=0), max(model.order for model in models[1:]) - 1
    kinds: Int64s = 2 * seen + (np.minimum(base, longest) > seen)
    return kinds


def token_kinds(models: Sequence[NgramModel], text: Corpus) -> Int64s:
    return _kinds(models, [histories_before(m.trie, text.ids_in(m.vocabulary)) for m in models])


def backed_off_terms(models: Sequence[NgramModel], text: Corpus) -> Float64s:
    """Each model's unigram probability of the tokens that none lists more of; 0 for the rest."""
    ids = [text.ids_in(model.vocabulary) for model in models]
    matched = np.max([m.token_matches(own)[1] for m, own in zip(models, ids, strict=True)], axis=0)
    terms = [probabilities(m.log10[i + 1]) * (i > UNK) for m, i in zip(models, ids, strict=True)]
    return np.where(matched > 1, 0, terms)


def _own_histories(trie: Trie, vocabulary: Vocabulary, model: NgramModel) -> Int32s:
    """For each history of another trie, the one that the model is in after it."""
    own, ids = np.full(trie.histories, ROOT, np.int32), vocabulary.ids_in(model.vocabulary)
    for n in range(1, trie.order):
        level = trie.level(n)
        own[level] = model.advance(own[trie.parents(n)], ids[trie.word[level]])[1]
    return own


@dataclass(frozen=True, eq=False)
class HistoryWeights:
    table: Float64s
    """A row for each kind of history, and a column for each model."""

    @classmethod
    def constant(cls, weights: Float64s) -> "HistoryWeights":
        return cls(np.tile(weights, (_KINDS, 1)))

    @classmethod
    def tuned(cls, terms: Float64s, kinds: Int64s, overall: Float64s) -> "HistoryWeights":
        def of_kind(kind: int) -> Float64s:
            own = terms[:, kinds == kind]
            return em(
                lambda weights: weights * (own @ (1 / (weights @ own))),
                overall,
                own.shape[1],
                prior_tokens=_PRIOR_TOKENS,
                tolerance=1e-5,
                max_steps=200,
            )

        # All histories back off to the empty one, so its few own tokens do not decide its weights.
        return cls(np.array([overall, *(with_base_share(of_kind(k)) for k in range(1, _KINDS))]))

    def guarded(self, least: float) -> "HistoryWeights":
        """With at least this weight for the base wherever the texts have no evidence."""
        rows = zip(self.table, _HAS_EVIDENCE, strict=True)
        return HistoryWeights(
            np.array([w if has else with_base_share(w, least) for w, has in rows])
        )

    def probabilities(self, terms: Float64s, kinds: Int64s) -> Float64s:
        mixed: Float64s = (self.table.T[:, kinds] * terms).sum(axis=0)
        return mixed

    def root_factors(self, backed_off: Float64s, overall: Float64s) -> Float64s:
        """About what `merged` multiplies `probabilities` by, given the `backed_off_terms`.

        In one back-off model, a word that no history lists takes the empty history's weights.
        """
        old, new = overall @ backed_off, self.table[0] @ backed_off
        factors = np.divide(new, old, out=np.ones(len(old)), where=old > 0)
        # Only losses count, so that the estimate errs on the safe side.
        result: Float64s = np.minimum(factors, 1)
        return result

    def merged(self, models: Sequence[NgramModel]) -> NgramModel:
        shared = SharedNgrams.of(models, Vocabulary.union([model.vocabulary for model in models]))
        histories = [_own_histories(shared.trie, shared.vocabulary, model) for model in models]
        return shared.merged_by_history(self.table.T[:, _kinds(models, histories)])
