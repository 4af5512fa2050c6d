"""`compile`."""

from pathlib import Path
from typing import Any

import click

from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    jobs_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.context import context_options, note_unusable
from wfstadapt.cli.options.graph import graph_options
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.lang import lang_figures, lang_options
from wfstadapt.cli.report import report
from wfstadapt.errors import StrPath, error_context
from wfstadapt.formats.fst.symbols import SymbolTable, write_symbols
from wfstadapt.formats.fst.text import write_fst_text
from wfstadapt.formats.fst.transducer import Fst
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.folder_sink import check_output_folder
from wfstadapt.formats.io.sink import claim_output_file, format_name, open_sink
from wfstadapt.graph.g import default_symbols
from wfstadapt.graph.grammar import GraphOptions, grammar_of, reweighted_union
from wfstadapt.graph.lang.compiling import compile_lang
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.adaptive_mixture import with_weights
from wfstadapt.lm.mix.weights import Weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.store.graphs import save_each_graph, save_fst, save_g
from wfstadapt.store.loading import as_model, read_stored
from wfstadapt.store.saving import model_suffix


def _reweight(
    union: Fst, path: str, words: SymbolTable | None, weights: Weights, output: str
) -> None:
    if words is None:
        raise click.UsageError("Give the --words that were written for this G.")
    with error_context(path):
        reweighted = reweighted_union(union, words, weights)
    save_fst(reweighted, output, words)


@atomic_group()
def _save_numeric(
    model: LanguageModel,
    path: StrPath,
    words: SymbolTable | None,
    options: GraphOptions,
    write_words: str | None,
) -> None:
    grammar = grammar_of(model, words or default_symbols(model.vocabulary), options)
    if write_words is not None:
        write_symbols(grammar.words, write_words)
    elif words is None or len(grammar.words) > len(words):
        raise click.UsageError("G has labels that no --words explains. Give --write-words FILE.")
    with open_sink(path) as sink:
        write_fst_text(grammar.fst, sink)


def _is_one_text_g(output: str, is_folder: bool) -> bool:
    """Notes the options that this kind of output has no use for."""
    if not is_folder:
        note_idle("for a single G, of which there is no report", "--json")
    if is_folder or not format_name(output).endswith(".txt"):
        note_idle("unless G is text, with a name that ends in .txt", "--numeric-labels")
        return False
    return True


def _claim_outputs(output: str, is_folder: bool, write_words: str | None) -> None:
    if is_folder and write_words:
        raise click.UsageError("--write-words goes with a single G; a folder has words.txt.")
    if is_folder:
        check_output_folder(output)
    else:
        claim_output_file(output)
        if model_suffix(output) in (".arpa", ".lm", ".lm.bin", ".carpa"):
            raise click.UsageError(f"{output} names no FST. For that format, use `convert`.")


@click.command(
    epilog=example(
        "wfstadapt compile base.arpa.gz --words lang/words.txt -o G.fst",
        "wfstadapt compile out/lm.arpa.gz --lang lang --boost names.txt -o lang_boosted",
    )
)
@click.argument("path", metavar="MODEL")
@words_option()
@output_option(
    "The G to write, as text if the name ends in .txt; with --lang or --all, a folder.",
    or_folder=True,
)
@extra_output_option("--write-words", "Also write G's symbol table.")
@click.option(
    "--numeric-labels",
    is_flag=True,
    help="In a text G, write labels as numbers, which k2 and a bare fstcompile read.",
)
@graph_options
@lang_options
@context_options
@click.option(
    "--all",
    "every",
    is_flag=True,
    help="A folder for each of an adapter's models, and key2graph, which gives each key's.",
)
@adjust_options
@jobs_option
@json_option
def compile_command(
    path: str,
    words: SymbolTable | None,
    output: str,
    write_words: str | None,
    numeric_labels: bool,
    graph_options: GraphOptions,
    lang: Lang | None,
    new_words: NewWords,
    context: Context | None,
    every: bool,
    adjust: Adjust,
    as_json: bool,
) -> None:
    """Write any model as a G transducer in Kaldi's convention, or as a whole lang folder.

    With neither --words nor --lang, G carries a symbol table of its own. MODEL may also be a union
    or switching G, to which --weights gives new weights.
    """
    if every and context:
        raise click.UsageError("Give either --all, or a context that picks one model.")
    _claim_outputs(output, bool(lang or every), write_words)
    numeric_labels &= _is_one_text_g(output, bool(lang or every))
    stored, own_words = read_stored(path, words or (lang.words if lang else None))
    weights = graph_options.weights
    if isinstance(stored, Fst) and weights is not None:
        if lang or every or context or graph_options.form or adjust.changes or numeric_labels:
            raise click.UsageError("A compiled G takes --weights alone; give the mixture's folder.")
        _reweight(stored, path, own_words or stored.input_symbols, weights, output)
        return
    adapter = as_model(stored, own_words, path)
    if weights is not None and adjust.changes:
        adapter = with_weights(adapter).reweighted(weights)
        graph_options = GraphOptions(graph_options.form, graph_options.switch_cost)
    adapter = adjust(adapter)
    note_unusable(context, adapter)

    def save(model: LanguageModel, target: StrPath) -> dict[str, Any]:
        if lang:
            grammar, extension = compile_lang(model, lang, target, new_words, graph_options)
            sizes = {"states": grammar.fst.states, "arcs": len(grammar.fst.arcs)}
            return sizes | lang_figures(extension)
        if every:
            save_g(model, Path(target, "G.fst"), words, graph_options, Path(target, "words.txt"))
        elif numeric_labels:
            _save_numeric(model, target, words, graph_options, write_words)
        else:
            save_g(model, target, words, graph_options, write_words)
        return {}

    if every:
        graphs, keys = save_each_graph(adapter, output, save)
        report({"graphs": graphs, "keys": keys}, as_json)
    elif figures := save(adapter.model_for(context or Context()), output):
        report(figures, as_json)
