"""The topics' weights and the way of inferring, chosen on held-out text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.adapt.components import projected
from wfstadapt.adapt.topics.inference import (
    SOURCES,
    TRUST,
    Inference,
    earlier_evidence,
    evidence_of,
    is_known,
    likelihood_ratios,
)
from wfstadapt.adapt.word_groups import NO_GROUP, numbered
from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.context import text_contexts
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import ComponentScorer
from wfstadapt.lm.mix.weights import em
from wfstadapt.lm.model import LanguageModel

# Every topic scores every token, and a few settings need no more text than this.
_MAX_TOKENS = 100_000
_LONGEST_DOCUMENT = 500
# A weight is drawn to what is usual for its topic's size, as if by so many tokens.
_PRIOR_TOKENS = 100
# The base must keep enough for the words that a topic lacks.
_MAX_WEIGHT = 0.995
_MAX_ROUNDS = 20


@dataclass(frozen=True)
class TopicOptions:
    """Settings that `fit_conditions` and `fit_clusters` share. Those left as None are tuned.

    `order` and `smoothing` are those of each topic's model. `uses` names the parts of a context
    that tell the topic: `label`, `history`, `first-pass` and `story`. `pick` takes a `mixture` of
    topics or the `best`. `temper` weighs the evidence of a neighbouring sentence, `decay` is what
    is left of that with each further one, and `trust` weighs the utterance's own first pass.
    `switch` is the chance that the topic is drawn afresh between two sentences. `rescale` also
    scales the base's words to the topic, if that lowers the tuning text's perplexity.
    """

    order: int = 3
    smoothing: str = "kn"
    uses: tuple[str, ...] = SOURCES
    pick: str = "mixture"
    temper: float | None = None
    decay: float | None = None
    switch: float | None = None
    trust: float = TRUST
    rescale: bool = False

    def inference(self) -> Inference:
        """The settings for inferring a topic, with defaults for those that are yet to be tuned."""
        given = {"temper": self.temper, "decay": self.decay, "switch": self.switch}
        fixed = {name: value for name, value in given.items() if value is not None}
        return Inference(self.uses, self.pick, trust=self.trust, **fixed)


class TuningText:
    """Held-out rows, each document's together. Of a long text, documents at even steps."""

    def __init__(self, table: Table, corpus: Corpus, base: LanguageModel) -> None:
        if not base.is_normalized:
            raise InputError(
                "the base's scores do not sum to one", "Give a base with a perplexity."
            )
        corpus = projected(corpus, base.vocabulary, table.name, quiet=True)
        contexts = text_contexts(table, [()] * len(table))
        keys = ((c.document, len(c.history) // _LONGEST_DOCUMENT) for c in contexts)
        documents = numbered(keys)[1]
        rows = np.argsort(documents, kind="stable")
        share = min(_MAX_TOKENS / len(corpus.tokens), 1)
        rows = rows[(documents[rows] * share) % 1 < share]

        self.table, self.corpus = table.select(rows.tolist()), corpus.select(rows)
        self.documents = documents[rows]
        self.places = np.arange(len(rows)) - np.searchsorted(self.documents, self.documents)
        self.base = base
        terms = ComponentScorer([base], base.vocabulary).terms(self.corpus.tokens)[0]
        self.known = is_known(terms)
        self.tokens = int(np.count_nonzero(self.known))
        self.base_perplexity = float(np.exp(-np.log(terms[self.known], dtype=np.float64).mean()))

    @property
    def has_history(self) -> bool:
        return bool(self.places.any())

    def perplexity(self, gain: float) -> float:
        """Of a model whose log likelihood is `gain` above the base's."""
        return float(self.base_perplexity * np.exp(-gain / self.tokens))


def _smoothing_weights(ratios: Float32s, owners: Int32s, sizes: Int64s) -> Float64s:
    """Each topic's weight by EM on its own tokens, given each one's ratio under that topic."""
    from scipy.optimize import minimize_scalar

    def usual(log_scale: float) -> Float64s:
        odds: Float64s = np.exp(log_scale) * np.sqrt(sizes / sizes.mean())
        return np.minimum(odds / (1 + odds), _MAX_WEIGHT)

    def cost(log_scale: float) -> float:
        return -float(np.log1p(usual(log_scale)[owners] * (ratios - 1)).sum())

    def expected_counts(weights: Float64s) -> NDArray[Any]:
        own = weights[owners]
        return np.bincount(owners, own * ratios / (own * ratios + 1 - own), len(sizes))

    return em(
        expected_counts,
        usual(minimize_scalar(cost, bounds=(-8, 6), options={"xatol": 1e-3}).x),
        np.bincount(owners, minlength=len(sizes)),
        prior_tokens=_PRIOR_TOKENS,
        max_weight=_MAX_WEIGHT,
        tolerance=1e-4,
        max_steps=200,
    )


class Tuner:
    """Holds how much likelier than the base each topic's model makes each held-out token."""

    def __init__(
        self, text: TuningText, models: Sequence[LanguageModel], prior: Float64s, words: Int64s
    ) -> None:
        self._text, self._prior, self._sizes = text, prior, np.maximum(words, 1)
        self._offsets = text.corpus.offsets
        scorer = ComponentScorer([text.base, *models], text.base.vocabulary, many=True)
        self._ratios = likelihood_ratios(scorer.terms(text.corpus.tokens))

    def weights(self, topics: Int32s) -> tuple[Float64s, float]:
        """The weights, and the perplexity, with each sentence's topic given (or NO_GROUP)."""
        owners = np.repeat(topics, np.diff(self._offsets))
        counted = np.flatnonzero(self._text.known & (owners != NO_GROUP))
        owners = owners[counted]
        ratios = self._ratios[counted, owners]
        weights = _smoothing_weights(ratios, owners, self._sizes)
        return weights, self._text.perplexity(np.log1p(weights[owners] * (ratios - 1)).sum())

    def joint_weights(self, stories: Int32s) -> tuple[Float64s, float]:
        """Give each story its best topic and tune the weights, in turn, until no story moves.

        The perplexity includes the prior of each story's topic, so more topics are not free.
        """
        weights = np.full(len(self._prior), 0.5)
        previous = None
        for _ in range(_MAX_ROUNDS):
            scores = np.tile(np.log(self._prior), (stories.max() + 1, 1))
            np.add.at(scores, stories, evidence_of(self._ratios, self._offsets, weights))
            best = scores.argmax(axis=1).astype(np.int32)
            if previous is not None and np.array_equal(best, previous):
                break
            previous, weights = best, self.weights(best[stories])[0]
        return weights, self._text.perplexity(scores[np.unique(stories)].max(axis=1).sum())

    def _gain(self, evidence: Float64s, weights: Float64s, inference: Inference) -> float:
        earlier = earlier_evidence(evidence, inference.decay, self._text.places)
        beliefs = inference.beliefs(self._prior, earlier)
        shares = inference.shares(beliefs, weights)
        mixed = np.repeat(1 - shares.sum(axis=1), np.diff(self._offsets))
        spans = zip(pairwise(self._offsets.tolist()), shares.astype(np.float32), strict=True)
        mixed += np.concatenate([self._ratios[begin:end] @ row for (begin, end), row in spans])
        return float(np.log(mixed).sum())

    def inference(self, weights: Float64s, options: TopicOptions) -> tuple[Inference, float]:
        """The settings that best predict each sentence from earlier ones, and that perplexity."""
        from scipy.optimize import minimize

        evidence = evidence_of(self._ratios, self._offsets, weights)
        start = options.inference()
        tuned = {
            "temper": options.temper is None,
            "decay": options.decay is None,
            "switch": options.switch is None,
            "boost": options.pick == "mixture",
        }
        free = [name for name in tuned if tuned[name] and self._text.has_history]

        def settings(point: Float64s) -> Inference:
            """Each step from 0 multiplies a setting, or the odds of a share, by e."""
            values = {name: getattr(start, name) for name in tuned}
            for name, factor in zip(free, np.exp(point).tolist(), strict=True):
                scale = 1 + values[name] * (factor - 1) if name in ("decay", "switch") else 1
                values[name] = round(values[name] * factor / scale, 4)
            return replace(start, **values)

        def cost(point: Float64s) -> float:
            # On a text too short to tell, the second term keeps the settings near the usual ones.
            return float(point @ point) / 2 - self._gain(evidence, weights, settings(point))

        point = np.zeros(len(free))
        if free:
            stops = {"xatol": 1, "fatol": 2e-4 * self._text.tokens, "maxfev": 80}
            simplex = np.vstack([point, np.eye(len(free))])
            point = minimize(
                cost,
                point,
                method="Nelder-Mead",
                bounds=[(-5, 4)] * len(free),
                options={**stops, "initial_simplex": simplex},
            ).x
        best = settings(point)
        return best, self._text.perplexity(self._gain(evidence, weights, best))
