"""Kaldi's decode folders: `num_jobs` and `lat.JOB.gz`."""

import re
import shutil
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from wfstadapt.errors import InputError, StrPath, note
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.table import open_lattice_writer, read_lattices
from wfstadapt.steps.tasks import task

_ARCHIVE = re.compile(r"lat\.([1-9]\d*)\.gz")
_SCORES = re.compile(r"wer_[\d.]+(_-?[\d.]+)?")


def archive_names(folder: Path, jobs: int) -> list[Path]:
    return [folder / f"lat.{number}.gz" for number in range(1, jobs + 1)]


def present_archives(folder: Path) -> list[Path]:
    return [file for file in folder.glob("lat.*.gz") if _ARCHIVE.fullmatch(file.name)]


def _stated_jobs(file: Path) -> int:
    with open_source(file) as source:
        text = source.read().decode("utf-8-sig", "replace").strip()
    if not re.fullmatch(r"[1-9]\d{0,5}", text):
        raise InputError("this is not a number of jobs", "Write the number of lat.*.gz.", path=file)
    return int(text)


def archives(folder: Path) -> list[Path]:
    """The lattice files in job order. All must be there."""
    present = present_archives(folder)
    if not present:
        raise InputError("there is no lat.1.gz in here", "Name a decode folder.", path=folder)
    stated = folder / "num_jobs"
    last = max(int(file.name.split(".")[1]) for file in present)
    wanted = archive_names(folder, _stated_jobs(stated) if stated.exists() else last)
    for file in wanted:
        if not file.is_file():
            raise InputError(
                f"this is missing, of {len(wanted)} jobs",
                "Run the step that makes the folder again.",
                path=file,
            )
    if last > len(wanted):
        note(f"{folder} has {len(wanted)} jobs, so lat.*.gz with higher numbers are left out")
    return wanted


def remove_scores(folder: Path) -> None:
    """Scores of other lattices would pass for those of the new ones."""
    for file in folder.glob("wer_*"):
        if _SCORES.fullmatch(file.name):
            file.unlink()
    (folder / "scoring_kaldi/best_wer").unlink(missing_ok=True)


def replace_archives(made: Sequence[Path], folder: Path) -> None:
    """Move in those of `made` that exist; the folder has the others already."""
    new = [file for file in made if file.exists()]
    strays = set(present_archives(folder)) - set(archive_names(folder, len(made)))
    write_text(folder / "num_jobs", f"{len(made)}\n")
    # All old files go first, so that a kill in here never mixes two models' lattices.
    if outdated := strays | {folder / file.name for file in new}:
        remove_scores(folder)
    for file in outdated:
        file.unlink(missing_ok=True)
    for file in new:
        file.replace(folder / file.name)


def replace_scores(made: Path, folder: Path) -> None:
    remove_scores(folder)
    for file in [file for file in made.rglob("*") if file.is_file()]:
        target = folder / file.relative_to(made)
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(file, target)


def lattices_of(files: Sequence[StrPath]) -> Iterator[Lattice]:
    for file in files:
        yield from read_lattices(Path(file))


@task
def split_lattices(sources: Sequence[str], targets: Sequence[str]) -> None:
    """Deal the lattices, in order, into files of the same number of them."""
    total, jobs = sum(1 for _ in lattices_of(sources)), len(targets)
    if total < jobs:
        raise InputError(f"{total} lattices are too few for {jobs} jobs", "Lower --nj.")
    lattices = lattices_of(sources)
    for job, target in enumerate(targets):
        with open_lattice_writer(Path(target)) as writer:
            for lattice in islice(lattices, total * (job + 1) // jobs - total * job // jobs):
                writer.write(lattice)
