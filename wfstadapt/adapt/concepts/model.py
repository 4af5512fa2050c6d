"""The adapter: for each utterance, the base mixed with the nearest concepts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self, TypedDict

import numpy as np

from wfstadapt.adapt.components import tokens_of
from wfstadapt.adapt.concepts.space import ConceptSpace
from wfstadapt.adapt.concepts.weighting import Weighting, match_features
from wfstadapt.adapt.topics.rescaling import Rescaling
from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.errors import StrPath
from wfstadapt.lm.context import Context, Sentence
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter, LanguageModel, PartReader, PartWriter, Record

_MAX_DRAWN = 60
_MIN_SHOWN = 0.001


@dataclass(frozen=True, eq=False)
class Concept:
    path: str
    sentences: int
    words: int
    telling_words: list[str]
    model: LanguageModel
    """Of the concept's own words alone, so it is small."""


@dataclass(frozen=True, eq=False)
class Choice:
    """The weights of one mixture: `mu` for the base, and the rest shared among some concepts."""

    mu: float
    concepts: Int64s
    cosines: Float64s
    shares: Float64s

    @property
    def weights(self) -> Float64s:
        return np.concatenate([[self.mu], (1 - self.mu) * self.shares])


_BASE_ALONE = Choice(1.0, np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


@dataclass(frozen=True, eq=False)
class Concepts(Adapter):
    """P(w | h) = μ P_base(w | h) + (1 - μ) Σ λ_c P_c(w | h), over the `nearest` concepts c.

    An utterance with a first-pass hypothesis is weighed by `two_pass`, if there is one, and any
    other by `single_pass`. A story that comes with no utterance is read whole, as a first pass.
    With `rescaling`, P_base is first scaled to the concepts' words.
    """

    kind = "concepts"

    base: LanguageModel
    concepts: Sequence[Concept]
    space: ConceptSpace
    nearest: int
    single_pass: Weighting
    two_pass: Weighting | None
    rescaling: Rescaling | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "vocabulary", self.base.vocabulary)

    def rescaled(self, rescaling: Rescaling | None) -> Self:
        return replace(self, rescaling=rescaling)

    def _query(self, context: Context) -> tuple[Weighting, Sequence[Sentence]]:
        if context.story and not context.id and context.first_pass is None:
            return replace(self.two_pass or self.single_pass, decay=1.0), context.story
        if self.two_pass is not None and context.first_pass is not None:
            return self.two_pass, self.two_pass.heard(context, two_pass=True)
        return self.single_pass, self.single_pass.heard(context, two_pass=False)

    def _models(self, concepts: Int64s) -> list[LanguageModel]:
        return [self.base, *(self.concepts[number].model for number in concepts.tolist())]

    def choose(self, context: Context) -> Choice:
        weighting, sentences = self._query(context)
        if not sentences:
            return _BASE_ALONE
        heard = tokens_of(sentences, self.vocabulary)
        nearest, cosines = self.space.nearest(heard.tokens, heard.offsets[-1:], self.nearest)
        if not (found := np.count_nonzero(cosines)):
            return _BASE_ALONE
        concepts, cosines = nearest[0, :found], cosines[:, :found]
        shares, em_base = weighting.shares(cosines), None
        if weighting.prior:
            terms = token_probabilities(self._models(concepts), heard, self.vocabulary)
            recency = weighting.recency(np.arange(len(heard))[::-1], np.diff(heard.offsets))
            shares, em_base = weighting.refined(
                shares, terms[None].astype(np.float32), recency[None]
            )
        mu = weighting.mu(match_features(cosines, em_base))
        return Choice(float(mu[0]), concepts, cosines[0], shares[0])

    def model_for(self, context: Context) -> LanguageModel:
        choice = self.choose(context)
        if choice is _BASE_ALONE:
            return self.base
        mixture = Mixture(self._models(choice.concepts), choice.weights, self.vocabulary)
        if self.rescaling is None:
            return mixture
        beliefs = np.zeros(len(self.concepts))
        beliefs[choice.concepts] = choice.shares
        return self.rescaling.applied_to(mixture, beliefs)

    @property
    def is_normalized(self) -> bool:
        return self.base.is_normalized

    def describe(self, context: Context | None = None) -> Record:
        uses = {"single pass": self.single_pass, "two-pass": self.two_pass}
        record = {
            **super().describe(),
            "concept_count": len(self.concepts),
            "nearest": self.nearest,
            "term_weight": self.space.term_weight,
            **(self.rescaling.figures() if self.rescaling else {}),
            "settings": [{"use": use, **asdict(how)} for use, how in uses.items() if how],
            "concepts": [
                {
                    "concept": concept.path,
                    "sentences": concept.sentences,
                    "words": concept.words,
                    "telling_words": concept.telling_words,
                }
                for concept in self.concepts
            ],
        }
        if context is not None:
            choice = self.choose(context)
            weights = choice.weights[1:] * (self.rescaling.ngram_share if self.rescaling else 1)
            base = {"concept": "(base)", "weight": round(1 - weights.sum(), 4)}
            record["chosen"] = [base] + [
                {
                    "concept": self.concepts[choice.concepts[i]].path,
                    "weight": round(weights[i], 4),
                    "cosine": round(choice.cosines[i], 4),
                    "telling_words": self.concepts[choice.concepts[i]].telling_words,
                }
                for i in np.argsort(-weights, kind="stable").tolist()
                if weights[i] >= _MIN_SHOWN
            ]
        return record

    def draw(self, path: StrPath) -> None:
        from wfstadapt.adapt.drawing import INK, label_rows, open_plot

        largest = set(sorted(self.concepts, key=lambda concept: -concept.words)[:_MAX_DRAWN])
        shown = [concept for concept in self.concepts if concept in largest]
        title = "Concepts and their telling words"
        if len(shown) < len(self.concepts):
            title += f": the {len(shown)} largest of {len(self.concepts):,}"
        with open_plot(path, len(shown), title) as axes:
            bars = axes.barh(range(len(shown)), [concept.words for concept in shown], color=INK)
            axes.bar_label(bars, [" ".join(c.telling_words[:4]) for c in shown], padding=4)
            label_rows(axes, [concept.path for concept in shown])
            axes.set_xlabel("words")

    class Stored(TypedDict):
        base: LanguageModel
        concepts: list[Concept]
        space: dict[str, str]
        nearest: int
        single_pass: Weighting
        two_pass: Weighting | None
        rescaling: Rescaling.Stored | None

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "base": parts.model(self.base),
            "concepts": [{**vars(c), "model": parts.model(c.model)} for c in self.concepts],
            "space": self.space.to_record(parts),
            "nearest": self.nearest,
            "single_pass": asdict(self.single_pass),
            "two_pass": self.two_pass and asdict(self.two_pass),
            **({"rescaling": self.rescaling.to_record(parts)} if self.rescaling else {}),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        base = parts.model(record["base"])
        concepts = [Concept(**{**c, "model": parts.model(c["model"])}) for c in record["concepts"]]
        if (nearest := record["nearest"]) < 1:
            raise ValueError("it mixes no concept")
        sizes = len(concepts), len(base.vocabulary)
        return cls(
            base,
            concepts,
            ConceptSpace.from_record(record["space"], parts, *sizes),
            nearest,
            Weighting(**record["single_pass"]),
            None if record["two_pass"] is None else Weighting(**record["two_pass"]),
            Rescaling.from_record(record.get("rescaling"), parts, *sizes),
        )
