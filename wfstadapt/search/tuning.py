"""The scale and the penalties that give the fewest word errors."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.errors import InputError
from wfstadapt.lattice.word_alignment import count_edits
from wfstadapt.search.options import UNKNOWN_COST, CtcSearchOptions
from wfstadapt.search.result import Recognized

_VALUES: Mapping[str, Sequence[float]] = {
    "acoustic_scale": (0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.65, 0.8, 1.0, 1.2, 1.5, 2.0),
    "blank_penalty": (-1, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6),
    "word_penalty": (-3, -2, -1, -0.5, 0, 0.5, 1, 2, 3),
    "separator_penalty": (0, 1, 2, 3),
    "unknown_cost": (4, 8, 12, 16, 30),
}
WEIGHTS = tuple(_VALUES)
# The lowest scales are slow, so they are reached only by way of gains.
_SCALES_TRIED = 7
# A narrower search ranks weights much as a wide one does, and several times as fast.
_PATHS = 40


@dataclass(frozen=True)
class Tuning:
    options: CtcSearchOptions
    wer_before: float
    wer: float


def _line(name: str) -> Line[CtcSearchOptions]:
    """WER is too rough to stop at the first loss. The nearest values come first, and win ties."""

    def line(point: CtcSearchOptions) -> Iterable[CtcSearchOptions]:
        now = UNKNOWN_COST if (value := getattr(point, name)) is None else value
        nearest = sorted(_VALUES[name], key=lambda value: abs(value - now))
        return candidates(name, nearest[: _SCALES_TRIED if name == "acoustic_scale" else None])(
            point
        )

    return line


def _wer(results: Sequence[Recognized], references: Mapping[str, Sequence[str]]) -> float:
    """In percent. No weight can mend case, so it does not count."""
    errors = words = 0
    for result in results:
        if result.error:
            raise result.error
        said, heard = ([w.casefold() for w in x] for x in (references[result.key], result.words))
        errors += sum(count_edits(said, heard))
        words += len(said)
    if not words:
        raise InputError("no utterance to tune on has a reference", "Give both the same ids.")
    return 100 * errors / words


def tune_weights(
    decode: Callable[[CtcSearchOptions], Iterable[Recognized]],
    references: Mapping[str, Sequence[str]],
    start: CtcSearchOptions,
    fixed: Collection[str],
) -> Tuning:
    """The weights named in `fixed` stay as they are, and so do the beams."""

    @cache
    def measured(options: CtcSearchOptions) -> float:
        return _wer(list(decode(options)), references)

    lines = [_line(name) for name in WEIGHTS if name not in fixed]
    paths = start.max_active if "max_active" in fixed else min(start.max_active, _PATHS)
    found = coordinate_search(measured, replace(start, max_active=paths), lines)
    best = min(start, replace(found, max_active=start.max_active), key=measured)
    return Tuning(best, measured(start), measured(best))
