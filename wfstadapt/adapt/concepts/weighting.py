"""From earlier sentences and the first pass to mixture weights.

Arrays have a row for each utterance: tuning weighs many at once, and an adapter just one.
"""

from dataclasses import astuple, dataclass

import numpy as np

from wfstadapt.arrays import Float32s, Float64s, Int64s
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.lm.mix.weights import em

PAPER_MU = 0.8
# The base alone knows every word, so it always keeps some weight.
LEAST_MU = 0.001
_EM_STEPS = 25


def logit(share: Float64s | float) -> Float64s:
    clipped = np.clip(share, LEAST_MU, 1 - LEAST_MU)
    result: Float64s = np.log(clipped / (1 - clipped))
    return result


def mu_of(log_odds: Float64s) -> Float64s:
    limit = -logit(LEAST_MU)
    result: Float64s = 1 / (1 + np.exp(-np.clip(log_odds, -limit, limit)))
    return result


@dataclass(frozen=True)
class Weighting:
    """One way to choose a mixture. The defaults are the paper's."""

    history: int = 2
    """How many of the earlier sentences are read."""
    sharpness: float = 1.0
    """The power of the cosines."""
    prior: float = 0.0
    """In EM, how many words the cosines' weights count for. With 0 there is no EM."""
    decay: float = 1.0
    """In EM, what a sentence counts for beside the one after it."""
    mu_intercept: float = float(logit(PAPER_MU))
    mu_per_match: float = 0.0
    mu_per_em: float = 0.0
    """The log odds of μ are linear in ln(the best cosine) and EM's log odds of the base."""

    def __post_init__(self) -> None:
        if not (
            np.isfinite(astuple(self)).all()
            and isinstance(self.history, int)
            and min(self.history, self.prior) >= 0 < self.sharpness
            and 0 <= self.decay <= 1
        ):
            raise ValueError(f"{self} makes no sense")

    def heard(self, context: Context, two_pass: bool) -> list[Sentence]:
        """The sentences to go by, oldest first."""
        earlier = list(context.history[max(len(context.history) - self.history, 0) :])
        if two_pass and context.first_pass is not None:
            earlier.append(context.first_pass)
        return earlier

    def recency(self, ages: Int64s, lengths: Int64s) -> Float64s:
        """What each token counts for, in sentences of these lengths. The latest has age 0."""
        return np.repeat(self.decay ** ages.astype(np.float64), lengths)

    def shares(self, cosines: Float64s) -> Float64s:
        """Weights that follow the cosines and sum to one. Each row's first must be positive."""
        powers = (cosines / cosines[:, :1]) ** self.sharpness
        result: Float64s = powers / powers.sum(axis=1, keepdims=True)
        return result

    def refined(
        self, shares: Float64s, terms: Float32s, recency: Float64s
    ) -> tuple[Float64s, Float64s]:
        """The concepts' shares after EM on those sentences, and the weight that it gave the base.

        `terms[utterance, model, token]` are probabilities, the base's first. The start doubles as
        a Dirichlet prior, or a few words would give all the weight to one concept.
        """
        start = np.concatenate([np.ones((len(shares), 1)), shares], axis=1)[:, None, :] / 2
        counts = (recency * (terms[:, 0] > 0)).astype(np.float32)[:, None, :]
        by_token = terms.transpose(0, 2, 1)
        weights = em(
            lambda w: w * ((counts / np.maximum(w @ terms, np.float32(1e-30))) @ by_token),
            start.astype(np.float32),
            counts.sum(axis=2, keepdims=True),
            prior_tokens=float(self.prior),
            max_steps=_EM_STEPS,
        )
        found = weights[:, 0].astype(np.float64)
        return found[:, 1:] / found[:, 1:].sum(axis=1, keepdims=True), found[:, 0]

    def mu(self, features: Float64s) -> Float64s:
        """The weight of the base, for each row of `match_features`."""
        return mu_of(features @ [self.mu_intercept, self.mu_per_match, self.mu_per_em])


def match_features(cosines: Float64s, em_base: Float64s | None) -> Float64s:
    """How well the concepts match, in the terms that μ follows."""
    from_em = np.zeros(len(cosines)) if em_base is None else logit(em_base)
    return np.stack([np.ones(len(cosines)), np.log(cosines[:, 0]), from_em], axis=1)
