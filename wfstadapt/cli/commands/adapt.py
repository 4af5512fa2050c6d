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
from wfstadapt.cli.options.documents import documents_option, prepare_options
from wfstadapt.cli.options.idle import note_idle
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
from wfstadapt.errors import note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.graph.lang.folder import Lang
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.language.preparation import PrepareOptions
from wfstadapt.language.training_text import documents_figures, read_documents
from wfstadapt.lm.corpus import read_corpus
from wfstadapt.store.loading import load_language_model

_LARGE_LOSS = 1.3
_SAFE_BASE_WEIGHT = 0.8

add_option = click.option(
    "--add",
    metavar="FILE",
    multiple=True,
    help="Words and phrases to make sayable, one a line. A line may end with '~ WORD', to share "
    "a known word's contexts, and with a tab and a weight. Repeats.",
)


def note_general_loss(result: Adaptation) -> None:
    """If general speech loses much, say which weights would keep it."""
    before, after = result.general_perplexities
    if not after > _LARGE_LOSS * before:
        return
    loss = f"on general speech, perplexity is {after / before:.1f} times the base's"
    base, *texts = result.weights
    if base >= _SAFE_BASE_WEIGHT:
        note(f"{loss}. The base keeps its share; --size or a small word table can cost that much")
        return
    safe = [_SAFE_BASE_WEIGHT, *(w * (1 - _SAFE_BASE_WEIGHT) / (1 - base) for w in texts)]
    note(
        f"{loss}. If people will say other things too, keep the base's share with "
        f"--weights {','.join(f'{weight:.3g}' for weight in safe)}"
    )


def adaptation_figures(result: Adaptation, sources: Sequence[str]) -> dict[str, Any]:
    general_before, general_after = result.general_perplexities
    listed = {"phrases_added": result.phrases, "least_gain_of_a_line": result.least_gain}
    figures = {
        "perplexity_before": result.perplexity_before,
        "perplexity_after": result.perplexity_after,
        "measured_on": result.judged_on,
        "general_perplexity_before": general_before,
        "general_perplexity_after": general_after,
        **(listed if result.phrases else {}),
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
        "printf 'reykjavik ~ boston\\nwindow seat\\n' > phrases.txt",
        "wfstadapt adapt --base base.arpa.gz --add phrases.txt -o with_phrases",
    )
)
@click.option("--base", metavar="MODEL", required=True, help="The general model.")
@click.option(
    "--text",
    "texts",
    metavar="TEXT",
    multiple=True,
    help="Domain text. Repeats; each source gets its own weight.",
)
@documents_option
@add_option
@tune_option
@lang_options
@output_folder_option("The folder to write: lm.arpa.gz, G.fst and words.txt.")
@weights_option("The base's weight, then that of each --text, then of each --documents.")
@order_option(None, "the base's, at least 3")
@smoothing_option
@size_option
@words_option()
@prepare_options("all")
@text_options
@tune_options
@jobs_option
@json_option
def adapt_command(
    base: str,
    texts: tuple[str, ...],
    documents: tuple[str, ...],
    add: tuple[str, ...],
    tune: str | None,
    lang: Lang | None,
    new_words: NewWords,
    output: str,
    weights: list[float] | None,
    order: int | None,
    smoothing: str,
    size: int | None,
    words: SymbolTable | None,
    prepare_options: PrepareOptions,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
) -> None:
    """Adapt a general model to domain text: train, tune, mix, compile, check and report.

    With no --tune, the weights are tuned on text that is held out, and the final model is trained
    on all of it. --weights sets them instead: the base's, then each text's. A text that is a list
    of words, names or commands cannot be tuned on, and is taken as --add takes it.

    Words of the text that LANG lacks are listed in DIR/missing_words.txt. Add their phones there,
    and give that file as --lexicon.
    """
    if not (texts or documents or add):
        raise click.UsageError("Give --documents, --text or --add.")
    if not documents:
        note_idle("without --documents", "--language", "--rules", "--readings")
    if not texts:
        note_idle("without --text", "--where", *([] if tune else ["--text-column"]))
    model = load_language_model(base, words or (lang.words if lang else None))
    corpora = [read_corpus(text, text_options, model.vocabulary) for text in texts]
    spoken = [read_documents([path], model, prepare_options) for path in documents]
    result = adapt_to_domain(
        model,
        [*corpora, *(text.corpus for text in spoken)],
        read_corpus(tune, tune_options, model.vocabulary) if tune else None,
        words=words,
        lang=lang,
        new_words=new_words,
        weights=weights,
        order=order,
        smoothing=smoothing,
        size=size,
        add=add,
        normalize=text_options.normalize,
        sentence_weights=[*(None for _ in texts), *(text.weights for text in spoken)],
    )
    save_adaptation(result, output)
    note_general_loss(result)
    figures = adaptation_figures(result, [base, *texts, *documents])
    if spoken:
        figures |= documents_figures(spoken)
    report(figures, as_json)
