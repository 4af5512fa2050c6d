"""`mkgraph`, and the steps `mkgraph` and `mkgraph-lookahead`."""

import math
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from wfstadapt.cli.options.common import example
from wfstadapt.errors import note
from wfstadapt.graph.hclg.folder import MkgraphOptions, make_graph, make_lookahead_graph
from wfstadapt.graph.lang.folder import read_lang
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.store.loading import load_language_model

_NEEDS = "# Needs a Kaldi acoustic model."


def _scale(_: click.Context, __: click.Parameter, value: float) -> float:
    if not (math.isfinite(value) and 0 <= value <= 1000):
        raise click.BadParameter("give a number from 0 to 1000")
    return value


def _script_options(command: Callable[..., None]) -> Callable[..., None]:
    """The arguments and options that both of Kaldi's scripts have."""

    @click.argument("lang")
    @click.argument("model_dir")
    @click.argument("rest", metavar="[MODEL] GRAPH_DIR", nargs=-1, required=True)
    @click.option(
        "--transition-scale",
        default=MkgraphOptions.transition_scale,
        callback=_scale,
        help="The scale of the HMMs' transition costs, apart from self-loops.",
    )
    @click.option(
        "--self-loop-scale",
        default=MkgraphOptions.self_loop_scale,
        callback=_scale,
        help="The scale of the self-loops' costs. Chain models need 1.0.",
    )
    @click.option("--remove-oov", is_flag=True, help="Leave out the word that oov.int names.")
    @click.option(
        "--compose-graph", is_flag=True, help="Write HCLG.fst beside the look-ahead pair."
    )
    @click.option(
        "--mono", "--left-biphone", "--quinphone", "context", is_flag=True, help="Ignored."
    )
    @wraps(command)
    def with_options(
        transition_scale: float,
        self_loop_scale: float,
        remove_oov: bool,
        context: bool,
        **others: Any,
    ) -> None:
        if context:
            note("--mono, --left-biphone and --quinphone are ignored: the tree gives the context")
        command(options=MkgraphOptions(transition_scale, self_loop_scale, remove_oov), **others)

    return with_options


def _make(
    lang: str,
    model_dir: str,
    rest: tuple[str, ...],
    options: MkgraphOptions,
    compose_graph: bool,
    lookahead: bool,
) -> None:
    *models, graph_dir = rest
    if len(models) > lookahead or not graph_dir:
        raise click.UsageError("Give LANG MODEL_DIR GRAPH_DIR. Only --lookahead takes a MODEL too.")
    folder = read_lang(lang)
    if lookahead:
        ngrams = backoff_form(load_language_model(models[0], folder.words)) if models else None
        make_lookahead_graph(folder, model_dir, graph_dir, options, ngrams, compose_graph)
        return
    if compose_graph:
        note("--compose-graph changes nothing without --lookahead")
    make_graph(folder, model_dir, graph_dir, options)


@click.command(
    epilog=example(
        _NEEDS,
        "wfstadapt mkgraph out exp/tri3 exp/tri3/graph",
        "wfstadapt step mkgraph --self-loop-scale 1.0 out exp/chain exp/chain/graph",
    )
)
@click.option("--lookahead", is_flag=True, help="Write HCLr.fst and Gr.fst, which Vosk loads.")
@_script_options
def mkgraph_command(**arguments: Any) -> None:
    """Build a Kaldi decoding graph, as utils/mkgraph.sh does, with no Kaldi program.

    LANG has G.fst, and MODEL_DIR has final.mdl and tree. GRAPH_DIR gets HCLG.fst and the lists that
    decoding needs. With --lookahead, a language MODEL can replace G.fst, which gives a smaller Gr.
    """
    _make(**arguments)


@click.command(
    epilog=example(
        _NEEDS, "wfstadapt step mkgraph-lookahead --self-loop-scale 1.0 out exp/chain vosk/graph"
    )
)
@_script_options
def mkgraph_lookahead_command(**arguments: Any) -> None:
    """`mkgraph --lookahead`, in place of utils/mkgraph_lookahead.sh."""
    _make(**arguments, lookahead=True)
