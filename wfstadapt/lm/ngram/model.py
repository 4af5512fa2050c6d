"""The back-off n-gram model."""

from functools import cached_property, partial

import numpy as np

from wfstadapt._native import lookup, machines
from wfstadapt.arrays import Bytes, Float32s, Float64s, Int32s
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import IMPOSSIBLE_LOG10, LanguageModel, Record
from wfstadapt.lm.ngram.children import ChildrenByHistory, for_children
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import BOS, UNK, Vocabulary
from wfstadapt.parallel import jobs

# Less probability than this, left over for back-off, is rounding noise in float32 logarithms.
_NO_MASS = 3e-7
# What ARPA files give <s>, which is never predicted.
_NEVER_PREDICTED = -99.0


def probabilities(log10: Float32s) -> Float64s:
    result: Float64s = np.exp(np.multiply(log10, np.log(10), dtype=np.float64))
    return result


def as_log10(probability: Float64s) -> Float32s:
    """Never positive, whatever the rounding: KenLM refuses that."""
    with np.errstate(divide="ignore"):
        result: Float32s = np.minimum(np.log10(probability), 0).astype(np.float32)
    return result


def with_fixed_entries(log10: Float32s) -> Float32s:
    """Sets those of the root and of `<s>`, in place."""
    log10[[ROOT, BOS + 1]] = 0, _NEVER_PREDICTED
    return log10


def unknown_log10(log10: Float32s, opened: bool) -> float:
    """That of `<unk>` among the unigrams' `log10`, or what it is in the `opened` model."""
    own = float(log10[UNK + 1])
    return IMPOSSIBLE_LOG10 if opened and own == -np.inf else own


class NgramModel(LanguageModel):
    """A back-off model: P(w | h) is listed, or else backoff(h) * P(w | h without its first word).

    `trie` holds the n-grams, as ids of `vocabulary`. `log10` has an entry for each of its nodes,
    and `backoff` (log10 too) for each history; the root's are 0. A closed vocabulary has -inf for
    `<unk>`. `<s>` is never predicted, so its own probability is ignored.
    """

    kind = "ngram"

    def __init__(
        self, vocabulary: Vocabulary, trie: Trie, log10: Float32s, backoff: Float32s
    ) -> None:
        self.vocabulary = vocabulary
        self.trie = trie
        self.log10 = log10
        self.backoff = backoff

    @classmethod
    def normalized(cls, vocabulary: Vocabulary, trie: Trie, log10: Float32s) -> "NgramModel":
        """The model whose back-off weights make each history sum to one. It takes over `log10`."""
        model = cls(vocabulary, trie, log10, np.zeros(trie.histories, np.float32))
        if abs(model._unigram_total() - 1) > 1e-5:
            unigrams = log10[trie.level(1)]
            predicted = np.arange(len(unigrams)) != BOS
            unigrams[predicted] = as_log10(
                probabilities(unigrams[predicted]) / model._unigram_total()
            )
        # The true sums, not 1: a large back-off weight would magnify their rounding.
        totals = np.full(trie.histories, model._unigram_total())
        for n in range(2, trie.order + 1):
            for_children(trie, n, partial(model._set_backoff, totals))
        return model

    def _set_backoff(self, totals: Float64s, children: ChildrenByHistory) -> None:
        """Make these histories sum to one, given the `totals` of shorter ones, and add theirs."""
        histories = children.histories
        listed, covered = self._listed_mass(children)
        room = totals[self.trie.history_suffix[histories]] - covered
        # With no word left to back off to, or nothing left to give, the list takes it all.
        if (full := (listed > 0) & ((1 - listed < _NO_MASS) | (room < _NO_MASS))).any():
            excess = np.log10(np.where(full, listed, 1)).astype(np.float32)
            log10 = self.log10[children.nodes]
            np.minimum(log10 - children.spread(excess), 0, out=log10)
            listed = children.sum(probabilities(log10))
        weight = np.maximum(1 - listed, _NO_MASS) / np.maximum(room, _NO_MASS)
        self.backoff[histories] = np.log10(np.where(children.sizes > 0, weight, 1))
        totals[histories] = listed + probabilities(self.backoff[histories]) * room

    @property
    def order(self) -> int:
        """The length of the longest n-grams."""
        return self.trie.order

    @property
    def is_open(self) -> bool:
        """Whether it gives unknown words any probability."""
        return bool(np.isfinite(self.log10[UNK + 1]))

    @property
    def sizes(self) -> list[int]:
        """How many n-grams of each length its ARPA file lists."""
        sizes = self._level_sizes()
        sizes[0] -= not self.is_open
        return sizes

    def _level_sizes(self) -> list[int]:
        return self.trie.sizes

    @cached_property
    def machine(self) -> machines.Machine:
        return machines.ngram(self)

    def opened(self) -> "NgramModel":
        if self.is_open:
            return self
        log10 = self.log10.copy()
        log10[UNK + 1] = IMPOSSIBLE_LOG10
        return NgramModel(self.vocabulary, self.trie, log10, self.backoff)

    def as_ngram(self) -> "NgramModel":
        return self

    def token_log10(self, tokens: Int32s) -> Float32s:
        return self.token_matches(tokens)[0]

    def token_matches(self, tokens: Int32s, *, opened: bool = False) -> tuple[Float32s, Bytes]:
        """`token_log10`, and the length of the n-gram that matched each token.

        `opened` gives those of `opened()`, with no copy of the model.
        """
        return lookup.score(self, tokens, unknown_log10(self.log10, opened), jobs())

    def advance(self, histories: Int32s, words: Int32s) -> tuple[Float32s, Int32s]:
        """log10 P of each word after its history node, and the history that follows."""
        return lookup.advance(self, histories, words, True, jobs())

    def log10_after(self, histories: Int32s, words: Int32s) -> Float32s:
        """The first half of `advance`, which is quicker alone."""
        return lookup.advance(self, histories, words, False, jobs())[0]

    def lower_order_log10(self, families: ChildrenByHistory) -> Float32s:
        """For each n-gram of `families`, log10 P of its word after its history's suffix."""
        shorter = families.spread(self.trie.history_suffix[families.histories])
        return self.log10_after(shorter, self.trie.word[families.nodes])

    def _listed_mass(self, children: ChildrenByHistory) -> tuple[Float64s, Float64s]:
        """For each of these histories: what its listed words get from it and from its suffix."""
        own, lower = self.log10[children.nodes], self.lower_order_log10(children)
        return children.sum(probabilities(own)), children.sum(probabilities(lower))

    def _unigram_total(self) -> float:
        return float(np.delete(probabilities(self.log10[self.trie.level(1)]), BOS).sum())

    def history_totals(self) -> Float64s:
        """For each history, the sum of P over all words. It should be 1."""
        totals = np.empty(self.trie.histories)
        totals[ROOT] = self._unigram_total()

        def add_up(children: ChildrenByHistory) -> None:
            histories = children.histories
            listed, covered = self._listed_mass(children)
            rest = totals[self.trie.history_suffix[histories]] - covered
            totals[histories] = listed + probabilities(self.backoff[histories]) * rest

        for n in range(2, self.order + 1):
            for_children(self.trie, n, add_up)
        return totals

    def describe(self, context: Context | None = None) -> Record:
        return {
            "kind": self.kind,
            "order": self.order,
            "words": self.sizes[0],
            "open_vocabulary": self.is_open,
            "ngrams": self.sizes,
        }


def backoff_form(model: LanguageModel) -> NgramModel:
    ngrams: NgramModel = model.as_ngram()
    return ngrams
