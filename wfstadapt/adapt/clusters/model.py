"""The fitted clusters."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from wfstadapt.adapt.clusters.tree import Tree
from wfstadapt.adapt.drawing import draw_dendrogram
from wfstadapt.adapt.topics.inference import Inference
from wfstadapt.adapt.topics.mixture import Topic, TopicMixture
from wfstadapt.adapt.word_groups import members_of
from wfstadapt.arrays import Float64s
from wfstadapt.errors import StrPath
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record

_MAX_DRAWN = 100


class Clusters(TopicMixture):
    """The cluster is always inferred, from the words that the context holds."""

    kind = "clusters"
    noun, unit = "cluster", "articles"

    def __init__(
        self, base: LanguageModel, topics: Sequence[Topic], inference: Inference, merges: Float64s
    ) -> None:
        """`merges` is the tree above the clusters as they were cut, before k-means moved any."""
        super().__init__(base, topics, inference)
        self.merges = merges
        joined = np.sort(merges[:, :2], axis=None)
        if not np.array_equal(joined, np.arange(2 * len(topics) - 2)) or any(
            merges[:, :2].max(axis=1) >= len(topics) + np.arange(len(merges))
        ):
            raise ValueError("the merges are no tree of the clusters")

    def draw(self, path: StrPath) -> None:
        top = Tree(self.merges, np.arange(len(self.topics), dtype=np.int32)).top(_MAX_DRAWN)
        labels = []
        for members in members_of(top.leaf_of, top.leaves):
            topics = [self.topics[i] for i in members]
            largest = max(topics, key=lambda topic: topic.words)
            more = f" and {len(topics) - 1} more" if len(topics) > 1 else ""
            articles = sum(topic.articles for topic in topics)
            labels.append(
                f"{' '.join(largest.telling_words[:5])}  [{largest.name}{more}: {articles}]"
            )
        title = "Clusters by complete linkage  [cluster: articles]"
        draw_dendrogram(path, top.merges, labels, title, "log-likelihood distance")

    class Stored(TopicMixture.Stored):
        merges: str

    def to_record(self, parts: PartWriter) -> Record:
        return {**super().to_record(parts), "merges": parts.array(self.merges)}

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        model = cls(*cls._read(record, parts), parts.array(record["merges"]))
        return model._with_stored_rescaling(record, parts)
