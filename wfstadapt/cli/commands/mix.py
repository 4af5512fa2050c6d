"""`mix`."""

import click

from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_option,
    words_option,
)
from wfstadapt.cli.options.idle import TEXT_OPTIONS, note_idle
from wfstadapt.cli.options.model import weights_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.report import report
from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.folder_sink import check_output_folder
from wfstadapt.formats.io.sink import claim_output_file
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.context import Context
from wfstadapt.lm.mix.mixing import TuningText, mix_bayes, mix_linear, mix_log_linear
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.rules.case import TakesCase, in_one_case
from wfstadapt.lm.scoring import perplexity
from wfstadapt.parallel import ordered_map
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_language_model, load_model
from wfstadapt.store.saving import model_suffix, output_format, save_model

_WEIGHTS_OR_TUNE = "Give either --weights or --tune."
_ONLY_A_PRODUCT = "--unnormalized is for --log-linear --dynamic."


def _refuse(*mistakes: tuple[object, str]) -> None:
    for is_made, message in mistakes:
        if is_made:
            raise click.UsageError(message)


def _component(path: str, words: SymbolTable | None, dynamic: bool, linear: bool) -> Adapter:
    if dynamic and linear:
        return load_model(path, words)
    model = load_language_model(path, words)
    with error_context(path):
        # A mixture stays whole, so that its own components are merged only once. A grammar has yet
        # to take the others' case.
        return model if dynamic or isinstance(model, Mixture | TakesCase) else model.as_ngram()


def _premerged(model: Adapter) -> Mixture:
    if not isinstance(model, Mixture):
        raise InputError("a component changes with each utterance", "Leave out --premerge.")
    return model.premerged()


@click.command(
    epilog=example(
        "wfstadapt train domain.txt -o domain.arpa",
        "wfstadapt mix base.arpa.gz domain.arpa --tune dev.txt -o mix.arpa.gz",
        "wfstadapt mix base.arpa.gz domain.arpa --weights 0.3,0.7 --dynamic -o mixture",
    )
)
@click.argument("paths", metavar="MODEL...", nargs=-1, required=True)
@weights_option()
@click.option("--tune", metavar="TEXT", multiple=True, help="Held-out text to tune on. Repeats.")
@click.option("--dynamic", is_flag=True, help="Write a folder that mixes exactly, at run time.")
@click.option(
    "--premerge",
    is_flag=True,
    help="Also keep the merged n-grams in the folder, so that `compile --weights` is quick.",
)
@click.option("--log-linear", is_flag=True, help="Multiply the models, with weights as exponents.")
@click.option(
    "--unnormalized",
    is_flag=True,
    help="Leave a dynamic product's scores as they are: quick for any model, but no perplexity.",
)
@click.option(
    "--bayes",
    is_flag=True,
    help="Let the weights depend on the history. --weights are priors; each --tune is a task.",
)
@click.option(
    "--by", metavar="COLUMN", help="The column of --tune that names the tasks of --bayes."
)
@output_option(
    "The model to write: .arpa, .arpa.gz, .lm, .lm.bin, .fst, .fst.txt or .carpa; - is ARPA. "
    "With --dynamic, a folder.",
    or_folder=True,
)
@words_option()
@text_options
@tune_options
@jobs_option
@json_option
def mix_command(
    paths: tuple[str, ...],
    weights: list[float] | None,
    tune: tuple[str, ...],
    dynamic: bool,
    premerge: bool,
    log_linear: bool,
    unnormalized: bool,
    bayes: bool,
    by: str | None,
    output: str,
    words: SymbolTable | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
) -> None:
    """Interpolate models of any orders and vocabularies, into one back-off model or at run time.

    Give --weights, or --tune to find the best for a text.
    """
    has_tasks = bayes and (by or len(tune) > 1)
    _refuse(
        (not (weights or tune) or (weights and tune and not has_tasks), _WEIGHTS_OR_TUNE),
        (
            bayes and (dynamic or log_linear),
            "--bayes goes with neither --dynamic nor --log-linear.",
        ),
        (by and not (bayes and tune), "--by names the tasks of --bayes in the --tune table."),
        (premerge and (log_linear or not dynamic), "--premerge is for a linear --dynamic mixture."),
        (unnormalized and not (dynamic and log_linear), _ONLY_A_PRODUCT),
        (dynamic and (output == "-" or model_suffix(output)), "--dynamic writes a folder: -o DIR."),
    )
    if not tune:
        note_idle("without --tune", *TEXT_OPTIONS)
    if dynamic:
        check_output_folder(output)
    else:
        claim_output_file(output)
        output_format(output, words)
    components = list(ordered_map(lambda p: _component(p, words, dynamic, not log_linear), paths))
    components = in_one_case(components)
    # There is no training text, so a split that --where names is the one to tune on.
    if tune_options.tuning and "split" in dict(text_options.where):
        tune_options = text_options
    text = TuningText.read(tune, components, tune_options, by) if tune else None
    if bayes:
        mixed = mix_bayes([c.model_for(Context()) for c in components], weights, text)
    elif log_linear:
        models = [c.model_for(Context()) for c in components]
        mixed = mix_log_linear(models, text or weights or [], not unnormalized)
    else:
        mixed = mix_linear(components, text or weights or [])
    model, figures = mixed.model, mixed.figures
    if dynamic:
        save_folder(_premerged(model) if premerge else model, output)
    else:
        model = model.model_for(Context()).as_ngram()
        save_model(model, output, words)
        figures["ngrams"] = model.sizes
    if text and model.is_normalized:
        figures["perplexity"] = perplexity(model, text.corpus, text.contexts).perplexity
    report(figures, as_json, to_stderr=output == "-")
