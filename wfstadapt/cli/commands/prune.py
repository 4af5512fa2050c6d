"""`prune`."""

import click

from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.model import model_output_option, size_option
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.store.loading import load_language_model
from wfstadapt.store.saving import output_format, save_model


@click.command(epilog=example("wfstadapt prune base.arpa.gz --threshold 1e-7 -o small.arpa.gz"))
@click.argument("path", metavar="MODEL")
@click.option(
    "--threshold",
    type=click.FloatRange(min=0),
    metavar="SHARE",
    help="Drop n-grams whose loss raises perplexity by less than this share, as SRILM's -prune.",
)
@size_option
@model_output_option
@words_option()
@jobs_option
@json_option
def prune_command(
    path: str,
    threshold: float | None,
    size: int | None,
    output: str,
    words: SymbolTable | None,
    as_json: bool,
) -> None:
    """Shrink a model by relative entropy, to a threshold or to a size."""
    if threshold is None and size is None:
        raise click.UsageError("Give --threshold or --size.")
    output_format(output, words)
    model = backoff_form(load_language_model(path, words))
    pruned = prune(model, threshold or 0.0, size)
    if pruned.sizes == model.sizes:
        note_idle("here, since every n-gram stays", "--threshold", "--size")
    save_model(pruned, output, words)
    report({"ngrams_before": model.sizes, "ngrams": pruned.sizes}, as_json, to_stderr=output == "-")
