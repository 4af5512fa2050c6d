"""From articles to clusters: build the tree, then cut it where held-out text does best."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.clusters.distance import features
from wfstadapt.adapt.clusters.model import Clusters
from wfstadapt.adapt.clusters.refinement import WordLikelihoods, refined
from wfstadapt.adapt.clusters.tree import SET_SIZE, Tree, build_tree
from wfstadapt.adapt.components import projected
from wfstadapt.adapt.topics.inference import HISTORY, LABEL, Inference
from wfstadapt.adapt.topics.training import TrainedGroups, groups_by
from wfstadapt.adapt.topics.tuning import TopicOptions, TuningText
from wfstadapt.adapt.word_groups import NO_GROUP, numbered
from wfstadapt.arrays import Float32s, Float64s, Int32s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import ComponentScorer
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.vocabulary import Vocabulary

SIZES = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)
REFINEMENTS = ("auto", "words", "models", "none")

# A trial must lower the perplexity by this share to count as better.
_MIN_GAIN = 0.001
# The search ends after so many sizes that are no better, but not before this size.
_PATIENCE, _MIN_SIZE_TRIED = 2, 20


@dataclass(frozen=True)
class ClusterOptions:
    """Settings of `fit_clusters`.

    `sizes` are the numbers of clusters to try; None tries 1, 2, 5... 1000 while perplexity falls.
    `distance` compares articles by `unigram`, `bigram` or `content` words, which are all but
    `stop_words` (by default the 100 most frequent). `refine` runs k-means by word counts (`words`),
    by the clusters' `models`, or not at all (`none`); `auto` takes the better of `words` and
    `none`. More than `set_size` articles are first clustered in sets, each of which passes on
    `set_nodes` nodes (by default 5,000 in all). `tree` reuses that of an earlier fit to the same
    articles.
    """

    sizes: Sequence[int] | None = None
    distance: str = "unigram"
    stop_words: Vocabulary | None = None
    refine: str = "auto"
    set_size: int = SET_SIZE
    set_nodes: int | None = None
    tree: Tree | None = None

    def __post_init__(self) -> None:
        if self.refine not in REFINEMENTS:
            raise InputError(f"there is no k-means '{self.refine}'", f"Use one of {REFINEMENTS}.")
        if min(self.sizes or [int(self.sizes is None)]) < 1:
            raise InputError("there must be at least one cluster", "Give numbers of 1 or more.")


@dataclass(frozen=True)
class Trial:
    """One way to cluster, and its perplexities on the tuning text."""

    clusters: int
    k_means: str
    history_perplexity: float | None
    """Each sentence is predicted from the earlier ones of its document."""
    story_perplexity: float
    """Each story gets its best cluster, and pays for the choice with that cluster's prior."""


@dataclass(frozen=True, eq=False)
class ClustersFit:
    model: Clusters
    base_perplexity: float
    chosen: Trial
    trials: Sequence[Trial]
    articles: dict[str, str]
    """The name of each article's cluster."""
    row_clusters: Int32s
    """Each training row's place in `model.topics`, or NO_GROUP."""
    tree: Tree


@dataclass(frozen=True, eq=False)
class _Candidate:
    trial: Trial
    cost: float
    clusters: Int32s
    trained: TrainedGroups
    weights: Float64s
    inference: Inference


class _Search:
    def __init__(
        self,
        corpus: Corpus,
        articles: Int32s,
        text: TuningText,
        stories: Int32s,
        options: ClusterOptions,
        topic_options: TopicOptions,
    ) -> None:
        self._corpus, self._articles, self._options = corpus, articles, topic_options
        self._text, self._stories = text, stories
        size = int(articles.max()) + 1
        self._counts = features(corpus, articles, size, options.distance, options.stop_words)
        self.tree = options.tree or build_tree(self._counts, options.set_size, options.set_nodes)
        if len(self.tree.leaf_of) != size:
            raise ValueError("the tree is of other articles")
        self.trials: list[Trial] = []

    def _trained(self, clusters: Int32s) -> TrainedGroups:
        groups = np.append(clusters, np.int32(NO_GROUP))[self._articles]
        return TrainedGroups(self._corpus, groups, np.bincount(clusters), self._options)

    def _model_likelihoods(self, clusters: Int32s) -> Float32s:
        """Of each article under each cluster's smoothed model, as in the paper."""
        trained, corpus = self._trained(clusters), self._corpus
        weights = trained.tuner(self._text).joint_weights(self._stories)[0]

        def terms(model: LanguageModel) -> Any:
            return ComponentScorer([model], corpus.vocabulary).terms(corpus.tokens)[0]

        base = np.maximum(terms(self._text.base), 1e-30)
        sums = (
            corpus.sentence_sums(np.log1p(weight * (terms(model) / base - 1)) * (base > 1e-30))
            for model, weight in zip(trained.models, weights.tolist(), strict=True)
        )
        return np.array([np.bincount(self._articles + 1, row)[1:] for row in sums], np.float32).T

    def _candidate(self, size: int, refine: str) -> _Candidate:
        clusters = self.tree.top(size).leaf_of
        if not 1 < size < len(clusters):
            refine = "none"
        elif refine == "words":
            clusters = refined(clusters, WordLikelihoods(self._counts))
        elif refine == "models":
            clusters = refined(clusters, self._model_likelihoods)
        trained = self._trained(clusters)
        tuner = trained.tuner(self._text)
        weights, by_story = tuner.joint_weights(self._stories)
        inference, by_history = tuner.inference(weights, self._options)
        trial = Trial(size, refine, by_history if self._text.has_history else None, by_story)
        self.trials.append(trial)
        reads_history = self._text.has_history and HISTORY in self._options.uses
        cost = by_history if reads_history else by_story
        return _Candidate(trial, cost, clusters, trained, weights, inference)

    def best_size(
        self, sizes: Sequence[int], refine: str, patience: int, best: _Candidate | None = None
    ) -> _Candidate:
        """The best of `best` and of these sizes, which are tried until `patience` fail in a row."""
        failures = 0
        for size in progress.track(sizes, "trying numbers of clusters"):
            if any((trial.clusters, trial.k_means) == (size, refine) for trial in self.trials):
                continue
            candidate = self._candidate(size, refine)
            failures += 1
            if best is None or candidate.cost < best.cost * (1 - _MIN_GAIN):
                best, failures = candidate, 0
            if failures >= patience and size >= _MIN_SIZE_TRIED:
                break
        assert best is not None
        return best


