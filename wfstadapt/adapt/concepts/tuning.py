"""Finding the weighting that gives held-out text the lowest perplexity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt.adapt.components import tokens_of
from wfstadapt.adapt.concepts.model import Concepts
from wfstadapt.adapt.concepts.terms import Terms
from wfstadapt.adapt.concepts.weighting import PAPER_MU, Weighting, logit, match_features, mu_of
from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s, spans
from wfstadapt.lm.context import Context, Sentence

HISTORIES = (0, 1, 2, 3, 4, 8, 16, 32, 64)

# A handful of settings needs no more text than this, nor may its scores fill the memory.
_MAX_TOKENS = 25_000
_MAX_TERMS = 50_000_000
# Neighbours share most of their histories, so a sample is made of runs of rows.
_RUN = 40
# Terms weighed at a time: few enough to stay in the cache through EM.
_BLOCK_TERMS = 1 << 18

Case = tuple[Sentence, Context]
"""A held-out sentence, and what is known before it."""


@dataclass(frozen=True)
class Trial:
    """A weighting, and how it does on the tuning sentences."""

    weighting: Weighting
    sentences: int
    mean_mu: float
    """Over the sentences whose context matches some concept."""
    base_perplexity: float
    perplexity: float


def _sample(
    cases: Sequence[Case], widest: Weighting, models: int, whole: bool
) -> tuple[list[Case], list[Sentence]]:
    """Enough of the cases, and every sentence that they need scored."""
    by_document = sorted(cases, key=lambda case: case[1].document)
    chosen: list[Case] = []
    needed: dict[Sentence, None] = {(): None}
    own_tokens = all_tokens = 0
    for start in np.random.default_rng(0).permutation(range(0, len(cases), _RUN)).tolist():
        for sentence, context in by_document[start : start + _RUN]:
            chosen.append((sentence, context))
            own_tokens += len(sentence) + 1
            for other in [sentence, *widest.heard(context, two_pass=True)]:
                all_tokens += 0 if other in needed else len(other) + 1
                needed[other] = None
        if not whole and (own_tokens > _MAX_TOKENS or all_tokens * models > _MAX_TERMS):
            break
    return chosen, list(needed)


class Tuner:
    """Scores held-out text under the concepts that it matches, once, so a trial is arithmetic.

    A case's first pass is used if it has one. No trial may read more than `longest` sentences.
    Of a long text, only a sample is used, unless `whole` is set.
    """

    def __init__(
        self, adapter: Concepts, cases: Sequence[Case], longest: int, whole: bool = False
    ) -> None:
        self._adapter = adapter
        models = [adapter.base, *(concept.model for concept in adapter.concepts)]
        cases, sentences = _sample(cases, Weighting(longest), len(models), whole)
        self._contexts = [context for _, context in cases]
        self._numbers = {sentence: number for number, sentence in enumerate(sentences)}
        self._text = tokens_of(sentences, adapter.vocabulary)
        self._terms = Terms(models, self._text)
        self._own = np.array([self._numbers[sentence] for sentence, _ in cases], np.int64)
        lengths = self._terms.lengths[self._own]
        places = self._terms.places(np.zeros(1, np.int64), self._own)
        base = self._terms.values[spans(places, lengths)]
        self._base = base[base > 0]
        # For each token that counts: its case, and its place in the sentence.
        self._owners = np.repeat(np.arange(len(cases)), lengths)[base > 0]
        self._positions = spans(np.zeros_like(lengths), lengths)[base > 0]
        self._matches: dict[int, _Matches] = {}

    def _match(self, weighting: Weighting) -> "_Matches":
        if weighting.history not in self._matches:
            heard = [weighting.heard(context, two_pass=True) for context in self._contexts]
            counts = np.array([len(its) for its in heard], np.int64)
            sentences = np.array([self._numbers[each] for its in heard for each in its], np.int64)
            owners, lengths = np.repeat(np.arange(len(heard)), counts), self._terms.lengths
            sizes = np.bincount(owners, lengths[sentences], len(heard)).astype(np.int64)
            tokens = self._text.tokens[spans(self._text.offsets[sentences], lengths[sentences])]
            concepts, cosines = self._adapter.space.nearest(tokens, sizes, self._adapter.nearest)
            own_places = self._terms.places(concepts + 1, self._own[:, None])
            matches = _Matches(sentences, counts, sizes, concepts, cosines, own_places)
            self._matches[weighting.history] = matches
        return self._matches[weighting.history]

    def _heard_places(self, matches: "_Matches") -> Int32s:
        """For each sentence of each query: where the base's terms begin, and each concept's."""
        if matches.heard_places is None:
            models = np.repeat(np.pad(matches.concepts + 1, ((0, 0), (1, 0))), matches.counts, 0)
            places = self._terms.places(models, matches.sentences[:, None])
            matches.heard_places = places.astype(np.int32)
        return matches.heard_places

    def _heard_terms(
        self, weighting: Weighting, matches: "_Matches", cases: Int64s
    ) -> tuple[Float32s, Float64s]:
        """The terms and the recency of these cases' queries, padded with zeros."""
        counts, sizes = matches.counts[cases], matches.sizes[cases]
        ends = np.cumsum(matches.counts)[cases]
        rows = spans(ends - counts, counts)
        lengths = self._terms.lengths[matches.sentences[rows]]
        places = np.repeat(self._heard_places(matches)[rows], lengths, 0)
        places += spans(np.zeros_like(lengths), lengths)[:, None]
        filled = np.arange(sizes.max()) < sizes[:, None]
        terms = np.zeros((len(cases), places.shape[1], filled.shape[1]), np.float32)
        terms.transpose(0, 2, 1)[filled] = self._terms.values.take(places)
        recency = np.zeros(filled.shape)
        recency[filled] = weighting.recency(np.repeat(ends - 1, counts) - rows, lengths)
        return terms, recency

    def _weigh(
        self, weighting: Weighting, matches: "_Matches", cases: Int64s
    ) -> tuple[Float64s, Float64s]:
        """The concepts' shares and the features of the match, as `Concepts.choose` finds them."""
        cosines = matches.cosines[cases]
        shares, em_base = weighting.shares(cosines), None
        if weighting.prior:
            heard = self._heard_terms(weighting, matches, cases)
            shares, em_base = weighting.refined(shares, *heard)
        return shares, match_features(cosines, em_base)

    def trial(self, weighting: Weighting, free: int) -> Trial:
        """Try a weighting, after fitting the first `free` of the three numbers that give μ."""
        matches = self._match(weighting)
        shares, features = np.zeros(matches.cosines.shape), np.zeros((len(self._contexts), 3))
        for cases in matches.blocks():
            shares[cases], features[cases] = self._weigh(weighting, matches, cases)
        matched = matches.cosines[:, 0] > 0
        adapted = matched[self._owners]
        owners, positions = self._owners[adapted], self._positions[adapted]
        terms = self._terms.values[matches.own_places[owners] + positions[:, None]]
        ratios = (terms * shares[owners]).sum(axis=1) / self._base[adapted]
        if free and len(ratios):
            weighting = _with_best_mu(weighting, features[owners, :free], ratios)
        mu = weighting.mu(features)
        gain = np.log(mu[owners] + (1 - mu[owners]) * ratios).sum()
        base = np.log(self._base, dtype=np.float64).sum()
        return Trial(
            weighting,
            sentences=len(matched),
            mean_mu=float(mu[matched].mean()) if matched.any() else float("nan"),
            base_perplexity=float(np.exp(-base / len(self._base))),
            perplexity=float(np.exp(-(base + gain) / len(self._base))),
        )


