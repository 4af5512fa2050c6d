"""The comparison of two systems, and its figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from wfstadapt.evaluation.comparison.groups import Groupings
from wfstadapt.evaluation.comparison.systems import System
from wfstadapt.evaluation.significance import improvement, rate_intervals
from wfstadapt.evaluation.word_errors import ErrorCounts, Utterances

# With fewer things to draw, the bootstrap's intervals are too narrow to show.
ENOUGH_TO_DRAW = 20
_GROUPS_WITH_INTERVALS = 100
_GROUP_REPLICATIONS = 2000


@dataclass(frozen=True)
class Comparison:
    """Two systems, as from `read_systems`, that were scored on the same utterances.

    `references` has the words by utterance id, `old` is the baseline and `new` the system compared
    with it. `groupings` maps a column's name, such as `speaker`, to each utterance's group.
    `sclite` says that the scoring used sclite's alignment costs. `seed` seeds the bootstrap.
    `characters` says that characters were scored in place of words.
    """

    references: Utterances
    old: System
    new: System
    groupings: Groupings = field(default_factory=dict)
    sclite: bool = False
    seed: int = 0
    characters: bool = False

    @cached_property
    def figures(self) -> dict[str, Any]:
        """The report's figures: rates in percent, changes in points, 95% bootstrap intervals."""
        old, new = self.old.counts, self.new.counts
        change = improvement(old, new, seed=self.seed)
        differences = new.utterance_errors - old.utterance_errors
        return {
            **({"unit": "characters"} if self.characters else {}),
            "utterances": len(old.ids),
            "words": old.words,
            "wer_change": change.wer_change,
            "wer_change_interval": change.wer_change_interval,
            "ser_change": change.ser_change,
            "ser_change_interval": change.ser_change_interval,
            "probability_of_improvement": change.probability,
            "better": int(np.count_nonzero(differences < 0)),
            "worse": int(np.count_nonzero(differences > 0)),
            "systems": [self._system_figures(system) for system in (self.old, self.new)],
            "groupings": [self._grouping_figures(*item) for item in self.groupings.items()],
        }

    def _system_figures(self, system: System) -> dict[str, Any]:
        intervals = rate_intervals(system.counts, seed=self.seed)
        figures = {"name": system.name} | system.counts.figures()
        figures |= {"wer_interval": intervals.wer, "ser_interval": intervals.ser}
        if (swept := system.sweep) is not None:
            figures |= {
                "lm_weight": swept.best.lm_weight,
                "word_penalty": swept.best.word_penalty,
                "sweep": swept.records(),
            }
        return figures

    def _grouping_figures(self, column: str, groups: Mapping[str, str]) -> dict[str, Any]:
        old, new = self.old.counts.by_group(groups), self.new.counts.by_group(groups)
        few = len(old) <= _GROUPS_WITH_INTERVALS
        figures: dict[str, Any] = {
            "by": column,
            "groups": [self._group_figures(name, old[name], new[name], few) for name in old],
        }
        if len(old) >= ENOUGH_TO_DRAW:
            change = improvement(self.old.counts, self.new.counts, seed=self.seed, groups=groups)
            figures["wer_change_interval"] = change.wer_change_interval
            figures["probability_of_improvement"] = change.probability
        return figures

    def _group_figures(
        self, name: str, old: ErrorCounts, new: ErrorCounts, with_interval: bool
    ) -> dict[str, Any]:
        figures: dict[str, Any] = {
            "name": name,
            "utterances": len(old.ids),
            "words": old.words,
            "errors": [old.errors, new.errors],
        }
        if with_interval and len(old.ids) >= ENOUGH_TO_DRAW and old.words:
            change = improvement(old, new, seed=self.seed, replications=_GROUP_REPLICATIONS)
            figures["wer_change_interval"] = change.wer_change_interval
        return figures
