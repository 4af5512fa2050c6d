"""The slot model."""

from collections.abc import Mapping
from functools import cached_property
from typing import Self, TypedDict

from wfstadapt._native.machines import Machine
from wfstadapt.adapt.slots.expansion import Expansion, called_slots
from wfstadapt.adapt.slots.slot import Slot, call_order
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.grammar import Grammar
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary


class SlotModel(LanguageModel):
    """An n-gram model over words and `$name`, in which each slot stands for its values.

    A sentence's probability is the sum over its parses. With a `base`, that is mixed with it word
    by word, and `weight` is the slot side's. `extra_words` join the vocabulary as rare words.
    """

    kind = "slots"

    def __init__(
        self,
        carrier: NgramModel,
        slots: Mapping[str, Slot],
        base: LanguageModel | None = None,
        weight: float = 1.0,
        extra_words: Vocabulary | None = None,
    ) -> None:
        self.carrier, self.base, self.extra_words = carrier, base, extra_words
        self.weight = 1.0 if base is None else weight
        self.slots = dict(slots)
        self._order = call_order(called_slots(carrier.vocabulary), slots)
        self.expansion = self._expanded()
        """The slot side alone."""
        self._whole: LanguageModel = self.expansion
        if base is not None:
            self._whole = Mixture([self.expansion, base], [weight, 1 - weight])
        self.vocabulary = self._whole.vocabulary

    def _expanded(self) -> Expansion:
        fillers: dict[str, list[tuple[LanguageModel, float]]] = {}

        def called_by(model: LanguageModel) -> dict[str, list[tuple[LanguageModel, float]]]:
            return {name: fillers[name] for name in called_slots(model.vocabulary)}

        for name in self._order:
            fillers[name] = [
                (Expansion(values, inner) if (inner := called_by(values)) else values, share)
                for values, share in self.slots[name].sources()
            ]
        also = [] if self.extra_words is None else [self.extra_words]
        return Expansion(self.carrier, called_by(self.carrier), is_open=True, also=also)

    @property
    def used_slots(self) -> dict[str, Slot]:
        """Those that the carrier reaches, each after those that it calls."""
        return {name: self.slots[name] for name in self._order}

    def with_slots(self, slots: Mapping[str, Slot], keep_words: bool = False) -> Self:
        """These slots in place of those of the same names. Nothing is trained again."""
        extra = self.expansion.vocabulary if keep_words else self.extra_words
        return type(self)(self.carrier, {**self.slots, **slots}, self.base, self.weight, extra)

    def with_base(self, base: LanguageModel, weight: float) -> Self:
        return type(self)(self.carrier, self.slots, base, weight, self.extra_words)

    @cached_property
    def machine(self) -> Machine:
        return self._whole.machine

    def grammar(self, words: SymbolTable) -> Grammar:
        """Any base is merged into the carrier first, so that G is one back-off model with calls."""
        from wfstadapt.adapt.slots.graph import expanded_grammar

        carrier = self.carrier
        if self.base is not None:
            carrier = Mixture([carrier, self.base], [self.weight, 1 - self.weight]).as_ngram()
        return expanded_grammar(carrier, self.used_slots, words)

    def as_ngram(self) -> NgramModel:
        raise InputError(
            "a slot model has no back-off form",
            "Use its folder as it is, or compile it. To mix it, give fit slots a --base, or use "
            "mix --dynamic and compile --as union.",
        )

    def describe(self, context: Context | None = None) -> Record:
        figures = {**super().describe(), "order": self.carrier.order, "ngrams": self.carrier.sizes}
        if self.base is not None:
            figures["weights"] = {"slots": self.weight, "base": 1 - self.weight}
        table = [{"slot": name, **self.slots[name].describe()} for name in sorted(self.slots)]
        return {**figures, "slots": table}

    class Stored(TypedDict):
        carrier: LanguageModel
        slots: dict[str, Slot.Stored]
        weight: float
        base: LanguageModel | None
        extra_words: str | None

    def to_record(self, parts: PartWriter) -> Record:
        record: Record = {
            "carrier": parts.model(self.carrier),
            "slots": {name: slot.to_record(parts) for name, slot in self.slots.items()},
            "weight": self.weight,
        }
        if self.base is not None:
            record["base"] = parts.model(self.base)
        if self.extra_words is not None:
            record["extra_words"] = parts.vocabulary(self.extra_words)
        return record

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        if not isinstance(carrier := parts.model(record["carrier"]), NgramModel):
            raise TypeError("the carrier is no n-gram model")
        return cls(
            carrier,
            {name: Slot.from_record(slot, parts) for name, slot in record["slots"].items()},
            parts.model(record["base"]) if "base" in record else None,
            record["weight"],
            parts.vocabulary(record["extra_words"]) if "extra_words" in record else None,
        )
