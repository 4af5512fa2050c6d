"""Writing folders whole or not at all, and only over those that we made."""

import os
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.atomic import atomic_write, place_of, temporary_beside
from wfstadapt.formats.io.sink import check_parents, explaining_failure

# Marks a folder as ours to replace, and lists what we put in it.
MANIFEST = ".wfstadapt"


def check_output_folder(path: StrPath) -> None:
    """Refuse now what `open_folder` would refuse after the work is done."""
    folder = Path(path)
    if os.fspath(path) == "-" or (folder.exists() and not folder.is_dir()):
        raise InputError("the output is a folder, and this is not", "Name a folder.", path=path)
    if folder.exists() and not (folder / MANIFEST).is_file() and any(folder.iterdir()):
        raise InputError(
            "this folder exists, and wfstadapt did not make it",
            "Name a new folder, or remove this one yourself.",
            path=path,
        )
    # The folder is swapped for a new one, which would strand a shell inside it.
    target = Path(os.path.realpath(folder))
    if target.is_mount() or Path.cwd().is_relative_to(target):
        raise InputError(
            "this is the working folder, holds it or is a mount point, so it cannot be replaced",
            "Name a new folder inside it.",
            path=path,
        )
    check_parents(path)


def _exchange(first: Path, second: Path) -> None:
    """Swap two folders: in one step on Linux, so that a kill cannot fall between."""
    import ctypes

    current_directory, exchange_flag = -100, 2
    renameat2 = getattr(ctypes.CDLL(None), "renameat2", None)
    arguments = (current_directory, bytes(first), current_directory, bytes(second), exchange_flag)
    if renameat2 is None or renameat2(*arguments) != 0:
        aside = second.rename(temporary_beside(second))
        try:
            first.rename(second)
        except BaseException:
            aside.rename(second)
            raise
        aside.rename(first)


def _link_or_copy(source: StrPath, target: StrPath) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except OSError:
        shutil.copy2(source, target, follow_symlinks=False)


def _carry_over(old: Path, new: Path, ours: set[Path], outdated: set[Path]) -> None:
    """Keep what the user added, at any depth, to the folder that is being replaced."""
    for entry in old.iterdir():
        kept = new / entry.name
        is_folder = entry.is_dir() and not entry.is_symlink()
        if entry in outdated:
            continue
        if is_folder and (kept.is_dir() or (entry in ours and not os.path.lexists(kept))):
            _carry_over(entry, kept, ours, outdated)
        elif entry not in ours and not os.path.lexists(kept):
            new.mkdir(parents=True, exist_ok=True)
            if is_folder:
                shutil.copytree(entry, kept, symlinks=True, copy_function=_link_or_copy)
            else:
                _link_or_copy(entry, kept)


def _write_manifest(folder: Path) -> None:
    names = sorted(bytes(entry.relative_to(folder)) for entry in folder.rglob("*"))
    # One that was copied in with other files may be a link to its original.
    (folder / MANIFEST).unlink(missing_ok=True)
    (folder / MANIFEST).write_bytes(b"".join(name + b"\n" for name in names))


def _read_manifest(folder: Path) -> set[Path]:
    return {folder / os.fsdecode(name) for name in (folder / MANIFEST).read_bytes().splitlines()}


@contextmanager
def open_folder(path: StrPath, outdated: Collection[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to fill, which takes the name `path` when the block ends well.

    It replaces only a folder that we made. What the user added there stays, but for the names in
    `outdated`, which other programs derive from the old content.
    """
    check_output_folder(path)
    overlap.note_output(path)
    target = place_of(Path(os.path.realpath(path)))

    def rename(building: Path) -> None:
        with explaining_failure(path):
            if (target / MANIFEST).is_file():
                gone = {target / name for name in outdated}
                _carry_over(target, building, _read_manifest(target), gone)
                shutil.copymode(target, building)
                _exchange(building, target)
            else:
                building.replace(target)

    with explaining_failure(path), atomic_write(target, rename) as building:
        building.mkdir(parents=True)
        try:
            yield building
        except InputError as error:
            # The user knows no temporary name.
            if error.path is not None and Path(error.path).is_relative_to(building):
                error.path = Path(path, Path(error.path).relative_to(building))
            raise
        _write_manifest(building)
