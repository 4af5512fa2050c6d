"""Finding the weighting that gives held-out text the lowest perplexity."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.components import tokens_of
from wfstadapt.adapt.concepts.model import Concepts
from wfstadapt.adapt.concepts.weighting import PAPER_MU, Weighting, logit, match_features, mu_of
from wfstadapt.arrays import Float64s, Int64s, spans
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.lm.mix.component_scores import token_probabilities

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
    """Scores held-out text under every concept once, so that each trial is only arithmetic.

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
        self._text = text = tokens_of(sentences, adapter.vocabulary)
        self._terms = np.empty((len(models), len(text.tokens)), np.float32)
        for row, model in enumerate(progress.track(models, "scoring the tuning text")):
            self._terms[row] = token_probabilities([model], text, adapter.vocabulary)[0]
        columns, lengths = self._columns([sentence for sentence, _ in cases])
        counted = self._terms[0, columns] > 0
        self._targets = columns[counted]
        self._owners = np.repeat(np.arange(len(cases)), lengths)[counted]
        self._matches: dict[int, _Matches] = {}

    def _columns(self, sentences: Sequence[Sentence]) -> tuple[Int64s, Int64s]:
        """Where these sentences' tokens lie in the scored text, and how many each has."""
        numbers = np.array([self._numbers[sentence] for sentence in sentences], np.int64)
        begins = self._text.offsets[numbers]
        lengths = self._text.offsets[numbers + 1] - begins
        return spans(begins, lengths), lengths

    def _match(self, weighting: Weighting) -> "_Matches":
        if weighting.history not in self._matches:
            heard = [self._columns(weighting.heard(c, two_pass=True)) for c in self._contexts]
            texts = [self._text.tokens[columns] for columns, _ in heard]
            nearest = self._adapter.space.nearest(texts, self._adapter.nearest)
            self._matches[weighting.history] = _Matches(heard, *nearest)
        return self._matches[weighting.history]

    def _weigh(
        self, weighting: Weighting, matches: "_Matches", cases: Int64s
    ) -> tuple[Float64s, Float64s]:
        """The concepts' shares and the features of the match, as `Concepts.choose` finds them."""
        cosines = matches.cosines[cases]
        shares, em_base = weighting.shares(cosines), None
        if weighting.prior:
            heard = [matches.heard[case] for case in cases.tolist()]
            columns = np.zeros((len(cases), max(len(own) for own, _ in heard)), np.int64)
            recency = np.zeros(columns.shape)
            for row, (own, lengths) in enumerate(heard):
                columns[row, : len(own)], recency[row, : len(own)] = own, weighting.recency(lengths)
            models = np.pad(matches.concepts[cases] + 1, ((0, 0), (1, 0)))
            terms = self._terms.take(models[:, :, None] * self._terms.shape[1] + columns[:, None])
            shares, em_base = weighting.refined(shares, terms, recency)
        return shares, match_features(cosines, em_base)

    def trial(self, weighting: Weighting, free: int) -> Trial:
        """Try a weighting, after fitting the first `free` of the three numbers that give μ."""
        matches = self._match(weighting)
        shares, features = np.zeros(matches.cosines.shape), np.zeros((len(self._contexts), 3))
        for cases in matches.blocks():
            shares[cases], features[cases] = self._weigh(weighting, matches, cases)
        matched = matches.cosines[:, 0] > 0
        adapted = matched[self._owners]
        owners, targets = self._owners[adapted], self._targets[adapted]
        terms = self._terms[matches.concepts[owners] + 1, targets[:, None]]
        ratios = (terms * shares[owners]).sum(axis=1) / self._terms[0, targets]
        if free and len(ratios):
            weighting = _with_best_mu(weighting, features[owners, :free], ratios)
        mu = weighting.mu(features)
        gain = np.log(mu[owners] + (1 - mu[owners]) * ratios).sum()
        base = np.log(self._terms[0, self._targets], dtype=np.float64).sum()
        return Trial(
            weighting,
            sentences=len(matched),
            mean_mu=float(mu[matched].mean()) if matched.any() else float("nan"),
            base_perplexity=float(np.exp(-base / len(self._targets))),
            perplexity=float(np.exp(-(base + gain) / len(self._targets))),
        )


@dataclass(frozen=True, eq=False)
class _Matches:
    """For each case: the columns and sentence lengths of its query, and its nearest concepts."""

    heard: Sequence[tuple[Int64s, Int64s]]
    concepts: Int64s
    cosines: Float64s

    def blocks(self) -> Iterator[Int64s]:
        """The cases that match anything, in groups of like length, which need little padding."""
        sizes = np.array([len(columns) for columns, _ in self.heard]) * self.concepts.shape[1]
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
