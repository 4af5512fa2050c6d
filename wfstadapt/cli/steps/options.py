"""Options as Kaldi's scripts take them: `--name value`, `true` or `false`, and a shell config."""

import os
import re
import shlex
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

from wfstadapt.cli.options.common import F
from wfstadapt.errors import InputError
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.source import open_source
from wfstadapt.steps.schedulers import Scheduler
from wfstadapt.steps.tasks import MoreOptions

_SETTING = re.compile(r"(?:export\s+)?([A-Za-z_]\w*)=(.*)")
_VALUE = re.compile(r"""((?:'[^']*'|"[^"`]*"|[^\s'"`;|&()<>])*)\s*;?(?:\s+#.*)?""")
_PIECE = re.compile(r"""'([^']*)'|"([^"]*)"|([^'"]+)""")
_VARIABLE = re.compile(r"\$(?:\{(\w+)\}|(\w+))")


def _read_config(path: str) -> dict[str, str]:
    """The `name=value` lines that a shell would read. Variables are filled in; nothing is run."""
    settings: dict[str, str] = {}

    def variable(found: re.Match[str]) -> str:
        name = found[1] or found[2]
        return settings.get(name, os.environ.get(name, ""))

    with open_source(path) as source:
        for number, line in numbered_lines(source):
            if not (line := line.strip()) or line.startswith("#"):
                continue
            setting = _SETTING.fullmatch(line)
            value = _VALUE.fullmatch(setting[2]) if setting and "$(" not in line else None
            if setting is None or value is None:
                raise InputError(
                    f"expected name=value, found '{line[:60]}'",
                    "Quote a value that has spaces. A config file cannot run commands.",
                    line=number,
                )
            settings[setting[1]] = "".join(
                literal or _VARIABLE.sub(variable, quoted or bare)
                for literal, quoted, bare in _PIECE.findall(value[1])
            )
    return settings


class StepCommand(click.Command):
    """`--skip_scoring` is `--skip-scoring`, and the command line overrides `--config`."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        help = "Options as name=value lines."
        self.params.append(
            click.Option(["--config"], metavar="FILE", expose_value=False, help=help)
        )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        known = {name for parameter in self.params for name in parameter.opts}
        typed = list(args)
        stored: dict[str, str] = {}
        for place, argument in enumerate(args):
            name, equals, value = argument.partition("=")
            if name.startswith("--") and name.replace("_", "-") in known:
                typed[place] = name.replace("_", "-") + equals + value
            if name == "--config" and (equals or args[place + 1 :]):
                stored |= _read_config(value if equals else args[place + 1])
        # One config file often serves several steps, so other names are no error.
        options = {"--" + name.replace("_", "-"): value for name, value in stored.items()}
        first = [f"{name}={value}" for name, value in options.items() if name in known]
        return super().parse_args(ctx, [*first, *typed])


class _AbsolutePath(click.ParamType):  # type: ignore[type-arg]
    """Being absolute, it can pass for no option, specifier or standard stream."""

    name = "path"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if value == "" and isinstance(param, click.Argument):
            self.fail("it is empty", param, ctx)
        return Path(value).absolute() if value else None


PATH = _AbsolutePath()


def paths(*names: str) -> Callable[[F], F]:
    """Arguments that are paths."""

    def decorate(command: F) -> F:
        for name in reversed(names):
            command = click.argument(name, type=PATH)(command)
        return command

    return decorate


def more_options(name: str, receiver: str) -> Callable[[F], F]:
    """A string of options to hand on, as the MoreOptions `more`."""

    def parse(_: click.Context, __: click.Parameter, typed: str | None) -> MoreOptions:
        try:
            return MoreOptions(tuple(shlex.split(typed or "")))
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return click.option(name, "more", metavar='"..."', callback=parse, help=f"For {receiver}.")


def stage_option(help: str) -> Callable[[F], F]:
    return click.option("--stage", default=0, metavar="N", help=f"Start here: {help}.")


def nj_option(help: str, default: int | None = None) -> Callable[[F], F]:
    return click.option("--nj", type=click.IntRange(1, 99_999), default=default, help=help)


def ignored_options(*names: str) -> Callable[[F], F]:
    """Options of Kaldi's script that change nothing here, so that its line runs as it is."""

    def decorate(command: F) -> F:
        for name in reversed(names):
            help = "Accepted, and ignored."
            command = click.option(name, metavar="X", expose_value=False, help=help)(command)
        return command

    return decorate


def scheduler_options(command: Callable[..., None]) -> Callable[..., None]:
    """`--cmd` and `--num-threads`, as `scheduler`."""

    @click.option(
        "--cmd",
        metavar="COMMAND",
        help="run.pl, queue.pl or slurm.pl, with its options.  [default: run the jobs here]",
    )
    @click.option("--num-threads", type=click.IntRange(min=1), metavar="N", help="Threads per job.")
    @wraps(command)
    def with_scheduler(cmd: str | None, num_threads: int | None, **others: Any) -> None:
        command(scheduler=Scheduler(cmd, num_threads), **others)

    return with_scheduler
