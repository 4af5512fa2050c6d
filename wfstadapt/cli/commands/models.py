"""`info` and `convert`."""

import click

from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    jobs_option,
    json_option,
    words_option,
)
from wfstadapt.cli.options.context import context_options, note_unusable
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.sink import claim_output_file
from wfstadapt.formats.ngram.packed import MAX_BITS
from wfstadapt.lm.context import Context
from wfstadapt.lm.ngram.quantization import MIN_BITS
from wfstadapt.store.loading import load_model
from wfstadapt.store.saving import output_format, save_model


@click.command(epilog=example("wfstadapt info base.arpa.gz"))
@click.argument("path", metavar="MODEL")
@extra_output_option("--plot", "Draw what an adapter learnt (.png, .svg or .pdf).")
@context_options
@words_option()
@json_option
def info_command(
    path: str, plot: str | None, context: Context | None, words: SymbolTable | None, as_json: bool
) -> None:
    """Describe a model: its kind and size, and what an adapter learnt and would choose."""
    model = load_model(path, words)
    note_unusable(context, model)
    if plot:
        model.draw(plot)
    report(model.describe(context), as_json)


@click.command(
    epilog=example(
        "wfstadapt convert base.arpa.gz base.lm",
        "wfstadapt convert base.arpa.gz small.lm --quantize 8",
    )
)
@click.argument("source", metavar="IN")
@click.argument("output", metavar="OUT")
@click.option(
    "--quantize",
    type=click.IntRange(MIN_BITS, MAX_BITS),
    metavar="BITS",
    help="Round the weights of a .lm file to so many bits. At 8, it is about a third of the size.",
)
@context_options
@words_option()
@jobs_option
def convert_command(
    source: str,
    output: str,
    quantize: int | None,
    context: Context | None,
    words: SymbolTable | None,
) -> None:
    """Write any model in the format that OUT's name asks for.

    The formats are .arpa, .lm (binary, opens at once), .lm.bin (PocketSphinx's), .fst, .fst.txt
    and .carpa; .gz compresses.
    """
    claim_output_file(output)
    output_format(output, words, quantize)
    model = load_model(source, words)
    note_unusable(context, model)
    save_model(model.model_for(context or Context()), output, words, quantize=quantize)
