"""The settings of the unsupervised loop."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from wfstadapt.adapt.unsupervised.ngram_diff import ORDERS
from wfstadapt.errors import InputError

Counting = Literal["best", "confidence", "nbest"]
Feature = Literal["score", "confidence"]
Filtering = Literal["none", "coin", "fraction", "ngram"]


@dataclass(frozen=True)
class SelfAdaptOptions:
    """Settings of `self_adapt`. Numbers left as None are tuned, or else take their defaults.

    Each of the `iterations` decodes each of `folds` parts of the utterances with a model of the
    others. With 1 fold, as in the paper, the model of U_a decodes U_b, which is never trained on.
    With `relabel`, the new hypotheses replace the old. `decoder` is a shell command to run in place
    of rescoring, in which `{model}`, `{ids}` and `{output}` stand for an ARPA file, a list of
    utterances and the file to write. `seed` draws the folds and the coins.

    `counts` takes an n-gram of a best path as 1 (`best`), or as its words' `confidence` to the
    power `confidence_power` (pruned lattices are too sure), or weighs the `nbest` hypotheses by
    their posteriors. Utterances under `min_confidence` are dropped. The new model has `order` (by
    default the base's, but at least 3), `smoothing`, and the share `mix_weight` beside the base.

    `filter` applies P(accept) as a `coin` toss, as a sentence's weight (`fraction`), as each
    `ngram`'s, or not at all (`none`). A pair is a regression if its `feature`, the difference in LM
    `score` or 1 less the `confidence` of the changed words, is under `threshold`, or under the
    median plus `relative_threshold` standard deviations. `positive_pairs` also learns from
    improvements. Attractors have the lengths `orders` and one tuned w, unless `weights` gives w_n
    by order. `exponent` is E of P(accept).
    """

    iterations: int = 3
    folds: int = 5
    relabel: bool = True
    counts: Counting = "confidence"
    confidence_power: float = 6.0
    nbest: int = 10
    min_confidence: float = 0.0
    filter: Filtering = "none"
    feature: Feature = "score"
    threshold: float | None = None
    relative_threshold: float | None = None
    orders: tuple[int, ...] = ORDERS
    weights: Mapping[int, float] | None = None
    exponent: float | None = None
    positive_pairs: bool = False
    mix_weight: float | None = None
    order: int | None = None
    smoothing: str = "kn"
    decoder: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        for name, kind in (("counts", Counting), ("filter", Filtering), ("feature", Feature)):
            if (value := getattr(self, name)) not in get_args(kind):
                raise InputError(f"{name} is '{value}'", f"Choose from {get_args(kind)}.")
        if not self.confidence_power >= 0:
            raise InputError(f"the confidence power is {self.confidence_power}", "Give 0 or more.")
        if self.iterations < 0 or self.folds < 1 or self.nbest < 1:
            raise InputError("there are too few iterations, folds or hypotheses", "Give more.")
        if self.mix_weight is not None and not 0 <= self.mix_weight <= 1:
            raise InputError(f"the mixing weight is {self.mix_weight}", "Give one from 0 to 1.")
        if self.iterations and not self.relabel and self.filter == "none":
            raise InputError(
                "an iteration that neither relabels nor filters does nothing",
                "Add --relabel, choose a --filter, or give --iterations 0.",
            )
        if self.decoder is not None and "{model}" not in self.decoder:
            raise InputError(
                "the decoder command does not say where the model goes",
                "Write {model} in it, as in './decode.sh {model} {ids} {output}'.",
            )

    @classmethod
    def paper(cls, **changes: Any) -> "SelfAdaptOptions":
        """The six steps as they were published, with `changes` to any fields."""
        steps = cls(iterations=1, folds=1, relabel=False, counts="best", filter="coin")
        return replace(steps, **changes)
