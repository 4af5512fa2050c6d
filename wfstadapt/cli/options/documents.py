"""The options of every command that reads DOCS."""

import functools
from collections.abc import Callable
from typing import Any

import click

from wfstadapt.errors import InputError
from wfstadapt.language.preparation import PrepareOptions, Readings
from wfstadapt.language.spoken.other_languages import language_code
from wfstadapt.language.spoken.user_rules import UserRules, read_rules

Command = Callable[..., Any]


def _language(_: click.Context, __: click.Parameter, typed: str | None) -> str | None:
    try:
        return None if typed is None else language_code(typed)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def spoken_options(command: Command) -> Command:
    """`--language` as `language`, and `--rules`, read into `rules`."""
    command = click.option(
        "--rules",
        metavar="FILE",
        callback=lambda _, __, path: {} if path is None else read_rules(path),
        help="Your own rules: on each line a written form, a tab, and how it is said.",
    )(command)
    return click.option(
        "--language",
        metavar="CODE",
        callback=_language,
        help="The language of the text, such as en, de or zh.  [default: told from the text]",
    )(command)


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
