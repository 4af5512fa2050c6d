"""Copying a recogniser's folder, without following its links out of it."""

import os
import shutil
from collections.abc import Collection, Iterable
from pathlib import Path

from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing


def lies_in(path: Path, folder: Path) -> bool:
    """Whether no link leads `path` out of the folder."""
    real, root = Path(os.path.realpath(path)), folder.resolve()
    # In Hugging Face's cache, every file of a model is a link to that model's `blobs`.
    is_snapshot = root.parent.name == "snapshots" and root.parent.parent.name.startswith("models--")
    return real.is_relative_to(root) or (is_snapshot and real.parent == root.parents[1] / "blobs")


def refuse_links_out(needed: Iterable[Path], folder: Path) -> None:
    if outside := [os.path.relpath(path, folder) for path in needed if not lies_in(path, folder)]:
        raise InputError(
            f"links lead out of this folder, and are not followed: {listing(outside)}",
            "If you trust them, adapt a copy that `cp -rL` has made.",
            path=folder,
        )


def copy_folder(source: Path, target: Path, leave_out: Collection[str] = ()) -> None:
    """Copy the regular files, but for the relative paths in `leave_out` and all below them.

    A link within the folder becomes a plain copy, so nothing is ever written through a link.
    """
    root, outside = source.resolve(), []

    def copy(folder: Path, name: Path, above: frozenset[Path]) -> None:
        (target / name).mkdir(exist_ok=True)
        for entry in sorted(os.listdir(folder)):  # noqa: PTH208
            real, relative = Path(os.path.realpath(folder / entry)), name / entry
            if relative.as_posix() in leave_out or real in above:
                continue
            if not lies_in(real, root):
                outside.append(relative.as_posix())
            elif real.is_dir():
                copy(real, relative, above | {real})
            elif real.is_file():
                shutil.copyfile(real, target / relative)

    copy(root, Path(), frozenset([root]))
    if outside:
        note(f"links that lead out of {source} were not copied: {listing(outside)}")
