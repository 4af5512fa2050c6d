"""Word errors, counted as Kaldi's compute-wer counts them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wfstadapt.arrays import Int64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.lattice.word_alignment import count_edits

Utterances = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class ErrorCounts:
    """The errors of each scored utterance, in the order of the references, and their totals."""

    ids: tuple[str, ...]
    utterance_words: Int64s
    utterance_edits: Int64s
    """A row for each utterance: insertions, deletions, substitutions."""
    missing: tuple[str, ...] = ()
    """Utterances with a reference and no hypothesis."""
    extra: tuple[str, ...] = ()
    """Utterances with a hypothesis and no reference. They are not scored."""

    @property
    def utterance_errors(self) -> Int64s:
        errors: Int64s = self.utterance_edits.sum(axis=1)
        return errors

    @property
    def words(self) -> int:
        return int(self.utterance_words.sum())

    @property
    def errors(self) -> int:
        return int(self.utterance_edits.sum())

    @property
    def insertions(self) -> int:
        return int(self.utterance_edits[:, 0].sum())

    @property
    def deletions(self) -> int:
        return int(self.utterance_edits[:, 1].sum())

    @property
    def substitutions(self) -> int:
        return int(self.utterance_edits[:, 2].sum())

    @property
    def wer(self) -> float:
        """In percent. Errors against no words at all give infinity."""
        if self.words == 0:
            return float("inf") if self.errors else 0.0
        return 100 * self.errors / self.words

    @property
    def ser(self) -> float:
        """The percentage of utterances with an error."""
        return 100 * int(np.count_nonzero(self.utterance_errors)) / max(len(self.ids), 1)

    def by_group(self, groups: Mapping[str, str]) -> dict[str, "ErrorCounts"]:
        """The counts of each group, such as a speaker. `groups` is by utterance id."""
        rows: dict[str, list[int]] = {}
        for row, utterance in enumerate(self.ids):
            rows.setdefault(groups.get(utterance, ""), []).append(row)
        return {
            group: ErrorCounts(
                tuple(self.ids[row] for row in its),
                self.utterance_words[its],
                self.utterance_edits[its],
            )
            for group, its in sorted(rows.items())
        }

    def figures(self) -> dict[str, Any]:
        """The totals, under the names that reports use."""
        return {
            "wer": self.wer,
            "errors": self.errors,
            "words": self.words,
            "ins": self.insertions,
            "del": self.deletions,
            "sub": self.substitutions,
            "ser": self.ser,
            "utterances": len(self.ids),
            "missing": len(self.missing),
            "extra": len(self.extra),
        }


def note_unmatched(counts: ErrorCounts, present_only: bool, prefix: str = "") -> None:
    if counts.missing:
        fate = "were not scored" if present_only else "count as all deleted"
        note(
            f"{prefix}{len(counts.missing)} utterances have no hypothesis and {fate}: "
            + listing(counts.missing)
        )
    if counts.extra:
        note(
            f"{prefix}{len(counts.extra)} utterances have no reference and were not scored: "
            + listing(counts.extra)
        )


def word_errors(
    references: Utterances,
    hypotheses: Utterances,
    *,
    sclite: bool = False,
    present_only: bool = False,
    quiet: bool = False,
) -> ErrorCounts:
    """Score `hypotheses` against `references`, both words by utterance id, as compute-wer does.

    `sclite` aligns with sclite's costs instead. An utterance with no hypothesis counts as all
    deleted, unless `present_only` leaves it out. Unless `quiet`, a note names unmatched utterances.
    Returns the counts: `wer` and `ser` in percent, `words`, `errors`, `insertions`, `deletions`,
    `substitutions`, and the ids that are `missing` from the hypotheses or `extra` in them.
    """
    missing = tuple(utterance for utterance in references if utterance not in hypotheses)
    if len(missing) == len(references):
        raise InputError(
            f"the references ({listing(references, 2)}) and the hypotheses "
            f"({listing(hypotheses, 2)}) have no utterance id in common",
            "Check that both are of the same set, and that each line starts with its id.",
        )
    ids = tuple(u for u in references if u in hypotheses or not present_only)
    edits = [count_edits(references[u], hypotheses.get(u, ()), sclite) for u in ids]
    counts = ErrorCounts(
        ids,
        np.array([len(references[utterance]) for utterance in ids], np.int64),
        np.array(edits, np.int64),
        missing,
        tuple(utterance for utterance in hypotheses if utterance not in references),
    )
    if counts.words == 0:
        raise InputError("the references have no words", "Give lines of 'utt word...'.")
    if not quiet:
        note_unmatched(counts, present_only)
    return counts
