"""Word alignment, with the costs and the tie-breaks of Kaldi's compute-wer or of NIST's sclite.

Ties matter: at equal cost the errors can differ in kind, and for sclite in number, since three
substitutions cost as much as two insertions and two deletions.
"""

from collections.abc import Sequence

import numpy as np

from wfstadapt._native.words import alignment_moves

_SUBSTITUTION, _INSERTION, _DELETION = 1, 2, 3

Alignment = list[tuple[str | None, str | None]]


def _moves(reference: Sequence[str], hypothesis: Sequence[str], sclite: bool) -> bytes:
    words = [*reference, *hypothesis]
    places: dict[str, int] = {}
    ids = np.fromiter(map(places.setdefault, words, range(len(words))), np.int32, len(words))
    return alignment_moves(ids[: len(reference)], ids[len(reference) :], len(words), sclite)


def count_edits(
    reference: Sequence[str], hypothesis: Sequence[str], sclite: bool = False
) -> tuple[int, int, int]:
    """Insertions, deletions and substitutions. `sclite` weighs them 3, 3 and 4, not alike."""
    if reference == hypothesis:
        return 0, 0, 0
    moves = _moves(reference, hypothesis, sclite)
    return moves.count(_INSERTION), moves.count(_DELETION), moves.count(_SUBSTITUTION)


def align(reference: Sequence[str], hypothesis: Sequence[str], sclite: bool = False) -> Alignment:
    """Pairs of a reference word and a hypothesis word, with None for the side that has none."""
    said, heard = iter(reference), iter(hypothesis)
    return [
        (None if move == _INSERTION else next(said), None if move == _DELETION else next(heard))
        for move in _moves(reference, hypothesis, sclite)
    ]
