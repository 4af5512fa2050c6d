"""Options that give a run-time mixture other weights."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from wfstadapt.cli.options.model import weights_option
from wfstadapt.formats.lists.weight_table import read_weight_table
from wfstadapt.lm.model import Adapter

Reweigh = Callable[[Adapter], Adapter]

new_weights_option = weights_option("Weights in place of a mixture's own.")


def mixture_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--weights`, `--weights-table` and `--weight-columns`, as the function `reweigh`."""

    @new_weights_option
    @click.option(
        "--weights-table",
        metavar="FILE",
        help="A mixture's weights for each utterance or document: lines of `id weight weight...`.",
    )
    @click.option(
        "--weight-columns",
        metavar="A,B...",
        help="The columns of the text or context that hold each utterance's mixture weights.",
    )
    @wraps(command)
    def with_reweigh(
        weights: list[float] | None,
        weights_table: str | None,
        weight_columns: str | None,
        **others: Any,
    ) -> Any:
        if weights_table and weight_columns:
            raise click.UsageError("Give either --weights-table or --weight-columns.")

        def reweigh(model: Adapter) -> Adapter:
            if weights is None and not weights_table and not weight_columns:
                return model
            from wfstadapt.lm.mix.adaptive_mixture import UtteranceWeights, with_weights

            mixture = with_weights(model)
            if weights is not None:
                mixture = mixture.reweighted(weights)
            if weights_table:
                table = read_weight_table(weights_table, len(mixture.components))
                return UtteranceWeights(mixture, table)
            if weight_columns:
                return UtteranceWeights(mixture, columns=weight_columns.split(","))
            return mixture

        return command(reweigh=reweigh, **others)

    return with_reweigh
