"""From the words of a context to the posterior of each topic.

The evidence of a sentence for a topic is its log likelihood under the topic's smoothed model, less
that under the base. Earlier sentences, the utterance itself and later ones each give a factor,
and the belief is the prior times all three.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float32s, Float64s, Int64s
from wfstadapt.errors import InputError

LABEL, HISTORY, FIRST_PASS, STORY = SOURCES = ("label", "history", "first-pass", "story")
PICKS = ("mixture", "best")
TRUST = 0.25

# The prior of "none of these", which leaves text on another subject to the base.
_NO_TOPIC = 0.01
# A mixture is walked once for each component, so it keeps only the likeliest.
_MAX_TOPICS = 64
_MIN_SHARE = 1e-4


@dataclass(frozen=True)
class Inference:
    """How a context is read. Temper and decay of 1 and a switch of 0 give the plain posterior."""

    uses: tuple[str, ...] = SOURCES
    pick: str = "mixture"
    temper: float = 0.5
    """The weight of the evidence of the sentence before, and of the one after."""
    decay: float = 0.7
    """What is left of that weight with each further sentence, so that old words fade."""
    switch: float = 0.05
    """The chance that the topic is drawn afresh between one sentence and the next."""
    trust: float = TRUST
    """The weight of the evidence of the utterance's own first pass."""
    boost: float = 1.0
    """It multiplies the odds of a topic's model against the base.

    It is above 1 where a blend of topics needs less smoothing than one does, and below 1 where the
    topic may have changed unnoticed.
    """

    def __post_init__(self) -> None:
        if not self.uses or not set(self.uses) <= set(SOURCES):
            raise InputError(
                f"'{','.join(self.uses)}' names no parts of a context",
                f"Choose from {', '.join(SOURCES)}.",
            )
        if self.pick not in PICKS:
            raise InputError(f"there is no way to pick '{self.pick}'", "Use mixture or best.")
        factors = self.temper, self.decay, self.switch, self.trust, self.boost
        if not all(0 <= factor < math.inf for factor in factors) or max(factors[1:3]) > 1:
            raise InputError(
                "temper, decay, switch, trust or boost is out of range",
                "Give numbers of 0 or more, and at most 1 for decay and switch.",
            )

    def _carried(self, evidence: Float64s, prior: Float64s) -> Float64s:
        """The factor of the sentences on one side, from which the topic may have switched."""
        scores = self.temper * evidence
        if self.switch == 0:
            return scores
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        odds *= (1 - self.switch) / (odds @ prior)[..., None]
        factors: Float64s = np.log(odds + self.switch)
        return factors

    def beliefs(
        self,
        prior: Float64s,
        earlier: Float64s,
        own: Float64s | None = None,
        later: Float64s | None = None,
    ) -> Float64s:
        """Topics lie along the last axis. What the result lacks of 1 is the belief in none.

        `earlier` and `later` are decayed sums of evidence, and `own` is already weighted.
        """
        prior = np.append(prior * (1 - _NO_TOPIC), _NO_TOPIC)
        scores = np.log(prior) + self._carried(_with_no_topic(earlier), prior)
        if own is not None:
            scores[..., :-1] += own
        if later is not None:
            scores += self._carried(_with_no_topic(later), prior)
        if self.pick == "best":
            return best_of(scores[..., :-1])
        odds = np.exp(scores - scores.max(axis=-1, keepdims=True))
        return likeliest(odds[..., :-1] / odds.sum(axis=-1, keepdims=True))

    def shares(self, beliefs: Float64s, weights: Float64s, heard: bool = False) -> Float64s:
        """Each topic's weight in the mixture. The base has the rest.

        `heard` says that the beliefs rest on a first pass of the utterance itself.
        """
        boost = max(self.boost, 1) if heard else self.boost
        return beliefs * (boost * weights / (1 + (boost - 1) * weights))


def _with_no_topic(evidence: Float64s) -> Float64s:
    return np.concatenate([evidence, np.zeros((*evidence.shape[:-1], 1))], axis=-1)


def best_of(scores: Float64s) -> Float64s:
    """All the belief in the topic with the highest score."""
    return np.where(np.arange(scores.shape[-1]) == scores.argmax(axis=-1, keepdims=True), 1.0, 0.0)


def likeliest(beliefs: Float64s) -> Float64s:
    """The few topics that matter, which take over the belief in the others."""
    kept = np.where(beliefs >= _MIN_SHARE * beliefs.max(axis=-1, keepdims=True), beliefs, 0)
    if beliefs.shape[-1] > _MAX_TOPICS:
        dropped = np.argpartition(kept, -_MAX_TOPICS)[..., :-_MAX_TOPICS]
        np.put_along_axis(kept, dropped, 0, axis=-1)
    left = np.maximum(kept.sum(axis=-1, keepdims=True), 1e-300)
    result: Float64s = kept * (beliefs.sum(axis=-1, keepdims=True) / left)
    return result


def likelihood_ratios(terms: Float32s) -> Float32s:
    """From a row of P for the base and one for each topic: a row of ratios for each token.

    A token that the base cannot give, such as an unknown word, has ratios of 1.
    """
    known = is_known(terms[0])
    ratios = np.ascontiguousarray(terms[1:].T)
    ratios /= np.where(known, terms[0], 1)[:, None]
    ratios[~known] = 1
    return ratios


def is_known(base_terms: Float32s) -> NDArray[np.bool_]:
    # Any smaller, and a ratio might overflow.
    return base_terms > 1e-30


def evidence_of(ratios: Float32s, offsets: Int64s, weights: Float64s) -> Float64s:
    """A row for each sentence and a column for each topic."""
    smoothed = ratios * weights.astype(np.float32)
    smoothed += (1 - weights).astype(np.float32)
    sums: Float32s = np.add.reduceat(np.log(smoothed, out=smoothed), offsets[:-1], axis=0)
    return sums.astype(np.float64)


def earlier_evidence(evidence: Float64s, decay: float, places: Int64s | None = None) -> Float64s:
    """For each row, the decayed sum of the rows before it. `places` restarts at each document."""
    places = np.arange(len(evidence)) if places is None else places
    sums = np.roll(evidence, 1, axis=0)
    sums[places == 0] = 0
    # Each round doubles the rows that a sum covers.
    reach, last = 1, places.max(initial=0)
    while reach < last and decay**reach > 1e-9:
        sums[reach:] += sums[:-reach] * (decay**reach * (places[reach:, None] > reach))
        reach *= 2
    return sums
