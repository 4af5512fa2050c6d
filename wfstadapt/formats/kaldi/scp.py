"""Kaldi's scp files, which give the place of each utterance's entry."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from wfstadapt.errors import InputError
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.pipes import feeds_command, open_rxfilename, reads_command

_RANGE = re.compile(r"(.+?) *\[([0-9:,]*:[0-9:,]*)\]", re.DOTALL)

_commands_allowed = False
_commands_found: list[str] = []


@contextmanager
def allowing_scp_commands(allowed: bool = True) -> Iterator[list[str]]:
    """Within the block, run the scp lines that are shell commands. Only for files you trust.

    It yields a list that gains the keys of those lines.
    """
    global _commands_allowed
    outer, _commands_allowed = _commands_allowed, allowed
    _commands_found.clear()
    try:
        yield _commands_found
    finally:
        _commands_allowed = outer


@dataclass(frozen=True)
class ScpLine:
    number: int
    key: str
    place: str
    range: str = ""
    """What stands in brackets after the place."""


def _parse_line(number: int, line: str) -> ScpLine:
    key, _, place = line.replace("\t", " ", 1).partition(" ")
    place = place.strip(" \t")
    ranged = _RANGE.fullmatch(place)
    place, part = ranged.groups() if ranged else (place, "")
    if not place:
        raise InputError(
            f"expected an utterance id and a file, found '{line[:60]}'",
            "Give an scp file, or read an archive with ark:.",
            line=number,
        )
    if (feeds_command(place) or reads_command(place)) and not _commands_allowed:
        raise InputError(
            f"the entry of {key} is the shell command '{place[:200]}', which was not run",
            "If you trust this file, add --allow-scp-commands.",
            line=number,
        )
    if feeds_command(place) or reads_command(place):
        _commands_found.append(key)
    return ScpLine(number, key, place, part)


def read_scp(name: str) -> Iterator[ScpLine]:
    """Each line. One that is a command is an error outside `allowing_scp_commands`."""
    with open_rxfilename(name) as source:
        for number, line in numbered_lines(source, plain_spaces=False):
            yield _parse_line(number, line)
