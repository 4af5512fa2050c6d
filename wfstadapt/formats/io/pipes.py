"""Kaldi's extended file names, where `command |` reads a command and `| command` feeds one.

Only names that the user typed may come here; a name from inside a file goes to `open_source`.
"""

import os
import re
import select
import shlex
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from typing import IO

from wfstadapt.errors import InputError, error_context
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.sink import claim_output_file, open_sink, replacing
from wfstadapt.formats.io.source import BLOCK_BYTES, Source, decompressed, open_source

AT_OFFSET = re.compile(r"(.+):([0-9]{1,18})", re.DOTALL)

# pipefail, or a failure early in `a | b` would pass for an empty result.
_SHELL = ("bash", "-o", "pipefail", "-c")
# In `sort | head`, sort is stopped for having no reader, which is no failure.
_UNLESS_UNREAD = '\nfor s in "${PIPESTATUS[@]}"; do ((s == 0 || s == 141)) || exit "$s"; done'
# How long a command gets to end by itself once we have failed.
_GRACE_SECONDS = 2
_UNREAD_STATUSES = (-signal.SIGPIPE, 128 + signal.SIGPIPE)

# Kaldi's recipes name nearly every archive in these two ways. Doing the work here is several
# times faster, and the output is then written whole or not at all.
_LITERAL = r"""(?!-)([\w./+,:@%-]+|'[^']+'|"[^"$`\\]+")"""
_GUNZIP = re.compile(rf"\s*(?:gunzip +-c|gzip +-(?:dc|cd)|zcat) +{_LITERAL} *\|\s*")
_GZIP = re.compile(rf"\s*\| *gzip(?: +-c)? *> *{_LITERAL}\s*")
# A pipeline that ends in `> file`, and not in `2> file`.
_REDIRECTED = re.compile(rf"(.*(?:[^<>&\d]|[^\s\d]\d+))> *{_LITERAL}\s*")
# After one of these, the name could mean another file, or one that has been written.
_SEPARATORS = {";", "&", "&&", "||"}


class _ReaderFinished(BrokenPipeError):
    """The command that we feed stopped reading and exited with 0, as `head` does."""


def feeds_command(name: str) -> bool:
    return name.lstrip().startswith("|")


def reads_command(name: str) -> bool:
    return name.rstrip().endswith("|")


def _gzip_file(idiom: re.Pattern[str], name: str) -> str | None:
    found = idiom.fullmatch(name)
    path = shlex.split(found[1])[0] if found else ""
    return path if path.endswith(".gz") and not feeds_command(path) else None


def _shell_words(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True, punctuation_chars=True)
    lexer.whitespace_split = True
    try:
        return list(lexer)
    except ValueError:
        return []


def _note_files_read(command: str) -> None:
    for before, word in pairwise(_shell_words(command)):
        with suppress(OSError):
            if before not in (">", ">>") and Path(word).is_file():
                overlap.note_input(word)


def note_wxfilename(name: str) -> None:
    """Claim the file that `name` replaces, as far as it can be told without a shell."""
    if not feeds_command(name):
        claim_output_file(name)
        return
    for before, word in pairwise(_shell_words(name)):
        if before == ">":
            overlap.note_output(word)


def _check_status(process: subprocess.Popen[bytes], name: str) -> None:
    if process.wait() != 0:
        raise InputError(
            f"the command failed with status {process.returncode}",
            "Run it alone to see why.",
            path=name,
        ) from None


def _stop_process(process: subprocess.Popen[bytes], pipe: IO[bytes]) -> None:
    with suppress(OSError):
        pipe.close()
    try:
        process.wait(_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


@contextmanager
def _reading_command(name: str) -> Iterator[Source]:
    command = name.rstrip()[:-1]
    _note_files_read(command)
    script = command + _UNLESS_UNREAD if "|" in command else command
    process = subprocess.Popen([*_SHELL, script], stdout=subprocess.PIPE)
    assert process.stdout is not None
    raw = Source(process.stdout, name)
    try:
        with error_context(name):
            yield decompressed(raw)
    except InputError:
        # A command that died explains cut data better than the parser can.
        if select.select([process.stdout], [], [], _GRACE_SECONDS)[0] and not raw.peek(1):
            _check_status(process, name)
        raise
    else:
        if not raw.peek(1):
            _check_status(process, name)
    finally:
        _stop_process(process, process.stdout)


@contextmanager
def _atomic_redirect(command: str) -> Iterator[str]:
    """A shell empties the file after its > at once, so it is given a temporary one."""
    found = _REDIRECTED.fullmatch(command)
    path = shlex.split(found[2])[0] if found else ""
    words = _shell_words(command)
    if not found or words[-2:] != [">", path] or not _SEPARATORS.isdisjoint(words):
        yield command
        return
    with replacing(path) as written:
        try:
            yield f"{found[1]}> {shlex.quote(str(written))}"
        except _ReaderFinished as error:
            ending = error
        else:
            return
    raise ending


def _is_unread(pipe: IO[bytes]) -> bool:
    if pipe.closed:
        return True
    waiting = select.poll()
    waiting.register(pipe, select.POLLERR)
    return bool(waiting.poll(0))


@contextmanager
def _feeding_command(command: str, name: str) -> Iterator[IO[bytes]]:
    process = subprocess.Popen([*_SHELL, command], stdin=subprocess.PIPE)
    assert process.stdin is not None
    try:
        yield process.stdin
        process.stdin.close()
        if process.wait() in _UNREAD_STATUSES:
            raise BrokenPipeError
        _check_status(process, name)
    except BrokenPipeError as error:
        if not _is_unread(process.stdin):
            raise
        _stop_process(process, process.stdin)
        # `| gzip | head` ends as quietly as `| head` does.
        if process.returncode not in _UNREAD_STATUSES:
            _check_status(process, name)
        raise _ReaderFinished(*error.args) from None
    finally:
        _stop_process(process, process.stdin)


@contextmanager
def open_rxfilename(name: str) -> Iterator[Source]:
    name = _gzip_file(_GUNZIP, name) or name
    at = AT_OFFSET.fullmatch(name)
    if at and not os.path.lexists(name):
        with open_source(at[1]) as source:
            left = int(at[2])
            while skipped := source.read(min(left, BLOCK_BYTES)):
                left -= len(skipped)
            source.plain_file = None
            yield source
        return
    with _reading_command(name) if reads_command(name) else open_source(name) as source:
        yield source


@contextmanager
def open_wxfilename(name: str) -> Iterator[IO[bytes]]:
    name = _gzip_file(_GZIP, name) or name
    if reads_command(name) and not feeds_command(name):
        raise InputError(
            "a command that ends in | is an input",
            "For output, put the | first, as in '| gzip -c > lat.gz'.",
            path=name,
        )
    if not feeds_command(name):
        with open_sink(name) as sink:
            yield sink
        return
    note_wxfilename(name)
    with _atomic_redirect(name.lstrip()[1:]) as command, _feeding_command(command, name) as sink:
        yield sink
