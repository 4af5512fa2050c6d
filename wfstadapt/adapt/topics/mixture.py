"""The adapter that mixes topic models with a base, by what the context says of the topic."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self, TypedDict

import numpy as np

from wfstadapt.adapt.topics.inference import LABEL, Inference
from wfstadapt.adapt.topics.rescaling import Rescaling
from wfstadapt.adapt.topics.tracker import TopicTracker
from wfstadapt.arrays import Float64s
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.component_scores import ComponentScorer
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter, LanguageModel, PartReader, PartWriter, Record

_MIN_SHOWN = 0.001


@dataclass(frozen=True)
class Topic:
    """A label or a cluster."""

    name: str
    model: LanguageModel
    weight: float
    """Its model's weight against the base, where the topic is certain."""
    articles: int
    """For a label, its sentences. The prior follows this count."""
    words: int
    telling_words: Sequence[str]


class Choice(NamedTuple):
    """For each topic, the belief in it and the weight of its model."""

    beliefs: Float64s
    shares: Float64s


class TopicMixture(Adapter):
    """P(w | h) = the sum over topics of belief * (weight * P_topic + (1 - weight) * P_base).

    Its words are the base's. A topic's model holds only those that its own text has. With
    `rescaling`, P_base is first scaled to the topics' words.
    """

    noun: ClassVar[str]
    """What `info` calls a topic."""
    unit: ClassVar[str]
    """What `Topic.articles` counts."""

    def __init__(self, base: LanguageModel, topics: Sequence[Topic], inference: Inference) -> None:
        self.base, self.topics, self.inference = base, tuple(topics), inference
        self.vocabulary = base.vocabulary
        self.weights = np.array([topic.weight for topic in topics], np.float64)
        sizes = np.array([topic.articles for topic in topics], np.float64)
        if not (len(topics) and ((self.weights >= 0) & (self.weights < 1) & (sizes > 0)).all()):
            raise ValueError("each topic needs some text, and a weight from 0 to below 1")
        self.prior = sizes / sizes.sum()
        self.rescaling: Rescaling | None = None
        self._latest: tuple[Float64s, LanguageModel] | None = None

    def inferring(self, **changes: Any) -> Self:
        """The same models under other settings of `Inference`, such as `uses=("history",)`."""
        changed = copy.copy(self)
        changed.inference = replace(self.inference, **changes)
        vars(changed).pop("_tracker", None)
        return changed

    def rescaled(self, rescaling: Rescaling | None) -> Self:
        changed = copy.copy(self)
        changed.rescaling, changed._latest = rescaling, None
        return changed

    @cached_property
    def _tracker(self) -> TopicTracker:
        models = [self.base, *(topic.model for topic in self.topics)]
        scorer = ComponentScorer(models, self.vocabulary, many=True)
        return TopicTracker(scorer, self.weights, self.prior, self.inference)

    @property
    def reads_words(self) -> bool:
        return set(self.inference.uses) != {LABEL}

    @property
    def is_normalized(self) -> bool:
        return self.base.is_normalized

    def _choice(self, context: Context) -> Choice:
        beliefs, heard = self._tracker.beliefs(context)
        return Choice(beliefs, self.inference.shares(beliefs, self.weights, heard))

    def _certain(self, number: int) -> Choice:
        beliefs = np.where(np.arange(len(self.topics)) == number, 1.0, 0.0)
        return Choice(beliefs, beliefs * self.weights)

    def shares_for(self, context: Context) -> Float64s:
        """The weight of each topic's model for this context. The base has the rest."""
        return self._choice(context).shares * (self.rescaling.ngram_share if self.rescaling else 1)

    def _mixed(self, beliefs: Float64s, shares: Float64s) -> LanguageModel:
        chosen = np.flatnonzero(shares).tolist()
        if not chosen:
            return self.base
        models = [self.base, *(self.topics[i].model for i in chosen)]
        mixture = Mixture(models, [1 - shares.sum(), *shares[chosen]], self.vocabulary)
        return self.rescaling.applied_to(mixture, beliefs) if self.rescaling else mixture

    def model_for(self, context: Context) -> LanguageModel:
        choice, latest = self._choice(context), self._latest
        # A run of utterances with one model is scored in one go.
        if latest is None or not np.array_equal(latest[0], choice.shares):
            self._latest = latest = choice.shares, self._mixed(*choice)
        return latest[1]

    def fixed_models(self) -> tuple[Mapping[str, LanguageModel], Mapping[str, str]]:
        models = {t.name: self._mixed(*self._certain(i)) for i, t in enumerate(self.topics)}
        return models, {name: name for name in models}

    def describe(self, context: Context | None = None) -> Record:
        rows = [
            {
                self.noun: topic.name,
                self.unit: topic.articles,
                "words": topic.words,
                "weight": round(topic.weight, 3),
                "telling_words": list(topic.telling_words),
            }
            for topic in self.topics
        ]
        settings = asdict(self.inference) | (self.rescaling.figures() if self.rescaling else {})
        record = {**super().describe(), **settings, f"{self.noun}s": rows}
        if context is not None:
            shares = self.shares_for(context)
            record["chosen"] = [{self.noun: "(base)", "weight": round(1 - shares.sum(), 4)}] + [
                {
                    self.noun: self.topics[i].name,
                    "weight": round(shares[i], 4),
                    "telling_words": list(self.topics[i].telling_words),
                }
                for i in np.argsort(-shares, kind="stable").tolist()
                if shares[i] >= _MIN_SHOWN
            ]
        return record

    class Stored(TypedDict):
        base: LanguageModel
        inference: Inference
        topics: list[Topic]
        rescaling: Rescaling.Stored | None

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "base": parts.model(self.base),
            "inference": asdict(self.inference),
            "topics": [{**vars(topic), "model": parts.model(topic.model)} for topic in self.topics],
            **({"rescaling": self.rescaling.to_record(parts)} if self.rescaling else {}),
        }

    def _with_stored_rescaling(self, record: Record, parts: PartReader) -> Self:
        sizes = len(self.topics), len(self.vocabulary)
        return self.rescaled(Rescaling.from_record(record.get("rescaling"), parts, *sizes))

    @staticmethod
    def _read(record: Record, parts: PartReader) -> tuple[LanguageModel, list[Topic], Inference]:
        topics = [Topic(**{**row, "model": parts.model(row["model"])}) for row in record["topics"]]
        settings = {**record["inference"], "uses": tuple(record["inference"]["uses"])}
        return parts.model(record["base"]), topics, Inference(**settings)
