"""Reading Kaldi's tables, whatever they hold: archives of `key entry`, and scp files."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO, TypeVar

from wfstadapt.errors import InputError, error_context, note
from wfstadapt.formats.fst.transducer import is_fst
from wfstadapt.formats.io.encodings import utf8_blocks
from wfstadapt.formats.io.pipes import AT_OFFSET, open_rxfilename
from wfstadapt.formats.io.source import BLOCK_BYTES, Source, decompressed, open_binary
from wfstadapt.formats.kaldi.scp import read_scp
from wfstadapt.formats.kaldi.specifiers import Specifier

T = TypeVar("T")

Parser = Callable[[bytes, int, bool], tuple[T, int] | None]
"""Takes bytes, the offset of an entry and whether the input ends with them. Gives the entry and
the offset after it, or None if the bytes hold only part of it."""

MAX_KEY_BYTES = 4096
MAX_ENTRY_BYTES = 1 << 30
# Ends an archive whose writer failed. No reader, Kaldi's or ours, takes it for an entry.
FAILURE_KEY = "wfstadapt-failed-here"

_SPACES = re.compile(rb"\s*(?:\xef\xbb\xbf|\x1a\Z)?")
_KEY = re.compile(rb"([^\x00-\x20\x7f]{1,%d})(?:[ \t]|(?=[\r\n])|\Z)" % MAX_KEY_BYTES)
# Text in UTF-16 or UTF-32, or with CR alone at the end of a line.
_RESAVED = re.compile(rb"\xff\xfe|\xfe\xff|\0\0\xfe\xff|(?:[^\0]\0){4}|(?:\0[^\0]){4}|\S+ *\r[^\n]")
_CUT = "The file is cut short or damaged; copy or make it again."


class _Window:
    """The part of a stream that is being parsed."""

    def __init__(self, blocks: Iterator[bytes]) -> None:
        self._blocks = blocks
        self._data = b""
        self._at = 0
        self._dropped = 0
        self._ended = False

    @property
    def position(self) -> int:
        return self._dropped + self._at

    def _extend(self) -> None:
        """At least double what is unread, so that parsing anew costs little in all."""
        pieces = [memoryview(self._data)[self._at :]]
        wanted = len(pieces[0]) + 1
        if wanted > MAX_ENTRY_BYTES:
            raise InputError(f"the entry is over {MAX_ENTRY_BYTES >> 30} GB", "It may be damaged.")
        wanted = min(wanted, MAX_ENTRY_BYTES + 1 - len(pieces[0]))
        while wanted > 0 and not self._ended:
            block = next(self._blocks, b"")
            self._ended = not block
            pieces.append(memoryview(block))
            wanted -= len(block)
        self._dropped += self._at
        self._data, self._at = b"".join(pieces), 0

    def skip_to(self, position: int) -> None:
        while position > self._dropped + len(self._data) and not self._ended:
            self._at = len(self._data)
            self._extend()
        self._at = min(position - self._dropped, len(self._data))

    def key(self) -> str | None:
        """The next key, or None at the end."""
        while True:
            spaces = _SPACES.match(self._data, self._at)
            self._at = spaces.end() if spaces else self._at
            if self._ended or len(self._data) - self._at > MAX_KEY_BYTES + 1:
                break
            self._extend()
        if self._at == len(self._data):
            return None
        if (found := _KEY.match(self._data, self._at)) is None:
            raise InputError(
                f"expected an utterance id at byte {self.position}",
                "Give a Kaldi archive; if this is one, it is damaged.",
            )
        self._at = found.end()
        return found[1].decode(errors="surrogateescape")

    def entry(self, parse: Parser[T]) -> T:
        while (parsed := parse(self._data, self._at, self._ended)) is None:
            if self._ended:
                raise InputError("the data ends before the entry does", _CUT)
            self._extend()
        value, self._at = parsed
        return value


@contextmanager
def naming_utterance(key: str, relation: str = "in") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        error.cause = f"{relation} utterance {key[:200]}, {error.cause}"
        raise


def _blocks(source: Source) -> Iterator[bytes]:
    return utf8_blocks(source) if _RESAVED.match(source.peek(256)) else source.blocks()


def _all_entries(source: Source, parse: Parser[T]) -> Iterator[tuple[str, T]]:
    if is_fst(source):
        raise InputError("this is one FST, not an archive", "Give a table of utterances.")
    window = _Window(_blocks(source))
    key = window.key()
    if key is None:
        raise InputError("the archive is empty", "Check the step that made it.")
    while key is not None:
        if key == FAILURE_KEY:
            raise InputError("the program that wrote this archive failed", "Run it again.")
        with naming_utterance(key):
            value = window.entry(parse)
        yield key, value
        with naming_utterance(key, "after"):
            key = window.key()


class _Places(ExitStack):
    """Reads entries where scp lines say. Most name the same archive as the line before."""

    _path: str | None = None
    _file: IO[bytes]
    _unpacked: _Window | None = None

    def _window_at(self, path: str, offset: int) -> _Window:
        if path != self._path or (self._unpacked and offset < self._unpacked.position):
            self.close()
            self._path = None
            self._file = self.enter_context(open_binary(path))
            stored = Source(self._file, path)
            source = decompressed(stored)
            streamed = source is not stored or not self._file.seekable()
            blocks = iter(partial(source.read, BLOCK_BYTES), b"")
            self._path, self._unpacked = path, _Window(blocks) if streamed else None
        if self._unpacked:
            self._unpacked.skip_to(offset)
            return self._unpacked
        self._file.seek(min(offset, self._file.seek(0, 2)))
        return _Window(iter(partial(self._file.read, 1 << 16), b""))

    def read(self, place: str, parse: Parser[T]) -> T:
        if at := AT_OFFSET.fullmatch(place):
            with error_context(at[1]):
                return self._window_at(at[1], int(at[2])).entry(parse)
        with open_rxfilename(place) as source:
            return _Window(_blocks(source)).entry(parse)


def scp_entries(
    specifier: Specifier, parse: Parser[T], part_of: Callable[[T, str], T] | None = None
) -> Iterator[tuple[str, T]]:
    """`part_of` takes an entry and the range of a line such as `u1 a.ark:3[0:99]`."""
    found = False
    with _Places() as places:
        for line in read_scp(specifier.name):
            try:
                if line.range and part_of is None:
                    raise InputError("only a matrix can have a range", f"Remove [{line.range}].")
                value = places.read(line.place, parse)
                value = part_of(value, line.range) if line.range and part_of else value
            except InputError as error:
                if specifier.permissive:
                    note(f"skipped utterance {line.key}: {error}")
                    continue
                cause = f"in utterance {line.key}, {line.place}: {error.cause}"
                raise InputError(cause, error.mend, path=specifier.name, line=line.number) from None
            found = True
            yield line.key, value
    if not found:
        raise InputError(
            "it lists nothing that can be read", "Check the step that made it.", path=specifier.name
        )


def archive_entries(source: Source, parse: Parser[T], permissive: bool) -> Iterator[tuple[str, T]]:
    """With `permissive`, Kaldi's option `p`, damage after the first entry only ends the archive."""
    found = False
    try:
        for entry in _all_entries(source, parse):
            found = True
            yield entry
    except InputError as error:
        if not (permissive and found):
            raise
        note(f"skipped the rest of {source.name}: {error.cause}")
