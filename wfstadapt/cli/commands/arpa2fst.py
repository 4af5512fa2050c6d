"""`arpa2fst`."""

import os

import click

from wfstadapt.cli.options.common import example, jobs_option
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.kaldi_style import KaldiCommand, boolean_option, standard_options
from wfstadapt.formats.fst.symbols import parse_symbols
from wfstadapt.formats.fst.text import write_fst_text
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.pipes import (
    feeds_command,
    note_wxfilename,
    open_rxfilename,
    open_wxfilename,
)
from wfstadapt.formats.io.sink import format_name
from wfstadapt.graph.arpa2fst import read_like_kaldi, up_to_order
from wfstadapt.graph.g import GOptions, compile_g, write_g


@click.command(
    "arpa2fst",
    cls=KaldiCommand,
    epilog=example(
        "wfstadapt arpa2fst --disambig-symbol=#0 --read-symbol-table=lang/words.txt \\",
        "  base.arpa.gz G.fst",
    ),
)
@click.argument("arpa")
@click.argument("fst", default="-")
@click.option(
    "--disambig-symbol",
    metavar="SYMBOL",
    help="The input symbol of back-off arcs, usually #0. Without it they are epsilons, and the "
    "sentence marks stay on arcs.",
)
@click.option(
    "--read-symbol-table",
    metavar="FILE",
    help="Take the labels from this table, and leave out n-grams with other words.",
)
@click.option("--write-symbol-table", metavar="FILE", help="Write the table of the labels here.")
@boolean_option(
    "--keep-symbols",
    False,
    "Store the table in the FST. That is always done if none is read or written.",
)
@click.option("--bos-symbol", default="<s>", metavar="SYMBOL", help="The start of a sentence.")
@click.option("--eos-symbol", default="</s>", metavar="SYMBOL", help="The end of a sentence.")
@boolean_option("--ilabel-sort", True, "Sort each state's arcs by input label.")
@click.option(
    "--max-arpa-warnings",
    default=30,
    metavar="N",
    help="How many skipped lines, and how many skipped words, to name; -1 for all.",
)
@click.option(
    "--max-order",
    type=click.IntRange(min=-1),
    default=-1,
    metavar="N",
    help="Leave out longer n-grams, as kaldilm does; -1 keeps all.",
)
@boolean_option(
    "--text",
    False,
    "Write text with numbers for labels, as kaldilm prints it and icefall's recipes load it. That "
    "is always done for a file whose name ends in .txt.",
)
@jobs_option
@standard_options
def arpa2fst_command(
    arpa: str,
    fst: str,
    disambig_symbol: str | None,
    read_symbol_table: str | None,
    write_symbol_table: str | None,
    keep_symbols: bool,
    bos_symbol: str,
    eos_symbol: str,
    ilabel_sort: bool,
    max_arpa_warnings: int,
    max_order: int,
    text: bool,
) -> None:
    """Compile an ARPA file to G, as Kaldi's program of this name does.

    Any file may be `-`, a command to read ('gunzip -c lm.gz |') or one to feed ('| fstinfo').
    Without FST, the graph goes to standard output.
    """
    if max_order == 0:
        raise click.BadParameter("give 1 or more, or -1 for all.", param_hint="--max-order")
    # A shell's `> G.fst.txt` names the file too.
    named = os.path.realpath("/dev/stdout") if fst in ("", "-") else fst
    if text := text or (not feeds_command(named) and format_name(named).endswith(".txt")):
        note_idle("for text, which holds no table", "--keep-symbols")
    options = GOptions(
        backoff_symbol=disambig_symbol or None,
        sort_arcs=ilabel_sort,
        embed_symbols=keep_symbols or not (read_symbol_table or write_symbol_table),
        match_unknown=False,
        words_named=max_arpa_warnings,
    )
    for name in filter(None, (fst, write_symbol_table)):
        note_wxfilename(name)
    words = None
    if read_symbol_table:
        with open_rxfilename(read_symbol_table) as source:
            words = parse_symbols(source)
        options.backoff_label(words)  # Fail before the long part.
    with open_rxfilename(arpa or "-") as source:
        model, words = read_like_kaldi(
            source, words, options.backoff_symbol, bos_symbol, eos_symbol, max_arpa_warnings
        )
    if max_order > model.order:
        note_idle(f"for a model of order {model.order}", "--max-order")
    elif max_order > 0:
        model = up_to_order(model, max_order)
    with atomic_group():
        if write_symbol_table:
            with open_wxfilename(write_symbol_table) as table:
                table.write(words.to_text("\t").encode())
        with open_wxfilename(fst or "-") as sink:
            if text:
                write_fst_text(compile_g(model, words, options), sink)
            else:
                write_g(model, words, sink, options)
