"""`demo`."""

import shlex
from contextlib import ExitStack
from tempfile import TemporaryDirectory

import click

from wfstadapt.adapt.demo.job import DemoResult, run_demo
from wfstadapt.adapt.demo.samples import write_samples
from wfstadapt.cli.commands.adapt import adaptation_figures
from wfstadapt.cli.options.common import example, json_option, seed_option
from wfstadapt.cli.report import report
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import open_folder

_INTRODUCTION = """\
All data here is synthetic: toy grammars write the text, and the lattices are sound-alike words
with random acoustic costs. A general model of village gossip is adapted to calls to an airline.
"""

_COMMANDS = """\
  wfstadapt adapt --base base.arpa.gz --text domain.txt --lang lang -o out
  wfstadapt rescore --words lang/words.txt --old lang/G.fst --new out/lm.arpa.gz 'ark:gunzip -c lat.gz|' ark:new.lat
  wfstadapt best-path --words lang/words.txt --lm-weight 12 ark:new.lat | wfstadapt wer ref.txt -"""  # noqa: E501


def _mended(result: DemoResult) -> list[dict[str, str]]:
    keys = [
        k for k, said in result.reference.items() if result.before[k] != said == result.after[k]
    ]
    return [
        {"before": " ".join(result.before[key]), "after": " ".join(result.after[key])}
        for key in keys[:3]
    ]


@click.command(epilog=example("wfstadapt demo my-demo"))
@click.argument("folder", metavar="[DIR]", required=False)
@seed_option
@json_option
def demo_command(folder: str | None, seed: int, as_json: bool) -> None:
    """Adapt, rescore and score on small synthetic data.

    With DIR, keep the files there, with all others that the examples in --help and the manual name.
    """
    with ExitStack() as stack:
        stack.enter_context(overlap.watching(False))
        kept = folder or stack.enter_context(TemporaryDirectory()) + "/demo"
        filling = stack.enter_context(open_folder(kept))
        result = run_demo(filling, seed)
        if folder:
            write_samples(filling, seed)
    before, after = result.errors
    figures = adaptation_figures(result.adaptation, ["base.arpa.gz", "domain.txt"])
    outcome = {"wer_before": before.wer, "wer_after": after.wer, "mended": _mended(result)}
    if as_json:
        report({"synthetic": True, **figures, **outcome}, as_json)
        return
    click.echo(_INTRODUCTION)
    report(figures, as_json)
    click.echo(f"\nWord error rate: {before.wer:.1f}% before, {after.wer:.1f}% after rescoring.\n")
    report({"some_that_were_mended": outcome["mended"]}, as_json)
    if folder:
        click.echo(f"\nTo do the same yourself:\n  cd {shlex.quote(folder)}\n{_COMMANDS}")
    else:
        click.echo("\nTo keep the files and try the commands yourself: wfstadapt demo DIR")
