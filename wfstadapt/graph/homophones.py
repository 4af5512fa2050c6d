"""Homophones and prefixes, which need disambiguation symbols for L to be determinisable."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import TypeVar

Unit = TypeVar("Unit", int, str)


def ambiguous(pronunciations: Sequence[tuple[Unit, ...]]) -> set[tuple[Unit, ...]]:
    """The pronunciations that occur twice, or are the beginning of a longer one."""
    # In sorted order, whatever begins with a sequence comes right after it.
    neighbours = pairwise(sorted(pronunciations))
    return {first for first, second in neighbours if second[: len(first)] == first}


def disambiguation_numbers(pronunciations: Sequence[tuple[Unit, ...]]) -> list[int]:
    """For each, the n of the symbol `#n` to end it with, or 0 if it needs none.

    With 'to' and 'two' both T UW, and 'tool' T UW L, they get 1, 2 and 0.
    """
    needy = ambiguous(pronunciations)
    taken: Counter[tuple[Unit, ...]] = Counter()
    numbers = []
    for phones in pronunciations:
        if phones in needy:
            taken[phones] += 1
        numbers.append(taken.get(phones, 0))
    return numbers
