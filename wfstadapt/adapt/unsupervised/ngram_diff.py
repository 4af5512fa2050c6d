"""NgramDiff, the error attractors that it finds, and the paper's equation 1."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.matching import ending_nodes, previous
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary

Ngram = tuple[str, ...]

ORDERS = (2,)


def _ngrams(sentence: Sequence[str], order: int) -> Counter[Ngram]:
    marked = ("<s>", *sentence, "</s>")
    return Counter(marked[start : start + order] for start in range(len(marked) - order + 1))


def ngram_diff(first: Sequence[str], second: Sequence[str], order: int) -> Counter[Ngram]:
    """The n-grams that `first` has more often than `second`, and by how much."""
    return _ngrams(first, order) - _ngrams(second, order)


def attractor_scores(
    pairs: Iterable[Pair], orders: Sequence[int] = ORDERS, positive: Iterable[Pair] = ()
) -> Counter[Ngram]:
    """NgramDiff of the adapted hypothesis over the base's, summed over the pairs.

    In a `positive` pair the base erred: its n-grams gain, and those of the adapted model lose.
    """
    scores: Counter[Ngram] = Counter()
    for pair in pairs:
        for order in orders:
            scores.update(ngram_diff(pair.adapted, pair.base, order))
    for pair in positive:
        for order in orders:
            scores.update(ngram_diff(pair.base, pair.adapted, order))
            scores.subtract(ngram_diff(pair.adapted, pair.base, order))
    return +scores


def strongest(scores: Mapping[Ngram, int], count: int) -> list[dict[str, Any]]:
    ranked = sorted(scores.items(), key=lambda item: (-item[1], item[0]))
    return [{"ngram": " ".join(ngram), "score": score} for ngram, score in ranked[:count]]


@dataclass(frozen=True)
class Strength:
    """The parameters of P(accept) = (1 + the sum of w_n * score) ^ -E."""

    weights: Mapping[int, float] = field(default_factory=lambda: dict.fromkeys(ORDERS, 1.0))
    """w_n, by order."""
    exponent: float = 1.0

    def __post_init__(self) -> None:
        if not all(0 <= value < np.inf for value in (*self.weights.values(), self.exponent)):
            raise InputError(
                "a weight or the exponent is negative or not finite", "Give 0 or more."
            )
        if not self.weights or min(self.weights) < 1:
            raise InputError("there is no order, or one below 1", "Give orders of 1 or more.")


class Attractors:
    """N-grams that attract recognition errors, and the filter of sentences that they give.

    `scores` maps tuples of words to their NgramDiff scores. P(accept) = (1 + the sum of w_n *
    score) ^ -E, where `strength` has w_n by order as `weights` and E as `exponent`. By default
    bigrams count, and both are 1.
    """

    def __init__(self, scores: Mapping[Ngram, int], strength: Strength | None = None) -> None:
        self.strength = strength = strength or Strength()
        self._vocabulary = Vocabulary(word for ngram in scores for word in ngram)
        levels = [[ngram for ngram in scores if len(ngram) == n] for n in strength.weights]
        rows = [
            self._vocabulary.ids(word for ngram in level for word in ngram).reshape(len(level), n)
            for level, n in zip(levels, strength.weights, strict=True)
        ]
        self._trie, nodes = Trie.of_ngrams(len(self._vocabulary), rows)
        # One entry more, which NO_NODE picks.
        self._penalty = np.zeros(len(self._trie) + 1)
        for level, its_nodes, weight in zip(levels, nodes, strength.weights.values(), strict=True):
            self._penalty[its_nodes] = [weight * scores[ngram] for ngram in level]

    @classmethod
    def of(
        cls, pairs: Iterable[Pair], strength: Strength | None = None, positive: Iterable[Pair] = ()
    ) -> "Attractors":
        """The attractors of the regression `pairs`, under `strength`.

        In the `positive` pairs it was the base that erred, so they count the other way.
        """
        strength = strength or Strength()
        return cls(attractor_scores(pairs, list(strength.weights), positive), strength)

    def _penalties(self, corpus: Corpus) -> Iterator[Float64s]:
        # Not `ids_in`, whose cache would keep the vocabulary of each block of a stream.
        tokens = self._vocabulary.index.find(corpus.vocabulary.lines)[corpus.tokens]
        return (self._penalty[nodes] for nodes in ending_nodes(self._trie, tokens))

    def _accepted(self, penalty: Float64s) -> Float64s:
        return np.power(1 + penalty, -self.strength.exponent)

    def accept_probabilities(self, corpus: Corpus) -> Float64s:
        """P(accept) of each sentence of `corpus`. An n-gram that it holds twice counts twice."""
        if not len(corpus):
            return np.zeros(0)
        return self._accepted(corpus.sentence_sums(np.sum(list(self._penalties(corpus)), axis=0)))

    def ngram_factors(self, corpus: Corpus, order: int) -> list[Float64s]:
        """For each length up to `order`, P(accept) of the n-gram that ends at each token.

        The tokens are those of `corpus`. The rest of a long sentence so keeps its counts.
        """
        penalties = self._penalties(corpus)
        ending, inside = np.zeros((2, len(corpus.tokens)))
        factors = []
        for _ in range(order):
            ending = ending + next(penalties, 0.0)
            inside = ending + previous(inside, corpus.tokens, 0)
            factors.append(self._accepted(inside))
        return factors
