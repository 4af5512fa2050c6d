"""The program that determinizing.py starts, with the arguments L G SECONDS MEGABYTES.

It prints the number of states of the determinised composition.
"""

import resource
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any


def _limit(kind: int, most: int) -> None:
    # It fails where the user's own limit is lower, and for memory on macOS.
    with suppress(ValueError, OSError, OverflowError):
        resource.setrlimit(kind, (most, most))


def _mapped_bytes() -> int:
    with suppress(OSError):
        return int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    return 0


def determinized_states(pair: list[Any]) -> int:
    """By Kaldi's algorithm. It empties the list of kaldifst's L and G, to free their memory."""
    import kaldifst

    kaldifst.arcsort(pair[0], sort_type="olabel")
    kaldifst.arcsort(pair[1], sort_type="ilabel")
    composed = kaldifst.compose(*pair)
    pair.clear()
    if composed.num_states:
        kaldifst.determinize_star(composed, use_log=True)
    return int(composed.num_states)


def main(lexicon_path: str, g_path: str, seconds: str, megabytes: str) -> None:
    import kaldifst

    _limit(resource.RLIMIT_CORE, 0)
    # The parent keeps the time; this ends us should the parent be killed.
    _limit(resource.RLIMIT_CPU, int(seconds) + 2)
    _limit(resource.RLIMIT_AS, _mapped_bytes() + int(megabytes) * 1_000_000)
    print(determinized_states([*map(kaldifst.StdVectorFst.read, (lexicon_path, g_path))]))


if __name__ == "__main__":
    main(*sys.argv[1:])
