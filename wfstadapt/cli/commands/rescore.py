"""rescore."""

import click

from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.idle import LATTICE_WEIGHTS, note_idle
from wfstadapt.cli.options.lattice import lm_weight_option, max_arcs_option, word_penalty_option
from wfstadapt.cli.options.mixture import Reweigh, mixture_options
from wfstadapt.cli.options.table import scp_commands_option, wspec_argument
from wfstadapt.cli.options.text import conditions_option
from wfstadapt.cli.report import report
from wfstadapt.errors import logger
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.kaldi.specifiers import parse_wspecifier
from wfstadapt.formats.text.reading import TextOptions, read_table
from wfstadapt.formats.text.table import Conditions
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.rescoring import RescoreOptions
from wfstadapt.lattice.rescoring_files import rescore_lattices, rescore_nbest_table
from wfstadapt.lm.model import LanguageModel
from wfstadapt.store.loading import load_decoder_model, load_language_model, load_model


def _old_model(path: str | None, words: SymbolTable | None, exact: bool) -> LanguageModel | None:
    if path is None:
        return None
    if exact:
        return load_language_model(path, words)
    if words is None:
        raise click.UsageError("Give the decoder's --words, or --exact-old if it used no G.")
    return load_decoder_model(path, words)


def _context(path: str | None, where: Conditions) -> Columns | None:
    if path is None:
        if where:
            raise click.UsageError("--where picks rows of --context, which is missing.")
        return None
    return read_table(path, TextOptions(where), need_text=False).columns


@click.command(
    epilog=example(
        "wfstadapt rescore --words lang/words.txt --old lang/G.fst --new out/lm.arpa.gz \\",
        "  'ark:gunzip -c lat.gz|' ark:new.lat",
    )
)
@click.argument("rspec")
@wspec_argument
@words_option()
@click.option("--old", "old_path", metavar="MODEL", help="The model to subtract: the decoder's.")
@click.option("--new", "new_path", metavar="MODEL", required=True, help="The model to add.")
@click.option(
    "--exact-old",
    is_flag=True,
    help="Subtract the old model's exact score, not the cheapest path through its G."
    " For lattices that were rescored with it.",
)
@click.option("--no-old", is_flag=True, help="Subtract nothing: the input has no LM scores.")
@click.option(
    "--context",
    "context_path",
    metavar="TABLE",
    help="Each utterance's document and other columns, for a fitted model. A data folder will do.",
)
@conditions_option("--where", "Read only these rows of the context.")
@mixture_options
@adjust_options
@click.option(
    "--nbest",
    type=click.Choice(["lattices", "table"]),
    help="Input and output are N-best lists, in this form of the command nbest.",
)
@lm_weight_option
@word_penalty_option
@max_arcs_option
@click.option("--no-check", is_flag=True, help="Go on though words.txt or --old seems wrong.")
@scp_commands_option
@jobs_option
@json_option
def rescore_command(
    rspec: str,
    wspec: str,
    words: SymbolTable | None,
    old_path: str | None,
    new_path: str,
    exact_old: bool,
    no_old: bool,
    context_path: str | None,
    where: Conditions,
    reweigh: Reweigh,
    adjust: Adjust,
    nbest: str | None,
    lm_weight: float,
    word_penalty: float,
    max_arcs: int,
    no_check: bool,
    as_json: bool,
) -> None:
    """Swap the language model in lattices or N-best lists.

    Only graph costs change. The LM weight and the word penalty are not applied to them: they rank
    N-best lists, and pick the first pass that a fitted model adapts to.
    """
    if no_old == (old_path is not None) or (no_old and exact_old):
        raise click.UsageError("Give either --old MODEL (perhaps with --exact-old) or --no-old.")
    if words is None and nbest != "table":
        raise click.UsageError("Missing option '--words'.")
    context = _context(context_path, where)
    old = _old_model(old_path, words, exact_old)
    new = adjust(reweigh(load_model(new_path, words, any_graph=True)))
    if isinstance(new, LanguageModel):
        note_idle("for a model that is the same in every context", "--context", "--where")
    if not nbest and not new.reads_words:
        note_idle("to these lattices; give the weights to best-path or wer", *LATTICE_WEIGHTS)
    options = RescoreOptions(exact_old, lm_weight, word_penalty, max_arcs, check=not no_check)
    if nbest == "table" or words is None:
        tally = rescore_nbest_table(rspec, wspec, words, old, new, context, options)
    else:
        tally = rescore_lattices(rspec, wspec, words, old, new, context, options, bool(nbest))
    if as_json:
        names = parse_wspecifier(wspec).name
        shares_stdout = names.lstrip().startswith("|") or {"-", "/dev/stdout"} & {*names.split(",")}
        report(tally.figures(), True, to_stderr=bool(shares_stdout))
    else:
        logger.info(f"rescored {tally.rescored}, passed through {len(tally.passed_through)}")
