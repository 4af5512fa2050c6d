"""`arpa2fst`."""

import click

from wfstadapt.cli.options.common import example, jobs_option
from wfstadapt.cli.options.kaldi_style import KaldiCommand, boolean_option, standard_options
from wfstadapt.formats.fst.symbols import parse_symbols
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.pipes import note_wxfilename, open_rxfilename, open_wxfilename
from wfstadapt.graph.arpa2fst import read_like_kaldi
from wfstadapt.graph.g import GOptions, write_g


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
) -> None:
    """Compile an ARPA file to G, as Kaldi's program of this name does.

    Any file may be `-`, a command to read ('gunzip -c lm.gz |') or one to feed ('| fstinfo').
    Without FST, the graph goes to standard output.
    """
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
    with atomic_group():
        if write_symbol_table:
            with open_wxfilename(write_symbol_table) as table:
                table.write(words.to_text("\t").encode())
        with open_wxfilename(fst or "-") as sink:
            write_g(model, words, sink, options)
