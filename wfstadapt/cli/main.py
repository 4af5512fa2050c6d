"""The `wfstadapt` program: finds the command, and turns failures into messages."""

import atexit
import gc
import importlib
import io
import logging
import os
import signal
import sys
from types import ModuleType
from typing import Any

import click

from wfstadapt import __version__
from wfstadapt.cli.index import COMMANDS
from wfstadapt.cli.stopping import stopping_on_signals
from wfstadapt.errors import InputError, logger

_EXAMPLE = """\b
Example:
  wfstadapt adapt --base base.arpa.gz --text domain.txt --lang lang -o out
"""


def _imported(name: str) -> ModuleType:
    """Imports make many objects and no garbage, so the collector is kept away from them."""
    if name not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            importlib.import_module(name)
        finally:
            gc.freeze()
            gc.enable()
    return importlib.import_module(name)


class LazyGroup(click.Group):
    """Imports only the command that runs, so that help and short jobs start at once."""

    def __init__(self, *args: Any, sections: dict[str, dict[str, tuple[str, str]]], **kwargs: Any):
        super().__init__(*args, **kwargs)
        self._sections = sections
        self._entries = {name: entry for part in sections.values() for name, entry in part.items()}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self._entries)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self._entries:
            return None
        module = _imported(f"wfstadapt.cli.{self._entries[cmd_name][0]}")
        command: click.Command = getattr(module, cmd_name.replace("-", "_") + "_command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, entries in self._sections.items():
            with formatter.section(title):
                formatter.write_dl([(name, summary) for name, (_, summary) in entries.items()])


class _NoteHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "note: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr)


def _flush_or_drop_output() -> None:
    """Spare Python's last flush a second failure, which it would print."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Program(LazyGroup):
    def invoke(self, ctx: click.Context) -> Any:
        from wfstadapt import parallel, progress
        from wfstadapt.formats.io import overlap

        handler = _NoteHandler()
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        progress.show_progress(sys.stderr.isatty())
        try:
            with overlap.watching():
                result = super().invoke(ctx)
            sys.stdout.flush()
            return result
        except InputError as error:
            raise click.ClickException(str(error)) from error
        except MemoryError:
            raise click.ClickException(
                "out of memory. Use smaller input or a larger limit."
            ) from None
        except BrokenPipeError:
            # The reader has all it wants.
            _flush_or_drop_output()
            ctx.exit(128 + signal.SIGPIPE)
        except OSError as error:
            _flush_or_drop_output()
            cause = InputError(error.strerror or str(error), path=error.filename)
            raise click.ClickException(str(cause)) from error
        finally:
            logger.removeHandler(handler)
            parallel.set_jobs(None)


@click.group(
    "wfstadapt",
    cls=_Program,
    sections=COMMANDS,
    epilog=_EXAMPLE,
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(__version__)
def program() -> None:
    """Adapt the language model of a Kaldi-style speech recogniser."""


def main() -> None:
    # Our own threads fill the cores; those that numpy starts would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting garbage at the end would take a tenth of a short job.
    atexit.register(gc.freeze)
    if sys.stdout is None:
        sys.exit("Error: standard output is closed.")
    if isinstance(sys.stdout.buffer, io.RawIOBase):
        # Under PYTHONUNBUFFERED, what a full disk cuts from a write is dropped without a word.
        sys.stdout = sys.__stdout__ = open(1, "w", buffering=1, closefd=False)  # type: ignore[misc] # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # type: ignore[union-attr]
    with stopping_on_signals():
        try:
            program(prog_name="wfstadapt")
        except OSError as error:
            # From --help or --version, which print before any command runs.
            _flush_or_drop_output()
            sys.exit(f"Error: {error.strerror}.")
