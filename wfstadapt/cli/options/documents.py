"""The options of every command that reads DOCS."""

import functools
from collections.abc import Callable
from typing import Any

import click

from wfstadapt.cli.options.spoken import spoken_options
from wfstadapt.language.preparation import PrepareOptions, Readings
from wfstadapt.language.spoken.user_rules import UserRules

Command = Callable[..., Any]


def prepare_options(readings: Readings = "turns") -> Callable[[Command], Command]:
    """`--language`, `--rules` and `--readings`, as the PrepareOptions `prepare_options`."""

    def decorate(command: Command) -> Command:
        @spoken_options
        @click.option(
            "--readings",
            type=click.Choice(["turns", "all", "first"]),
            default=readings,
            show_default=True,
            help="For what is said in several ways: take turns, make weighted copies of the "
            "sentence with all of them, or keep the commonest.",
        )
        @functools.wraps(command)
        def with_options(
            *args: Any, language: str | None, rules: UserRules, readings: Readings, **kwargs: Any
        ) -> Any:
            options = PrepareOptions(language, rules, readings)
            return command(*args, prepare_options=options, **kwargs)

        return with_options

    return decorate


documents_option = click.option(
    "--documents",
    metavar="DOCS",
    multiple=True,
    help="A file or folder of written documents, which goes through prepare. Repeats.",
)