@dataclass(eq=False)
class _Matches:
    """Each case's query and its nearest concepts."""

    sentences: Int64s
    """Those of one query after another."""
    counts: Int64s
    """How many sentences each query has."""
    sizes: Int64s
    """How many tokens it has."""
    concepts: Int64s
    cosines: Float64s
    own_places: Int64s
    """Where each concept's terms of the case's own sentence begin."""
    heard_places: Int32s | None = None

    def blocks(self) -> Iterator[Int64s]:
        """The cases that match anything, in groups of like length, which need little padding."""
        sizes = self.sizes * self.concepts.shape[1]
        cases = np.flatnonzero(self.cosines[:, 0] > 0)
        cases = cases[np.argsort(sizes[cases], kind="stable")]
        edges = np.flatnonzero(np.diff(np.cumsum(sizes[cases]) // _BLOCK_TERMS)) + 1
        return filter(len, np.split(cases, edges))


def _with_best_mu(weighting: Weighting, features: Float64s, ratios: Float64s) -> Weighting:
    """`ratios` has each token's probability under the concepts, over that under the base."""
    from scipy.optimize import minimize

    # A weak pull toward the paper's constant keeps μ sane on a few lines of tuning text.
    usual = np.array([logit(PAPER_MU), 0, 0])[: features.shape[1]]

    def loss(numbers: Float64s) -> tuple[float, Float64s]:
        mu = mu_of(features @ numbers)
        mixed, away = mu + (1 - mu) * ratios, numbers - usual
        slope = features.T @ ((1 - ratios) / mixed * mu * (1 - mu))
        return float(away @ away / 2 - np.log(mixed).sum()), away - slope

    best = minimize(loss, usual, jac=True, method="L-BFGS-B").x.tolist()
    intercept, per_match, per_em = [*best, 0.0, 0.0][:3]
    return replace(weighting, mu_intercept=intercept, mu_per_match=per_match, mu_per_em=per_em)
