"""`wer`."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    json_option,
    seed_option,
    words_option,
)
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.scoring import (
    characters_option,
    lm_weights_option,
    sclite_option,
    word_penalties_option,
)
from wfstadapt.cli.options.spoken import spoken_scoring_options
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import format_table, report
from wfstadapt.evaluation.alternatives import with_nearest_alternatives
from wfstadapt.evaluation.error_details import details_table, note_spelling_errors
from wfstadapt.evaluation.segments import by_segment, is_stm
from wfstadapt.evaluation.significance import improvement, rate_intervals
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.streams import rereading
from wfstadapt.formats.text.reading import TextOptions, read_table
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts, write_transcripts

if TYPE_CHECKING:
    from wfstadapt.evaluation.spoken import SpokenForm
    from wfstadapt.evaluation.sweep import Sweep


def _sweep(
    references: Transcripts,
    rspec: str,
    words: SymbolTable,
    lm_weights: list[float],
    word_penalties: list[float],
    **scoring: bool,
) -> "Sweep":
    from wfstadapt.evaluation.sweep import LM_WEIGHTS, WORD_PENALTIES, sweep
    from wfstadapt.formats.lattice.table import read_lattices

    weights, penalties = lm_weights or LM_WEIGHTS, word_penalties or WORD_PENALTIES
    return sweep(references, read_lattices(rspec, words), words, weights, penalties, **scoring)


def _sweep_table(records: Iterable[dict[str, float]]) -> str:
    rows: dict[float, dict[str, Any]] = {}
    for record in records:
        row = rows.setdefault(record["lm_weight"], {"LM weight": f"{record['lm_weight']:g}"})
        row[f"penalty {record['word_penalty']:g}"] = record["wer"]
    return format_table(list(rows.values()))


def _significance(
    counts: ErrorCounts, baseline: ErrorCounts | None, **sampling: Any
) -> dict[str, Any]:
    intervals = rate_intervals(counts, **sampling)
    figures: dict[str, Any] = {"wer_interval": intervals.wer, "ser_interval": intervals.ser}
    if baseline is not None:
        change = improvement(baseline, counts, **sampling)
        figures |= {
            "baseline_wer": baseline.wer,
            "wer_change": change.wer_change,
            "wer_change_interval": change.wer_change_interval,
            "probability_of_improvement": change.probability,
        }
    return figures


def _groups(reference: str, by: str | None, options: TextOptions) -> dict[str, str] | None:
    if by is None:
        return None
    table = read_table(reference, replace(options, normalize=False))
    return dict(zip(table.column("id"), table.column(by), strict=True))


def _rates_by(counts: ErrorCounts, groups: dict[str, str], by: str) -> list[dict[str, Any]]:
    return [
        {by: group, "wer": part.wer, "errors": part.errors, "words": part.words, "ser": part.ser}
        for group, part in counts.by_group(groups).items()
    ]


def _names_lattices(name: str) -> bool:
    from wfstadapt.formats.lattice.decoder_output import holds_lattices

    return name.startswith(("ark:", "scp:")) or (
        Path(name).is_file() and holds_lattices(Path(name))
    )


def _print(figures: dict[str, Any], swept: "Sweep | None", as_json: bool, to_stderr: bool) -> None:
    if swept is not None and as_json:
        figures = figures | {"sweep": swept.records()}
    elif swept is not None:
        click.echo(_sweep_table(swept.records()) + "\n", err=to_stderr)
    report(figures, as_json, to_stderr=to_stderr)


@click.command(
    "wer",
    epilog=example(
        "wfstadapt wer ref.txt new.hyp --baseline old.hyp",
        "wfstadapt wer ref.txt 'ark:gunzip -c lat.gz|' --words lang/words.txt",
    ),
)
@click.argument("reference", metavar="REF")
@click.argument("hypothesis", metavar="HYP")
@words_option()
@lm_weights_option
@word_penalties_option
@sclite_option
@characters_option
@spoken_scoring_options
@click.option("--present-only", is_flag=True, help="Leave out utterances with no hypothesis.")
@click.option("--interval", is_flag=True, help="Add 95% bootstrap intervals.")
@click.option("--baseline", metavar="HYP", help="Test the gain over these transcripts.")
@click.option(
    "--by",
    metavar="COLUMN",
    help="Rates for each value of REF's column; the bootstrap draws those.",
)
@extra_output_option("--details", "Write each utterance's errors as TSV.")
@extra_output_option("--write-hyp", "Write the scored hypotheses; .trn for sclite.")
@seed_option
@text_options
@scp_commands_option
@json_option
def wer_command(
    reference: str,
    hypothesis: str,
    words: SymbolTable | None,
    lm_weights: list[float],
    word_penalties: list[float],
    sclite: bool,
    characters: bool,
    spoken: "SpokenForm | None",
    present_only: bool,
    interval: bool,
    baseline: str | None,
    by: str | None,
    details: str | None,
    write_hyp: str | None,
    seed: int,
    text_options: TextOptions,
    as_json: bool,
) -> None:
    """Measure the word error rate of HYP against REF.

    Each is `utt word...` lines, NIST trn, STM or CTM, a data folder or a table with `id` and
    `text`; `-` is standard input. An STM reference is scored as sclite does. --where and
    --text-column are for REF. With --words, HYP is lattices, and the figures are those of the best
    LM weight and insertion penalty.
    """
    if [reference, hypothesis, baseline].count("-") > 1:
        raise click.UsageError("Only one input can be standard input.")
    if words is None and (lm_weights or word_penalties or _names_lattices(hypothesis)):
        raise click.UsageError("Lattices and their weights need --words words.txt.")
    # The paths of lattices are not normalised, so there the references follow their spelling.
    options = replace(text_options, vocabulary=words or (), characters=characters)
    options = spoken.reading(options) if spoken else options
    with rereading([reference] if by else []):
        references = read_transcripts(reference, options)
        groups = _groups(reference, by, options)
    options = replace(options, where=(), column=None)
    sclite = sclite or is_stm(references)
    scoring = {"sclite": sclite, "present_only": present_only}

    def scored(path: str) -> tuple[Transcripts, Transcripts, ErrorCounts]:
        heard = by_segment(written, read_transcripts(path, options))
        said = with_nearest_alternatives(written, heard)
        if spoken:
            said, heard = spoken.of(said, heard)
        return said, heard, word_errors(said, heard, **scoring)

    written, swept = references, None
    if words is None:
        references, hypotheses, counts = scored(hypothesis)
        figures = counts.figures()
    else:
        swept = _sweep(
            references,
            hypothesis,
            words,
            lm_weights,
            word_penalties,
            characters=characters,
            **scoring,
        )
        hypotheses, counts = swept.hypotheses, swept.counts
        figures = counts.figures()
        figures |= {"lm_weight": swept.best.lm_weight, "word_penalty": swept.best.word_penalty}
    if not (options.normalize or spoken):
        note_spelling_errors(references, hypotheses, counts)
    if interval or baseline:
        old = scored(baseline)[2] if baseline else None
        figures |= _significance(counts, old, seed=seed, groups=groups)
    else:
        note_idle("without --interval or --baseline", "--seed")
    if characters:
        figures = {"unit": "characters"} | figures
    if by and groups:
        figures["groups"] = _rates_by(counts, groups, by)
    with atomic_group():
        if details:
            write_text(details, details_table(counts, references, hypotheses, sclite))
        if write_hyp:
            write_transcripts(hypotheses, write_hyp)
    _print(figures, swept, as_json, to_stderr="-" in (details, write_hyp))
