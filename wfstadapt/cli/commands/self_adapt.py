"""self-adapt."""

from dataclasses import replace
from typing import Any, get_args

import click

from wfstadapt.adapt.unsupervised.loop import self_adapt
from wfstadapt.adapt.unsupervised.options import Counting, Feature, Filtering, SelfAdaptOptions
from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_folder_option,
    seed_option,
    words_option,
)
from wfstadapt.cli.options.filter import (
    check_one_threshold,
    exponent_option,
    min_confidence_option,
    number,
    orders_option,
    threshold_options,
    weight_option,
    weights_by_order,
)
from wfstadapt.cli.options.idle import TEXT_OPTIONS, note_idle
from wfstadapt.cli.options.lattice import lm_weight_option, word_penalty_option
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lattice.rescoring import RescoreOptions
from wfstadapt.lm.corpus import note_transcript_spelling
from wfstadapt.store.loading import load_decoder_model, load_language_model

_OF_THE_FILTER = {
    "feature",
    "threshold",
    "relative_threshold",
    "orders",
    "weights",
    "exponent",
    "positive_pairs",
}


def _options(paper: bool, typed: dict[str, Any]) -> SelfAdaptOptions:
    check_one_threshold(typed["threshold"], typed["relative_threshold"])
    orders, weights = typed["orders"], typed["weights"]
    typed["orders"] = tuple(dict.fromkeys(orders)) or None
    typed["weights"] = weights_by_order(orders, weights) if weights else None
    typed["positive_pairs"] = typed["positive_pairs"] or None
    given = {name: value for name, value in typed.items() if value is not None}
    if _OF_THE_FILTER & given.keys():
        if given.get("filter") == "none":
            raise click.UsageError("The options of the filter do not go with --filter none.")
        given.setdefault("filter", "coin" if paper else "fraction")
    if "nbest" in given and given.setdefault("counts", "nbest") != "nbest":
        raise click.UsageError("--nbest goes with --counts nbest.")
    if "confidence_power" in given and given.setdefault("counts", "confidence") != "confidence":
        raise click.UsageError("--confidence-power goes with --counts confidence.")
    return SelfAdaptOptions.paper(**given) if paper else SelfAdaptOptions(**given)


@click.command(
    epilog=example(
        "wfstadapt self-adapt --base base.arpa.gz --words lang/words.txt --lattices lat.gz -o self",
    )
)
@click.option("--base", metavar="MODEL", required=True, help="The model to adapt.")
@words_option(required=True)
@click.option(
    "--lattices",
    metavar="RSPEC",
    multiple=True,
    required=True,
    help="Lattices of the untranscribed speech. It and the next two options may be repeated.",
)
@click.option(
    "--check-lattices",
    metavar="RSPEC",
    multiple=True,
    help="More such lattices. With --folds 1, they only serve to find regressions.",
)
@click.option(
    "--tune-lattices", metavar="RSPEC", multiple=True, help="Lattices of a transcribed tuning set."
)
@click.option("--tune-text", metavar="REF", help="The tuning set's transcripts.")
@output_folder_option("Gets lm.arpa.gz, report.json and the stages. Run again to go on.")
@click.option(
    "--old", metavar="MODEL", help="The decoder's model, such as its G.fst.  [default: --base]"
)
@click.option("--exact-old", is_flag=True, help="The lattices were rescored with the old model.")
@click.option("--no-check", is_flag=True, help="Go on though words.txt or --old seems wrong.")
@click.option(
    "--paper",
    is_flag=True,
    help="The published method: --iterations 1 --folds 1 --no-relabel --counts best --filter coin.",
)
@click.option(
    "--iterations",
    type=click.IntRange(min=0),
    metavar="N",
    help="Times to decode and train again.  [default: 3]",
)
@click.option(
    "--folds",
    type=click.IntRange(1, 100),
    metavar="N",
    help="Split the speech into N parts, and decode each with a model trained on the others."
    "  [default: 5]",
)
@click.option(
    "--relabel/--no-relabel",
    default=None,
    help="Train on each iteration's hypotheses, or always on the first pass.  [default: relabel]",
)
@click.option(
    "--counts",
    type=click.Choice(get_args(Counting)),
    help="Count best paths, weigh their n-grams by confidence, or weigh N-best lists by posterior."
    "  [default: confidence]",
)
@click.option(
    "--nbest",
    type=click.IntRange(1, 10_000),
    metavar="N",
    help="The length of the N-best lists.  [default: 10]",
)
@click.option(
    "--confidence-power",
    type=number(0, 100),
    metavar="P",
    help="Confidences are raised to this power, so that doubtful words count little.  [default: 6]",
)
@min_confidence_option
@click.option(
    "--filter",
    type=click.Choice(get_args(Filtering)),
    help="Use P(accept) as a coin toss, a sentence's weight or each n-gram's weight."
    "  [default: none; fraction if any of the next seven options is given]",
)
@click.option(
    "--feature",
    type=click.Choice(get_args(Feature)),
    help="Find regressions by the LM score difference, or by 1 less the first pass's confidence"
    " in the words that changed.  [default: score]",
)
@threshold_options("tuned, or -2")
@weight_option("tuned, or 1")
@exponent_option("tuned, or 1")
@orders_option
@click.option("--positive-pairs", is_flag=True, help="Learn from probable improvements too.")
@click.option(
    "--mix-weight",
    type=number(0, 1),
    metavar="W",
    help="The new model's share.  [default: tuned, or from held-out hypotheses]",
)
@order_option(None, "the base's, but at least 3")
@smoothing_option
@click.option(
    "--decoder",
    metavar="COMMAND",
    help="Decode with this shell command in place of rescoring. It gets the ARPA file {model} and"
    " the utterance list {ids}, and writes lattices or `utt word...` lines to {output}.",
)
@lm_weight_option
@word_penalty_option
@text_options
@seed_option
@scp_commands_option
@jobs_option
@json_option
def self_adapt_command(
    base: str,
    words: SymbolTable,
    lattices: tuple[str, ...],
    check_lattices: tuple[str, ...],
    tune_lattices: tuple[str, ...],
    tune_text: str | None,
    output: str,
    old: str | None,
    exact_old: bool,
    no_check: bool,
    paper: bool,
    lm_weight: float,
    word_penalty: float,
    text_options: TextOptions,
    as_json: bool,
    **typed: Any,
) -> None:
    """Adapt a model to speech that nobody has transcribed.

    It trains on the decoder's hypotheses, interpolates with the base, decodes again and repeats.
    With a tuning set, the result is the stage that makes the fewest errors on it.
    """
    if bool(tune_lattices) != (tune_text is not None):
        raise click.UsageError("Give --tune-lattices and --tune-text together.")
    if tune_text is None:
        note_idle("without --tune-text", *TEXT_OPTIONS)
    options = _options(paper, typed)
    model = load_language_model(base, words)
    reading = replace(text_options, vocabulary=model.vocabulary)
    references = None if tune_text is None else read_transcripts(tune_text, reading)
    if tune_text and references and not reading.normalize:
        note_transcript_spelling(references.values(), model.vocabulary, tune_text)
    load_old = load_language_model if exact_old else load_decoder_model
    result = self_adapt(
        model,
        words,
        lattices,
        output,
        check_lattices=check_lattices,
        tune_lattices=tune_lattices,
        tune_text=references,
        old=None if old is None else load_old(old, words),
        options=options,
        rescoring=RescoreOptions(exact_old, lm_weight, word_penalty, check=not no_check),
    )
    report(result.figures, as_json)
