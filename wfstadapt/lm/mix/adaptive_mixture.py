"""Run-time mixtures whose components or weights change with the utterance."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Self, TypedDict

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.lists.weight_table import parse_weights
from wfstadapt.formats.text.table import column_key
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.mixture import Mixture, component_table
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import Adapter, LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.vocabulary import Vocabulary


class AdaptiveMixture(Adapter):
    """A mixture of adapters, each of which chooses its own model for the context."""

    kind = "adaptive-mixture"

    def __init__(
        self, components: Sequence[Adapter], weights: Weights, vocabulary: Vocabulary | None = None
    ) -> None:
        self.components = tuple(components)
        self.weights = checked_weights(weights, len(components))
        self.vocabulary = vocabulary or Vocabulary.union([c.vocabulary for c in components])
        # Utterances with the same choices get one object, which scoring takes in one go.
        self._mixed = lru_cache(maxsize=1)(
            lambda *models: Mixture(models, self.weights, self.vocabulary)
        )

    def reweighted(self, weights: Weights) -> Self:
        return type(self)(self.components, weights, self.vocabulary)

    def model_for(self, context: Context) -> LanguageModel:
        return self._mixed(*(component.model_for(context) for component in self.components))

    @property
    def reads_words(self) -> bool:
        return any(component.reads_words for component in self.components)

    @property
    def is_normalized(self) -> bool:
        return all(component.is_normalized for component in self.components)

    def describe(self, context: Context | None = None) -> Record:
        return {**super().describe(), "components": component_table(self.components, self.weights)}

    class Stored(TypedDict):
        components: list[Adapter]
        weights: list[float]
        vocabulary: str

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "components": [parts.model(component) for component in self.components],
            "weights": self.weights.tolist(),
            "vocabulary": parts.vocabulary(self.vocabulary),
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        components = [parts.adapter(component) for component in record["components"]]
        return cls(components, record["weights"], parts.vocabulary(record["vocabulary"]))


Weighted = Mixture | AdaptiveMixture | Product


def mixture_of(components: Sequence[Adapter], weights: Weights) -> Mixture | AdaptiveMixture:
    """The exact linear mixture of models or adapters of any kind."""
    models = [component for component in components if isinstance(component, LanguageModel)]
    if len(models) == len(components):
        return Mixture(models, weights)
    return AdaptiveMixture(components, weights)


def with_weights(model: Adapter) -> Weighted:
    """The model itself, if it has weights to change."""
    if not isinstance(model, Weighted):
        raise InputError(
            f"a model of kind '{model.kind}' has no mixture weights to change",
            "Give a folder from `mix --dynamic`.",
        )
    return model


class UtteranceWeights(Adapter):
    """An adapter that gives a run-time `mixture` or product other weights for each utterance.

    `table` has weights by utterance id, or else by document. `columns` name the fields of the
    context that hold them. An utterance with none keeps the mixture's own. Nothing is rebuilt.
    """

    kind = "utterance-weights"

    def __init__(
        self,
        mixture: Adapter,
        table: Mapping[str, Weights] | None = None,
        columns: Sequence[str] = (),
    ) -> None:
        self.mixture = with_weights(mixture)
        self.vocabulary = mixture.vocabulary
        self._table = table or {}
        self._columns = [column_key(column) for column in columns]
        self._reweighted = lru_cache(maxsize=16)(lambda *weights: self.mixture.reweighted(weights))
        self._noted = False

    def _given(self, context: Context) -> Weights | None:
        for key in (context.id, context.document):
            if key in self._table:
                return self._table[key]
        if absent := [name for name in self._columns if name not in context.fields]:
            if context.fields:
                raise InputError(
                    f"the context has no column '{absent[0]}'",
                    f"Its columns are {', '.join(context.fields)}.",
                )
            return None
        cells = ",".join(context.fields[name] for name in self._columns)
        return parse_weights(cells) if cells.strip(", ") else None

    def model_for(self, context: Context) -> LanguageModel:
        try:
            given = self._given(context)
            if given is not None:
                return self._reweighted(*self._scaled(given).tolist()).model_for(context)
        except InputError as error:
            raise InputError(f"for '{context.id}', {error.cause}", error.mend) from None
        if context.id and not self._noted:
            self._noted = True
            note(f"'{context.id}' has no weights; it and any like it get the mixture's own")
        return self.mixture.model_for(context)

    def _scaled(self, weights: Weights) -> Float64s:
        """Scaled here, so that a table of counts does not bring a note for each row."""
        values = np.array(weights, np.float64)
        scalable = not isinstance(self.mixture, Product) and (values >= 0).all()
        return values / values.sum() if scalable and 0 < values.sum() < np.inf else values

    @property
    def reads_words(self) -> bool:
        return self.mixture.reads_words

    @property
    def is_normalized(self) -> bool:
        return self.mixture.is_normalized
