"""The utterances that AUDIO names: files, folders of them, and Kaldi data folders."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, error_context
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.encodings import numbered_lines
from wfstadapt.formats.io.pipes import AT_OFFSET, reads_command
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.kaldi.scp import read_scp
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.data_folder import by_utterance

# These cannot be read, but to pass over them in silence would lose recordings.
TO_CONVERT = (".m4a", ".mp4", ".aac", ".webm", ".wma", ".amr", ".mkv", ".mov", ".3gp")
_SUFFIXES = (
    *(".wav", ".flac", ".mp3", ".ogg", ".oga", ".opus", ".aif", ".aiff", ".aifc", ".au"),
    *(".caf", ".sph", ".w64", ".rf64", *TO_CONVERT),
)


@dataclass(frozen=True)
class Utterance:
    id: str
    recording: str
    source: str
    """A file, `archive:offset`, or a command."""
    is_command: bool = False
    """True only for a line of a wav.scp that the user has allowed to run."""
    start: float = 0.0
    end: float | None = None

    @property
    def file(self) -> Path:
        at = None if os.path.lexists(self.source) else AT_OFFSET.fullmatch(self.source)
        return Path(at[1] if at else self.source)


def _recordings(scp: Path) -> dict[str, Utterance]:
    with error_context(scp):
        places = by_utterance((n.number, n.key, n.place) for n in read_scp(str(scp.absolute())))
    recordings = {}
    for key, place in places.items():
        beside = Utterance(key, key, str(scp.parent / place))
        # Kaldi's own are relative to the recipe, which is the working folder.
        as_typed = Utterance(key, key, place, reads_command(place))
        is_as_typed = as_typed.is_command or (
            not os.path.lexists(beside.file) and os.path.lexists(as_typed.file)
        )
        recordings[key] = as_typed if is_as_typed else beside
    return recordings


def _segments(path: Path, recordings: dict[str, Utterance]) -> Iterator[Utterance]:
    with open_source(path) as source:
        for number, line in numbered_lines(source):
            if not (fields := line.split()):
                continue
            try:
                key, recording, first, last = fields
                start, end = float(first), float(last)
            except ValueError:
                start = end = math.nan
            if not (0 <= start < math.inf and (start <= end < math.inf or end == -1)):
                raise InputError(
                    f"expected 'utterance recording start end', found '{line.strip()[:60]}'",
                    "Give times in seconds; an end of -1 is the recording's.",
                    line=number,
                )
            if recording not in recordings:
                cause = f"wav.scp lacks the recording '{recording[:60]}'"
                raise InputError(cause, "Add it there, or remove this line.", line=number)
            yield replace(recordings[recording], id=key, start=start, end=None if end < 0 else end)


def _in_data_folder(folder: Path) -> list[Utterance]:
    recordings = _recordings(folder / "wav.scp")
    if (folder / "segments").is_file():
        return list(_segments(folder / "segments", recordings))
    return list(recordings.values())


def _files_in(top: Path) -> Iterator[Path]:
    for folder, folders, names in os.walk(top):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        for name in sorted(names):
            if name.lower().endswith(_SUFFIXES) and not name.startswith("."):
                yield Path(folder, name)


def _of_file(path: StrPath, name: StrPath) -> Utterance:
    key = re.sub(r"[\s\0-\x1f]", "_", os.fsencode(name).decode(errors="replace"))
    return Utterance(key, key, os.fspath(path))


def _named_by(name: StrPath) -> tuple[list[Utterance], bool]:
    """The utterances, and whether their ids come from file names."""
    path = Path(name)
    if has_audio(path):
        return _in_data_folder(path), False
    if path.name == "wav.scp":
        return _in_data_folder(path.parent), False
    if path.suffix == ".scp":
        return list(_recordings(path).values()), False
    if path.is_dir():
        return [_of_file(f, f.relative_to(path).with_suffix("")) for f in _files_in(path)], True
    return [_of_file(name, "stdin" if name == "-" else path.stem)], True


def has_audio(folder: StrPath) -> bool:
    """Whether it is a data folder that lists recordings."""
    return os.path.isfile(Path(folder, "wav.scp"))  # noqa: PTH113


def find_utterances(paths: StrPath | Iterable[StrPath]) -> list[Utterance]:
    """Each once, in order. A file's id is its name without the suffix, or else its whole path."""
    found: dict[Utterance, bool] = {}
    for path in [paths] if isinstance(paths, str | os.PathLike) else paths:
        utterances, by_name = _named_by(path)
        if not utterances:
            mend = "Name audio files, a folder of them, or a data folder with wav.scp."
            raise InputError("it has no audio", mend, path=path)
        found |= dict.fromkeys(utterances, by_name)
    uses = Counter(utterance.id for utterance in found)
    named = (_of_file(u.source, u.source) if found[u] and uses[u.id] > 1 else u for u in found)
    utterances = list(dict.fromkeys(named))
    if twice := [key for key, n in Counter(u.id for u in utterances).items() if n > 1]:
        cause = f"these utterance ids stand twice: {listing(twice)}"
        raise InputError(cause, "Rename them, or take one set at a time.")
    for file in {utterance.file for utterance in utterances if not utterance.is_command}:
        overlap.note_input(file)
    return utterances
