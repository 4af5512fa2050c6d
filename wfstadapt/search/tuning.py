"""The scale and the penalties that give the fewest word errors, and the file that keeps them."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.errors import InputError, StrPath
from wfstadapt.formats.io.encodings import all_lines
from wfstadapt.formats.io.sink import write_text
from wfstadapt.formats.io.source import open_source
from wfstadapt.lattice.word_alignment import count_edits
from wfstadapt.search.options import UNKNOWN_COST, CtcSearchOptions
from wfstadapt.search.result import Recognized

_VERSION = 1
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
_TUNE_AGAIN = "Remove the file, or make it again with --tune."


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


def write_weights(options: CtcSearchOptions, tokens: int, path: StrPath) -> None:
    """The number of `tokens` tells later runs whether they have the same recogniser."""
    weights = {name: getattr(options, name) for name in WEIGHTS}
    if weights["unknown_cost"] == float("inf"):
        weights["unknown_cost"] = "inf"
    record = {"version": _VERSION, "tokens": tokens, "weights": weights}
    write_text(path, json.dumps(record, indent=2) + "\n")


def read_weights(path: StrPath) -> tuple[CtcSearchOptions, int]:
    """The options with these weights, and the number of tokens that they were tuned with."""
    with open_source(path) as source:
        try:
            record = json.loads("\n".join(all_lines(source)))
            if record["version"] > _VERSION:
                raise InputError("a later release wrote these weights", "Upgrade wfstadapt.")
            stored = {name: record["weights"][name] for name in WEIGHTS}
            weights: dict[str, Any] = {
                name: float(x) if x == "inf" else x for name, x in stored.items()
            }
            return replace(CtcSearchOptions(), **weights), int(record["tokens"])
        except (ValueError, KeyError, TypeError):
            raise InputError("these are not the weights that --tune writes", _TUNE_AGAIN) from None
