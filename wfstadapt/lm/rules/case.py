"""A grammar is typed by hand, so its words take the case of the model or the table they meet."""

from collections.abc import Collection, Sequence
from typing import Protocol, Self, TypeVar, runtime_checkable

from wfstadapt.formats.text.normalization import Normalizer
from wfstadapt.lm.model import Adapter

Model = TypeVar("Model", bound=Adapter)


@runtime_checkable
class TakesCase(Protocol):
    def in_case_of(self, known: Collection[str]) -> Self: ...


def spellings_in(words: Sequence[str], known: Collection[str]) -> list[str]:
    """Each word as `known` spells it. One that it lacks gets the case of most of its words."""
    listed = frozenset(known)
    if listed.issuperset(words):
        return list(words)
    normalizer = Normalizer(listed)
    by_folded = {normalizer.fold_case(word.lower()): word for word in sorted(listed)}

    def spelling(word: str) -> str:
        if word in listed:
            return word
        folded = normalizer.fold_case(word.replace("\u2019", "'"))
        return folded if folded in listed else by_folded.get(folded, folded)

    return [spelling(word) for word in words]


def in_one_case(models: Sequence[Model]) -> list[Model]:
    """The models, with each grammar in the case of the largest other model, or of the first one."""
    fixed = [model for model in models if not isinstance(model, TakesCase)]
    guide = max(fixed, key=lambda model: len(model.vocabulary)) if fixed else models[0]
    return [
        model.in_case_of(guide.vocabulary)
        if isinstance(model, TakesCase) and model is not guide
        else model
        for model in models
    ]
