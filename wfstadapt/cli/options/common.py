"""Options that mean the same in every command that has them."""

import re
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import click

from wfstadapt import parallel
from wfstadapt.cli.options.idle import WatchedSymbols, note_idle, refuse_output_in_input
from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import SymbolTable, read_symbols
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import check_output_folder
from wfstadapt.formats.io.sink import claim_output_file

F = TypeVar("F", bound=Callable[..., Any])

_SIZE = re.compile(r"(\d{1,15}(?:\.\d+)?) ?([kmgt])(?:i?b)?", re.IGNORECASE)


def example(*commands: str) -> str:
    """A command's `epilog`, which click leaves unwrapped."""
    return "\b\nExample:\n" + "".join(f"  {command}\n" for command in commands)


def _claim_file(_: click.Context, __: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        claim_output_file(path)
    return path


def _claim_either(_: click.Context, __: click.Parameter, path: str) -> str:
    overlap.note_output(path)
    return path


def _claim_folder(ctx: click.Context, parameter: click.Parameter, path: str) -> str:
    check_output_folder(path)
    return _claim_either(ctx, parameter, path)


def _read_words(context: click.Context, _: click.Parameter, path: str | None) -> SymbolTable | None:
    try:
        return None if path is None else WatchedSymbols(read_symbols(path))
    except InputError as error:
        if any("--add" in option.opts for option in context.command.params):
            error.mend += " A list of words to add goes to --add."
        raise


def numbers(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    """The callback of an option that takes a list of numbers."""
    try:
        return None if text is None else [float(part) for part in text.split(",")]
    except ValueError:
        raise click.BadParameter("give numbers with commas between, such as 0.7,0.3") from None


def size_in_bytes(_: click.Context, __: click.Parameter, text: str | None) -> int | None:
    """The callback of `--memory`."""
    if text is None:
        return None
    size = _SIZE.fullmatch(text.strip())
    if size is None or not float(size[1]):
        raise click.BadParameter("give a size with its unit, such as 500M or 1.5G")
    return int(float(size[1]) * 1024 ** ("kmgt".index(size[2].lower()) + 1))


def _outside_inputs(option: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        @wraps(command)
        def checked(*args: Any, **kwargs: Any) -> Any:
            refuse_output_in_input(click.get_current_context().params["output"])
            return command(*args, **kwargs)

        return option(cast(F, checked))

    return decorate


def output_option(
    help: str, default: str | None = None, *, or_folder: bool = False
) -> Callable[[F], F]:
    """`-o FILE` as `output`; required unless it has a default."""
    settings: dict[str, Any] = {"required": True} if default is None else {"default": default}
    claim = _claim_either if or_folder else _claim_file
    return _outside_inputs(
        click.option("-o", "--output", metavar="OUT", callback=claim, help=help, **settings)
    )


def extra_output_option(name: str, help: str) -> Callable[[F], F]:
    """A further file to write. The command writes its outputs in an `atomic_group`."""
    return click.option(name, metavar="FILE", callback=_claim_file, help=help)


def output_folder_option(help: str) -> Callable[[F], F]:
    return _outside_inputs(
        click.option(
            "-o", "--output", metavar="DIR", required=True, callback=_claim_folder, help=help
        )
    )


def words_option(required: bool = False) -> Callable[[F], F]:
    """`--words words.txt`, read into the SymbolTable `words`."""
    option = click.option(
        "--words",
        metavar="FILE",
        required=required,
        callback=_read_words,
        help="The symbol table (words.txt) of the graphs and lattices.",
    )

    def decorate(command: F) -> F:
        @wraps(command)
        def watched(*args: Any, **kwargs: Any) -> Any:
            result = command(*args, **kwargs)
            words = click.get_current_context().params["words"]
            if words is not None and not words.was_used:
                note_idle("here, since no input or output takes its word numbers", "--words")
            return result

        return option(cast(F, watched))

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help="Report as JSON.")

seed_option = click.option(
    "--seed", type=click.IntRange(min=0), default=0, help="Seed of the random choices."
)

jobs_option = click.option(
    "--jobs",
    type=click.IntRange(min=1),
    metavar="N",
    expose_value=False,
    callback=lambda _, __, count: parallel.set_jobs(count),
    help="Threads to use.  [default: all cores]",
)
