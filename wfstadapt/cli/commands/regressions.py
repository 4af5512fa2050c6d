"""regressions."""

from dataclasses import replace
from typing import Any

import click

from wfstadapt.adapt.unsupervised import pairs as pairing
from wfstadapt.adapt.unsupervised.ngram_diff import attractor_scores, strongest
from wfstadapt.adapt.unsupervised.pair_files import read_decode, write_pairs
from wfstadapt.adapt.unsupervised.plot import draw_cases
from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.filter import (
    check_one_threshold,
    orders_option,
    threshold_options,
    weights_by_order,
)
from wfstadapt.cli.options.idle import LATTICE_WEIGHTS, TEXT_OPTIONS, note_idle
from wfstadapt.cli.options.lattice import lm_weight_option, word_penalty_option
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import report
from wfstadapt.evaluation.word_errors import word_errors
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.sink import is_stream
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts
from wfstadapt.lm.corpus import note_transcript_spelling
from wfstadapt.store.loading import load_language_model


def _chosen(
    kind: str, pairs: list[pairing.Pair], threshold: float, references: Transcripts
) -> list[pairing.Pair]:
    if kind == "true":
        return pairing.true_regressions(pairs, references)
    if kind == "errors":
        return pairing.adapted_errors(pairs, references)
    choose = pairing.positive_pairs if kind == "positive" else pairing.regressions
    return choose(pairs, threshold)


def _error_rates(references: Transcripts, **systems: Transcripts) -> list[dict[str, Any]]:
    counts = (word_errors(references, h, present_only=True, quiet=True) for h in systems.values())
    return [
        {"system": name, "wer": its.wer, "ser": its.ser}
        for name, its in zip(systems, counts, strict=True)
    ]


@click.command(
    epilog=example(
        "wfstadapt regressions --base base.arpa.gz --adapted out/lm.arpa.gz \\",
        "  --words lang/words.txt lat.gz new.lat -o pairs.tsv",
    )
)
@click.argument("base_decode", metavar="BASE_HYP")
@click.argument("adapted_decode", metavar="ADAPTED_HYP")
@click.option("--base", metavar="MODEL", required=True, help="The model of the first decode.")
@click.option("--adapted", metavar="MODEL", required=True, help="The model of the second.")
@threshold_options("-2")
@click.option(
    "--kind",
    type=click.Choice(["predicted", "positive", "true", "errors"]),
    default="predicted",
    help="The pairs to print: under the threshold; over it; or by --ref, those that only the base"
    " got right, or each error of the adapted model beside its reference.",
)
@click.option("--ref", metavar="REF", help="Transcripts, to count the four cases by.")
@extra_output_option("--plot", "Draw the cases by difference: .png, .svg or .pdf.")
@extra_output_option(
    "--select",
    "Also write each utterance's adapted hypothesis, or under the threshold the base's.",
)
@click.option(
    "--attractors",
    type=click.IntRange(min=0),
    default=10,
    metavar="N",
    help="Report this many n-grams, those with the highest NgramDiff scores.",
)
@text_options
@orders_option
@words_option()
@lm_weight_option
@word_penalty_option
@output_option("Where the table goes.", default="-")
@scp_commands_option
@json_option
def regressions_command(
    base_decode: str,
    adapted_decode: str,
    base: str,
    adapted: str,
    threshold: float | None,
    relative_threshold: float | None,
    kind: str,
    ref: str | None,
    plot: str | None,
    select: str | None,
    attractors: int,
    text_options: TextOptions,
    orders: list[int],
    words: SymbolTable | None,
    lm_weight: float,
    word_penalty: float,
    output: str,
    as_json: bool,
) -> None:
    """Print the utterances that the adapted model probably made worse, as TSV.

    Each HYP is `utt word...` lines, or lattices with --words. Each hypothesis is scored by its own
    model, and the difference is adapted less base. The report goes to standard error, unless -o
    names a file. --where and --normalize apply to REF.
    """
    check_one_threshold(threshold, relative_threshold)
    if ref is None and (plot or kind in ("true", "errors")):
        raise click.UsageError("--plot, --kind true and --kind errors need --ref.")
    if ref is None:
        note_idle("without --ref", *TEXT_OPTIONS)
    if words is None:
        note_idle("without lattices and --words", *LATTICE_WEIGHTS)
    before, after = (
        read_decode(name, words, lm_weight, word_penalty) for name in (base_decode, adapted_decode)
    )
    models = load_language_model(base, words), load_language_model(adapted, words)
    reading = replace(text_options, vocabulary=models[1].vocabulary)
    references = {} if ref is None else read_transcripts(ref, reading)
    for name, said in ((base_decode, before), (adapted_decode, after), (ref, references)):
        note_transcript_spelling(said.values(), models[1].vocabulary, name or "")
    pairs = pairing.scored_pairs(*models, before, after)
    if relative_threshold is not None:
        threshold = pairing.relative_threshold(pairs, relative_threshold)
    threshold = pairing.THRESHOLD if threshold is None else threshold
    chosen = _chosen(kind, pairs, threshold, references)
    selected = before | after | pairing.select_results(pairs, threshold)
    alone = {
        "only_base": pairing.one_sided(before, after, "base"),
        "only_adapted": pairing.one_sided(after, before, "adapted"),
    }
    figures: dict[str, Any] = {
        "utterances": len(pairs),
        **{side: len(ids) for side, ids in alone.items()},
        **{f"{side}_ids": ids for side, ids in alone.items() if as_json},
        "differing": sum(pair.differs for pair in pairs),
        "threshold": threshold,
        "pairs": len(chosen),
    }
    if ref is not None:
        ids = {pair.id for pair in chosen}
        figures |= pairing.judge(pairs, [pair for pair in pairs if pair.id in ids], references)
        shared = {pair.id: references[pair.id] for pair in pairs if pair.id in references}
        figures["error_rates"] = _error_rates(shared, base=before, adapted=after, selected=selected)
    worse, better = ([], chosen) if kind == "positive" else (chosen, [])
    scores = attractor_scores(worse, list(weights_by_order(orders)), better)
    figures["attractors"] = strongest(scores, attractors)
    with atomic_group():
        if plot:
            draw_cases(pairs, references, threshold, plot)
        if select:
            write_transcripts(selected, select)
        write_pairs(chosen, output)
    report(figures, as_json, to_stderr=is_stream(output) or select == "-")
