"""`install-steps`, and `step`, which the installed scripts call."""

import click

from wfstadapt.cli.index import STEPS
from wfstadapt.cli.main import LazyGroup
from wfstadapt.cli.options.common import example
from wfstadapt.steps.installing import install_steps
from wfstadapt.steps.tasks import run_plan


@click.command(epilog=example("wfstadapt install-steps ."))
@click.argument("recipe", default=".")
@click.option("--force", is_flag=True, help="Replace scripts that differ from this release's.")
def install_steps_command(recipe: str, force: bool) -> None:
    """Copy the step scripts to RECIPE/local/wfstadapt/, and print their paths.

    They take the arguments and options of Kaldi's scripts of the same names.
    """
    for path in install_steps(recipe, force=force):
        click.echo(path)


@click.group(
    cls=LazyGroup,
    sections=STEPS,
    epilog=example("wfstadapt step score --max-lmwt 20 data/dev lang exp/decode_dev"),
)
def step_command() -> None:
    """Run a step of a Kaldi recipe, as the scripts from install-steps do."""


@click.command(
    epilog=example(
        "wfstadapt step lmrescore lang out data/dev exp/decode_dev exp/decode_new",
        "wfstadapt step job exp/decode_new/.steps/rescorelm.1.json",
    )
)
@click.argument("plan")
def job_command(plan: str) -> None:
    """Do one job of a step. This is what the scheduler starts."""
    run_plan(plan)
