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


def _prepare(command: click.Command, name: str) -> None:
    """mkdocs-click leaves out the epilog's example, and ignores the name that a group gives."""
    command.name = name
    example = textwrap.dedent((command.epilog or "").partition("Example:")[2]).strip()
    if example:
        command.help = f"{inspect.cleandoc(command.help or '')}\n\n```sh\n{example}\n```"
        # A command may stand in two groups, and so come here twice.
        command.epilog = None
    if isinstance(command, click.Group):
        context = click.Context(command)
        for child in command.list_commands(context):
            _prepare(command.get_command(context, child), child)


def on_startup(**_: Any) -> None:
    _prepare(program, "wfstadapt")


def on_config(config: Any) -> None:
    config.markdown_extensions.append(_NoHtml())


def on_page_markdown(markdown: str, **_: Any) -> str:
    """The package imports its names lazily, so mkdocstrings is told where each is defined."""
    names = sorted(wfstadapt.__all__, key=str.lower)
    entries = (f"::: {getattr(wfstadapt, name).__module__}.{name}\n" for name in names)
    return markdown.replace("::: wfstadapt\n", "\n".join(entries))
