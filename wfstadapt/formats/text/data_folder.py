"""Kaldi data folders, and the `utterance value` files in them."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.sink import COMPRESSED_SUFFIXES
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.sheets import plain_lines
from wfstadapt.formats.text.table import Table, column_key


def by_utterance(entries: Iterable[tuple[int | None, str, str]]) -> dict[str, str]:
    """From (line, id, value). An id may stand only once."""
    values: dict[str, str] = {}
    for line, utterance, value in entries:
        if utterance in values:
            raise InputError(
                f"the utterance id '{utterance[:60]}' stands twice",
                "Start each line with an id of its own.",
                line=line,
            )
        values[utterance] = value
    return values


def keyed_lines(lines: Sequence[str], name: str) -> dict[str, str]:
    """The rest of each line, by its first word."""
    numbered = enumerate(plain_lines(lines, name), 1)
    split = ((number, line.strip().split(None, 1)) for number, line in numbered)
    return by_utterance((number, parts[0], "".join(parts[1:])) for number, parts in split if parts)


def _column_files(folder: Path) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in sorted(folder.iterdir()):
        name = file.stem if file.suffix in COMPRESSED_SUFFIXES else file.name
        # A dot or a tilde marks a leftover, such as utt2spk.bak.
        is_column = name.startswith("utt2") and "." not in name and not name.endswith("~")
        if (name == "text" or is_column) and not file.is_dir():
            files.setdefault(column_key(name), file)
    return files


def read_data_folder(path: StrPath, need_text: bool = True) -> Table:
    """Columns `id`, `text`, `speaker` from utt2spk, and X from each other utt2X."""
    files = _column_files(Path(path))
    if not files or (need_text and "text" not in files):
        raise InputError(
            "this folder has no file named 'text'",
            "Name a Kaldi data folder, a text file or a table. Written documents go through "
            "`prepare`, or `adapt --documents`.",
            path=path,
        )
    values: dict[str, dict[str, str]] = {}
    for key, file in files.items():
        with open_source(file) as source:
            values[key] = keyed_lines(all_lines(source), source.name)
    ids = list(values.get("text", values.get("speaker", next(iter(values.values())))))
    columns = {"id": ids}
    for key, known in values.items():
        if absent := [utterance for utterance in ids if utterance not in known]:
            note(f"{files[key]} lacks {len(absent)} utterances: {listing(absent)}")
        columns.setdefault(key, [known.get(utterance, "") for utterance in ids])
    if "text" in values and (
        lost := [u for u in values.get("speaker", ()) if u not in values["text"]]
    ):
        note(f"{files['text']} lacks {len(lost)} utterances of utt2spk: {listing(lost)}")
    return Table(columns, os.fspath(path))
