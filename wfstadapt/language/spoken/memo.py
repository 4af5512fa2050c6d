"""A cache for the innermost loops, where `lru_cache` takes twice as long."""

from collections.abc import Callable
from typing import TypeVar

V = TypeVar("V")

_MOST_REMEMBERED = 1 << 18


class Memo(dict[str, V]):
    """Computes what it lacks, and starts afresh when it is full."""

    def __init__(self, compute: Callable[[str], V]) -> None:
        self._compute = compute

    def __missing__(self, key: str) -> V:
        if len(self) >= _MOST_REMEMBERED:
            self.clear()
        value = self[key] = self._compute(key)
        return value
