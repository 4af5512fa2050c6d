"""Lattices from and to whatever a specifier names: Kaldi's tables or HTK's files."""

import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TypeVar

from wfstadapt._native import lattice_io
from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.fst.transducer import is_fst
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.atomic import atomic_group
from wfstadapt.formats.io.folder_sink import check_output_folder
from wfstadapt.formats.io.known_forms import HEAD_BYTES, refuse_other_forms
from wfstadapt.formats.io.pipes import (
    feeds_command,
    note_wxfilename,
    open_rxfilename,
    reads_command,
)
from wfstadapt.formats.io.sink import format_name, write_text
from wfstadapt.formats.kaldi.specifiers import Specifier, parse_rspecifier, parse_wspecifier
from wfstadapt.formats.kaldi.table import Parser, archive_entries, naming_utterance, scp_entries
from wfstadapt.formats.kaldi.table_writer import WriteEntry, open_table_writer, written_names
from wfstadapt.formats.lattice.arrays import FRAME_SHIFT, Lattice
from wfstadapt.formats.lattice.slf_syntax import is_slf
from wfstadapt.formats.lattice.slf_table import SlfTable, names_slf_folder, open_slf_writer
from wfstadapt.formats.lattice.slf_words import SlfWords
from wfstadapt.formats.lattice.slf_writing import SlfStyle, encode_slf

T = TypeVar("T")

_MORE_TEXT = re.compile(rb"[ \t]*((?!\xd6\xfd|\xd6\Z)[^\0- [][^\0-\x1f\xd6]{0,40})")


def _after_key(parse: Parser[T]) -> Parser[T]:
    """In an archive, a text lattice starts on the line below its id, and a binary one at once."""

    def checked(data: bytes, offset: int, at_end: bool) -> tuple[T, int] | None:
        if more := _MORE_TEXT.match(data, offset):
            raise InputError(
                f"the id is followed by '{more[1].decode(errors='replace')}', not by a lattice",
                "An utterance id cannot hold a space. Transcripts, CTM and a graph with no id are"
                " not lattices; for a list of files, write scp:.",
            )
        return parse(data, offset, at_end)

    return checked


def _entries(
    rspecifier: StrPath, parse: Parser[T], slf: Callable[[], SlfTable]
) -> Iterator[tuple[str, T] | Lattice]:
    """What `parse` makes of each entry of a Kaldi table, or each HTK lattice."""
    specifier = parse_rspecifier(rspecifier)
    if specifier.kind == "scp":
        yield from scp_entries(specifier, parse)
    elif specifier.kind != "ark" and _is_folder(specifier.name):
        yield from slf().from_folder(Path(specifier.name))
    else:
        with open_rxfilename(specifier.name) as source:
            if specifier.kind == "slf" or is_slf(source):
                yield from slf().from_file(source)
            else:
                if not is_fst(source):
                    refuse_other_forms(source.peek(HEAD_BYTES), "a Kaldi archive or HTK lattice")
                yield from archive_entries(source, _after_key(parse), specifier.permissive)


def _is_folder(name: str) -> bool:
    return name != "-" and not reads_command(name) and Path(name).is_dir()


def _lattices(rspecifier: StrPath, slf: Callable[[], SlfTable]) -> Iterator[Lattice]:
    for entry in _entries(rspecifier, lattice_io.parse, slf):
        yield entry if isinstance(entry, Lattice) else Lattice(entry[0], *entry[1])


def read_lattices(
    rspecifier: StrPath, words: SymbolTable | None = None, *, frame_shift: float = FRAME_SHIFT
) -> Iterator[Lattice]:
    """Yield each lattice of `rspecifier`: a Kaldi specifier, `slf:`, or a path of either kind.

    HTK's SLF holds words and seconds, so it needs the symbol table `words` and `frame_shift`, the
    seconds per frame.
    """
    return _lattices(rspecifier, lambda: SlfTable(SlfWords(words), frame_shift))


