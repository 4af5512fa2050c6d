"""Writing Kaldi's tables, whatever they hold."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io.pipes import feeds_command, open_wxfilename
from wfstadapt.formats.io.sink import COMPRESSED_SUFFIXES, is_stream, open_sink
from wfstadapt.formats.kaldi.scp import read_scp
from wfstadapt.formats.kaldi.specifiers import Specifier
from wfstadapt.formats.kaldi.table import FAILURE_KEY, MAX_KEY_BYTES

WriteEntry = Callable[[str, bytes], None]

_KEY = re.compile(rb"[^\x00-\x20\x7f]{1,%d}" % MAX_KEY_BYTES)


def _encoded_key(key: str) -> bytes:
    encoded = key.encode(errors="surrogateescape")
    if not _KEY.fullmatch(encoded):
        raise InputError(
            f"{key[:200]!r} cannot be an utterance id in a Kaldi table",
            "Use an id that is not empty and has no spaces.",
        )
    return encoded + b" "


@contextmanager
def open_entry_stream(specifier: Specifier) -> Iterator[Callable[[bytes, bytes], None]]:
    """A pipe cannot be taken back, so output that is unfinished is made to look unfinished.

    The function takes an entry's head and body. The body waits for the next head, so even after
    a kill the reader finds a cut entry. A failure that we live to see also leaves a mark.
    """
    held = b""
    started = False
    with ExitStack() as stack:

        @cache
        def sink() -> IO[bytes]:
            return stack.enter_context(open_wxfilename(specifier.name))

        def write(head: bytes, body: bytes) -> None:
            nonlocal held, started
            sink().write(held + head)
            held, started = body, True
            if specifier.flush:
                sink().write(held)
                sink().flush()
                held = b""

        # A shell empties the file after its > at once, so a command waits for the first entry.
        if not feeds_command(specifier.name):
            sink()
        try:
            yield write
        except Exception:
            if started:
                with suppress(OSError):
                    sink().write(held + _encoded_key(FAILURE_KEY) + b"!\n")
                    sink().flush()
            raise
        sink().write(held)


@contextmanager
def _open_archive(specifier: Specifier) -> Iterator[WriteEntry]:
    with open_entry_stream(specifier) as write:
        yield lambda key, entry: write(_encoded_key(key), entry)


def _pair_names(specifier: Specifier) -> tuple[str, str]:
    archive, _, scp = specifier.name.partition(",")
    if not archive or not scp or os.path.realpath(archive) == os.path.realpath(scp):
        raise InputError(
            "ark,scp: takes two different names",
            "Write it as ark,scp:lat.ark,lat.scp.",
            path=specifier.name,
        )
    packed = Path(archive).suffix.lower() in COMPRESSED_SUFFIXES
    if packed or feeds_command(archive) or is_stream(archive):
        raise InputError(
            "Kaldi cannot follow an scp file into a pipe or a compressed archive",
            "Name a plain file for the archive, or write it alone with ark:.",
            path=archive,
        )
    return archive, scp


@contextmanager
def _open_pair(specifier: Specifier) -> Iterator[WriteEntry]:
    archive_name, scp_name = _pair_names(specifier)
    with open_sink(archive_name) as archive, open_wxfilename(scp_name) as scp:

        def write(key: str, entry: bytes) -> None:
            head = _encoded_key(key)
            archive.write(head)
            scp.write(b"%b%b:%d\n" % (head, os.fsencode(archive_name), archive.tell()))
            archive.write(entry)

        yield write
        # All that can fail for want of space comes before either file takes its name.
        archive.flush()


@contextmanager
def _open_listed_files(specifier: Specifier) -> Iterator[WriteEntry]:
    """`scp:` as output: the scp file exists, and names a file for each utterance."""
    places = {line.key: line.place for line in read_scp(specifier.name)}

    def write(key: str, entry: bytes) -> None:
        if key in places:
            with open_wxfilename(places[key]) as sink:
                sink.write(entry)
        elif specifier.permissive:
            note(f"skipped utterance {key}, which {specifier.name} does not list")
        else:
            raise InputError(
                f"it names no file for utterance {key}",
                "Add a line for it, or write a new pair with ark,scp:.",
                path=specifier.name,
            )

    yield write


def written_names(specifier: Specifier) -> tuple[str, ...]:
    if specifier.kind == "ark,scp":
        return _pair_names(specifier)
    return () if specifier.kind == "scp" else (specifier.name,)


def open_table_writer(specifier: Specifier) -> AbstractContextManager[WriteEntry]:
    """Yield a function that takes each key and its entry's bytes."""
    opener = {"ark,scp": _open_pair, "scp": _open_listed_files}.get(specifier.kind, _open_archive)
    return opener(specifier)
