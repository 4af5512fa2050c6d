"""filter."""

from dataclasses import asdict

import click

from wfstadapt.adapt.unsupervised import filtering
from wfstadapt.adapt.unsupervised.ngram_diff import Attractors, Strength
from wfstadapt.adapt.unsupervised.pair_files import read_pairs
from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_option,
    seed_option,
    words_option,
)
from wfstadapt.cli.options.filter import (
    exponent_option,
    min_confidence_option,
    orders_option,
    weight_option,
    weights_by_order,
)
from wfstadapt.cli.options.idle import LATTICE_WEIGHTS, note_idle
from wfstadapt.cli.options.lattice import lm_weight_option, word_penalty_option
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import report
from wfstadapt.errors import logger, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.sink import is_stream, open_sink
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions


def _note_idle_options(has_pairs: bool, probabilities: bool, has_lattices: bool) -> None:
    if not has_pairs:
        note_idle("without pairs", "--weight", "--exponent", "--orders", "--seed")
    elif probabilities:
        note_idle("with --probabilities", "--seed")
    if not has_lattices:
        note_idle("without lattices and --words", *LATTICE_WEIGHTS)


@click.command(
    epilog=example(
        "wfstadapt regressions --base base.arpa.gz --adapted out old.hyp new.hyp \\",
        "  --relative-threshold -1 -o pairs.tsv",
        "wfstadapt filter domain.txt --pairs pairs.tsv --weight 0.5 --exponent 2 -o kept.txt",
        "wfstadapt filter --words lang/words.txt lat.gz --min-confidence 0.9 -o sure.txt",
    )
)
@click.argument("text")
@click.option("--pairs", metavar="TSV", help="Regression pairs, as `regressions` prints them.")
@click.option(
    "--positive-pairs", metavar="TSV", help="Pairs in which the adapted model did the better."
)
@weight_option("1")
@exponent_option("1")
@orders_option
@click.option("--probabilities", is_flag=True, help="Print each sentence's P(accept) instead.")
@click.option("--ids", is_flag=True, help="Keep each line's first word, or row's id, as its id.")
@words_option()
@min_confidence_option
@lm_weight_option
@word_penalty_option
@text_options
@output_option("Where the lines go.", default="-")
@seed_option
@scp_commands_option
@jobs_option
@json_option
def filter_command(
    text: str,
    pairs: str | None,
    positive_pairs: str | None,
    weights: list[float],
    exponent: float | None,
    orders: list[int],
    probabilities: bool,
    ids: bool,
    words: SymbolTable | None,
    min_confidence: float,
    lm_weight: float,
    word_penalty: float,
    text_options: TextOptions,
    output: str,
    seed: int,
    as_json: bool,
) -> None:
    """Drop sentences at random, more often those with more error attractors.

    P(accept) = (1 + the sum of W * NgramDiff score over the sentence's n-grams) ^ -E.
    With --words, TEXT is lattices, and their best paths are the sentences.
    """
    if not (pairs or positive_pairs or min_confidence):
        raise click.UsageError("Give --pairs TSV, or lattices with --words and --min-confidence.")
    if min_confidence and words is None:
        raise click.UsageError("--min-confidence needs lattices as TEXT, and --words.")
    if words is not None and text_options != AS_WRITTEN:
        raise click.UsageError("--where and --normalize do not go with --words.")
    if [text, pairs, positive_pairs].count("-") > 1:
        raise click.UsageError("Only one input can be standard input.")
    _note_idle_options(bool(pairs or positive_pairs), probabilities, words is not None)
    strength = Strength(weights_by_order(orders, weights), 1.0 if exponent is None else exponent)
    worse, better = (read_pairs(path) if path else [] for path in (pairs, positive_pairs))
    if pairs and not worse:
        note(f"{pairs} has no pairs, so it penalises no sentence")
    if words is not None:
        lattices = read_lattices(text, words)
        blocks = filtering.lattice_blocks(lattices, words, lm_weight, word_penalty, ids)
    elif ids:
        blocks = filtering.hypothesis_blocks(text, text_options)
    else:
        blocks = filtering.sentence_blocks(text, text_options)
    with open_sink(output) as sink:
        tally = filtering.filter_sentences(
            blocks,
            Attractors.of(worse, strength, better),
            sink,
            seed=seed,
            min_confidence=min_confidence,
            probabilities=probabilities,
        )
    if worse and not tally.penalized:
        note(f"no sentence has an attractor of {pairs}; check that both are spelled in one way")
    if as_json:
        report(asdict(tally), True, to_stderr=is_stream(output))
    elif not probabilities:
        logger.info(f"kept {tally.kept} of {tally.sentences}; {tally.penalized} were penalised")
