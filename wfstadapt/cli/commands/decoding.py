"""`graph` and `decode`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import click

from wfstadapt import progress
from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.common import (
    F,
    example,
    jobs_option,
    json_option,
    output_folder_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.context import context_options
from wfstadapt.cli.options.graph import graph_options
from wfstadapt.cli.options.lang import missing_figures
from wfstadapt.cli.options.lattice import finite, word_penalty_option
from wfstadapt.cli.options.model import size_option
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.report import report
from wfstadapt.errors import error_context
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.kaldi.matrices import read_matrices
from wfstadapt.formats.lattice.table import claim_lattice_output, open_lattice_writer
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.graph.ctc.building import Budget, CtcOptions, build_ctc_graph
from wfstadapt.graph.ctc.decoder import CtcDecoder, SearchOptions
from wfstadapt.graph.ctc.folder import CtcGraph, load_ctc_graph, save_ctc_graph
from wfstadapt.graph.ctc.tokens import Tokens
from wfstadapt.graph.grammar import GraphOptions, HasGrammar
from wfstadapt.graph.lang.missing_words import read_filled
from wfstadapt.graph.lang.phones import PhoneSet
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.adaptive_mixture import with_weights
from wfstadapt.store.loading import load_model

_SEARCH = SearchOptions()


def _positive_option(name: str, default: float | None, help: str) -> Callable[[F], F]:
    return click.option(
        name,
        type=click.FloatRange(0, 1e6, min_open=True),
        metavar="X",
        default=default,
        callback=lambda ctx, option, value: value and finite(ctx, option, value),
        help=help,
    )


def _graph_figures(graph: CtcGraph) -> dict[str, Any]:
    figures: dict[str, Any] = {} if graph.ngrams is None else {"ngrams": graph.ngrams}
    figures |= {"states": graph.fst.states, "arcs": len(graph.fst.arcs)}
    return figures | {"megabytes": graph.megabytes} | missing_figures(dict.fromkeys(graph.missing))


@click.command(
    epilog=example(
        "wfstadapt graph out/lm.arpa.gz --tokens vocab.json -o graph",
        "wfstadapt graph out --tokens tokens.txt --lexicon lexicon.txt --megabytes 50 -o graph",
    )
)
@click.argument("path", metavar="MODEL")
@click.option(
    "--tokens",
    "tokens_file",
    metavar="FILE",
    required=True,
    help="The CTC model's tokens: a tokens.txt, or a Hugging Face vocab.json.",
)
@click.option(
    "--lexicon",
    "lexicons",
    metavar="FILE",
    multiple=True,
    help="Each word's pieces or phones; with characters, more ways to spell a word. Repeats.",
)
@output_folder_option("The folder to write: TLG.fst, words.txt, tokens.txt and G.fst.")
@click.option("--blank", metavar="TOKEN", help="The blank.  [default: <blk>, <pad> or the like]")
@click.option(
    "--separator",
    metavar="TOKEN",
    help="The token between words, or '' for none.  [default: |, a space or the like, if any]",
)
@size_option
@_positive_option("--megabytes", None, "Prune until TLG.fst takes at most this much.")
@click.option(
    "--compact-topology/--exact-topology",
    "compact",
    default=None,
    help="The compact T is smaller, but may read a held token as two.  "
    "[default: exact, up to 2,000 tokens]",
)
@words_option()
@graph_options
@context_options
@adjust_options
@jobs_option
@json_option
def graph_command(
    path: str,
    tokens_file: str,
    lexicons: tuple[str, ...],
    output: str,
    blank: str | None,
    separator: str | None,
    size: int | None,
    megabytes: float | None,
    compact: bool | None,
    words: SymbolTable | None,
    graph_options: GraphOptions,
    context: Context | None,
    adjust: Adjust,
    as_json: bool,
) -> None:
    """Build the first-pass graph of a CTC model, from a language model of any kind.

    Where the tokens are characters, words are spelled by their letters, in whichever case the
    tokens have. Words that cannot be spelled are listed in DIR/missing_words.txt: add their tokens
    there, and give that file as --lexicon.
    """
    budget = Budget(size, megabytes)
    if budget != Budget() and graph_options.form not in (None, "merged"):
        raise click.UsageError("--size and --megabytes prune a merged model; leave out --as.")
    tokens = Tokens.read(tokens_file, blank, separator)
    units = PhoneSet(tokens.labels)
    lexicon = [entry for file in lexicons for entry in read_filled(file, units)]
    adapter = load_model(path, words)
    if graph_options.weights is not None:
        adapter = with_weights(adapter).reweighted(graph_options.weights)
    options = CtcOptions(
        words, GraphOptions(graph_options.form, graph_options.switch_cost), compact
    )
    context = context or Context()
    model = adapter.model_for(context)
    if budget == Budget() or isinstance(model, HasGrammar):
        graph = build_ctc_graph(
            adjust(adapter).model_for(context), tokens, lexicon, options, budget
        )
    else:
        graph = build_ctc_graph(
            model, tokens, lexicon, options, budget, lambda m: adjust(m).model_for(Context())
        )
    save_ctc_graph(graph, output)
    report(_graph_figures(graph), as_json)


@click.command(
    epilog=example(
        "wfstadapt graph out --tokens vocab.json -o graph",
        "wfstadapt decode graph log_probs.npz --lattices ctc.lat -o hyp.txt",
    )
)
@click.argument("folder", metavar="DIR")
@click.argument("rspecifier", metavar="RSPEC")
@output_option("Where the text goes.", default="-")
@click.option("--lattices", metavar="WSPEC", help="Also write word lattices.")
@_positive_option(
    "--acoustic-scale",
    _SEARCH.acoustic_scale,
    "Multiplies the log-probabilities. More trusts the language model less.",
)
@word_penalty_option
@click.option(
    "--blank-penalty",
    type=click.FloatRange(-100, 100),
    metavar="P",
    default=_SEARCH.blank_penalty,
    callback=finite,
    help="Taken from the blank's log-probability. About 1 helps where noise makes words vanish.",
)
@_positive_option("--beam", _SEARCH.beam, "Drop paths that cost this much more than the best.")
@click.option(
    "--max-active",
    type=click.IntRange(2, 2**31 - 1),
    metavar="N",
    default=_SEARCH.max_active,
    help="Keep at most this many states in a frame.",
)
@_positive_option(
    "--lattice-beam", _SEARCH.lattice_beam, "Lattices keep the sentences this close to the best."
)
@scp_commands_option
def decode_command(
    folder: str, rspecifier: str, output: str, lattices: str | None, **search: Any
) -> None:
    """Decode a CTC model's output with the graph in DIR, and print `utt word...` lines.

    RSPEC holds a matrix for each utterance, with a row for each frame and a column for each token:
    a Kaldi table, an .npz file, an .npy file or a folder of those.

    The lattices carry --acoustic-scale and the penalties, so best-path, rescore and self-adapt
    weigh them as this search did, with no option. Their old model is DIR/G.fst.
    """
    if lattices:
        if output == "-" and lattices.rpartition(":")[2] == "-":
            raise click.UsageError("Text and lattices cannot share standard output; give -o.")
        claim_lattice_output(lattices)
    graph = load_ctc_graph(folder)
    decoder, words = CtcDecoder(graph, SearchOptions(**search)), graph.words
    del graph

    def transcripts() -> Iterator[tuple[str, tuple[str, ...]]]:
        matrices = progress.track(read_matrices(rspecifier), "decoding")
        with ExitStack() as stack:
            writer = stack.enter_context(open_lattice_writer(lattices, words)) if lattices else None
            with error_context(rspecifier):
                for result in decoder.decode_all(matrices, writer is not None):
                    if writer and result.lattice:
                        writer.write(result.lattice)
                    yield result.key, result.words

    with atomic_group():
        write_transcripts(transcripts(), output)
