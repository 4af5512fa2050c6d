"""The exact linear mixture, worked out word by word as it is used."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Self, TypedDict

import numpy as np

from wfstadapt._native import machines
from wfstadapt.arrays import Float64s
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.merging import SharedNgrams
from wfstadapt.lm.mix.premerge import Premerge
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import Adapter, LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.vocabulary import Vocabulary


def component_table(components: Sequence[Adapter], weights: Float64s) -> list[Record]:
    """A row for each component, for `describe`."""
    parts = [
        {"weight": float(weight), **component.describe()}
        for component, weight in zip(components, weights, strict=True)
    ]
    shown = ("weight", "kind", "order", "words", "ngrams")
    return [{key: part[key] for key in shown if key in part} for part in parts]


class Mixture(LanguageModel):
    """P(w | h) = the sum of weight * P(w | h) over `components`, which are models of any kind.

    `weights` are scaled to sum to one. A word that a component lacks has probability 0 in it, and
    makes it back off. `vocabulary` may be given where it is known to hold all the components'
    words, to save joining them. `premerge` is the work of merging that no weight affects;
    `premerged()` does it.
    """

    kind = "mixture"

    def __init__(
        self,
        components: Sequence[LanguageModel],
        weights: Weights,
        vocabulary: Vocabulary | None = None,
        premerge: Premerge | None = None,
    ) -> None:
        self.premerge = premerge
        self.components = tuple(components)
        self.weights = checked_weights(weights, len(components))
        self.vocabulary = vocabulary or Vocabulary.union([c.vocabulary for c in components])

    def reweighted(self, weights: Weights) -> Self:
        """The same components under other `weights`. Nothing is rebuilt."""
        return type(self)(self.components, weights, self.vocabulary, self.premerge)

    def premerged(self) -> Self:
        """The same mixture, with its n-grams lined up so that any weights merge at once."""
        even = self.reweighted(np.full(len(self.components), 1 / len(self.components)))
        premerge = self.premerge or Premerge.of(even._shared_ngrams())
        return type(self)(self.components, self.weights, self.vocabulary, premerge)

    def _shared_ngrams(self) -> SharedNgrams:
        return SharedNgrams.of([backoff_form(model) for model, _ in self.leaves()], self.vocabulary)

    @property
    def is_normalized(self) -> bool:
        return all(model.is_normalized for model, _ in self.leaves())

    @cached_property
    def machine(self) -> machines.Machine:
        return machines.linear(
            tuple(
                (model.machine, self.vocabulary.ids_in(model.vocabulary), weight)
                for model, weight in self.leaves()
            )
        )

    def leaves(self) -> Iterator[tuple[LanguageModel, float]]:
        """Each model that takes part and its weight, with nested mixtures flattened."""
        for component, weight in zip(self.components, self.weights.tolist(), strict=True):
            inner = component.leaves() if isinstance(component, Mixture) else [(component, 1.0)]
            yield from ((model, weight * share) for model, share in inner if weight > 0)

    def as_ngram(self) -> NgramModel:
        """Equal to the mixture on each n-gram that a component lists, and near it elsewhere."""
        weights = [weight for _, weight in self.leaves()]
        # A component of weight 0 takes its n-grams with it, so the premerge no longer fits.
        if self.premerge and self.weights.all():
            return self.premerge.merged(weights)
        return self._shared_ngrams().merged(weights)

    def describe(self, context: Context | None = None) -> Record:
        return {**super().describe(), "components": component_table(self.components, self.weights)}

    class Stored(TypedDict):
        components: list[LanguageModel]
        weights: list[float]
        vocabulary: str
        premerge: Premerge.Stored | None

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "components": [parts.model(component) for component in self.components],
            "weights": self.weights.tolist(),
            "vocabulary": parts.vocabulary(self.vocabulary),
            **({"premerge": self.premerge.to_record(parts)} if self.premerge else {}),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        components = [parts.model(component) for component in record["components"]]
        vocabulary = parts.vocabulary(record["vocabulary"])
        stored = record.get("premerge")
        premerge = Premerge.from_record(stored, parts, vocabulary) if stored else None
        return cls(components, record["weights"], vocabulary, premerge)
