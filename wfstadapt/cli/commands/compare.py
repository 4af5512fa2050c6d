"""`compare`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import click

from wfstadapt.cli.options.common import (
    example,
    json_option,
    output_option,
    seed_option,
    words_option,
)
from wfstadapt.cli.options.scoring import (
    characters_option,
    lm_weights_option,
    sclite_option,
    word_penalties_option,
)
from wfstadapt.cli.options.spoken import spoken_scoring_options
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import report
from wfstadapt.errors import InputError, logger, note
from wfstadapt.evaluation.comparison.figures import Comparison
from wfstadapt.evaluation.comparison.groups import USUAL_COLUMNS, groupings_of, read_context
from wfstadapt.evaluation.comparison.page import write_report
from wfstadapt.evaluation.comparison.systems import Scoring, read_systems
from wfstadapt.evaluation.error_details import note_spelling_errors
from wfstadapt.evaluation.segments import is_stm
from wfstadapt.evaluation.spoken import SpokenForm
from wfstadapt.evaluation.sweep import LM_WEIGHTS, WORD_PENALTIES
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.sink import is_stream
from wfstadapt.formats.io.streams import rereading
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.table import Table, picked
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts

_COLUMNS_PRINTED = ("name", "wer", "wer_interval", "ser", "errors", "lm_weight", "word_penalty")


def _check_context(table: Table | None, path: str, columns: Sequence[str]) -> Table:
    if table is None:
        raise InputError(
            "it has no columns to group by",
            "Give --context a data folder, its utt2spk, or a table with a header and an id.",
            path=path,
        )
    if not columns and not any(map(table.find, USUAL_COLUMNS)):
        note(f"{table.name} has no speaker or topic. Name one of {listing(table.columns)} in --by")
    return table


def _references(
    reference: str, context: str | None, columns: Sequence[str], options: TextOptions
) -> tuple[Transcripts, Table | None]:
    """The references that --where picks, and the table of their groups."""
    if context is None:
        references = read_transcripts(reference, options)
        own = read_context(reference, options.where)
        return references, _check_context(own, reference, columns) if columns else own
    table = _check_context(read_context(context), context, columns)
    # A condition holds in each input that has its column.
    own = read_context(reference) if options.where else None
    on_context = tuple(c for c in options.where if table.find(c[0]))
    on_own = tuple(c for c in options.where if c not in on_context or (own and own.find(c[0])))
    references = read_transcripts(reference, replace(options, where=on_own))
    if on_context:
        table = Table.concatenate(picked([table], on_context, table.name), table.name)
        ids = set(table.column("id"))
        if not (references := {u: said for u, said in references.items() if u in ids}):
            raise InputError(
                f"the rows that --where picks have no utterance of {reference}",
                "Pick rows of the same set.",
                path=context,
            )
    return references, table


def _printed_figures(figures: dict[str, Any]) -> dict[str, Any]:
    systems = [
        {key: system[key] for key in _COLUMNS_PRINTED if key in system}
        for system in figures["systems"]
    ]
    return {key: figures[key] for key in figures if key != "groupings"} | {"systems": systems}


@click.command(
    "compare",
    epilog=example(
        "wfstadapt compare data/test old.hyp new.hyp -o report.html",
        "wfstadapt compare ref.txt lat.gz new.lat --words lang/words.txt -o report.html",
    ),
)
@click.argument("reference", metavar="REF")
@click.argument("decodes", nargs=2, metavar="HYP_A HYP_B")
@output_option("The report: one HTML file.")
@words_option()
@lm_weights_option
@word_penalties_option
@click.option(
    "--context",
    metavar="TABLE",
    help="Each utterance's groups: a table, a data folder or its utt2spk.  [default: REF]",
)
@click.option(
    "--by",
    "columns",
    metavar="COLUMN",
    multiple=True,
    help="Rates for each value of this column. Repeats.  [default: speaker and topic]",
)
@click.option("--names", nargs=2, metavar="A B", help="What to call the systems.")
@sclite_option
@characters_option
@spoken_scoring_options
@click.option("--present-only", is_flag=True, help="Leave out utterances that a system lacks.")
@seed_option
@text_options
@scp_commands_option
@json_option
def compare_command(
    reference: str,
    decodes: tuple[str, str],
    output: str,
    words: SymbolTable | None,
    lm_weights: list[float],
    word_penalties: list[float],
    context: str | None,
    columns: tuple[str, ...],
    names: tuple[str, str] | None,
    sclite: bool,
    characters: bool,
    spoken: SpokenForm | None,
    present_only: bool,
    seed: int,
    text_options: TextOptions,
    as_json: bool,
) -> None:
    """Write an HTML report on how system B differs from system A, the baseline.

    The inputs are those of `wer`.
    --where picks utterances by the columns of REF or --context. With --words, either HYP may be
    lattices, which are scored at their best LM weight and insertion penalty.
    """
    if [reference, *decodes, context].count("-") > 1:
        raise click.UsageError("Only one input can be standard input.")
    if words is None and (lm_weights or word_penalties):
        raise click.UsageError("Lattices and their weights need --words words.txt.")
    # The paths of lattices are not normalised, so there the references follow their spelling.
    options = replace(text_options, vocabulary=words or (), characters=characters)
    options = spoken.reading(options) if spoken else options
    with rereading([reference]):
        references, table = _references(reference, context, columns, options)
    groupings = {} if table is None else groupings_of(table, list(references), columns)
    sclite = sclite or is_stm(references)
    if getattr(references, "alternatives", None):
        note(f"{reference}: both systems are scored against the first of any alternatives")
    grid = lm_weights or LM_WEIGHTS, word_penalties or WORD_PENALTIES
    scoring = Scoring(words, *grid, sclite, characters)
    systems = read_systems(
        references, decodes, scoring, replace(options, where=(), column=None), present_only
    )
    if spoken:
        references, *heard = spoken.of(references, *(system.hypotheses for system in systems))
        systems = [
            s.scored_again(references, h, sclite) for s, h in zip(systems, heard, strict=True)
        ]
    if (lm_weights or word_penalties) and not any(system.sweep for system in systems):
        note("neither system is lattices, so the LM weights and penalties were not used")
    if not (options.normalize or spoken):
        worse = max(systems, key=lambda system: system.counts.errors)
        note_spelling_errors(references, worse.hypotheses, worse.counts)
    old, new = (replace(s, name=name) for s, name in zip(systems, names or decodes, strict=True))
    comparison = Comparison(references, old, new, groupings, sclite, seed, characters)
    write_report(comparison, output, reference)
    figures = comparison.figures
    report(figures if as_json else _printed_figures(figures), as_json, to_stderr=is_stream(output))
    if not is_stream(output):
        logger.info(f"wrote {output}")
