"""Options that give one context, from which an adapter picks one model."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from wfstadapt.errors import note
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import note_transcript_spelling, read_corpus
from wfstadapt.lm.model import Adapter, LanguageModel


def _pairs(_: click.Context, __: click.Parameter, settings: tuple[str, ...]) -> dict[str, str]:
    pairs = [setting.partition("=") for setting in settings]
    if not all(name and sign for name, sign, _ in pairs):
        raise click.BadParameter("write it as COLUMN=VALUE")
    return {name.strip().lower(): value for name, _, value in pairs}


def note_unusable(context: Context | None, adapter: Adapter) -> None:
    if context is not None and isinstance(adapter, LanguageModel):
        note("the model is the same in every context, so --field and --context-text do nothing")
    elif context is not None and context.story:
        note_transcript_spelling(context.story, adapter.vocabulary, "--context-text")


def context_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """`--field` and `--context-text`, as `context`; None if neither is given."""

    @click.option(
        "--field",
        "fields",
        metavar="COLUMN=VALUE",
        multiple=True,
        callback=_pairs,
        help="A label or key for an adapter to choose its model by. Repeats.",
    )
    @click.option(
        "--context-text",
        metavar="TEXT",
        help="A story or show, or its first-pass words, for an adapter to choose its model by.",
    )
    @wraps(command)
    def with_context(fields: dict[str, str], context_text: str | None, **others: Any) -> Any:
        story = list(read_corpus(context_text)) if context_text else []
        context = Context(fields=fields, history=story, story=story) if fields or story else None
        return command(context=context, **others)

    return with_context
