"""Options shared by the commands that make models."""

from collections.abc import Callable

import click

from wfstadapt.cli.options.common import F, numbers, output_option

model_output_option = output_option(
    "The model to write: .arpa, .arpa.gz, .lm, .lm.bin, .fst, .fst.txt or .carpa; - is ARPA."
)


tune_option = click.option("--tune", metavar="TEXT", help="Held-out text to tune on.")

size_option = click.option(
    "--size", type=click.IntRange(min=1), metavar="N", help="Prune to at most this many n-grams."
)


def order_option(default: int | None = 3, shown: str | bool = True) -> Callable[[F], F]:
    # Commands that only score use this module too, and need no counting.
    from wfstadapt.lm.counts.counting import MAX_ORDER

    return click.option(
        "--order",
        type=click.IntRange(1, MAX_ORDER),
        metavar="N",
        default=default,
        show_default=shown,
        help="The length of the longest n-grams.",
    )


def weights_option(help: str = "A weight for each input, in order.") -> Callable[[F], F]:
    return click.option("--weights", metavar="W,W...", callback=numbers, help=help)
