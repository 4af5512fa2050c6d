"""The files that DOCS names."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io import overlap
from wfstadapt.language.documents.reading import File, is_hidden


def _is_data_folder(folder: StrPath) -> bool:
    """Kaldi's, whose `text` is one document."""
    has = {name: Path(folder, name).is_file() for name in ("text", "utt2spk", "wav.scp")}
    return has["text"] and (has["utt2spk"] or has["wav.scp"])


def _walk(top: Path) -> Iterator[File]:
    def skip(error: OSError) -> None:
        note(f"skipped {error.filename}: it cannot be read ({error.strerror})")

    entered = set()
    for folder, folders, names in os.walk(top, onerror=skip, followlinks=True):
        if (real := os.path.realpath(folder)) in entered:
            folders.clear()
            continue
        entered.add(real)
        folders[:] = sorted(name for name in folders if not is_hidden(name))
        for path in (Path(folder, name) for name in sorted(names) if not is_hidden(name)):
            # Opening a pipe would wait for ever.
            if path.is_file() or not path.exists():
                inner = path.relative_to(top)
                yield File(str(path), inner.as_posix(), "/".join(inner.parent.parts), False)


def find_files(paths: Iterable[StrPath]) -> list[File]:
    """Each file once, in a fixed order. Their names are distinct."""
    files: dict[str, File] = {}
    given = [os.fspath(path) for path in paths]
    for path in given:
        if path != "-" and not os.path.exists(path):  # noqa: PTH110
            raise InputError("there is no such file or folder", "Check the path.", path=path)
        found = [File(path, "standard input" if path == "-" else Path(path).name or path)]
        if path != "-" and Path(path).is_dir() and not _is_data_folder(path):
            found = list(_walk(Path(path)))
            if len(given) > 1:
                found = [replace(file, label=file.label or Path(path).name) for file in found]
        for file in found:
            overlap.note_input(file.path)
            files.setdefault(os.path.realpath(file.path), file)
    if len({file.name for file in files.values()}) < len(files):
        return [replace(file, name=file.path) for file in files.values()]
    return list(files.values())
