"""Arguments and options of the commands that read or write Kaldi tables."""

import functools
from typing import Any, cast

import click

from wfstadapt.cli.options.common import F
from wfstadapt.cli.options.idle import note_idle
from wfstadapt.formats.kaldi.scp import allowing_scp_commands
from wfstadapt.formats.lattice.table import claim_lattice_output


def scp_commands_option(command: F) -> F:
    """`--allow-scp-commands`, which holds while the command runs and passes it no argument."""

    @functools.wraps(command)
    def run(*args: Any, allow_scp_commands: bool, **kwargs: Any) -> Any:
        with allowing_scp_commands(allow_scp_commands) as commands:
            result = command(*args, **kwargs)
        if not commands:
            note_idle("here, since no scp line is a command", "--allow-scp-commands")
        return result

    option = click.option(
        "--allow-scp-commands",
        is_flag=True,
        help="Run the lines of an scp file that are shell commands. Only for files you trust.",
    )
    return cast(F, option(run))


def claim_output(wspecifier: str) -> str:
    claim_lattice_output(wspecifier)
    return wspecifier


wspec_argument = click.argument("wspec", callback=lambda _, __, wspec: claim_output(wspec))
