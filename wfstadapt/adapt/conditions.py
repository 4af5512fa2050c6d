"""A model for each label, interpolated with the base (Weng, Stolcke and Sankar 1997, section 5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from wfstadapt.adapt.components import projected
from wfstadapt.adapt.drawing import INK, label_rows, open_plot
from wfstadapt.adapt.topics.inference import LABEL, Inference
from wfstadapt.adapt.topics.mixture import Choice, Topic, TopicMixture
from wfstadapt.adapt.topics.training import TrainedGroups, groups_by
from wfstadapt.adapt.topics.tuning import TopicOptions, TuningText
from wfstadapt.adapt.word_groups import NO_GROUP
from wfstadapt.errors import StrPath, note
from wfstadapt.formats.text.reading import Table
from wfstadapt.formats.text.table import column_key
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record

_MAX_DRAWN = 100


class Conditions(TopicMixture):
    """A known label picks its model, and a new one gets the base. With none, it is inferred."""

    kind = "conditions"
    noun, unit = "label", "sentences"

    def __init__(
        self, base: LanguageModel, topics: Sequence[Topic], inference: Inference, by: str
    ) -> None:
        super().__init__(base, topics, inference)
        self.by = by
        self._numbers = {topic.name: number for number, topic in enumerate(topics)}
        self._met_new_label = self._missed_column = False

    def _label(self, context: Context) -> str:
        fields = context.fields
        spelled = (value for name, value in fields.items() if column_key(name) == self.by)
        return (fields[self.by] if self.by in fields else next(spelled, "")).strip()

    def _choice(self, context: Context) -> Choice:
        if LABEL not in self.inference.uses:
            return super()._choice(context)
        if not (label := self._label(context)):
            # Rows of a table may well lack it. A context with no id is one that the user typed.
            if context.fields and not context.id and not self._missed_column:
                self._missed_column = True
                note(f"the model goes by '{self.by}', which is not given")
            return super()._choice(context)
        if label not in self._numbers and not self._met_new_label:
            self._met_new_label = True
            note(f"no model was fitted for the {self.by} '{label}'; all such get the base")
        return self._certain(self._numbers.get(label, NO_GROUP))

    def describe(self, context: Context | None = None) -> Record:
        return {"kind": self.kind, "by": self.by, **super().describe(context)}

    def draw(self, path: StrPath) -> None:
        topics = sorted(self.topics, key=lambda topic: -topic.words)[:_MAX_DRAWN]
        which = "Each" if len(topics) == len(self.topics) else f"The {len(topics)} largest:"
        with open_plot(path, len(topics), f"{which} {self.by}, largest first") as axes:
            bars = axes.barh(range(len(topics)), [topic.weight for topic in topics], color=INK)
            axes.bar_label(bars, [f"{topic.words:,} words" for topic in topics], padding=3)
            label_rows(axes, [f"{t.name}: {' '.join(t.telling_words[:4])}" for t in topics])
            axes.set(xlim=(0, 1), xlabel="weight against the base")

    class Stored(TopicMixture.Stored):
        by: str

    def to_record(self, parts: PartWriter) -> Record:
        return {"by": self.by, **super().to_record(parts)}

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        return cls(*cls._read(record, parts), record["by"])._with_stored_rescaling(record, parts)


@dataclass(frozen=True)
class ConditionsFit:
    """The model, and perplexities of the tuning text. None is for what it cannot show."""

    model: Conditions
    base_perplexity: float
    label_perplexity: float | None
    history_perplexity: float | None


def fit_conditions(
    rows: tuple[Table, Corpus],
    by: str,
    base: LanguageModel,
    tuning_rows: tuple[Table, Corpus],
    options: TopicOptions | None = None,
) -> ConditionsFit:
    """Train a model for each label in the column `by`, to interpolate with `base`.

    `rows` and the held-out `tuning_rows` are as `read_rows` gives them; the latter need no labels.
    `options` set the models and how a missing label is inferred. Returns a record with the adapter
    as `model`, and the tuning text's `base_perplexity`, `label_perplexity` (labels given) and
    `history_perplexity` (labels inferred), both before any rescaling.
    """
    options = options or TopicOptions()
    options.inference()
    table, corpus = rows
    found, groups = groups_by(table, corpus, by)
    numbers = {name: number for number, name in enumerate(sorted(found))}
    # The last entry is where NO_GROUP points.
    groups = np.array([*(numbers[name] for name in found), NO_GROUP], np.int32)[groups]
    corpus = projected(corpus, base.vocabulary, table.name)
    text = TuningText(*tuning_rows, base)

    trained = TrainedGroups(corpus, groups, np.bincount(groups[groups != NO_GROUP]), options)
    tuner = trained.tuner(text)
    labels = text.table.column(by) if text.table.find(by) else []
    known = np.array([numbers.get(label.strip(), NO_GROUP) for label in labels], np.int32)
    label_perplexity = None
    if (known != NO_GROUP).any():
        weights, label_perplexity = tuner.weights(known)
    else:
        note(f"the tuning text has no '{by}' of the training text, so its labels are inferred")
        one_text = len(text.table.columns) == 1
        stories = np.arange(len(text.table), dtype=np.int32) if one_text else text.documents
        weights = tuner.joint_weights(stories)[0]
    inference, history_perplexity = tuner.inference(weights, options)
    model = Conditions(base, trained.topics(list(numbers), weights), inference, table.key(by))
    return ConditionsFit(
        trained.finished(model, text),
        text.base_perplexity,
        label_perplexity,
        history_perplexity if text.has_history else None,
    )
