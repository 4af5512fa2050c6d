"""rescore."""

from functools import partial
from typing import Any

import click

from wfstadapt.cli.options.adjust import Adjust, adjust_options
from wfstadapt.cli.options.cache import cache_option, cached, context_for
from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.idle import LATTICE_WEIGHTS, note_idle
from wfstadapt.cli.options.lattice import lm_weight_option, max_arcs_option, word_penalty_option
from wfstadapt.cli.options.mixture import Reweigh, mixture_options
from wfstadapt.cli.options.neural import NeuralPass, neural_options
from wfstadapt.cli.options.table import scp_commands_option, wspec_argument
from wfstadapt.cli.options.text import conditions_option
from wfstadapt.cli.report import report
from wfstadapt.errors import logger
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.kaldi.specifiers import parse_wspecifier
from wfstadapt.formats.text.reading import TextOptions, read_table
from wfstadapt.formats.text.table import Conditions
from wfstadapt.lattice.first_pass import Columns
from wfstadapt.lattice.rescoring import RescoreOptions, Rescorer
from wfstadapt.lattice.rescoring_files import rescore_lattices, rescore_nbest_table
from wfstadapt.lm.model import LanguageModel
from wfstadapt.store.loading import load_decoder_model, load_language_model, load_model

_FOR_NEW = (
    *("--no-old", "--weights", "--weights-table", "--weight-columns", "--slot", "--boost"),
    *("--boost-weight", "--cache", "--max-arcs", "--no-check"),
)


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


def _check_models(
    has_new: bool, has_neural: bool, has_old: bool, no_old: bool, exact: bool
) -> None:
    if not has_new and not has_neural:
        raise click.UsageError("Missing option '--new' or '--neural'.")
    if not has_new and (has_old or exact):
        raise click.UsageError("--old needs --new. --neural keeps the lattices' model beside it.")
    if has_new and (no_old == has_old or (no_old and exact)):
        raise click.UsageError("Give either --old MODEL (perhaps with --exact-old) or --no-old.")


def _report(figures: dict[str, Any], wspec: str, as_json: bool) -> None:
    if as_json:
        names = parse_wspecifier(wspec).name
        shares_stdout = names.lstrip().startswith("|") or {"-", "/dev/stdout"} & {*names.split(",")}
        report(figures, True, to_stderr=bool(shares_stdout))
        return
    if "rescored" in figures:
        logger.info("rescored {rescored}, passed through {passed_through}".format_map(figures))
    if "in_doubt" in figures:
        summary = (
            "the neural model judged {hypotheses} hypotheses of {in_doubt} utterances in doubt"
        )
        logger.info(summary.format_map(figures) + f", out of {figures['utterances']}")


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
@click.option(
    "--new", "new_path", metavar="MODEL", help="The model to add. --neural can do without."
)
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
    help="Each utterance's document and other columns, for a fitted model, --cache or --neural."
    " A data folder will do.",
)
@conditions_option("--where", "Read only these rows of the context.")
@mixture_options
@adjust_options
@cache_option
@click.option(
    "--nbest",
    type=click.Choice(["lattices", "table"]),
    help="Input and output are N-best lists, in this form of the command nbest.",
)
@neural_options
@click.option(
    "--tune", metavar="RSPEC", help="First tune those weights that are not given on this."
)
@click.option("--tune-text", metavar="REF", help="What was said in --tune.")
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
    new_path: str | None,
    exact_old: bool,
    no_old: bool,
    context_path: str | None,
    where: Conditions,
    reweigh: Reweigh,
    adjust: Adjust,
    cache: str | None,
    nbest: str | None,
    neural: NeuralPass | None,
    tune: str | None,
    tune_text: str | None,
    lm_weight: float,
    word_penalty: float,
    max_arcs: int,
    no_check: bool,
    as_json: bool,
) -> None:
    """Swap the language model in lattices or N-best lists.

    Only graph costs change. The LM weight and the word penalty are not applied to them: they rank
    N-best lists, and pick the first pass that a fitted model adapts to.

    With --neural, a lattice keeps only the hypotheses that the model saw, which those two options
    pick. Give best-path the same two.
    """
    _check_models(new_path is not None, bool(neural), old_path is not None, no_old, exact_old)
    if (tune is None) != (tune_text is None) or (tune and not neural):
        raise click.UsageError("Give --tune and --tune-text together, and with --neural.")
    if words is None and nbest != "table":
        raise click.UsageError("Missing option '--words'.")
    context = _context(context_path, where)
    old = _old_model(old_path, words, exact_old)
    new = None if new_path is None else adjust(reweigh(load_model(new_path, words, any_graph=True)))
    if new is not None:
        new, context = cached(new, cache), context_for(cache, context)
    options = RescoreOptions(exact_old, lm_weight, word_penalty, max_arcs, check=not no_check)
    if neural:
        from wfstadapt.cli.neural_job import NeuralJob

        if new is None:
            note_idle("without --new", *_FOR_NEW)
        ngram_pass = None if new is None else partial(Rescorer, old=old, new=new, options=options)
        job = NeuralJob(words, nbest, ngram_pass, context, options)
        return _report(job.run(neural, rspec, wspec, tune, tune_text), wspec, as_json)
    assert new is not None
    if isinstance(new, LanguageModel):
        note_idle("for a model that is the same in every context", "--context", "--where")
    if not nbest and not new.reads_words:
        note_idle("to these lattices; give the weights to best-path or wer", *LATTICE_WEIGHTS)
    if nbest == "table" or words is None:
        tally = rescore_nbest_table(rspec, wspec, words, old, new, context, options)
    else:
        tally = rescore_lattices(rspec, wspec, words, old, new, context, options, bool(nbest))
    _report(tally.figures(), wspec, as_json)
