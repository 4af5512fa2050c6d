"""Word alignment as NIST's sclite does it.

kaldialign has sclite's costs but breaks ties another way, and at equal cost the number of errors
can differ: three substitutions cost as much as two insertions and two deletions.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Int64s

_GAP, _SUBSTITUTION = 3, 4
_PAIR, _INSERTION, _DELETION = range(3)

Alignment = list[tuple[str | None, str | None]]


def no_words(heard: int) -> Int64s:
    """The costs of a reference with no words, against each start of a hypothesis."""
    return _GAP * np.arange(heard + 1, dtype=np.int64)


def _step(costs: Int64s, paired: Int64s) -> Int64s:
    gaps = no_words(len(paired))
    costs = costs + _GAP
    np.minimum(costs[1:], paired, out=costs[1:])
    # A run of insertions may start at any earlier column.
    return np.minimum.accumulate(costs - gaps) + gaps


def advanced(costs: Int64s, words: Sequence[str], heard: NDArray[np.object_]) -> Int64s:
    """Those costs after the reference has gone on with `words`."""
    for word in words:
        costs = _step(costs, costs[:-1] + _SUBSTITUTION * (heard != word))
    return costs


def sclite_alignment(reference: Sequence[str], hypothesis: Sequence[str]) -> Alignment:
    ids = {word: i for i, word in enumerate(hypothesis)}
    heard = np.array([ids[word] for word in hypothesis], np.int64)
    costs = no_words(len(hypothesis))
    moves = np.full((len(reference) + 1, len(costs)), _DELETION, np.uint8)
    moves[0] = _INSERTION
    for word, move in zip(reference, moves[1:, 1:], strict=True):
        paired = costs[:-1] + _SUBSTITUTION * (heard != ids.get(word, -1))
        costs = _step(costs, paired)
        move[costs[1:] == costs[:-1] + _GAP] = _INSERTION
        move[costs[1:] == paired] = _PAIR
    said, guessed = list(reference), list(hypothesis)
    pairs: Alignment = []
    while said or guessed:
        last = moves[len(said), len(guessed)]
        pairs.append(
            (
                None if last == _INSERTION else said.pop(),
                None if last == _DELETION else guessed.pop(),
            )
        )
    return pairs[::-1]
