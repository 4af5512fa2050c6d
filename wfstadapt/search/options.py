"""The weights and beams of the search."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from wfstadapt.errors import InputError

UNKNOWN_COST = 20.0
# Each token of a word that is spelled out costs this much, or such words would swallow others.
LETTER_COST = 1.0
# Wide enough for any use, and narrow enough that no sum leaves float32.
_LARGEST = 1e6


@dataclass(frozen=True)
class CtcSearchOptions:
    """A path costs -ln P of its words, plus `acoustic_scale` times -ln P of its frames, plus
    `word_penalty` for each word. `blank_penalty` is taken from the blank's ln P in each frame,
    and `separator_penalty` from that of the token between words.

    A word outside the vocabulary costs `unknown_cost`, and 1 for each of its tokens. Infinity
    allows none. None means 20, or infinity with a grammar.

    The search drops paths that cost `beam` more than the best, and keeps at most `max_active` in a
    frame. Lattices keep the paths within `lattice_beam` of the best.
    """

    acoustic_scale: float = 0.8
    word_penalty: float = 1.0
    blank_penalty: float = 1.0
    unknown_cost: float | None = None
    beam: float = 16.0
    max_active: int = 200
    lattice_beam: float = 8.0
    separator_penalty: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "unknown_cost" and value in (None, math.inf):
                continue
            is_signed = name.endswith(("penalty", "cost"))
            low, high = (-_LARGEST if is_signed else 1 / _LARGEST), _LARGEST
            if name == "separator_penalty":
                low = 0
            if is_count := name == "max_active":
                low, high = 1, 2**31 - 1
            if not (
                isinstance(value, Integral if is_count else Real) and low <= float(value) <= high
            ):
                raise InputError(f"{name} is {value!r}", f"Give a number from {low:g} to {high:g}.")
