"""The options that say how written forms are spoken. The rules are imported only when used."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from wfstadapt.cli.options.idle import note_idle
from wfstadapt.errors import InputError

if TYPE_CHECKING:
    from wfstadapt.language.spoken.user_rules import UserRules

Command = Callable[..., Any]


def _rules(_: click.Context, __: click.Parameter, path: str | None) -> "UserRules":
    if path is None:
        return {}
    from wfstadapt.language.spoken.user_rules import read_rules

    return read_rules(path)


def _language(_: click.Context, __: click.Parameter, typed: str | None) -> str | None:
    if typed is None:
        return None
    from wfstadapt.language.spoken.other_languages import language_code

    try:
        return language_code(typed)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


def spoken_options(command: Command) -> Command:
    """`--language` as `language`, and `--rules`, read into `rules`."""
    command = click.option(
        "--rules",
        metavar="FILE",
        callback=_rules,
        help="Your own rules: on each line a written form, a tab, and how it is said.",
    )(command)
    return click.option(
        "--language",
        metavar="CODE",
        callback=_language,
        help="The language of the text, such as en, de or zh.  [default: told from the text]",
    )(command)


def spoken_scoring_options(command: Command) -> Command:
    """`--spoken`, `--language` and `--rules`, as `spoken`: a SpokenForm, or None."""

    @click.option(
        "--spoken",
        is_flag=True,
        help="Bring both sides to spoken form, so that 4.6% matches 'four point six percent'.",
    )
    @spoken_options
    @functools.wraps(command)
    def with_form(*, spoken: bool, language: str | None, rules: "UserRules", **others: Any) -> Any:
        if not spoken:
            note_idle("without --spoken", "--language", "--rules")
            return command(spoken=None, **others)
        if others["words"] is not None:
            raise click.UsageError("--spoken scores text. Pass lattices through best-path first.")
        from wfstadapt.evaluation.spoken import SpokenForm

        return command(spoken=SpokenForm(language, rules, others["characters"]), **others)

    return with_form
