"""The result of one stage of the loop."""

from collections.abc import Sequence
from dataclasses import dataclass

from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses
from wfstadapt.adapt.unsupervised.pairs import THRESHOLD, Pair


@dataclass(frozen=True)
class Choice:
    """The numbers that can be tuned."""

    mix_weight: float
    threshold: float = THRESHOLD
    weight: float = 1.0
    exponent: float = 1.0


@dataclass(frozen=True, eq=False)
class RoundResult:
    """All that a model is made from, and that the next iteration starts from."""

    hypotheses: Hypotheses
    choice: Choice
    regressions: Sequence[Pair] = ()
    positive: Sequence[Pair] = ()