@dataclass(frozen=True)
class LatticeWriter:
    encode: Callable[[Lattice], bytes]
    """The costly half of `write`, which any thread may run."""
    write_encoded: WriteEntry
    """The other half. It takes the key and the bytes, in the order of the output."""

    def write(self, lattice: Lattice) -> None:
        self.write_encoded(lattice.key, self.encode(lattice))


def _output(wspecifier: StrPath) -> Specifier:
    specifier = parse_wspecifier(wspecifier)
    if not specifier.kind and not feeds_command(specifier.name):
        if format_name(specifier.name).endswith(".slf"):
            return Specifier("slf", specifier.name)
        if format_name(specifier.name).endswith(".txt"):
            return Specifier("ark", specifier.name, ("t",))
    return specifier


def claim_lattice_output(wspecifier: StrPath) -> None:
    """Refuse now what would be refused after models are loaded, or with an input half read."""
    specifier = _output(wspecifier)
    if specifier.kind == "slf" and names_slf_folder(specifier):
        check_output_folder(specifier.name)
        overlap.note_output(specifier.name)
        return
    for name in written_names(specifier):
        note_wxfilename(name)


@contextmanager
def _open_writer(
    specifier: Specifier, slf_words: Callable[[], SlfWords], raw: bool, frame_shift: float
) -> Iterator[LatticeWriter]:
    words = slf_words() if specifier.kind == "slf" else None
    if words and raw:
        raise InputError("SLF has no raw form", "Write a Kaldi archive, or leave out --raw.")
    style = SlfStyle(frame_shift, "nodes" in specifier.options, "log10" in specifier.options)
    text = specifier.text

    def encode(lattice: Lattice) -> bytes:
        with naming_utterance(lattice.key):
            if words:
                return encode_slf(lattice, words, style)
            return lattice_io.encode(lattice, text, raw)

    with (open_slf_writer if words else open_table_writer)(specifier) as write:
        yield LatticeWriter(encode, write)


def open_lattice_writer(
    wspecifier: StrPath,
    words: SymbolTable | None = None,
    *,
    raw: bool = False,
    frame_shift: float = FRAME_SHIFT,
) -> AbstractContextManager[LatticeWriter]:
    """Return a context manager for a writer, whose `write(lattice)` adds to `wspecifier`.

    That is a Kaldi specifier, `slf:` or a path. Files appear only if the block ends without error.
    `raw` writes Kaldi's Lattice in place of CompactLattice. SLF needs the symbol table `words` and
    `frame_shift`, the seconds per frame.
    """
    return _open_writer(_output(wspecifier), lambda: SlfWords(words), raw, frame_shift)


def copy_lattices(
    rspecifier: StrPath,
    wspecifier: StrPath,
    words: SymbolTable | None = None,
    *,
    raw: bool = False,
    frame_shift: float = FRAME_SHIFT,
    write_words: StrPath | None = None,
) -> int:
    """Copy lattices to another form, and count them. From Kaldi to Kaldi, states keep their order.

    `write_words` names a file for `words` together with the SLF words that it lacks.
    """
    output = _output(wspecifier)
    text, to_slf = output.text, output.kind == "slf"

    @cache
    def slf_words() -> SlfWords:
        # From SLF to SLF no label is ever seen, so any will do.
        return SlfWords(words, grow=write_words is not None or to_slf)

    def slf() -> SlfTable:
        return SlfTable(slf_words(), frame_shift)

    def recode(data: bytes, offset: int, at_end: bool) -> tuple[bytes, int] | None:
        return lattice_io.recode(data, offset, at_end, text, raw)

    count = 0
    with atomic_group():
        with _open_writer(output, slf_words, raw, frame_shift) as writer:
            for entry in (
                _lattices(rspecifier, slf) if to_slf else _entries(rspecifier, recode, slf)
            ):
                if isinstance(entry, Lattice):
                    writer.write(entry)
                else:
                    writer.write_encoded(*entry)
                count += 1
        if not slf_words.cache_info().currsize and (frame_shift != FRAME_SHIFT or write_words):
            note("neither side is SLF, so --frame-shift and --write-words have nothing to work on")
        if write_words is not None:
            write_text(write_words, slf_words().table.to_text())
    return count
