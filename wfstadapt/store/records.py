"""Checking model.json against the types of its records, so that a wrong edit is named by its place.

A record's type is a TypedDict or a dataclass. A field may be absent if it has a default or is
optional. One whose type is a model holds that model's number, and an int is never negative. Each
class checks for itself that its values fit together.
"""

import json
from collections.abc import Callable
from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType
from typing import Annotated, Any, TypedDict, get_args, get_origin, get_type_hints

from wfstadapt.errors import InputError
from wfstadapt.lm.model import Adapter, LanguageModel

MEND = "Undo the edit, copy the whole folder again, or fit it again."

# What to call a value, and its test. `Annotated[int, description, test]` narrows one of these.
_PLAIN: dict[type, tuple[str, Callable[[Any], bool]]] = {
    str: ("text", lambda value: type(value) is str),
    bool: ("true or false", lambda value: type(value) is bool),
    int: ("a whole number from 0", lambda value: type(value) is int and 0 <= value < 2**63),
    float: ("a finite number", lambda value: type(value) in (int, float) and abs(value) < 1e18),
    list: ("a list", lambda value: type(value) is list),
    dict: ("an object", lambda value: type(value) is dict),
    object: ("anything", lambda _: True),
}


class _Reference(TypedDict):
    model: int


@cache
def _fields(kind: Any) -> tuple[dict[str, Any], list[str]]:
    """The type of each field, and the names of those that must be there."""
    if kind in (Adapter, LanguageModel):
        kind = _Reference
    types = get_type_hints(kind, include_extras=True)
    if is_dataclass(kind):
        required = {field.name for field in fields(kind) if field.default is MISSING}
    else:
        required = kind.__required_keys__
    return types, [key for key in types if key in required and NoneType not in get_args(types[key])]


@cache
def _origin_and_args(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    return get_origin(kind), get_args(kind)


def _wrong(value: Any, description: str, place: str) -> InputError:
    shown = json.dumps(value)[:40]
    return InputError(f"{place.lstrip('.') or 'it'} is {shown}, and must be {description}", MEND)


def check_record(value: Any, kind: Any, place: str = "") -> None:
    """Raise InputError unless `value`, which stands at `place`, is of the type `kind`."""
    if kind in _PLAIN:
        description, accepts = _PLAIN[kind]
        if not accepts(value):
            raise _wrong(value, description, place)
        return
    origin, inner = _origin_and_args(kind)
    if origin is Annotated:
        plain, description, accepts = inner
        if not (_PLAIN[plain][1](value) and accepts(value)):
            raise _wrong(value, description, place)
    elif NoneType in inner:
        if value is not None:
            check_record(value, inner[0], place)
    elif origin is dict:
        check_record(value, dict, place)
        for key, item in value.items():
            check_record(item, inner[1], f"{place}.{key}")
    elif origin is not None:  # A list, a tuple or a Sequence.
        check_record(value, list, place)
        for number, item in enumerate(value):
            check_record(item, inner[0], f"{place}[{number}]")
    else:
        _check_fields(value, kind, place)


def _check_fields(value: Any, kind: Any, place: str) -> None:
    check_record(value, dict, place)
    types, required = _fields(kind)
    for key, field_type in types.items():
        if key in value:
            check_record(value[key], field_type, f"{place}.{key}")
        elif key in required:
            raise InputError(f"{place.lstrip('.') or 'it'} lacks '{key}'", MEND)
