"""best-path, nbest and oracle."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import click

from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    jobs_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.lattice import finite, lm_weight_option, word_penalty_option
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import text_options
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.sink import format_name, write_text
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT
from wfstadapt.formats.lattice.nbest_table import write_nbest_table
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.transcripts import read_transcripts, write_transcripts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.nbest_lists import ALL, hypotheses, ranked_lattices
from wfstadapt.lattice.posteriors import minimum_bayes_risk, word_confidences
from wfstadapt.lattice.transcription import best_paths, oracle_transcripts
from wfstadapt.lattice.word_times import Ctm
from wfstadapt.parallel import ordered_map


def _write_numbers(path: str | None, rows: list[tuple[str, Any]]) -> None:
    if path is not None:
        lines = (" ".join([key, *(f"{x:.4f}" for x in numbers)]) + "\n" for key, numbers in rows)
        write_text(path, "".join(lines))


@click.command(
    epilog=example(
        "wfstadapt best-path --words lang/words.txt --lm-weight 12 ark:new.lat",
        "wfstadapt best-path --words lang/words.txt --mbr ark:new.lat -o hyp.ctm",
    )
)
@click.argument("rspec")
@words_option(required=True)
@lm_weight_option
@word_penalty_option
@click.option(
    "--mbr",
    is_flag=True,
    help="Minimum Bayes risk: the words with the fewest expected errors, as lattice-mbr-decode.",
)
@output_option("Where the words go.", default="-")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "trn", "ctm"]),
    help="`utt word...`, NIST trn, or CTM with confidences, which needs word-aligned lattices."
    "  [default: as the output's name says, else text]",
)
@click.option(
    "--frame-shift",
    type=click.FloatRange(min=0, min_open=True),
    default=FRAME_SHIFT,
    metavar="SECONDS",
    callback=finite,
    help="For CTM. Chain models have 0.03.",
)
@extra_output_option("--costs", "Also write `utt cost graph acoustic` of the cheapest path.")
@extra_output_option("--confidences", "Also write `utt` and each word's confidence.")
@scp_commands_option
def best_path_command(
    rspec: str,
    words: SymbolTable,
    lm_weight: float,
    word_penalty: float,
    mbr: bool,
    output: str,
    form: str | None,
    frame_shift: float,
    costs: str | None,
    confidences: str | None,
) -> None:
    """Print each lattice's best word sequence, as `utt word...`.

    A path costs graph + acoustic / LM weight + penalty * words.
    """
    is_ctm = form == "ctm" or (form is None and format_name(output).endswith(".ctm"))
    if not is_ctm:
        note_idle("unless the output is CTM", "--frame-shift")
    ctm = Ctm(frame_shift)
    transcripts = []
    cost_rows: list[tuple[str, Any]] = []
    confidence_rows: list[tuple[str, Any]] = []
    lattices = read_lattices(rspec, words, frame_shift=frame_shift)
    labels = WordLabels(words)
    for lattice, path, heard in best_paths(lattices, labels, lm_weight, word_penalty):
        if path is None:
            cost_rows.append((lattice.key, [math.inf] * 3))
            confidence_rows.append((lattice.key, []))
            transcripts.append((lattice.key, heard))
            continue
        cost_rows.append((lattice.key, (path.cost, path.graph_cost, path.acoustic_cost)))
        consensus = minimum_bayes_risk(lattice, lm_weight, word_penalty) if mbr else None
        if consensus:
            heard = labels.spell(consensus.labels)
        transcripts.append((lattice.key, heard))
        if is_ctm or confidences:
            sure = (
                consensus.confidences
                if consensus
                else word_confidences(lattice, path.labels, lm_weight, word_penalty)
            )
            confidence_rows.append((lattice.key, sure))
            if is_ctm:
                ctm.add(lattice, consensus or path, heard, sure)
    with atomic_group():
        if is_ctm:
            write_text(output, ctm.text())
        else:
            write_transcripts(transcripts, output, trn=form == "trn")
        _write_numbers(costs, cost_rows)
        _write_numbers(confidences, confidence_rows)


@click.command(
    epilog=example(
        "wfstadapt nbest --words lang/words.txt -n 10 ark:new.lat -o nbest.tsv",
        "wfstadapt nbest -n 10 ark:new.lat --lattices ark:nbest.lat",
    )
)
@click.argument("rspec")
@words_option()
@click.option(
    "-n",
    "--nbest",
    "--n",
    "count",
    type=click.IntRange(1, ALL),
    default=10,
    metavar="N",
    help="The most paths to print for each lattice.",
)
@lm_weight_option
@word_penalty_option
@output_option("Where the table goes.", default="-")
@click.option(
    "--lattices",
    "wspec",
    metavar="WSPEC",
    help="In place of the table, write linear lattices keyed utt-1, utt-2...",
)
@scp_commands_option
@jobs_option
def nbest_command(
    rspec: str,
    words: SymbolTable | None,
    count: int,
    lm_weight: float,
    word_penalty: float,
    output: str,
    wspec: str | None,
) -> None:
    """Print each lattice's best few word sequences, all different.

    The table has the columns id, rank, cost, graph_cost, acoustic_cost, posterior and text.
    `rescore --nbest` takes either form.
    """
    labels = None if words is None else WordLabels(words)
    lattices = read_lattices(rspec, words)
    if wspec is not None:
        if output != "-":
            raise click.UsageError("Give -o for a table or --lattices, not both.")
        search = partial(
            ranked_lattices,
            labels=labels,
            count=count,
            lm_weight=lm_weight,
            word_penalty=word_penalty,
        )
        with open_lattice_writer(wspec, words) as writer:
            for entries in ordered_map(search, lattices):
                for entry in entries:
                    writer.write(entry)
    elif labels is None:
        raise click.UsageError("Missing option '--words', which the table needs.")
    else:
        lists = ordered_map(
            lambda one: (one.key, hypotheses(one, labels, count, lm_weight, word_penalty)), lattices
        )
        write_nbest_table(lists, output)


@click.command(
    epilog=example("wfstadapt oracle --words lang/words.txt ref.txt lat.gz -o oracle.txt")
)
@click.argument("ref")
@click.argument("rspec")
@words_option(required=True)
@lm_weight_option
@word_penalty_option
@output_option("Where the paths go. With --json, they need a file.", default="-")
@text_options
@scp_commands_option
@jobs_option
@json_option
def oracle_command(
    ref: str,
    rspec: str,
    words: SymbolTable,
    lm_weight: float,
    word_penalty: float,
    output: str,
    text_options: TextOptions,
    as_json: bool,
) -> None:
    """Print the path nearest to the reference in each lattice, and report their error rate.

    No rescoring of these lattices can do better. Of equally near paths, the cheapest is taken.
    """
    from wfstadapt.evaluation.error_details import note_spelling_errors
    from wfstadapt.evaluation.word_errors import word_errors

    references = read_transcripts(ref, replace(text_options, vocabulary=words))
    lattices = read_lattices(rspec, words)
    nearest = oracle_transcripts(lattices, words, references, lm_weight, word_penalty)
    counts = word_errors(references, nearest)
    if not text_options.normalize:
        note_spelling_errors(references, nearest, counts)
    if output != "-" or not as_json:
        write_transcripts(nearest, output)
    report(counts.figures(), as_json, to_stderr=output == "-" and not as_json)
