"""`graph`."""

from typing import Any

import click

from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_folder_option,
    words_option,
)
from wfstadapt.cli.options.context import context_options
from wfstadapt.cli.options.ctc import TokenFiles, positive_option, token_options
from wfstadapt.cli.options.graph import graph_options
from wfstadapt.cli.options.lang import missing_figures
from wfstadapt.cli.options.model import size_option
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.graph.ctc.building import Budget, CtcOptions, build_ctc_graph
from wfstadapt.graph.ctc.folder import CtcGraph, save_ctc_graph
from wfstadapt.graph.grammar import GraphOptions, HasGrammar
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.adaptive_mixture import with_weights
from wfstadapt.store.loading import load_model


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
@token_options(required=True)
@output_folder_option("The folder to write: TLG.fst, words.txt, tokens.txt and G.fst.")
@size_option
@positive_option("--megabytes", "Prune until TLG.fst takes at most this much.")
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
    token_files: TokenFiles,
    output: str,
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
    tokens have. Pieces come from the tokenizer. Words that cannot be spelled are listed in
    DIR/missing_words.txt: add their tokens there, and give that file as --lexicon.
    """
    budget = Budget(size, megabytes)
    if budget != Budget() and graph_options.form not in (None, "merged"):
        raise click.UsageError("--size and --megabytes prune a merged model; leave out --as.")
    tokens, adapter = token_files.read(), load_model(path, words)
    lexicon = token_files.lexicon(tokens, adapter.vocabulary)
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
