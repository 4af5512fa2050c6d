"""Learned models in the user's cache folder, named by what they were learned from.

The cache only saves time. A file that is absent or damaged is learned again, and one that cannot be
written is done without. The files are binary models, which have checksums.
"""

import hashlib
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.atomic import temporary_beside
from wfstadapt.formats.io.source import open_source
from wfstadapt.language.pronunciation.entries import Entry
from wfstadapt.language.pronunciation.joint_model import train_models
from wfstadapt.lm.io.binary import read_binary, write_binary
from wfstadapt.lm.ngram.model import NgramModel

# Raise it when the same entries would give other models.
_METHOD = 1
_DIRECTIONS = ("forward", "backward")
_MOST_FILES = 16


def cache_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(home, "wfstadapt", "pronunciation") if Path(home).is_absolute() else None


def _read(path: Path) -> NgramModel:
    with overlap.watching(False), open_source(path) as source:
        model = read_binary(source)
    model.verify()
    with suppress(OSError):
        os.utime(path)
    return model


def _write(model: NgramModel, path: Path) -> None:
    """Parallel jobs write the same bytes, each under a name of its own until they are whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = temporary_beside(path)
    try:
        with temporary.open("wb") as sink:
            write_binary(model, sink)
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def _remove_least_used(folder: Path) -> None:
    # Another job may be at it too.
    with suppress(OSError):
        for path in sorted(folder.iterdir(), key=lambda path: -path.stat().st_mtime)[_MOST_FILES:]:
            path.unlink()


def cached_models(entries: Sequence[Entry]) -> list[NgramModel]:
    """What `train_models` gives."""
    if (folder := cache_folder()) is None:
        return train_models(entries)
    key = hashlib.sha256(repr((_METHOD, entries)).encode()).hexdigest()[:32]
    paths = [folder / f"{key}.{direction}.lm" for direction in _DIRECTIONS]
    with suppress(InputError, OSError):
        return [_read(path) for path in paths]
    models = train_models(entries)
    try:
        for model, path in zip(models, paths, strict=True):
            _write(model, path)
    except OSError as error:
        note(
            f"{folder} cannot be written ({error.strerror}), so pronunciations are learned anew "
            "each time; XDG_CACHE_HOME names another place"
        )
    _remove_least_used(folder)
    return models
