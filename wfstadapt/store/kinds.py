"""The class behind each `kind` that a model.json may name. Only these are ever imported.

Most lie in layers above this one, so the package's `__init__.py`, which is above all, names them.
Each has `to_record`, `from_record` and, unless its record just names a `file`, a TypedDict `Stored`
that the record is checked against.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from wfstadapt.errors import InputError, StrPath

if TYPE_CHECKING:
    from wfstadapt.lm.model import Adapter, LanguageModel

_CLASSES: dict[str, str] = {}
_FINDERS: list[str] = []


def _imported(place: str) -> Any:
    module, name = place.split(":")
    return getattr(importlib.import_module(module), name)


def register(classes: dict[str, str]) -> None:
    """Each is given as `module:Class`, and imported when a folder first names its kind."""
    _CLASSES.update(classes)


def class_of(kind: str) -> type[Adapter]:
    if kind not in _CLASSES:
        raise InputError(f"this version knows no model of kind '{kind}'", "Upgrade wfstadapt.")
    found: type[Adapter] = _imported(_CLASSES[kind])
    return found


def register_finder(function: str) -> None:
    """A `module:function` that gives the model for which a name stands, or None."""
    _FINDERS.append(function)


def found_elsewhere(name: StrPath) -> LanguageModel | None:
    """The model of what is no model itself, such as a recogniser."""
    models = (_imported(finder)(name) for finder in _FINDERS)
    return next((model for model in models if model is not None), None)
