"""`fit slots`."""

from dataclasses import replace

import click

from wfstadapt.adapt.slots.fitting import fit_slots
from wfstadapt.adapt.slots.marks import MarkedText, read_marked
from wfstadapt.adapt.slots.reading import read_values
from wfstadapt.cli.fit.group import fitted_output_option
from wfstadapt.cli.options.adjust import slot_option
from wfstadapt.cli.options.common import example, jobs_option, json_option, words_option
from wfstadapt.cli.options.model import order_option, tune_option, weights_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.cli.report import report
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lists.word_list import read_word_list
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.weights import checked_weights
from wfstadapt.lm.scoring import perplexity
from wfstadapt.lm.vocabulary import Vocabulary
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_language_model


def _split(names: str) -> list[str]:
    return [name.removeprefix("$") for name in names.replace(",", " ").split()]


def _merged(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> dict[str, str]:
    merged: dict[str, str] = {}
    for item in typed:
        name, _equals, others = item.partition("=")
        if len(_split(name)) != 1 or not _split(others):
            raise click.BadParameter(f"'{item}' is not NAME=OTHER,..., such as city=origin,goal.")
        merged |= dict.fromkeys(_split(others), _split(name)[0])
    return merged


@click.command(
    epilog=example(
        "wfstadapt fit slots marked.txt --slot city=cities.txt \\",
        "  --base base.arpa.gz --tune dev.txt -o slots",
    )
)
@click.argument("path", metavar="TEXT")
@slot_option("More values for a slot: a list, an ARPA model or an FST. Repeat for other slots.")
@click.option("--base", "base_path", metavar="MODEL", help="A word model to mix with.")
@tune_option
@weights_option("The slot model's weight, then the base's.")
@fitted_output_option
@click.option(
    "--column", metavar="NAME", help="The column with the marks.  [default: tagged, or else text]"
)
@click.option(
    "--only",
    metavar="NAME,...",
    multiple=True,
    help="Use just these slots. The values of the others are plain words.",
)
@click.option(
    "--merge",
    "merged",
    metavar="NAME=OTHER,...",
    multiple=True,
    callback=_merged,
    help="Take the marks of other slots as this one's.",
)
@click.option("--include", metavar="FILE", help="Also take these words into the vocabulary.")
@order_option()
@smoothing_option
@words_option()
@text_options
@tune_options
@jobs_option
@json_option
def slots_command(
    path: str,
    slot_files: dict[str, str],
    base_path: str | None,
    tune: str | None,
    weights: list[float] | None,
    output: str,
    column: str | None,
    only: tuple[str, ...],
    merged: dict[str, str],
    include: str | None,
    order: int,
    smoothing: str,
    words: SymbolTable | None,
    text_options: TextOptions,
    tune_options: TextOptions,
    as_json: bool,
) -> None:
    """Learn carrier phrases and the values of their slots from marked text.

    `a table in [city san jose]` gives the carrier `a table in $city`, and a value of city. A bare
    `$city` takes its values from other marks or from --slot. --weights are the slot model's and
    the base's.
    """
    if weights is not None and base_path is None:
        raise click.UsageError("--weights are for mixing with --base, which is missing.")
    weight = None if weights is None else float(checked_weights(weights, 2)[0])
    base = None if base_path is None else load_language_model(base_path, words)
    given = Vocabulary(
        read_word_list(include, () if base is None else base.vocabulary) if include else ()
    )
    known = Vocabulary.union([given] if base is None else [base.vocabulary, given])
    chosen = _split(",".join(only))

    text = read_marked(path, replace(text_options, vocabulary=known), column, chosen, merged)
    text.check_names([*merged, *(name for name in chosen if name not in merged.values())])
    tuning: MarkedText | None = None
    if tune is not None:
        options = replace(tune_options, vocabulary=known)
        tuning = read_marked(tune, options, column, chosen, merged, need_column=False)
    spellings = {*known, *text.words(), *(words or ())}
    lists = {
        name.rstrip("+"): read_values(file, spellings, words, text_options.normalize)
        for name, file in slot_files.items()
    }
    model = fit_slots(
        text, lists, base, tuning, order=order, smoothing=smoothing, vocabulary=given, weight=weight
    )
    save_folder(model, output)
    figures = {"sentences": len(text.carriers), **model.describe()}
    del figures["kind"]
    if tuning is not None and tuning.spoken:
        figures["perplexity"] = perplexity(model, Corpus.from_sentences(tuning.spoken)).perplexity
    report(figures, as_json)
