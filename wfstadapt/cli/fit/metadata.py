"""`fit metadata`."""

from collections.abc import Callable
from typing import Any

import click

from wfstadapt.adapt.metadata import MetadataOptions, fit_metadata_files
from wfstadapt.adapt.metadata.settings import MOST_PHI, Settings
from wfstadapt.cli.fit.group import fitted_output_option
from wfstadapt.cli.options.common import F, example, jobs_option, json_option, seed_option
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import vocab_option
from wfstadapt.cli.report import report
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.folder import save_folder


def _threshold(name: str, default: float, parted: str) -> Callable[[F], F]:
    return click.option(
        name,
        type=click.FloatRange(min=0),
        metavar="GAIN",
        help=f"The least gain, in nats, of a split of {parted}.  [default: {default:g}, or tuned]",
    )


@click.command(
    epilog=example("wfstadapt fit metadata train.tsv --by caller --tune dev.tsv -o callers")
)
@click.argument("table", metavar="TABLE")
@click.option("--by", metavar="COLUMN", required=True, help="The column of the keys.")
@click.option("--tune", metavar="TABLE", help="Other rows of the same keys, to tune on.")
@fitted_output_option
@vocab_option
@order_option()
@_threshold("--t-unigram", Settings.t_unigram, "the keys")
@_threshold("--t-history", Settings.t_history, "the histories")
@_threshold("--t-ngram", Settings.t_ngram, "like histories by their keys")
@click.option(
    "--phi",
    type=click.FloatRange(0, MOST_PHI, min_open=True),
    metavar="WEIGHT",
    help="The weight of a key's own leaf, where another has 1 / distance."
    f"  [default: {Settings.phi:g}, or tuned]",
)
@click.option(
    "--max-leaves",
    type=click.IntRange(min=1),
    metavar="N",
    default=MetadataOptions.max_leaves,
    help="The most groups of keys. Each has a model, and a graph.",
)
@click.option(
    "--restarts",
    type=click.IntRange(min=1),
    metavar="N",
    default=MetadataOptions.restarts,
    help="Random starts for each split of the keys.",
)
@click.option(
    "--place-unseen/--no-place-unseen",
    default=True,
    help="Find a new key's leaf by its first-pass words, or always give it the pooled model.",
)
@seed_option
@text_options
@tune_options
@jobs_option
@json_option
def metadata_command(
    table: str,
    by: str,
    tune: str | None,
    output: str,
    vocabulary: Vocabulary | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
    **options: Any,
) -> None:
    """Find which callers, devices or other keys speak alike, and fit a model for each group.

    A key's model is made from all the text, with each group's weighted by how near it is to the
    key's own. `info` shows the groups, and `compile --all` writes a graph for each.
    """
    model, figures = fit_metadata_files(
        table,
        by,
        MetadataOptions(**options),
        vocabulary=vocabulary,
        tune=tune,
        text_options=text_options,
        tune_options=tune_options,
    )
    save_folder(model, output)
    report(figures, as_json)
