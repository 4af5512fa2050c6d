"""`fit`, whose methods are commands of their own, and the options that they share."""

import click

from wfstadapt.cli.index import FIT_METHODS
from wfstadapt.cli.main import LazyGroup
from wfstadapt.cli.options.common import example, output_folder_option

fitted_output_option = output_folder_option("The folder to write. Any command takes it as a MODEL.")
rescale_option = click.option(
    "--rescale",
    is_flag=True,
    help="Also scale the base's words to the topic. It helps most where the base has seen TABLE.",
)


@click.group(
    cls=LazyGroup,
    sections=FIT_METHODS,
    epilog=example(
        "wfstadapt fit conditions train.tsv --by topic --base base.arpa.gz --tune dev.tsv -o topics"
    ),
)
def fit_command() -> None:
    """Fit a model that ppl, score, rescore and compile take like any other."""
