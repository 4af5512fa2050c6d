"""`train`, `count` and `merge-counts`."""

from dataclasses import replace
from typing import Any

import click

from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.model import model_output_option, tune_option, weights_option
from wfstadapt.cli.options.text import tune_options
from wfstadapt.cli.options.training import (
    closed_option,
    count_options,
    cutoffs_option,
    smoothing_option,
)
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.lm.counts.counting import Counts
from wfstadapt.lm.counts.files import (
    CountOptions,
    count_to_file,
    count_weighted_text,
    read_counts,
    write_counts,
)
from wfstadapt.lm.ngram.count_merging import CountMerger
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.ngram.training import check_vocabulary_stays
from wfstadapt.store.saving import model_suffix, output_format, save_model

_sentence_weights_option = click.option(
    "--sentence-weights",
    metavar="FILE",
    help="A number on each line: how much that sentence of the one TEXT counts.",
)


def _weighted_counts(paths: tuple[str, ...], weights: str, options: CountOptions) -> Counts:
    if len(paths) > 1 or options.memory is not None or options.expect == "counts":
        raise click.UsageError(
            "--sentence-weights takes one TEXT, and neither --memory nor --counts. "
            "Count each text or shard by itself, and train on the count files."
        )
    return count_weighted_text(paths[0], weights, options)


def _report(figures: dict[str, Any], as_json: bool, output: str) -> None:
    report(figures, as_json, to_stderr=output in ("-", "/dev/stdout"))


@click.command(epilog=example("wfstadapt train domain.txt --order 4 -o domain.arpa.gz"))
@click.argument("paths", metavar="TEXT...", nargs=-1, required=True)
@model_output_option
@count_options
@smoothing_option
@closed_option
@cutoffs_option
@click.option("--counts", "are_counts", is_flag=True, help="The inputs are count files.")
@_sentence_weights_option
@words_option()
@jobs_option
@json_option
def train_command(
    paths: tuple[str, ...],
    output: str,
    count_options: CountOptions,
    smoothing: str,
    closed: bool,
    cutoffs: list[float],
    are_counts: bool,
    sentence_weights: str | None,
    words: SymbolTable | None,
    as_json: bool,
) -> None:
    """Estimate a back-off n-gram model from text or from count files."""
    output_format(output, words)
    check_vocabulary_stays(count_options.vocabulary, cutoffs)
    options = replace(count_options, expect="counts") if are_counts else count_options
    if sentence_weights is None:
        counts = read_counts(paths, options)
    else:
        counts = _weighted_counts(paths, sentence_weights, options)
    model = estimate(counts, smoothing, closed=closed, cutoffs=cutoffs)
    del counts
    save_model(model, output, words)
    _report({"order": model.order, "ngrams": model.describe()["ngrams"]}, as_json, output)


@click.command(
    epilog=example("wfstadapt count general.txt --order 3 --memory 1G -o general.counts.gz")
)
@click.argument("paths", metavar="TEXT...", nargs=-1, required=True)
@output_option("The count file; add .gz to compress.", default="-")
@count_options
@_sentence_weights_option
@jobs_option
@json_option
def count_command(
    paths: tuple[str, ...],
    output: str,
    count_options: CountOptions,
    sentence_weights: str | None,
    as_json: bool,
) -> None:
    """Count n-grams, and write them in SRILM's text form."""
    if model_suffix(output):
        raise click.UsageError(f"{output} names a model. Use `train`, or name a count file.")
    if sentence_weights is None:
        sizes = count_to_file(paths, output, count_options)
    else:
        sizes = write_counts(_weighted_counts(paths, sentence_weights, count_options), output)
    _report({"order": len(sizes), "ngrams": sizes}, as_json, output)


@click.command(
    epilog=example(
        "wfstadapt count general.txt -o general.counts",
        "wfstadapt merge-counts general.counts domain.txt --weights 0.1,1 -o map.counts",
        "wfstadapt merge-counts general.counts domain.txt --tune dev.txt -o map.arpa.gz",
    )
)
@click.argument("paths", metavar="INPUT...", nargs=-1, required=True)
@output_option("A count file, or a model if the name is that of one (.arpa, .lm...).", default="-")
@weights_option()
@tune_option
@tune_options
@count_options
@smoothing_option
@closed_option
@cutoffs_option
@words_option()
@jobs_option
@json_option
def merge_counts_command(
    paths: tuple[str, ...],
    output: str,
    weights: list[float] | None,
    tune: str | None,
    tune_options: TextOptions,
    count_options: CountOptions,
    smoothing: str,
    closed: bool,
    cutoffs: list[float],
    words: SymbolTable | None,
    as_json: bool,
) -> None:
    """Add up the counts of count files and texts, each times its weight.

    With no weights, this joins shards. With --weights or --tune, it is MAP adaptation.
    """
    if weights is not None and tune is not None:
        raise click.UsageError("Give --weights or --tune, not both.")
    is_model = model_suffix(output) is not None
    if is_model:
        output_format(output, words)
    elif tune is None and (closed or cutoffs):
        raise click.UsageError("--closed and --cutoffs shape a model, and OUT is a count file.")
    elif tune is None:
        note_idle("for a count file, without --tune", "--smoothing")
    check_vocabulary_stays(count_options.vocabulary, cutoffs)
    options = replace(count_options, expect="either")
    figures: dict[str, Any] = {"weights": weights or [1.0] * len(paths)}
    counts = None
    if tune is not None:
        merger = CountMerger.read(paths, options)
        corpus = read_corpus(tune, tune_options, merger.vocabulary)
        tuned, perplexity = merger.tune(corpus, smoothing, closed=closed, cutoffs=cutoffs)
        figures = {"weights": tuned, "perplexity": perplexity}
        counts = merger.merged(tuned)
    if is_model:
        counts = counts or read_counts(paths, options, weights)
        model = estimate(counts, smoothing, closed=closed, cutoffs=cutoffs)
        save_model(model, output, words)
        sizes = model.describe()["ngrams"]
    elif counts is None:
        sizes = count_to_file(paths, output, options, weights)
    else:
        sizes = write_counts(counts, output)
    _report({"order": len(sizes), "ngrams": sizes, **figures}, as_json, output)
