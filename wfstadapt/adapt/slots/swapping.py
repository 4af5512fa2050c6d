"""New values for the slots of a fitted model, wherever inside another model it stands."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any

from wfstadapt.adapt.adjusted import adjusted
from wfstadapt.adapt.slots.model import SlotModel
from wfstadapt.adapt.slots.slot import Slot, fair_share
from wfstadapt.adapt.slots.values import Values
from wfstadapt.errors import InputError
from wfstadapt.formats.messages import listing
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary


def _with_list(slot: Slot, values: Values) -> Slot:
    """A share that was tuned stays, unless the new list's fair share is larger."""
    if slot.marked is None:
        return Slot.of(listed=values)
    return Slot(slot.marked, values, max(slot.share, fair_share(slot.marked, values)))


class _Parts:
    """A PartWriter and PartReader that stores nothing: a record holds the parts themselves.

    So a model of any kind can be taken apart and put together again, with some parts changed.
    """

    def __init__(self, changed: Mapping[LanguageModel, LanguageModel], words: Any) -> None:
        self.models: list[LanguageModel] = []
        self._changed = changed
        self.vocabulary = words

    def model(self, model: Any) -> Any:
        self.models.append(model)
        return self._changed.get(model, model)

    def adapter(self, adapter: Any) -> Any:
        return self.model(adapter)

    def array(self, values: Any) -> Any:
        return values

    def file(self, source: Any) -> Any:
        return source


class _Swapper:
    def __init__(self, replacing: Mapping[str, Values], adding: Mapping[str, Values]) -> None:
        self._replacing, self._adding = replacing, adding
        self.names: set[str] = set()
        """The slots of the models as they were."""
        self.used: set[str] = set()
        self._new_words = Vocabulary()
        self.part = lru_cache(maxsize=4096)(self._part)
        self._grown = lru_cache(maxsize=16)(
            lambda words: Vocabulary.union([words, self._new_words])
        )

    def slot_model(self, model: SlotModel, keep_words: bool) -> SlotModel:
        slots = {name: Slot.of(listed=values) for name, values in self._replacing.items()}
        for name, values in self._adding.items():
            slots[name] = _with_list(model.slots.get(name) or Slot.of(listed=values), values)
        swapped = model.with_slots(slots, keep_words)
        if model.base is not None and (base := self.part(model.base)) is not model.base:
            swapped = swapped.with_base(base, model.weight)
        self.names.update(model.used_slots)
        self.used.update(swapped.used_slots)
        self._new_words = Vocabulary.union([self._new_words, swapped.expansion.vocabulary])
        self._grown.cache_clear()
        return swapped

    def _part(self, model: LanguageModel) -> LanguageModel:
        # The model around it goes on knowing the old values' words, so they must stay possible.
        return self.slot_model(model, True) if isinstance(model, SlotModel) else self.whole(model)

    def whole(self, model: LanguageModel) -> LanguageModel:
        if isinstance(model, SlotModel):
            return self.part(model)
        taken = _Parts({}, lambda words: words)
        record: Record = {}
        if not isinstance(model, NgramModel):
            # One that cannot be stored has no parts to look into.
            with suppress(InputError):
                record = model.to_record(taken)
        changed = {old: new for old in taken.models if (new := self.part(old)) is not old}
        if not changed:
            return model
        return type(model).from_record(record, _Parts(changed, self._grown))


def swap_slots(
    model: Adapter,
    replacing: Mapping[str, Values] | None = None,
    adding: Mapping[str, Values] | None = None,
) -> Adapter:
    """Return `model` with other values in some slots, by name. Nothing is trained again.

    A slot in `replacing` holds just the new values. One in `adding` keeps its marked values, and
    the new ones take the place of its list. A new list may call slots that are new too.
    """
    replacing, adding = replacing or {}, adding or {}
    swapper = _Swapper(replacing, adding)
    if isinstance(model, SlotModel):
        swapped: Adapter = swapper.slot_model(model, keep_words=False)
    else:
        swapped = adjusted(model, swapper.whole)
    if not swapper.names:
        raise InputError("the model has no slots", "Make one that has with fit slots.")
    for name in sorted({*replacing, *adding} - swapper.used):
        raise InputError(
            f"the model has no slot '{name}'",
            f"Its slots are {listing(sorted(swapper.names), 60)}.",
        )
    return swapped
