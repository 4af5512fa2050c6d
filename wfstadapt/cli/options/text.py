"""The options of every command that reads TEXT."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from wfstadapt.cli.options.idle import note_idle
from wfstadapt.errors import InputError, note
from wfstadapt.formats.text.reading import TextOptions
from wfstadapt.formats.text.table import Conditions


def _conditions(_: click.Context, __: click.Parameter, typed: tuple[str, ...]) -> Conditions:
    conditions = []
    for condition in typed:
        column, equals, value = condition.partition("=")
        if not equals or not column.strip():
            raise click.BadParameter(f"'{condition}' is not COLUMN=VALUE, such as split=train.")
        conditions.append((column.strip().lower(), value.strip()))
    return tuple(conditions)


def conditions_option(name: str, help: str) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    return click.option(
        name, metavar="COLUMN=VALUE", multiple=True, callback=_conditions, help=help
    )


def text_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--where`, `--normalize` and `--text-column`, as the TextOptions `text_options`."""

    @conditions_option(
        "--where", "Read only these rows of a table. Repeat for more values or more columns."
    )
    @click.option(
        "--normalize",
        is_flag=True,
        help="The text is raw prose: fold case, strip punctuation and split sentences.",
    )
    @click.option(
        "--text-column",
        metavar="COLUMN",
        help="A table's column of text, by name or by number from 1."
        "  [default: text, sentence, transcript or the like]",
    )
    @functools.wraps(command)
    def with_options(
        *args: Any, where: Conditions, normalize: bool, text_column: str | None, **kwargs: Any
    ) -> Any:
        options = TextOptions(where, normalize, column=text_column)
        return command(*args, text_options=options, **kwargs)

    return with_options


def _paths(values: Mapping[str, Any], tuning: bool) -> Iterator[Path]:
    for name, value in values.items():
        if name.startswith("tune") == tuning and name != "output":
            for item in value if isinstance(value, tuple) else (value,):
                if isinstance(item, str) and item and os.path.exists(item):  # noqa: PTH110
                    yield Path(item).resolve()


def _check_held_out(values: Mapping[str, Any], training: Conditions, tuning: Conditions) -> None:
    """Say so if one file is both training and tuning text, and nothing separates its rows."""
    for path in set(_paths(values, True)) & set(_paths(values, False)):
        parted_by = {column for column, _ in training} & {column for column, _ in tuning}
        if any(not {c for c in training if c[0] == column} & set(tuning) for column in parted_by):
            continue
        if not tuning and any(column == "split" for column, _ in training):
            continue
        if training and not tuning:
            raise InputError(
                "--where would pick the same rows for training and for tuning",
                "Pick the tuning rows with --tune-where COLUMN=VALUE.",
                path=path.name,
            )
        note(
            f"{path.name} is both training and tuning text, and tuning on training rows gives "
            "poor weights. Part the rows of a table with --where and --tune-where"
        )


def tune_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--tune-where`, as the TextOptions `tune_options`. Use it together with `text_options`."""

    @conditions_option(
        "--tune-where", "Tune on these rows of a table.  [default: split=dev, if it has splits]"
    )
    @functools.wraps(command)
    def with_options(*args: Any, tune_where: Conditions, **kwargs: Any) -> Any:
        values = click.get_current_context().params
        training = TextOptions(
            values.get("where", ()),
            values.get("normalize", False),
            column=values.get("text_column"),
        )
        if "tune" in values and not values["tune"]:
            note_idle("without --tune", "--tune-where")
        _check_held_out(values, training.where, tune_where)
        return command(*args, tune_options=training.for_tuning(tune_where), **kwargs)

    return with_options
