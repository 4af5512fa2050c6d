"""Commands that take their options as Kaldi's programs do, so that recipes run unchanged."""

import shlex
from collections.abc import Callable
from typing import Any

import click

from wfstadapt.cli.options.common import F
from wfstadapt.errors import InputError
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.source import open_source

_ARGUMENTS = "wfstadapt.arguments"


def _config_options(path: str) -> list[str]:
    options = []
    with open_source(path) as source:
        for number, line in numbered_lines(source):
            if not (option := line.partition("#")[0].strip()):
                continue
            if not option.startswith("--"):
                raise InputError(
                    f"expected an option, found '{option[:60]}'", "Write --name=value.", line=number
                )
            value = option.partition("=")[2].strip()
            if value.startswith("|") or value.endswith("|"):
                raise InputError(
                    "a config file may not start a command",
                    "Give this option on the command line.",
                    line=number,
                )
            options.append(option)
    return options


class KaldiCommand(click.Command):
    """Reads `--Some_Flag` as `--some-flag=true`, and `--config=FILE` before the other options."""

    def _respelled(self, argument: str) -> str:
        if not argument.startswith("--"):
            return argument
        name, equals, value = argument.partition("=")
        name, value = name.strip().lower().replace("_", "-"), value.strip()
        if not value and any(name in p.opts and p.metavar == "BOOL" for p in self.params):
            return f"{name}=true"
        return name + equals + value

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_ARGUMENTS] = shlex.join([self.name or "", *args])
        end = args.index("--") if "--" in args else len(args)
        typed = [self._respelled(argument) for argument in args[:end]]
        stored: list[str] = []
        for argument, following in zip(typed, [*typed[1:], ""], strict=False):
            name, equals, value = argument.partition("=")
            if name == "--config" and (path := value if equals else following):
                stored += map(self._respelled, _config_options(path))
        return super().parse_args(ctx, [*stored, *typed, *args[end:]])


def boolean_option(name: str, default: bool, help: str, **settings: Any) -> Callable[[F], F]:
    return click.option(name, type=bool, default=default, metavar="BOOL", help=help, **settings)


def _print_arguments(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted:
        click.echo(ctx.meta[_ARGUMENTS], err=True)


def standard_options(command: F) -> F:
    """The options that every Kaldi program has."""
    for option in (
        click.option("--verbose", default=0, expose_value=False, help="Accepted, and ignored."),
        boolean_option(
            "--print-args",
            True,
            "Print the command line to standard error.",
            expose_value=False,
            callback=_print_arguments,
        ),
        click.option(
            "--config", metavar="FILE", expose_value=False, help="More options, one on each line."
        ),
    ):
        command = option(command)
    return command
