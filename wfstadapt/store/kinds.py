"""The class behind each `kind` that a model.json may name. Only these are ever imported.

Most lie in layers above this one, so the package's `__init__.py`, which is above all, names them.
Each has `to_record`, `from_record` and, unless its record just names a `file`, a TypedDict `Stored`
that the record is checked against.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from wfstadapt.errors import InputError

if TYPE_CHECKING:
    from wfstadapt.lm.model import Adapter

_CLASSES: dict[str, str] = {}


def register(classes: dict[str, str]) -> None:
    """Each is given as `module:Class`, and imported when a folder first names its kind."""
    _CLASSES.update(classes)


def class_of(kind: str) -> type[Adapter]:
    if kind not in _CLASSES:
        raise InputError(f"this version knows no model of kind '{kind}'", "Upgrade wfstadapt.")
    module, name = _CLASSES[kind].split(":")
    found: type[Adapter] = getattr(importlib.import_module(module), name)
    return found
