"""The arguments that `fit conditions` and `fit clusters` share."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

import click

from wfstadapt.adapt.topics.inference import PICKS, SOURCES, TRUST
from wfstadapt.adapt.topics.tuning import TopicOptions
from wfstadapt.cli.fit.group import fitted_output_option, rescale_option
from wfstadapt.cli.options.common import jobs_option, json_option, words_option
from wfstadapt.cli.options.model import order_option
from wfstadapt.cli.options.text import text_options, tune_options
from wfstadapt.cli.options.training import smoothing_option
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.text.reading import Table, TextOptions
from wfstadapt.language.training_text import read_rows_or_documents
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.store.loading import load_language_model

Command = Callable[..., None]


@dataclass(frozen=True)
class TopicInputs:
    rows: tuple[Table, Corpus]
    by: str
    base: LanguageModel
    tuning_rows: tuple[Table, Corpus]
    options: TopicOptions


def _sources(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> tuple[str, ...]:
    names = {name.strip() for text in typed for name in text.split(",")}
    if not names <= set(SOURCES):
        raise click.BadParameter(f"choose from {', '.join(SOURCES)}")
    return tuple(name for name in SOURCES if name in names or not typed)


def topic_options(by_help: str) -> Callable[[Command], Command]:
    """The table, the base and the tuning text, read into `inputs`; `output` and `as_json`."""

    def decorate(command: Command) -> Command:
        @click.argument("table")
        @click.option("--by", metavar="COLUMN", required=True, help=by_help)
        @click.option("--base", metavar="MODEL", required=True, help="The model to mix with.")
        @click.option("--tune", metavar="TABLE", required=True, help="Held-out text to tune on.")
        @fitted_output_option
        @order_option()
        @smoothing_option
        @click.option(
            "--use",
            "uses",
            metavar="PART,PART...",
            multiple=True,
            callback=_sources,
            help=f"Read only these parts of a context: {', '.join(SOURCES)}.  [default: all]",
        )
        @click.option(
            "--pick",
            type=click.Choice(PICKS),
            default=PICKS[0],
            show_default=True,
            help="Mix the models by their posterior, or take the best one.",
        )
        @click.option(
            "--temper",
            type=click.FloatRange(min=0),
            metavar="X",
            help="The power of the neighbouring sentence's likelihood.  [default: tuned]",
        )
        @click.option(
            "--decay",
            type=click.FloatRange(0, 1),
            metavar="X",
            help="The factor on that power for each further sentence.  [default: tuned]",
        )
        @click.option(
            "--switch",
            type=click.FloatRange(0, 1),
            metavar="P",
            help="The chance of a fresh topic at each sentence.  [default: tuned]",
        )
        @click.option(
            "--trust",
            type=click.FloatRange(min=0),
            metavar="X",
            default=TRUST,
            show_default=True,
            help="The power of the likelihood of the utterance's own first pass.",
        )
        @rescale_option
        @words_option()
        @text_options
        @tune_options
        @jobs_option
        @json_option
        @wraps(command)
        def with_inputs(
            table: str,
            by: str,
            base: str,
            tune: str,
            words: SymbolTable | None,
            text_options: TextOptions,
            tune_options: TextOptions,
            **others: Any,
        ) -> None:
            options = TopicOptions(**{name: others.pop(name) for name in vars(TopicOptions())})
            model = load_language_model(base, words)
            rows = read_rows_or_documents(table, text_options, model.vocabulary, model)
            tuning_rows = read_rows_or_documents(tune, tune_options, model.vocabulary, model)
            command(inputs=TopicInputs(rows, by, model, tuning_rows, options), **others)

        return with_inputs

    return decorate
