"""The word errors of lattices at many LM weights and insertion penalties, in one reading."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product

import numpy as np

from wfstadapt.errors import InputError, note
from wfstadapt.evaluation.word_errors import ErrorCounts, Utterances, word_errors
from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.spacing import characters_of
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import best_path
from wfstadapt.lattice.word_alignment import count_edits

# The grid of Kaldi's scoring scripts.
LM_WEIGHTS = tuple(map(float, range(7, 18)))
WORD_PENALTIES = (0.0, 0.5, 1.0)


@dataclass(frozen=True)
class SweepPoint:
    lm_weight: float
    word_penalty: float
    errors: int


@dataclass(frozen=True)
class Sweep:
    points: list[SweepPoint]
    best: SweepPoint
    """The first of the points with the fewest errors."""
    hypotheses: Transcripts
    """The best paths at the best point."""
    counts: ErrorCounts
    """Their errors."""

    def records(self) -> list[dict[str, float]]:
        """The points with their word error rates, under the names that reports use."""
        words = max(self.counts.words, 1)
        return [vars(point) | {"wer": 100 * point.errors / words} for point in self.points]


def best_words(
    lattice: Lattice, labels: WordLabels, grid: Sequence[tuple[float, float]]
) -> list[tuple[str, ...]] | None:
    """The hypothesis at each point. Most points agree, and then share one tuple."""
    lattice = labels.words_only(lattice)
    spelled: dict[bytes, tuple[str, ...]] = {}
    hypotheses = []
    for lm_weight, word_penalty in grid:
        if (path := best_path(lattice, lm_weight, word_penalty)) is None:
            return None
        if (key := path.labels.tobytes()) not in spelled:
            spelled[key] = labels.spell(path.labels, lattice.key)
        hypotheses.append(spelled[key])
    return hypotheses


def _note_edge(points: Sequence[SweepPoint], best: SweepPoint) -> None:
    weights = sorted({point.lm_weight for point in points})
    inner = [point.errors for point in points if point.lm_weight in weights[1:-1]]
    if inner and min(inner) > best.errors:
        note(f"the best LM weight, {best.lm_weight:g}, ends the range: a wider one may do better")


def sweep(
    references: Utterances,
    lattices: Iterable[Lattice],
    words: SymbolTable,
    lm_weights: Sequence[float] = LM_WEIGHTS,
    word_penalties: Sequence[float] = WORD_PENALTIES,
    *,
    sclite: bool = False,
    present_only: bool = False,
    quiet: bool = False,
    characters: bool = False,
) -> Sweep:
    """Score the best paths at every pair of a weight and a penalty. The lattices stream.

    `quiet` leaves it to the caller to name unmatched utterances. With `characters`, the references
    are characters, and so the paths are split too.
    """
    labels = WordLabels(words)
    grid = list(product(lm_weights, word_penalties))
    errors = np.zeros(len(grid), np.int64)
    heard: dict[str, list[tuple[str, ...]]] = {}
    pathless = []
    for lattice in lattices:
        if lattice.key in heard:
            raise InputError(
                f"two lattices have the key '{lattice.key}'", "Give each utterance only once."
            )
        if (hypotheses := best_words(lattice, labels, grid)) is None:
            pathless.append(lattice.key)
            hypotheses = [()] * len(grid)
        if characters:
            hypotheses = list(map(cache(characters_of), hypotheses))
        heard[lattice.key] = hypotheses
        if lattice.key in references:
            edits = cache(partial(count_edits, references[lattice.key], sclite=sclite))
            errors += [sum(edits(hypothesis)) for hypothesis in hypotheses]
    if pathless:
        note(f"{len(pathless)} lattices have no path and count as silence: {listing(pathless)}")
    best = int(errors.argmin())
    chosen = {key: hypotheses[best] for key, hypotheses in heard.items()}
    counts = word_errors(references, chosen, sclite=sclite, present_only=present_only, quiet=quiet)
    # Utterances with no lattice cost the same at every point.
    errors += counts.errors - errors[best]
    points = [SweepPoint(*point, total) for point, total in zip(grid, errors.tolist(), strict=True)]
    _note_edge(points, points[best])
    return Sweep(points, points[best], chosen, counts)
