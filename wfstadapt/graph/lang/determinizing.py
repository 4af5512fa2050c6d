"""The first step of utils/mkgraph.sh, under a limit on time and memory.

On a graph that cannot be determinised the algorithm never ends, and nothing can interrupt it, so
it runs in a process of its own.
"""

import math
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from tempfile import TemporaryDirectory

from wfstadapt import progress
from wfstadapt.formats.fst.transducer import Fst, write_fst
from wfstadapt.lm.checks import Check, Verdict

NAME = "L o G"


@dataclass(frozen=True)
class Limits:
    seconds: float = 120
    megabytes: int = 4000


_USUAL = Limits()


class Outcome(Enum):
    DONE = auto()
    OUT_OF_TIME = auto()
    OUT_OF_MEMORY = auto()
    STOPPED = auto()


def _determinize(lexicon: Fst, g: Fst, limits: Limits) -> tuple[Outcome, str]:
    """The outcome of the attempt, and the message of the child process."""
    with TemporaryDirectory() as folder, progress.task("determinising L and G"):
        paths = [Path(folder, name) for name in ("L.fst", "G.fst")]
        for fst, path in zip((lexicon, g), paths, strict=True):
            with path.open("wb") as sink:
                write_fst(Fst(fst.start, fst.final, fst.first_arc, fst.arcs), sink)
        program = Path(__file__).with_name("determinizing_child.py")
        bounds = str(math.ceil(limits.seconds)), str(limits.megabytes)
        try:
            child = subprocess.run(
                [sys.executable, "-P", program, *paths, *bounds],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=limits.seconds,
                text=True,
                errors="replace",
            )
        except subprocess.TimeoutExpired:
            return Outcome.OUT_OF_TIME, ""
    if child.returncode == 0:
        return Outcome.DONE, child.stdout
    if any(sign in child.stderr for sign in ("MemoryError", "bad_alloc", "allocate memory")):
        return Outcome.OUT_OF_MEMORY, ""
    if "not functional" in child.stderr:
        return Outcome.STOPPED, "one sequence of phones gives two sequences of words"
    said = child.stderr.strip().rpartition("\n")[2]
    return Outcome.STOPPED, said[:200] or f"its process ended with status {child.returncode}"


def check_determinizable(
    lexicon: Fst, g: Fst, limits: Limits = _USUAL, *, looks_sound: bool = False
) -> Check:
    """Compose L_disambig with G and determinise with Kaldi's algorithm. The value is its states.

    `looks_sound` says that no cause of failure was found in either, so that to reach a limit is
    a sign of size, and only a warning.
    """
    outcome, said = _determinize(lexicon, g, limits)
    if outcome == Outcome.DONE:
        if states := int(said):
            return Check(NAME, Verdict.OK, f"determinises to {states:,} states", states)
        return Check(NAME, Verdict.FAILED, "is empty: L can say no sentence of G", 0)
    if outcome == Outcome.STOPPED:
        return Check(NAME, Verdict.FAILED, f"cannot be determinised: {said}")
    if outcome == Outcome.OUT_OF_TIME:
        reached, option = f"{limits.seconds:g} s", "--time-limit"
    else:
        reached, option = f"{limits.megabytes:,} MB", "--memory"
    detail = f"was not determinised within {reached}; "
    if looks_sound:
        return Check(NAME, Verdict.WARNING, f"{detail}L and G look sound, so raise {option}")
    return Check(NAME, Verdict.FAILED, f"{detail}mkgraph may hang, unless a higher {option} helps")
