"""A model for each group of the training rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wfstadapt.adapt.components import train_components
from wfstadapt.adapt.topics.mixture import Topic
from wfstadapt.adapt.topics.tuning import TopicOptions, Tuner, TuningText
from wfstadapt.adapt.word_groups import count_matrix, members_of, numbered, telling_words
from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.corpus import Corpus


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

    def topics(self, names: Sequence[str], weights: Float64s) -> list[Topic]:
        counts = count_matrix(self.corpus, self.groups, len(names))
        telling = telling_words(counts, self.corpus.vocabulary)
        columns = weights.tolist(), self.articles.tolist(), self.words.tolist(), telling
        return [Topic(*row) for row in zip(names, self.models, *columns, strict=True)]
