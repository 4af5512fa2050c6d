"""Options of the commands that weigh the paths of lattices."""

import math

import click

from wfstadapt.lattice.composition import MAX_ARCS
from wfstadapt.lattice.paths import LM_WEIGHT


def finite(_: click.Context, __: click.Parameter, value: float) -> float:
    """A callback for float options, since click takes `nan` and `inf` for numbers."""
    if not math.isfinite(value):
        raise click.BadParameter(f"{value} is not a finite number.")
    return value


lm_weight_option = click.option(
    "--lm-weight",
    type=click.FloatRange(min=0, min_open=True),
    default=LM_WEIGHT,
    metavar="W",
    callback=finite,
    help="The LM weight, which divides acoustic costs.",
)

word_penalty_option = click.option(
    "--word-penalty",
    "--word-ins-penalty",
    "word_penalty",
    type=float,
    default=0.0,
    metavar="P",
    callback=finite,
    help="Word insertion penalty: a cost for each word, added after that division.",
)

max_arcs_option = click.option(
    "--max-arcs",
    type=click.IntRange(1, 2_000_000_000),
    default=MAX_ARCS,
    metavar="N",
    help="Pass a lattice through unchanged if it would grow larger.",
)
