"""The options that `adapt` has for a published recogniser."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from wfstadapt.cli.options.idle import note_idle
from wfstadapt.cli.options.table import scp_commands_option

_OPTIONS = (
    click.option(
        "--recognizer",
        metavar="REC",
        help="A published recogniser: its folder, `pocketsphinx`, or a Hugging Face name. "
        "DIR becomes one of the same kind.",
    ),
    click.option(
        "--grammar",
        "grammars",
        metavar="FILE",
        multiple=True,
        help="A JSGF grammar, to mix with REC's general model. Repeats.",
    ),
    click.option(
        "--grammar-weight",
        type=click.FloatRange(0, 1, min_open=True),
        metavar="W",
        help="The grammars' share.  [default: tuned, or 0.5]",
    ),
    click.option(
        "--audio",
        metavar="AUDIO",
        multiple=True,
        help="Speech with no transcripts, for REC to adapt itself to. Repeats.",
    ),
    click.option(
        "--iterations",
        type=click.IntRange(min=0),
        metavar="N",
        help="Times to decode --audio again.  [default: 1]",
    ),
    click.option(
        "--test",
        metavar="DATA",
        help="A data folder with wav.scp and text, to transcribe before and after. "
        "Writes DIR/report.html.",
    ),
    click.option(
        "--tune-minutes",
        type=click.FloatRange(min=0),
        metavar="M",
        help="If --tune is such a folder, tune the decoder on this much of it.  [default: 3]",
    ),
    scp_commands_option,
)
_NAMES = ("recognizer", "grammars", "grammar_weight", "audio", "iterations", "test", "tune_minutes")


def recognizer_options(command: Callable[..., None]) -> Callable[..., None]:
    """Passes `published`: the arguments of `adapt_recognizer` that were given, if any."""

    @wraps(command)
    def with_recognizer(**others: Any) -> None:
        typed = {name: others.pop(name) for name in _NAMES}
        given = {name: value for name, value in typed.items() if value not in (None, ())}
        if given and "recognizer" not in given:
            flag = next(iter(given)).replace("_", "-").replace("grammars", "grammar")
            raise click.UsageError(f"--{flag} goes with --recognizer.")
        if any(value != value for value in given.values()):
            raise click.UsageError("--grammar-weight and --tune-minutes take numbers.")
        for name, flag, idle in (
            ("grammars", "--grammar", "--grammar-weight"),
            ("audio", "--audio", "--iterations"),
            ("tune", "--tune", "--tune-minutes"),
            ("recognizer", "--recognizer", "--allow-scp-commands"),
        ):
            if not (given | others).get(name):
                note_idle(f"without {flag}", idle)
        command(published=given, **others)

    for option in reversed(_OPTIONS):
        with_recognizer = option(with_recognizer)
    return with_recognizer
