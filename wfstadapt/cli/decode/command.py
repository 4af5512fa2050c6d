"""`decode`."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import click

from wfstadapt import progress
from wfstadapt.cli.decode.outputs import Outputs, refuse_failures
from wfstadapt.cli.decode.tuning import SavedSettings, tuned
from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.cache import cache_option, cached, context_for
from wfstadapt.cli.options.common import (
    example,
    extra_output_option,
    jobs_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.ctc import TokenFiles, positive_option, search_options, token_options
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.mixture import Reweigh, mixture_options
from wfstadapt.cli.options.table import scp_commands_option
from wfstadapt.cli.options.text import conditions_option
from wfstadapt.errors import InputError, error_context, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.kaldi.matrices import read_arrays, read_matrices
from wfstadapt.formats.lattice.table import claim_lattice_output, open_lattice_writer
from wfstadapt.formats.text.reading import TextOptions, read_table
from wfstadapt.formats.text.table import Conditions
from wfstadapt.formats.text.transcripts import write_transcripts
from wfstadapt.graph.ctc.decoder import CtcDecoder, SearchOptions
from wfstadapt.graph.ctc.folder import load_ctc_graph
from wfstadapt.lattice.nbest_lists import ALL
from wfstadapt.lm.model import LanguageModel
from wfstadapt.search.ctc_search import CtcSearch
from wfstadapt.search.options import CtcSearchOptions
from wfstadapt.search.saved import merged
from wfstadapt.store.loading import as_model, read_stored

_FOR_A_GRAPH = {
    *("path", "rspecifier", "output", "lattices", "allow_scp_commands", "jobs"),
    *CtcSearchOptions.__dataclass_fields__,
}
# An option of `decode`, and those of which it needs one.
_NEEDS = {
    "tune_text": ["tune"],
    "where": ["context"],
    "count": ["nbest"],
    "write_words": ["lattices"],
    "frame_shift": ["ctm", "lattices"],
}


def _given() -> dict[str, str]:
    """The flag of each parameter that the user gave."""
    ctx = click.get_current_context()
    return {
        str(one.name): one.opts[0]
        for one in ctx.command.params
        if ctx.get_parameter_source(str(one.name)) is click.core.ParameterSource.COMMANDLINE
    }


def _decode_with_graph(
    path: str, rspecifier: str, outputs: Outputs, settings: dict[str, Any]
) -> None:
    for flag in (flag for name, flag in _given().items() if name not in _FOR_A_GRAPH):
        raise click.UsageError(f"{flag} is for decoding with a MODEL, which needs --tokens.")
    note_idle("with a graph", "--unknown-cost", "--separator-penalty", "--jobs")
    own = settings.keys() & SearchOptions.__dataclass_fields__.keys()
    options = SearchOptions(**{name: settings[name] for name in own})
    try:
        graph = load_ctc_graph(path)
    except InputError as error:
        error.mend += " To decode with a language model, give --tokens."
        raise
    decoder, words, lattices = CtcDecoder(graph, options), graph.words, outputs.lattices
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
        write_transcripts(transcripts(), outputs.text)


def _check_outputs(outputs: Outputs) -> None:
    lattices = outputs.lattices and outputs.lattices.rpartition(":")[2]
    if [outputs.text, lattices, outputs.ctm, outputs.nbest, outputs.write_words].count("-") > 1:
        raise click.UsageError("Two outputs cannot share standard output; give -o.")
    if outputs.lattices:
        claim_lattice_output(outputs.lattices)
    given = _given()
    if "lattice_beam" in given and not outputs.need_lattices:
        note("no lattice is made, so --lattice-beam does nothing")
    if given.keys() >= {"tune", "no_spellings"} and "tune_text" not in given:
        raise click.UsageError("With --no-spellings, --tune needs --tune-text.")
    for name, needed in _NEEDS.items():
        if name in given and given.keys().isdisjoint(needed):
            raise click.UsageError(f"{given[name]} needs --{needed[0].replace('_', '-')}.")


@click.command(
    epilog=example(
        "wfstadapt decode out log_probs.npz --tokens vocab.json --ctm hyp.ctm -o hyp.txt",
        "wfstadapt graph out --tokens vocab.json -o graph",
        "wfstadapt decode graph log_probs.npz --lattices ctc.lat -o hyp.txt",
    )
)
@click.argument("path", metavar="MODEL|DIR")
@click.argument("rspecifier", metavar="RSPEC")
@token_options(required=False)
@output_option("Where the text goes.", default="-")
@click.option("--lattices", metavar="WSPEC", help="Also write word lattices.")
@extra_output_option(
    "--write-words",
    "Where the lattices' symbol table goes.  "
    "[default: their name + .words.txt, unless --words or MODEL's words.txt serves]",
)
@extra_output_option("--ctm", "Also write each word's time and confidence.")
@positive_option("--frame-shift", "The seconds from one frame to the next.", 0.02)
@extra_output_option("--nbest", "Also write a table of N-best lists, as the command nbest does.")
@click.option(
    "-n", "count", type=click.IntRange(1, ALL), default=10, metavar="N", help="Their length."
)
@search_options
@click.option(
    "--tune",
    metavar="RSPEC",
    help="First learn from this how the model spells words, and with --tune-text find the weights "
    "with the lowest WER.",
)
@click.option("--tune-text", metavar="REF", help="What was said in --tune.")
@click.option("--no-spellings", is_flag=True, help="Learn no spellings, and use no saved ones.")
@click.option(
    "--settings",
    "weights_file",
    metavar="FILE",
    help="Where --tune saves the weights, and later runs read them; the spellings lie beside it.  "
    "[default: MODEL.decode.json, or decode.json in its folder]",
)
@click.option(
    "--context",
    metavar="TABLE",
    help="Each utterance's document and other columns, for a fitted model or --cache."
    " A data folder will do.",
)
@conditions_option("--where", "Read only these rows of the context.")
@words_option()
@mixture_options
@adjust_options
@cache_option
@scp_commands_option
@jobs_option
def decode_command(
    path: str,
    rspecifier: str,
    token_files: TokenFiles | None,
    output: str,
    settings: dict[str, Any],
    tune: str | None,
    tune_text: str | None,
    no_spellings: bool,
    weights_file: str | None,
    context: str | None,
    where: Conditions,
    words: SymbolTable | None,
    reweigh: Reweigh,
    adjust: Adjust,
    cache: str | None,
    **further_outputs: Any,
) -> None:
    """Decode a CTC model's output, and print `utt word...` lines.

    With --tokens, it searches MODEL, of any kind, with no graph to build. Without, it searches the
    graph in DIR, and takes only the options for weights, beams and lattices.

    RSPEC holds a matrix for each utterance, with a row for each frame and a column for each token:
    a Kaldi table, an .npz file, an .npy file or a folder of those.

    The lattices carry --acoustic-scale and the penalties, so best-path, rescore and self-adapt
    weigh them as this search did. Their old model is MODEL with --exact-old, or DIR/G.fst.
    """
    outputs = Outputs(output, **further_outputs)
    _check_outputs(outputs)
    if token_files is None:
        return _decode_with_graph(path, rspecifier, outputs, settings)
    tokens = token_files.read()
    if tokens.separator is None:
        note_idle("with tokens that have no separator", "--separator-penalty")
    table = read_table(context, TextOptions(where), need_text=False) if context else None
    saved = SavedSettings(path, weights_file, tokens)
    options, spellings = saved.read_for_tuning(not tune_text) if tune else saved.read()
    options, spellings = replace(options, **settings), [] if no_spellings else spellings
    stored, own_words = read_stored(path, words)
    model = adjust(reweigh(as_model(stored, own_words, path, any_graph=True)))
    model, columns = cached(model, cache), context_for(cache, table.columns if table else None)
    if context and isinstance(model, LanguageModel):
        note("the model is the same in every context, so --context does nothing")
        columns = None
    words = words or own_words
    if outputs.lattices and not words and not outputs.words_file:
        raise click.UsageError("Give --write-words FILE, for the labels of the lattices.")
    lexicon = merged(spellings, token_files.lexicon(tokens, model.vocabulary))
    search = CtcSearch(model, tokens, options, lexicon, words)
    if tune:
        search, learned = tuned(search, tune, tune_text, columns, settings, not no_spellings)
        saved.write(search.options, merged(spellings, learned))
    if outputs.lattices and search.options.unknown_cost is None:
        # The lattices then need no labels but the model's, and any new model can score them.
        search = search.changed(options=replace(search.options, unknown_cost=math.inf))
    matrices = progress.track(read_arrays(rspecifier), "decoding")
    with atomic_group(), error_context(rspecifier):
        results = search.decode_all(matrices, outputs.need_lattices, columns)
        failed = outputs.write(results, search, words)
    refuse_failures(failed, rspecifier)
