import re
import shlex

import click
from peers import PROJECT

from wfstadapt.cli.main import program


def our_calls():
    page = (
        (PROJECT / "docs/reference/other-toolkits.md")
        .read_text()
        .partition("## With no counterpart")[0]
    )
    rows = [line.split("|") for line in page.splitlines() if line.startswith("|")]
    return [shlex.split(call) for row in rows for call in re.findall("`([^`]+)`", row[2])]


def test_the_table_names_only_real_commands_and_options():
    calls = our_calls()
    assert len(calls) > 50
    for words in calls:
        command = program
        while isinstance(command, click.Group):
            name = words.pop(0)
            command = command.get_command(click.Context(command), name)
            assert command is not None, name
        known = {option for parameter in command.params for option in parameter.opts}
        assert {word for word in words if word.startswith("-")} <= known, (name, words)
