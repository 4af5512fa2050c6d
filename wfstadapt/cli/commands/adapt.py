"""`adapt`."""

import math
import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from wfstadapt.adapt.domain import Adaptation, adapt_to_domain
from wfstadapt.adapt.domain.added_phrases import read_lists
from wfstadapt.adapt.domain.texts import TextReading
from wfstadapt.adapt.output import save_adaptation
from wfstadapt.cli.options.auto import auto_figures, auto_option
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
from wfstadapt.cli.options.recognizer import recognizer_options
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.cli.report import report
from wfstadapt.errors import logger, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.jsgf.tokens import refuse_grammars
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.graph.lang.folder import MISSING_WORDS, Lang
from wfstadapt.graph.lang.g2p import AUTO
from wfstadapt.graph.lang.new_words import NewWords
from wfstadapt.language.preparation import PrepareOptions
from wfstadapt.lm.ngram.model import backoff_form
from wfstadapt.store.loading import load_language_model

_GRAMMAR_MEND = (
    "Run `wfstadapt mix GRAMMAR MODEL --weights 0.5,0.5 -o mixed.lm`, and give that as --base; "
    "with --recognizer, give the grammar as --grammar."
)
_LARGE_LOSS = 1.3
_SAFE_BASE_WEIGHT = 0.8
_COMPARISONS = (
    *("perplexity_before", "perplexity_after", "measured_on", "least_gain_of_a_line"),
    *("general_perplexity_before", "general_perplexity_after"),
)
_SHOWN_IF_ANY = (
    *("skipped", "new_words", "guessed_words"),
    *("unspellable_words", "inexact_words", "rescoring"),
)

