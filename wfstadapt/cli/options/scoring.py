"""Options of the commands that count word errors."""

import math
from itertools import chain

import click

_MAX_VALUES = 1000


def _expanded(item: str) -> list[float]:
    numbers = [float(number) for number in item.split(":")]
    first, last, step = (numbers * 2)[:2] + (numbers[2:] or [1.0])
    if not (
        all(map(math.isfinite, numbers)) and step > 0 and 0 <= last - first < _MAX_VALUES * step
    ):
        raise ValueError(item)
    return [round(first + i * step, 9) for i in range(int((last - first) / step + 1e-9) + 1)]


def _numbers(_: click.Context, parameter: click.Parameter, typed: str | None) -> list[float]:
    if typed is None:
        return []
    try:
        values = list(dict.fromkeys(chain.from_iterable(map(_expanded, typed.split(",")))))
    except ValueError:
        raise click.BadParameter(
            f"'{typed}' is not a list such as 10,12,14 or a range such as 7:17 or 0:1:0.5."
        ) from None
    if parameter.name == "lm_weights" and min(values) <= 0:
        raise click.BadParameter("an LM weight must be above 0.")
    return values


lm_weights_option = click.option(
    "--lm-weight",
    "--lm-weights",
    "lm_weights",
    metavar="LIST",
    callback=_numbers,
    help="For lattices: the weights to try, as 10,12,14 or FIRST:LAST[:STEP].  [default: 7:17]",
)

word_penalties_option = click.option(
    "--word-penalty",
    "--word-ins-penalty",
    "word_penalties",
    metavar="LIST",
    callback=_numbers,
    help="For lattices: the insertion penalties to try.  [default: 0,0.5,1]",
)

sclite_option = click.option(
    "--sclite", is_flag=True, help="Align with sclite's costs, not Kaldi's."
)

characters_option = click.option(
    "--characters",
    is_flag=True,
    help="Score characters, not words, as for Chinese. Spaces do not count.",
)
