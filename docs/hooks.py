"""What mkdocs needs, beyond its plugins, to make the reference from the code."""

import inspect
import textwrap
from typing import Any

import click
from markdown import Extension, Markdown

import wfstadapt
from wfstadapt.cli.main import program


class _NoHtml(Extension):
    """`<s>` and `<unk>` in a help text or a docstring are words, not tags."""

    def extendMarkdown(self, md: Markdown) -> None:
        md.preprocessors.deregister("html_block")
        md.inlinePatterns.deregister("html")


def _add_examples(command: click.Command) -> None:
    """mkdocs-click leaves out the epilog, which holds the example."""
    example = textwrap.dedent((command.epilog or "").partition("Example:")[2]).strip()
    if example:
        command.help = f"{inspect.cleandoc(command.help or '')}\n\n```sh\n{example}\n```"
    if isinstance(command, click.Group):
        context = click.Context(command)
        for name in command.list_commands(context):
            _add_examples(command.get_command(context, name))


def on_startup(**_: Any) -> None:
    _add_examples(program)


def on_config(config: Any) -> None:
    config.markdown_extensions.append(_NoHtml())


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The package imports its names lazily, so mkdocstrings is told where each is defined."""
    names = sorted(wfstadapt.__all__, key=str.lower)
    entries = (f"::: {getattr(wfstadapt, name).__module__}.{name}\n" for name in names)
    return markdown.replace("::: wfstadapt\n", "\n".join(entries))
