"""A model for each group of the training rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np

from wfstadapt.adapt.components import train_components
from wfstadapt.adapt.topics.mixture import Topic, TopicMixture
from wfstadapt.adapt.topics.rescaling import Rescaling, tuned_rescaling
from wfstadapt.adapt.topics.tuning import TopicOptions, Tuner, TuningText
from wfstadapt.adapt.word_groups import (
    CountMatrix,
    count_matrix,
    members_of,
    numbered,
    telling_words,
)
from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.context import text_contexts
from wfstadapt.lm.corpus import Corpus

M = TypeVar("M", bound=TopicMixture)


def groups_by(table: Table, corpus: Corpus, by: str) -> tuple[list[str], Int32s]:
    """The values of a column, and each row's number. Rows with no value or no words have none."""
    if table.key(by) in ("text", "tagged"):
        raise InputError(
            f"the column '{by}' holds the words themselves",
            "Give --by a column of labels or articles.",
            path=table.name,
        )
    values = [value.strip() for value in table.column(by)]
    spoken = (np.diff(corpus.offsets) > 1).tolist()
    names, groups = numbered(v if words else "" for v, words in zip(values, spoken, strict=True))
    if not names:
        raise InputError(
            f"no row has both words and a value in the column '{by}'",
            "Fill it in, or give --by another.",
            path=table.name,
        )
    if empty := values.count(""):
        note(f"{empty} of the {len(values)} rows of {table.name} have no '{by}', and are left out")
    return names, groups


@dataclass(eq=False)
class TrainedGroups:
    """`groups` has each sentence's group, and `articles` each group's size for the prior."""

    corpus: Corpus
    groups: Int32s
    articles: Int64s
    options: TopicOptions

    def __post_init__(self) -> None:
        members = members_of(self.groups, len(self.articles))
        lengths = np.diff(self.corpus.offsets) - 1
        self.words = np.array([lengths[rows].sum() for rows in members])
        self.models = train_components(
            self.corpus, members, self.options.order, self.options.smoothing
        )

    def tuner(self, text: TuningText) -> Tuner:
        return Tuner(text, self.models, self.articles / self.articles.sum(), self.words)

    @cached_property
    def _counts(self) -> CountMatrix:
        return count_matrix(self.corpus, self.groups, len(self.articles))

    def topics(self, names: Sequence[str], weights: Float64s) -> list[Topic]:
        telling = telling_words(self._counts, self.corpus.vocabulary)
        columns = weights.tolist(), self.articles.tolist(), self.words.tolist(), telling
        return [Topic(*row) for row in zip(names, self.models, *columns, strict=True)]

    def finished(self, model: M, text: TuningText, order: Int64s | slice = slice(None)) -> M:
        """The model, with rescaling if the options ask. Its topics are the groups in this order."""
        if not self.options.rescale:
            return model
        rescaling = Rescaling.of(self._counts[order], self.corpus)
        contexts = text_contexts(text.table, list(text.corpus))
        return tuned_rescaling(model.rescaled, rescaling, text.corpus, contexts)