add_option = click.option(
    "--add",
    metavar="FILE",
    multiple=True,
    help="Words and phrases to make sayable, one a line. A line may end with '~ WORD', to share "
    "a known word's contexts, and with a tab and a weight. Numbers are added as they are said. "
    "Repeats.",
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
    extension = result.extension
    words = lang_figures(extension) if extension else missing_figures(result.unsayable)
    return {
        "perplexity_before": result.perplexity_before,
        "perplexity_after": result.perplexity_after,
        "measured_on": result.judged_on,
        "general_perplexity_before": general_before,
        "general_perplexity_after": general_after,
        **(listed if result.phrases else {}),
        "ngrams": result.model.sizes,
        "sums_to_one_within": result.normalization_error,
        # Before the weights, since its table refers to the line above.
        **words,
        "weights": [
            {"source": source, "weight": weight}
            for source, weight in zip(sources, result.weights, strict=True)
        ],
        **auto_figures(result),
    }


def _worth_reading(figures: dict[str, Any]) -> dict[str, Any]:
    """Without what was not measured or did not happen, the sums' check, and a lone weight."""
    idle = {"sums_to_one_within", *(name for name in _SHOWN_IF_ANY if not figures.get(name))}
    if len(figures.get("weights", ())) == 1:
        idle.add("weights")
    return {key: value for key, value in figures.items() if value is not None and key not in idle}


def _adapt_recognizer(
    output: str, arguments: dict[str, Any], new_words: NewWords, reading: TextReading, as_json: bool
) -> None:
    # Only this needs the audio libraries.
    from wfstadapt.recognizers.adapting.job import adapt_recognizer

    if not (arguments["texts"] or arguments["documents"]):
        note_idle("without --text or --documents", "--weights", "--smoothing")
    g2p = None if new_words.g2p == "none" else new_words.g2p or AUTO
    result = adapt_recognizer(
        output=output,
        new_words=replace(new_words, g2p=g2p),
        text_options=reading.text,
        tune_options=reading.tune,
        **vars(reading.documents),
        **arguments,
    )
    figures: dict[str, Any] = {}
    if result.to_texts:
        note_general_loss(result.to_texts)
        base = arguments["base"] or arguments["recognizer"]
        sources = [base, *arguments["texts"], *arguments["documents"]]
        figures = adaptation_figures(replace(result.to_texts, unsayable={}), sources)
        # With no general model, there is nothing to compare with.
        if math.isnan(result.to_texts.general_perplexities[0]):
            figures = {name: value for name, value in figures.items() if name not in _COMPARISONS}
    if result.figures["guessed_words"]:
        logger.info(
            f"the guessed pronunciations are in {Path(output, MISSING_WORDS)}; "
            "correct them there, and run this again with that file as --lexicon"
        )
    figures |= {"ngrams": result.model.sizes} | missing_figures(result.unsayable)
    figures |= result.figures
    report(figures if as_json else _worth_reading(figures), as_json)
    if not (as_json or arguments.get("test")):
        logger.info(f"to try it: wfstadapt transcribe {shlex.quote(output)} AUDIO")
    if result.usage:
        note(result.usage)


@click.command(
    epilog=example(
        "wfstadapt adapt --base base.arpa.gz --text domain.txt --lang lang -o out",
        "wfstadapt adapt --base lang --text domain.txt --lang lang \\",
        "  --lexicon new_words.txt -o lang_new",
        "wfstadapt adapt --base base.arpa.gz --text domain.txt --auto -o chosen",
        "printf 'reykjavik ~ boston\\nwindow seat\\n' > phrases.txt",
        "wfstadapt adapt --base base.arpa.gz --add phrases.txt -o with_phrases",
    )
)
@recognizer_options
@click.option("--base", metavar="MODEL", help="The general model.  [default: REC's own]")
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
@output_folder_option("The folder to write: a recogniser, or lm.arpa.gz, G.fst and words.txt.")
@auto_option
@weights_option("The base's weight, then that of each --text, then of each --documents.")
@order_option(None, "the base's, at least 3; --auto may raise it")
@smoothing_option
@size_option
@words_option()
@prepare_options("all")
@text_options
@tune_options
@jobs_option
@json_option
def adapt_command(
    published: dict[str, Any],
    base: str | None,
    texts: tuple[str, ...],
    documents: tuple[str, ...],
    add: tuple[str, ...],
    tune: str | None,
    lang: Lang | None,
    new_words: NewWords,
    output: str,
    auto: bool | None,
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

    For a published recogniser, this is all: `adapt --recognizer REC --documents DOCS -o DIR`.

    With no --tune, the weights are tuned on text that is held out, and the final model is trained
    on all of it. --weights sets them instead: the base's, then each text's. A text that is a list
    of words, names or commands cannot be tuned on, and is taken as --add takes it.

    Words of the text that LANG lacks are listed in DIR/missing_words.txt. Add their phones there,
    and give that file as --lexicon. For REC they are guessed, unless --g2p is `none`, and the same
    file has the guesses to correct.
    """
    if not (base or published):
        raise click.UsageError("Give --recognizer or --base.")
    if published and (lang or words is not None):
        raise click.UsageError("A recogniser has its own words; leave out --lang and --words.")
    others = base, tune, new_words.lexicons, size, published.get("grammars"), published.get("audio")
    if not (texts or documents or add or (published and any(others))):
        raise click.UsageError("Give --documents, --text or --add.")
    if not documents:
        note_idle("without --documents", "--readings", *([] if add else ["--language", "--rules"]))
    if not texts:
        note_idle("without --text", "--where", *([] if tune else ["--text-column"]))
    settings: dict[str, Any] = {
        "add": add,
        "auto": bool(documents or published) if auto is None else auto,
        "weights": weights,
        "order": order,
        "smoothing": smoothing,
        "size": size,
    }
    reading = TextReading(text_options, tune_options, prepare_options)
    if published:
        given = {"base": base, "texts": texts, "documents": documents, "tune": tune}
        _adapt_recognizer(output, published | given | settings, new_words, reading, as_json)
        return
    assert base is not None
    refuse_grammars([*texts, *documents, *add], _GRAMMAR_MEND)
    model = load_language_model(base, words or (lang.words if lang else None))
    read = reading.read(model, texts, documents, tune)
    settings["add"] = read_lists(add, model, read, reading, new_words)
    result = adapt_to_domain(
        model,
        read.corpora,
        read.tune,
        words=words,
        lang=lang,
        new_words=new_words,
        sentence_weights=read.sentence_weights,
        documents=read.documents,
        **settings,
    )
    save_adaptation(result, output)
    note_general_loss(result)
    if not lang and words is None and Path(base, "L.fst").exists():
        note(f"{output} has no lexicon. For a whole lang folder, add --lang {shlex.quote(base)}")
    if lang and not order and result.model.order > (usual := max(backoff_form(model).order, 3)):
        note(
            f"order {result.model.order} suits rescoring. In a decoding graph it takes more room, "
            f"and at a narrow beam may gain nothing: for that, give --order {usual}"
        )
    report(adaptation_figures(result, [base, *texts, *documents]) | read.figures, as_json)
