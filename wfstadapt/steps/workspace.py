"""A step's output folder, in which it runs the jobs whose results are missing."""

import fcntl
import os
import shlex
import shutil
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from wfstadapt.errors import InputError, logger
from wfstadapt.formats.io import overlap
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.messages import listing
from wfstadapt.steps import stamps
from wfstadapt.steps.schedulers import WFSTADAPT, Scheduler, plain_name, run_here
from wfstadapt.steps.tasks import Job

WORK = ".steps"
# A file that another machine wrote may take so long to show over NFS.
_NFS_SECONDS = 10
_LOG_LINES = 5


def _last_words(log: Path) -> str:
    """The end of a log, without the scheduler's comments."""
    lines = log.read_text(errors="replace").splitlines() if log.is_file() else []
    said = [line for line in lines if line.strip() and not line.startswith("#")]
    return "".join(f"\n  {line}" for line in said[-_LOG_LINES:])


@dataclass(frozen=True)
class Workspace:
    folder: Path
    scheduler: Scheduler

    @property
    def work(self) -> Path:
        """Plans, stamps and files between stages. Without it, the step starts afresh."""
        return self.folder / WORK

    def run(self, name: str, jobs: Sequence[Job]) -> None:
        """Run those that are not done, numbered from 1."""
        numbered = dict(enumerate(jobs, 1))
        keys = {number: job.key() for number, job in numbered.items()}
        missing = {
            number: job
            for number, job in numbered.items()
            if not (
                job.reusable
                and stamps.is_done(self._stamp(name, number), keys[number], job.results())
            )
        }
        logger.info(f"{name}: {len(missing)} to run, {len(jobs) - len(missing)} done before")
        if not missing:
            return
        threads = self.scheduler.threads_each(len(missing))
        logs = {number: self.folder / "log" / f"{name}.{number}.log" for number in missing}
        (self.folder / "log").mkdir(exist_ok=True)
        for number, job in missing.items():
            self._stamp(name, number).unlink(missing_ok=True)
            logs[number].unlink(missing_ok=True)
            plan = job.plan(keys[number], self._stamp(name, number), threads)
            write_text(self.work / f"{name}.{number}.json", plan)
        if self.scheduler.command is None:
            run_here(self._launcher(name, {number: number for number in missing}), logs)
            self._check(name, logs, len(jobs), 0)
        else:
            status = self._submit(name, logs)
            self._check(name, logs, len(jobs), 0 if status else _NFS_SECONDS)

    def run_in_step(self, name: str, job: Job) -> None:
        """A job in this process, for work that starts jobs itself or that is quick."""
        key, stamp = job.key(), self._stamp(name, 1)
        if job.reusable and stamps.is_done(stamp, key, job.outputs):
            logger.info(f"{name}: done before")
            return
        stamp.unlink(missing_ok=True)
        dates = stamps.dates_of(job.inputs)
        job.task(**job.arguments)
        if stamps.dates_of(job.inputs) == dates:
            stamps.write_stamp(stamp, key, job.outputs)

    def _stamp(self, name: str, number: int) -> Path:
        return self.work / f"{name}.{number}.done"

    def _launcher(self, name: str, slots: Mapping[int, int]) -> Path:
        """A script that runs the job of a slot. All quoting is in here, out of Kaldi's sight."""
        lines = ["#!/usr/bin/env bash", f"cd {shlex.quote(str(Path.cwd()))} || exit", "case $1 in"]
        for slot, number in slots.items():
            command = [*WFSTADAPT, "step", "job", str(self.work / f"{name}.{number}.json")]
            lines.append(f"  {slot}) exec {shlex.join(command)} ;;")
        launcher = self.work / f"{name}.sh"
        launcher.write_bytes(os.fsencode("\n".join([*lines, "esac", "exit 1", ""])))
        return launcher

    def _submit(self, name: str, logs: Mapping[int, Path]) -> int:
        folder = plain_name(self.folder)
        slots, log_folder = {number: number for number in logs}, folder / "log"
        if max(logs) - min(logs) >= len(logs):
            # An array has no gaps, so these jobs get new numbers, and links to their own logs.
            slots, log_folder = dict(enumerate(logs, 1)), folder / WORK / "again"
            shutil.rmtree(log_folder, ignore_errors=True)
            log_folder.mkdir()
            for slot, number in slots.items():
                (log_folder / f"{name}.{slot}.log").symlink_to(logs[number])
        launcher = folder / WORK / self._launcher(name, slots).name
        log = log_folder / f"{name}.JOB.log"
        return self.scheduler.submit(min(slots), max(slots), log, launcher)

    def _check(self, name: str, logs: Mapping[int, Path], total: int, patience: float) -> None:
        deadline = time.monotonic() + patience
        while True:
            present = set(self.work.iterdir())
            failed = [log for n, log in logs.items() if self._stamp(name, n) not in present]
            if not failed:
                return
            if time.monotonic() >= deadline:
                break
            time.sleep(0.5)
        if not any(log.exists() for log in failed):
            raise InputError(
                f"--cmd did not run {len(failed)} of {total} jobs: there is no {failed[0]}",
                "See its message above.",
            )
        others = f" Other logs: {listing([log.name for log in failed[1:]])}." if failed[1:] else ""
        raise InputError(
            f"{len(failed)} of {total} jobs failed",
            f"A rerun keeps the finished ones.{others} This log ends:{_last_words(failed[0])}",
            path=failed[0],
        )


@contextmanager
def open_workspace(folder: Path, scheduler: Scheduler) -> Iterator[Workspace]:
    """Make the folder, and hold it against a second step. `folder` must be absolute."""
    if scheduler.command is not None:
        scheduler.words()
    if folder.exists() and not folder.is_dir():
        raise InputError("the output is a folder, and this is not", "Name a folder.", path=folder)
    space = Workspace(folder, scheduler)
    space.work.mkdir(parents=True, exist_ok=True)
    with (space.work / "lock").open("w") as lock, overlap.watching(False):
        # Some network file systems have no locks.
        with suppress(OSError):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    "another step is working in this folder", "Wait for it to end.", path=folder
                ) from None
        yield space
