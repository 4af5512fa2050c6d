"""Tuning a few settings by trying values for one at a time. It needs no gradient."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Literal, TypeVar

from wfstadapt import progress

Point = TypeVar("Point", bound=Hashable)
Line = Callable[[Point], Iterable[Point]]
"""From the best point so far to the candidates to try next, in order."""


def candidates(name: str, values: Sequence[Any]) -> Line[Any]:
    """The line that gives the field `name` of a frozen dataclass each of the `values`."""
    return lambda point: (replace(point, **{name: value}) for value in values)


def up_and_down(name: str, values: Sequence[float]) -> list[Line[Any]]:
    """Two lines through ascending `values`: up from the field's present value, and down."""

    def up(point: Any) -> Iterable[Any]:
        return candidates(name, [v for v in values if v > getattr(point, name)])(point)

    def down(point: Any) -> Iterable[Any]:
        return candidates(name, [v for v in values[::-1] if v < getattr(point, name)])(point)

    return [up, down]


def coordinate_search(
    cost: Callable[[Point], float],
    start: Point,
    lines: Sequence[Line[Point]],
    *,
    least_gain: float = 0.0,
    stop: Literal["at end", "at no gain", "at no gain but tie"] = "at end",
    repeat: bool = True,
) -> Point:
    """The point of least `cost` that is found from `start`. No point is measured twice.

    The `lines` are searched in turn, and with `repeat` again until none brings a move. A move must
    lower the cost, which is not negative, by more than the share `least_gain`. `stop` says where a
    line is left: at its end, at the first candidate that is no move, or at the first such one
    whose cost differs from the best.
    """
    with progress.task("tuning") as advance:

        @cache
        def measured(point: Point) -> float:
            advance(1)
            return cost(point)

        best = start
        while True:
            before = best
            for line in lines:
                for candidate in line(best):
                    least, found = measured(best), measured(candidate)
                    if found < least * (1 - least_gain):
                        best = candidate
                    elif stop == "at no gain" or (stop == "at no gain but tie" and found != least):
                        break
            if best == before or not repeat:
                return best
