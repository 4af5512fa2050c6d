"""Choosing among a reference's alternatives, as `{ um / uh / @ }`, by sclite's costs."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.evaluation.word_errors import Utterances
from wfstadapt.formats.text.time_marks import Slots
from wfstadapt.formats.text.transcripts import Transcripts

_GAP, _SUBSTITUTION = 3, 4


def _advanced(costs: Int32s, words: Sequence[int], heard: Int32s) -> Int32s:
    """The costs against each start of the hypothesis, once the reference goes on with `words`.

    They leave out the cost of inserting that whole start, so an insertion is free.
    """
    for word in words:
        paired = costs[:-1] + (heard != word) * np.int32(_SUBSTITUTION) - _GAP
        costs = costs + _GAP
        np.minimum(costs[1:], paired, out=costs[1:])
        np.minimum.accumulate(costs, out=costs)
    return costs


def _joined(slots: Slots) -> Slots:
    """Each run of places with no choice as one, since a row of costs is kept for each place."""
    joined: Slots = []
    for is_fixed, run in groupby(slots, lambda slot: len(slot) == 1):
        places = list(run)
        joined += [[tuple(word for slot in places for word in slot[0])]] if is_fixed else places
    return joined


def _nearest_reading(slots: Slots, hypothesis: Sequence[str]) -> tuple[str, ...]:
    ids = {word: number for number, word in enumerate(hypothesis)}
    heard = np.array([ids[word] for word in hypothesis], np.int32)
    slots = _joined(slots)
    numbered = [[[ids.get(word, -1) for word in way] for way in slot] for slot in slots]
    # The least cost of what follows each place, for each number of words that are left for it.
    after, backward = [np.zeros(len(heard) + 1, np.int32)], heard[::-1].copy()
    for ways in numbered[:0:-1]:
        after.append(np.min([_advanced(after[-1], way[::-1], backward) for way in ways], axis=0))
    costs = after[0]
    reading: list[str] = []
    for slot, ways, rest in zip(slots, numbered, reversed(after), strict=True):
        rows = [_advanced(costs, way, heard) for way in ways]
        best = int(np.argmin([(row + rest[::-1]).min() for row in rows]))
        costs = rows[best]
        reading += slot[best]
    return tuple(reading)


def with_nearest_alternatives(references: Transcripts, hypotheses: Utterances) -> Transcripts:
    """Each choice of the references as whichever way suits the hypothesis."""
    choices: Mapping[str, Slots] = getattr(references, "alternatives", {})
    chosen = {key: _nearest_reading(its, hypotheses.get(key, ())) for key, its in choices.items()}
    return references | chosen
