"""Options that say how a mixture becomes a G."""

from collections.abc import Callable
from functools import wraps
from typing import Any, get_args

import click

from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.mixture import new_weights_option
from wfstadapt.graph.grammar import SWITCH_COST, Form, GraphOptions


def graph_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--as`, `--switch-cost` and `--weights`, as `graph_options`."""

    @click.option(
        "--as",
        "form",
        type=click.Choice(get_args(Form)),
        help="The G of a mixture: one back-off model, one component for each sentence, "
        "the same with switches inside it, or the log-linear product.  [default: merged]",
    )
    @click.option(
        "--switch-cost",
        type=click.FloatRange(min=0),
        metavar="COST",
        help=f"What a switching G charges (-ln) to change component.  [default: {SWITCH_COST:g}]",
    )
    @new_weights_option
    @wraps(command)
    def with_options(
        form: Form | None, switch_cost: float | None, weights: list[float] | None, **others: Any
    ) -> Any:
        if switch_cost is not None and form not in (None, "switching"):
            raise click.UsageError("--switch-cost goes with --as switching.")
        if form is None:
            note_idle(
                "unless G switches between components, as with --as switching", "--switch-cost"
            )
        cost = SWITCH_COST if switch_cost is None else switch_cost
        return command(graph_options=GraphOptions(form, cost, weights), **others)

    return with_options
