"""The first step of utils/mkgraph.sh, under a limit on time and memory.

On a graph that cannot be determinised the algorithm never ends, and nothing can interrupt it, so
it runs in a process of its own. A sound pair is first tried by prefix trees, which always end.
"""

import math
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from wfstadapt import progress
from wfstadapt.formats.fst.transducer import Fst, write_fst
from wfstadapt.graph.kaldi_fst import to_kaldifst
from wfstadapt.graph.lang.determinizing_child import determinized_states
from wfstadapt.graph.lg import direct_lg, possible
from wfstadapt.lm.checks import Check, Verdict

NAME = "L o G"

# Up to this many arcs of G, Kaldi's own count of states takes well under a second.
_SMALL_G = 20_000
# What prefix trees take for each arc of G, rounded up.
_BYTES_PER_ARC, _SECONDS_PER_ARC = 400, 4e-6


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
    with TemporaryDirectory() as folder, progress.stage("determinising L and G"):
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


def _states_if_it_ends(lexicon: Fst, g: Fst, limits: Limits) -> int | None:
    """None unless prefix trees show that determinisation ends, well within the limits."""
    most = min(limits.megabytes * 1e6 / _BYTES_PER_ARC, limits.seconds / _SECONDS_PER_ARC)
    if len(g.arcs) > most or not g.is_sorted_by(g.ilabel):
        return None
    lexicon, g = possible(lexicon), possible(g)
    with progress.stage("determinising L and G"):
        both = direct_lg(lexicon, g, use_log=True)
        if both is None or not np.isfinite(both.final).any():
            return None
        if len(g.arcs) > _SMALL_G:
            return both.states
        return determinized_states([to_kaldifst(lexicon), to_kaldifst(g)])


def check_determinizable(
    lexicon: Fst, g: Fst, limits: Limits = _USUAL, *, looks_sound: bool = False
) -> Check:
    """Compose L_disambig with G and determinise. The value is its states.

    `looks_sound` says that no cause of failure was found in either, so that to reach a limit is
    a sign of size, and only a warning.
    """
    states = _states_if_it_ends(lexicon, g, limits) if looks_sound else None
    outcome, said = (Outcome.DONE, str(states)) if states else _determinize(lexicon, g, limits)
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
