"""`check`."""

import math
from dataclasses import asdict

import click

from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    seed_option,
    size_in_bytes,
    words_option,
)
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.report import format_table, report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.lang.determinizing import Limits
from wfstadapt.graph.lang.folder import is_lang
from wfstadapt.lm.checks import Verdict, all_passed
from wfstadapt.store.checking import check_stored


@click.command(
    "check",
    epilog=example(
        "wfstadapt check base.arpa.gz",
        "wfstadapt check lang",
        "wfstadapt check --words lang/words.txt lang/G.fst",
    ),
)
@click.argument("model", metavar="MODEL|LANG")
@words_option()
@click.option(
    "--time-limit",
    type=click.FloatRange(0, 1e6, min_open=True),
    default=Limits.seconds,
    show_default=True,
    metavar="SECONDS",
    help="When to give up determinising a lang folder's L and G.",
)
@click.option(
    "--memory",
    metavar="SIZE",
    callback=size_in_bytes,
    help=f"The memory that determinising may take, such as 8G.  [default: {Limits.megabytes:,} MB]",
)
@seed_option
@jobs_option
@json_option
def check_command(
    model: str,
    words: SymbolTable | None,
    time_limit: float,
    memory: int | None,
    seed: int,
    as_json: bool,
) -> None:
    """Check that a model sums to one, and that a G or a lang folder is fit to decode with.

    For a lang folder, it explains what would make utils/mkgraph.sh fail or hang. The exit status is
    1 if a check fails. Warnings do not count.
    """
    if math.isnan(time_limit):
        raise click.BadParameter("give a number", param_hint="--time-limit")
    if not is_lang(model):
        note_idle("unless a lang folder is checked", "--time-limit", "--memory")
    megabytes = math.ceil(memory / 1e6) if memory else Limits.megabytes
    checks = check_stored(model, words, seed, Limits(time_limit, megabytes))
    if as_json:
        report({"passed": all_passed(checks), "checks": [asdict(c) for c in checks]}, as_json)
    else:
        rows = [{"check": c.name, "verdict": c.verdict, "detail": c.detail} for c in checks]
        click.echo(format_table(rows))
    if failed := [check.name for check in checks if check.verdict == Verdict.FAILED]:
        raise click.ClickException(f"{model} failed: {', '.join(failed)}")
