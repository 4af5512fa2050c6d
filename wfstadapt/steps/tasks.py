"""A job as the step describes it, and as the machine that runs it reads it back."""

import importlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from wfstadapt import parallel
from wfstadapt.errors import InputError, StrPath, logger
from wfstadapt.formats.io import overlap
from wfstadapt.steps import stamps
from wfstadapt.steps.schedulers import WFSTADAPT, call

F = TypeVar("F", bound=Callable[..., None])

# A plan can start these functions and no others.
_TASKS: dict[str, Callable[..., None]] = {}
_STARTS_A_COMMAND = ("--decoder", "--g2p", "--allow-scp-commands")


def _name_of(function: Callable[..., None]) -> str:
    return f"{function.__module__.rpartition('.')[2]}.{function.__name__}"


def task(function: F) -> F:
    """Marks a function as the work of a job. Its arguments go through JSON, paths as strings."""
    _TASKS[_name_of(function)] = function
    return function


@dataclass(frozen=True, eq=False)
class Job:
    task: Callable[..., None]
    arguments: Mapping[str, Any]
    inputs: Sequence[Path]
    """Every file and folder that the result depends on."""
    outputs: Sequence[Path]
    reusable: bool = True
    """False where `inputs` cannot be known, as with a user's command."""
    moved_to: Path | None = None
    """The folder to which the step moves the outputs, once all its jobs are done."""

    def results(self) -> list[Path]:
        """Where the outputs are now."""
        folder = self.moved_to
        return [folder / f.name if folder and not f.exists() else f for f in self.outputs]

    def key(self) -> str:
        stamps.require(*self.inputs)
        return stamps.key_of([_name_of(self.task), self.arguments], self.inputs)

    def plan(self, key: str, stamp: Path, threads: int) -> str:
        record = {
            "task": _name_of(self.task),
            "arguments": self.arguments,
            "inputs": self.inputs,
            "outputs": self.outputs,
            "dates": stamps.dates_of(self.inputs),
            "key": key,
            "stamp": stamp,
            "threads": threads,
        }
        return json.dumps(record, indent=1, default=os.fspath) + "\n"


def run_plan(path: StrPath) -> None:
    """Do one job. It writes its own stamp, so it counts even if the step has been stopped."""
    try:
        plan = json.loads(Path(path).read_bytes())
        importlib.import_module(f"{__package__}.{plan['task'].partition('.')[0]}")
        work = _TASKS[plan["task"]]
    except (ValueError, LookupError, TypeError, ImportError):
        raise InputError("this is no plan of a job", "Run the step again.", path=path) from None
    logger.info(f"# {plan['task']} {json.dumps(plan['arguments'], ensure_ascii=False)}")
    parallel.set_jobs(plan["threads"])
    with overlap.watching(False):
        work(**plan["arguments"])
    if stamps.dates_of(map(Path, plan["inputs"])) != plan["dates"]:
        raise InputError("an input changed while the job waited or ran", "Run the step again.")
    stamps.write_stamp(Path(plan["stamp"]), plan["key"], map(Path, plan["outputs"]))


@task
def run_command(words: Sequence[StrPath]) -> None:
    """A wfstadapt command that takes --jobs."""
    if status := call([*WFSTADAPT, *words, "--jobs", str(parallel.jobs())]):
        raise InputError(f"`wfstadapt {words[0]}` ended with status {status}")


def _tails(word: str) -> list[str]:
    return [word[place + 1 :] for place, sign in enumerate(word) if sign in "=:"]


@dataclass(frozen=True)
class MoreOptions:
    """Options that a step hands on to a command, as in Kaldi's `--scoring-opts "..."`."""

    words: tuple[str, ...] = ()

    @property
    def inputs(self) -> list[Path]:
        """Whatever they name that exists, as FILE, NAME=FILE or ark:FILE."""
        names = (name for word in self.words for name in (word, *_tails(word)))
        return [Path(name).absolute() for name in names if os.path.exists(name)]  # noqa: PTH110

    @property
    def reusable(self) -> bool:
        return not any(
            "|" in word or word.startswith((*_STARTS_A_COMMAND, "scp", "slf:"))
            for word in self.words
        )


NO_OPTIONS = MoreOptions()


def command_job(
    words: Sequence[StrPath], inputs: Sequence[Path], outputs: Sequence[Path], more: MoreOptions
) -> Job:
    arguments = {"words": [*words, *more.words]}
    return Job(run_command, arguments, [*inputs, *more.inputs], outputs, more.reusable)
