"""Many HTK lattices: one after another in a file, or a file for each in a folder."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from wfstadapt import progress
from wfstadapt.errors import InputError, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.folder_sink import open_folder
from wfstadapt.formats.io.pipes import feeds_command
from wfstadapt.formats.io.sink import COMPRESSED_SUFFIXES, format_name, is_stream, open_sink
from wfstadapt.formats.io.source import Source, open_source
from wfstadapt.formats.kaldi.specifiers import Specifier
from wfstadapt.formats.kaldi.table import naming_utterance
from wfstadapt.formats.kaldi.table_writer import WriteEntry, open_entry_stream
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.slf_reading import SlfReader
from wfstadapt.formats.lattice.slf_syntax import SlfText, is_slf, slf_texts
from wfstadapt.formats.lattice.slf_words import SlfWords, unquoted
from wfstadapt.formats.lattice.slf_writing import VERSION_LINE

_SUFFIXES = (".slf", ".lat", ".htk")
# HTK's own tools name the utterance by the path of its features.
_FEATURE_FILE = re.compile(r"(?:.*/)?([^/]+)\.(?:mfcc?|plp|fbk|fea|htk|wav|sph|lat|rec)")
_UNSAFE_IN_FILE_NAME = re.compile(r"^\.|[/\\%\0]")


def _key(text: SlfText, file_name: str) -> str:
    key = unquoted(text.header.values.get("U", ""))
    if features := _FEATURE_FILE.fullmatch(key):
        key = features[1]
    if not key:
        path = Path(Path(file_name).name)
        for suffixes in (COMPRESSED_SUFFIXES, _SUFFIXES):
            path = Path(path.stem) if path.suffix.lower() in suffixes else path
        key = path.name
    return re.sub(r"[\0- ]", "_", key)


class SlfTable:
    """Reads the lattices of one job, so that each note is given once and no id comes twice."""

    def __init__(self, words: SlfWords, frame_shift: float) -> None:
        self._reader = SlfReader(words, frame_shift, cache(note))
        self._keys: set[str] = set()

    def from_file(self, source: Source) -> Iterator[Lattice]:
        for text in slf_texts(source):
            key = _key(text, source.name)
            if key in self._keys:
                raise InputError(
                    f"a second lattice is named {key}",
                    "Give each its own UTTERANCE= line, or a file of its own without one.",
                    line=text.header.line,
                )
            self._keys.add(key)
            with naming_utterance(key):
                lattice = self._reader.lattice(key, text)
            yield lattice

    def from_folder(self, folder: Path) -> Iterator[Lattice]:
        overlap.note_input(folder)
        files = [path for path in sorted(folder.iterdir()) if path.name[0] != "."]
        others = []
        for path in progress.track([path for path in files if not path.is_dir()], str(folder)):
            with open_source(path) as source:
                if format_name(path).endswith(_SUFFIXES) or is_slf(source):
                    yield from self.from_file(source)
                else:
                    others.append(path.name)
        if not self._keys:
            raise InputError(
                "this folder holds no SLF lattices",
                f"For a Kaldi decode folder, write 'ark:gunzip -c {folder}/lat.*.gz|'.",
                path=folder,
            )
        if others:
            note(f"{folder}: left out {len(others)} file(s) that are not SLF, such as {others[0]}")


def names_slf_folder(specifier: Specifier) -> bool:
    """Whether an SLF output is a folder: any name but a stream's or a lattice file's."""
    name = specifier.name
    if feeds_command(name) or is_stream(name):
        return False
    is_file = format_name(name).endswith(_SUFFIXES) or name.endswith(COMPRESSED_SUFFIXES)
    return Path(name).is_dir() or name.endswith("/") or not is_file


@contextmanager
def open_slf_writer(specifier: Specifier) -> Iterator[WriteEntry]:
    if not names_slf_folder(specifier):
        if "gz" in specifier.options and not specifier.name.endswith(".gz"):
            raise InputError(
                "the option gz is for a folder", "End a file's name in .gz.", path=specifier.name
            )
        with open_entry_stream(specifier) as write_entry:
            yield lambda _, entry: write_entry(VERSION_LINE, entry.removeprefix(VERSION_LINE))
        return
    suffix = ".slf.gz" if "gz" in specifier.options else ".slf"
    with open_folder(specifier.name) as folder:

        def write(key: str, entry: bytes) -> None:
            # An id comes from a file, and must not lead out of the folder.
            name = _UNSAFE_IN_FILE_NAME.sub(lambda found: f"%{ord(found[0]):02X}", key) + suffix
            if (folder / name).exists():
                raise InputError(
                    f"two lattices are named {key}", "Give each its own id.", path=specifier.name
                )
            with open_sink(folder / name) as sink:
                sink.write(entry)

        yield write
