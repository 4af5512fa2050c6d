"""A decoder's output: hypotheses or lattices, told apart by content."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.io.pipes import open_rxfilename, reads_command
from wfstadapt.formats.io.sink import is_stream
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.kaldi.specifiers import parse_rspecifier
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.slf_syntax import is_slf
from wfstadapt.formats.lattice.table import read_lattices
from wfstadapt.formats.text.reading import AS_WRITTEN, TextOptions
from wfstadapt.formats.text.transcripts import Transcripts, read_transcripts

# A key, and then OpenFst's magic number, or lines of states with a pair of costs among them.
_ARCHIVE = re.compile(
    rb"\s*\S+ (?:\0B)?\xd6\xfd\xb2\x7e|(?:\s*\S+[ \t\r]*\n)+(?:[\d \t\r]+\n)*\d+\s[\d \t]*\S+,\S"
)


def holds_lattices(path: Path) -> bool:
    """Whether a file or folder is a decoder's lattices, and not its hypotheses."""
    if path.is_dir():
        return not (path / "text").exists()
    with open_source(path) as source:
        return bool(_ARCHIVE.match(source.peek(4096))) or is_slf(source)


@contextmanager
def _as_file(name: str) -> Iterator[Path]:
    """A stream can be opened only once, so a copy stands in for it."""
    if not is_stream(name) and not reads_command(name):
        yield Path(name)
        return
    with tempfile.NamedTemporaryFile() as copy:
        with open_rxfilename(name) as source:
            copy.writelines(source.blocks())
        copy.flush()
        try:
            yield Path(copy.name)
        except InputError as error:
            error.path = source.name
            raise


@contextmanager
def open_decode(
    name: StrPath, words: SymbolTable | None, options: TextOptions = AS_WRITTEN
) -> Iterator[Transcripts | Iterator[Lattice]]:
    """The hypotheses as a dict, or lattices to read within the block. Those need `words`."""

    def lattices(rspecifier: StrPath) -> Iterator[Lattice]:
        if words is None:
            raise InputError(
                "lattices hold only word numbers", "Give --words words.txt.", path=name
            )
        return read_lattices(rspecifier, words)

    if parse_rspecifier(name).kind:
        yield lattices(name)
        return
    with _as_file(os.fspath(name)) as path:
        yield lattices(path) if holds_lattices(path) else read_transcripts(path, options)
