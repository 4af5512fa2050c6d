"""Z(h), the sum over all words w of the product of P(w | h) ** weight over several models."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Bools, Float32s, Float64s, Int32s
from wfstadapt.lm.mix.merging import log10_on
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.matching import ending_nodes, previous
from wfstadapt.lm.ngram.model import NgramModel, with_fixed_entries
from wfstadapt.lm.trie import NO_NODE, ROOT, Trie
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING, UNK, Vocabulary


def own_ids(models: Sequence[LanguageModel], vocabulary: Vocabulary) -> list[Int32s]:
    """Each model's id for each word. If one model is closed, `<unk>` is missing from them all."""
    ids = [vocabulary.ids_in(model.vocabulary).copy() for model in models]
    if any(np.isneginf(model.token_log10(np.array([UNK, EOS], np.int32))[0]) for model in models):
        for row in ids:
            row[UNK] = MISSING
    return ids


def weighted_sum(weights: Float64s, log10: Float32s) -> Float64s:
    """Of the rows. What one model rules out stays ruled out, even at weight 0."""
    possible = np.isfinite(log10).all(axis=0)
    return np.where(possible, weights @ np.where(possible, log10, 0), -np.inf)


@dataclass(frozen=True, eq=False)
class _Level:
    """N-grams of one length, with each model's log10 P after the history and after its suffix."""

    parents: Int32s
    listed: Float32s
    lower: Float32s


class BackoffProduct:
    """A product of back-off models is exactly a back-off model over all their n-grams.

    So Z(h) needs only the words that h lists: the others sum to what is left of Z(h's suffix).
    """

    def __init__(self, models: Sequence[NgramModel], vocabulary: Vocabulary) -> None:
        self.vocabulary = vocabulary
        parts = [(model.trie, model.vocabulary.ids_in(vocabulary).copy()) for model in models]
        for _, new_id in parts:
            new_id[UNK] = UNK if all(model.is_open for model in models) else MISSING
        self.trie, placed = Trie.union(len(vocabulary), parts)
        self._log10 = np.stack([log10_on(self.trie, vocabulary, model) for model in models])
        self._log10[:, BOS + 1] = -np.inf
        self._backoff = np.zeros((len(models), self.trie.histories), np.float32)
        for row, model, nodes in zip(self._backoff, models, placed, strict=True):
            histories = nodes[: model.trie.histories]
            row[histories[histories != NO_NODE]] = model.backoff[histories != NO_NODE]

    def levels(self, wanted: Bools | None = None) -> list[_Level]:
        """What `log10_totals` needs for the `wanted` histories, which must hold their suffixes."""
        trie, levels = self.trie, []
        rows = zip(self._log10, self._backoff, strict=True)
        models = [NgramModel(self.vocabulary, trie, *arrays) for arrays in rows]
        for n in range(2, trie.order + 1):
            parents = trie.parents(n)
            kept = slice(None) if wanted is None else wanted[parents]
            parents, words = parents[kept], trie.word[trie.level(n)][kept]
            lower = [model.log10_after(trie.history_suffix[parents], words) for model in models]
            levels.append(_Level(parents, self._log10[:, trie.level(n)][:, kept], np.stack(lower)))
        return levels

    def log10_totals(self, weights: Float64s, levels: list[_Level], histories: Int32s) -> Float64s:
        """log10 Z of sorted histories, among which are the suffixes of each."""
        trie = self.trie
        totals = np.zeros(trie.histories)
        totals[ROOT] = np.sum(10 ** weighted_sum(weights, self._log10[:, trie.level(1)]))
        for n, level in enumerate(levels, 1):
            nodes = histories[slice(*np.searchsorted(histories, trie.bounds[n : n + 2]))]
            listed, covered = (
                np.bincount(level.parents, 10 ** weighted_sum(weights, log10), len(totals))[nodes]
                for log10 in (level.listed, level.lower)
            )
            rest = np.maximum(totals[trie.history_suffix[nodes]] - covered, 0)
            totals[nodes] = listed + 10 ** weighted_sum(weights, self._backoff[:, nodes]) * rest
        return np.log10(np.where(totals[histories] > 0, totals[histories], 1))

    def normalized(self, weights: Float64s) -> NgramModel:
        trie = self.trie
        totals = self.log10_totals(
            weights, self.levels(), np.arange(trie.histories, dtype=np.int32)
        )
        log10 = weighted_sum(weights, self._log10)
        log10[1:] -= np.repeat(totals, np.diff(trie.first_child))
        stored = with_fixed_entries(np.minimum(log10, 0).astype(np.float32))
        return NgramModel.normalized(self.vocabulary, trie, stored)


def histories_before(trie: Trie, tokens: Int32s) -> Int32s:
    """For each token, the longest history of the trie that its sentence so far ends in."""
    longest = np.full(len(tokens), ROOT, np.int32)
    for nodes in islice(ending_nodes(trie, tokens), trie.order - 1):
        longest = np.where(nodes == NO_NODE, longest, nodes)
    return previous(longest, tokens, BOS + 1 if trie.order > 1 else ROOT)


class ExactNormalizer:
    """The mean of log10 Z over the `counted` tokens of a text, for back-off models."""

    def __init__(self, product: BackoffProduct, tokens: Int32s, counted: Bools) -> None:
        self._product = product
        trie = product.trie
        uses = np.bincount(histories_before(trie, tokens)[counted], minlength=trie.histories)
        wanted = uses > 0
        for _ in range(trie.order):
            wanted[trie.history_suffix[wanted]] = True
        self._histories = np.flatnonzero(wanted).astype(np.int32)
        self._shares = uses[wanted] / uses.sum()
        self._levels = product.levels(wanted)

    def __call__(self, weights: Float64s) -> float:
        totals = self._product.log10_totals(weights, self._levels, self._histories)
        return float(self._shares @ totals)


class SummedNormalizer:
    """The same for models of any kind, by asking each for every word after each history."""

    def __init__(
        self,
        models: Sequence[LanguageModel],
        vocabulary: Vocabulary,
        tokens: Int32s,
        counted: Bools,
    ) -> None:
        starts = np.append(0, np.flatnonzero(tokens == EOS) + 1)
        all_ids = own_ids(models, vocabulary)
        self._log10 = []
        for place in progress.track(np.flatnonzero(counted).tolist(), "summing over words"):
            history = tokens[starts[np.searchsorted(starts, place, side="right") - 1] : place]
            costs = [
                model.machine.choices(ids[history], np.delete(ids, BOS))
                for model, ids in zip(models, all_ids, strict=True)
            ]
            log10 = np.stack(costs) / np.float32(-np.log(10))
            self._log10.append(log10[:, np.isfinite(log10).all(axis=0)])

    def __call__(self, weights: Float64s) -> float:
        totals = [np.exp(np.log(10) * weights @ log10).sum() for log10 in self._log10]
        return float(np.log10(totals).mean())
