"""`adapt`."""

from collections.abc import Sequence
from typing import Any

import click

from wfstadapt.adapt.domain import Adaptation, adapt_to_domain
from wfstadapt.adapt.output import save_adaptation
from wfstadapt.cli.options.common import (
    example,
    jobs_option,
    json_option,
    output_folder_option,
    words_option,
)
from wfstadapt.cli.options.lang import lang_figures, lang_options, missing_figures
from wfstadapt.cli.options.model import (
    order_option,
    size_option,
    tune_option,
    weights_option,
)
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.store.loading import load_language_model


def adaptation_figures(result: Adaptation, sources: Sequence[str]) -> dict[str, Any]:
    figures = {
        "perplexity_before": result.perplexity_before,
        "perplexity_after": result.perplexity_after,
        "measured_on": result.judged_on,
        "ngrams": result.model.sizes,
        "sums_to_one_within": result.normalization_error,
        "weights": [
            {"source": source, "weight": weight}
            for source, weight in zip(sources, result.weights, strict=True)
        ],
    }
    if result.extension:
        return figures | lang_figures(result.extension)
    return figures | missing_figures(result.unsayable)


@click.command(
    epilog=example(
        "wfstadapt adapt --base base.arpa.gz --text domain.txt --lang lang -o out",
        "wfstadapt adapt --base lang --text domain.txt --lang lang \\",
        "  --lexicon new_words.txt -o lang_new",
    )
)
@click.option("--base", metavar="MODEL", required=True, help="The general model.")
@click.option(
    "--text",
    "texts",
    metavar="TEXT",
    required=True,
    multiple=True,
    help="Domain text. Repeats; each source gets its own weight.",
)
@tune_option
@lang_options
@output_folder_option("The folder to write: lm.arpa.gz, G.fst and words.txt.")
@weights_option("The base's weight, then each text's.")
@order_option(None, "the base's, at least 3")
@smoothing_option
@size_option
@words_option()
@text_options
@tune_options
@jobs_option
@json_option
def adapt_command(
    base: str,
    texts: tuple[str, ...],
    tune: str | None,
    lang: Lang | None,
    new_words: NewWords,
    output: str,
    weights: list[float] | None,
    order: int | None,
    smoothing: str,
    size: int | None,
    words: SymbolTable | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
) -> None:
    """Adapt a general model to domain text: train, tune, mix, compile, check and report.

    With no --tune, the weights are tuned on text that is held out, and the final model is trained
    on all of it. --weights sets them instead: the base's, then each text's.

    Words of the text that LANG lacks are listed in DIR/missing_words.txt. Add their phones there,
    and give that file as --lexicon.
    """
    model = load_language_model(base, words or (lang.words if lang else None))
    result = adapt_to_domain(
        model,
        [read_corpus(text, text_options, model.vocabulary) for text in texts],
        read_corpus(tune, tune_options, model.vocabulary) if tune else None,
        words=words,
        lang=lang,
        new_words=new_words,
        weights=weights,
        order=order,
        smoothing=smoothing,
        size=size,
    )
    save_adaptation(result, output)
    report(adaptation_figures(result, [base, *texts]), as_json)