def _stories(text: TuningText, by: str) -> Int32s:
    """The tuning text's own articles if it has them, or else its documents."""
    if not text.table.find(by):
        return text.documents
    keys = zip(text.table.column(by), text.documents.tolist(), strict=True)
    return numbered(article or document for article, document in keys)[1]


def fit_clusters(
    rows: tuple[Table, Corpus],
    by: str,
    base: LanguageModel,
    tuning_rows: tuple[Table, Corpus],
    options: ClusterOptions | None = None,
    topic_options: TopicOptions | None = None,
) -> ClustersFit:
    """Cluster articles, and train a model for each cluster to interpolate with `base`.

    `rows` and the held-out `tuning_rows` are as `read_rows` gives them; the column `by` names each
    row's article. `options` set the clustering, and `topic_options` the models and how a cluster is
    inferred. Returns a record with the adapter as `model`, the `trials` and the `chosen` one,
    `base_perplexity`, the cluster of each of the `articles`, `row_clusters` and the `tree`.
    """
    options, topic_options = options or ClusterOptions(), topic_options or TopicOptions()
    if set(topic_options.inference().uses) == {LABEL}:
        raise InputError("clusters have no labels", "Use history, first-pass or story.")
    table, corpus = rows
    names, articles = groups_by(table, corpus, by)
    if table.key(by) not in ("document", "speaker") and not table.find("document"):
        note(
            f"ppl and rescore find earlier sentences by the column 'document', not '{by}'. "
            "Give their tables such a column"
        )
    corpus = projected(corpus, base.vocabulary, table.name)
    text = TuningText(*tuning_rows, base)
    search = _Search(corpus, articles, text, _stories(text, by), options, topic_options)

    most = search.tree.leaves
    if options.sizes and max(options.sizes) > most:
        note(f"the tree has {most} leaves, so there can be no more clusters than that")
    sizes = sorted({min(size, most) for size in options.sizes or SIZES})
    patience = len(sizes) if options.sizes else _PATIENCE
    refine = "words" if options.refine == "auto" else options.refine
    best = search.best_size(sizes, refine, patience)
    if options.refine == "auto":
        # k-means improves large clusters, and harms small ones.
        best = search.best_size(sizes[sizes.index(best.trial.clusters) :], "none", 1, best)

    return _finished(best, search, names, text)


def _finished(
    best: _Candidate, search: _Search, names: Sequence[str], text: TuningText
) -> ClustersFit:
    """The clusters are named 1, 2, 3... from the one with most words down."""
    size = best.trial.clusters
    order = np.argsort(-best.trained.words, kind="stable")
    rank = np.argsort(order).astype(np.int32)
    topics = best.trained.topics([str(place + 1) for place in rank.tolist()], best.weights)
    merges = search.tree.top(size).merges
    merges[:, :2] = np.append(rank, np.arange(size, 2 * size))[merges[:, :2].astype(np.int64)]
    uses = tuple(source for source in best.inference.uses if source != LABEL)
    inference = replace(best.inference, uses=uses)
    model = Clusters(text.base, [topics[i] for i in order], inference, merges)
    return ClustersFit(
        best.trained.finished(model, text, order),
        text.base_perplexity,
        best.trial,
        search.trials,
        {name: topics[i].name for name, i in zip(names, best.clusters.tolist(), strict=True)},
        np.append(rank, np.int32(NO_GROUP))[best.trained.groups],
        search.tree,
    )
