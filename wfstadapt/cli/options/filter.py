"""Options of the commands that find regression pairs and filter by them."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import click

from wfstadapt.adapt.unsupervised.ngram_diff import ORDERS
from wfstadapt.cli.options.common import F
from wfstadapt.lm.counts.counting import MAX_ORDER


def number(least: float = -math.inf, most: float = math.inf) -> Callable[[str], float]:
    """An option's type: a finite number within bounds."""

    def convert(text: Any) -> float:
        if not math.isfinite(value := click.FLOAT.convert(text, None, None)):
            raise click.BadParameter(f"{text} is not a finite number.")
        if not least <= value <= most:
            bounds = f"from {least:g} to {most:g}" if most < math.inf else f"of {least:g} or more"
            raise click.BadParameter(f"give a number {bounds}.")
        return float(value)

    return convert


def _listed(convert: Callable[[str], Any]) -> Callable[..., list[Any]]:
    return lambda _, __, text: [] if text is None else [convert(part) for part in text.split(",")]


orders_option = click.option(
    "--orders",
    metavar="N,N...",
    callback=_listed(click.IntRange(1, MAX_ORDER)),
    help="The lengths of the n-grams of NgramDiff.  [default: 2]",
)


def weight_option(default: str) -> Callable[[F], F]:
    return click.option(
        "--weight",
        "weights",
        metavar="W[,W...]",
        callback=_listed(number(0)),
        help="w in P(accept): one for all of --orders, or one for each. Without --orders, a list"
        f" is for the orders 1, 2 and so on.  [default: {default}]",
    )


def exponent_option(default: str) -> Callable[[F], F]:
    return click.option(
        "--exponent", type=number(0), metavar="E", help=f"E in P(accept).  [default: {default}]"
    )


def threshold_options(default: str) -> Callable[[F], F]:
    absolute = click.option(
        "--threshold",
        type=number(),
        metavar="T",
        help=f"A pair is a regression if its log10 difference is under this.  [default: {default}]",
    )
    relative = click.option(
        "--relative-threshold",
        type=number(),
        metavar="Z",
        help="The threshold as standard deviations from the median difference, such as -1.",
    )
    return lambda command: absolute(relative(command))


min_confidence_option = click.option(
    "--min-confidence",
    type=number(0, 1),
    default=0.0,
    metavar="C",
    help="Drop hypotheses whose words have a lower mean posterior in their lattice.",
)


def check_one_threshold(threshold: float | None, relative: float | None) -> None:
    if threshold is not None and relative is not None:
        raise click.UsageError("Give --threshold or --relative-threshold, not both.")


def weights_by_order(orders: Sequence[int], weights: Sequence[float] = ()) -> dict[int, float]:
    orders = orders or (range(1, len(weights) + 1) if len(weights) > 1 else ORDERS)
    if len(weights) < 2:
        return dict.fromkeys(orders, weights[0] if weights else 1.0)
    if not len(weights) == len(orders) == len(set(orders)):
        raise click.UsageError("Give one --weight for all orders, or one for each distinct order.")
    return dict(zip(orders, weights, strict=True))
