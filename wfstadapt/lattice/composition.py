"""Lattices composed with an old model, which is subtracted, and a new one, which is added."""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from wfstadapt._native import rescoring
from wfstadapt._native.machines import Machine
from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import MISSING, UNK, Vocabulary

MAX_ARCS = 5_000_000


class Outcome(IntEnum):
    """The result of rescoring a lattice. csrc/lattice/rescoring.h has the same numbers."""

    RESCORED = 0
    LOST_PATHS = 1
    EMPTY = 2
    NO_PATH_LEFT = 3
    TOO_LARGE = 4
    NOT_IN_OLD_MODEL = 5

    @property
    def succeeded(self) -> bool:
        return self <= Outcome.LOST_PATHS


class Composer:
    """Holds what all the lattices of a job share. Threads may share it too."""

    def __init__(
        self,
        labels: WordLabels,
        old: LanguageModel | None,
        new_vocabulary: Vocabulary,
        exact_old: bool = False,
        max_arcs: int = MAX_ARCS,
        unknown: int = UNK,
    ) -> None:
        self.labels = labels
        self.old = old
        self._old_machine = None if old is None else old.machine
        # An earlier rescoring scored unknown words as <unk>. A decoder cannot say them at all.
        self.old_ids = (
            np.zeros(0, np.int32)
            if old is None
            else labels.ids_in(old.vocabulary, old.stand_in if exact_old else MISSING)
        )
        self.new_ids = labels.ids_in(new_vocabulary, unknown)
        self.unknown = unknown
        self._max_arcs = max_arcs

    def compose(
        self, batch: Sequence[tuple[Lattice, Machine | None]]
    ) -> list[tuple[Lattice, Outcome]]:
        """Rescore each lattice with its new machine. One that fails comes back as it is."""
        self.labels.check(*(lattice for lattice, _ in batch))
        found = rescoring.rescore(
            tuple(batch), self._old_machine, self.old_ids, self.new_ids, self._max_arcs
        )
        results: list[tuple[Lattice, Outcome]] = []
        for (lattice, _), (number, arrays, label) in zip(batch, found, strict=True):
            outcome = Outcome(number)
            if outcome is Outcome.NOT_IN_OLD_MODEL:
                raise InputError(
                    f"the lattice '{lattice.key}' has the word '{self.labels.table.symbols[label]}'"
                    f" (label {label} in {self.labels.table.name}), which the old model lacks"
                    " or does not allow there",
                    "Give the words.txt and the model that the lattices were decoded with."
                    " If they were rescored since, give that model and --exact-old.",
                )
            rescored = Lattice(lattice.key, *arrays) if outcome.succeeded else lattice
            results.append((rescored, outcome))
        return results
