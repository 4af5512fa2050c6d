import math
from collections import Counter
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import squareform
from topic_tables import TOPIC_WORDS, rows_of, topic_table

from wfstadapt.adapt.clusters import ClusterOptions, distance, fit_clusters, refinement
from wfstadapt.adapt.clusters.agreement import agreement
from wfstadapt.adapt.clusters.distance import features, pairwise_distances
from wfstadapt.adapt.clusters.refinement import WordLikelihoods, refined
from wfstadapt.adapt.clusters.tree import build_tree
from wfstadapt.adapt.topics.tuning import TopicOptions
from wfstadapt.adapt.word_groups import members_of, numbered
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity, score
from wfstadapt.lm.vocabulary import Vocabulary

TRAINING, TUNING = rows_of(topic_table(24)), rows_of(topic_table(6, seed=1))
BASE = train(TRAINING[1], 2, quiet=True)
COUNTS = features(TRAINING[1], numbered(TRAINING[0].column("document"))[1], 24)
TRUTH = np.arange(24, dtype=np.int32) % 3


def log_likelihood(counts):
    return sum(count * math.log(count / counts.total()) for count in counts.values())


def loss(a, b):
    return log_likelihood(a) + log_likelihood(b) - log_likelihood(a + b)


def partition(clusters):
    return {frozenset(rows.tolist()) for rows in members_of(clusters, clusters.max() + 1)}


@pytest.mark.parametrize(
    ("name", "bag"),
    [
        ("unigram", Counter),
        ("bigram", lambda words: Counter(pairwise(f"^{words}$"))),
        ("content", lambda words: Counter(words.replace("a", ""))),
    ],
)
@given(st.lists(st.text("aabcdefg", max_size=12), min_size=2, max_size=9), st.floats(0, 1))
def test_distances_are_the_loss_of_likelihood(monkeypatch, name, bag, articles, common):
    monkeypatch.setattr(distance, "_BLOCK", 4)
    monkeypatch.setattr(distance, "_COMMON", common)
    corpus, size = Corpus.from_sentences(map(list, articles)), len(articles)
    counts = features(corpus, np.arange(size, dtype=np.int32), size, name, Vocabulary("a"))
    expected = [loss(bag(a), bag(b)) for a, b in combinations(articles, 2)]
    np.testing.assert_allclose(pairwise_distances(counts), expected, atol=1e-4)


def test_the_most_frequent_words_are_the_stop_words():
    corpus = Corpus.from_sentences(["the the a b c d e f g h i j"])
    counts = features(corpus, np.zeros(1, np.int32), 1, "content")
    assert [corpus.vocabulary[i] for i in counts.indices] == list("abcdefghij")


@pytest.mark.parametrize("seed", range(3))
def test_every_cut_is_that_of_greedy_complete_linkage(seed):
    counts = sparse.csr_array(
        np.random.default_rng(seed).integers(30, size=(10, 8), dtype=np.int32)
    )
    distances, tree = squareform(pairwise_distances(counts)), build_tree(counts)
    groups = {frozenset([i]) for i in range(10)}
    while True:
        top = tree.top(len(groups))
        assert partition(top.leaf_of) == groups
        assert partition(top.top(2).leaf_of) == partition(tree.top(min(2, len(groups))).leaf_of)
        if len(groups) == 1:
            break
        a, b = min(combinations(groups, 2), key=lambda p: distances[np.ix_(*map(list, p))].max())
        groups = groups - {a, b} | {a | b}


def test_two_stages_find_the_topics_too():
    tree = build_tree(COUNTS, set_size=9, set_nodes=4)
    assert tree.leaves == 12
    assert partition(tree.top(3).leaf_of) == partition(TRUTH)


def test_an_article_is_left_out_of_its_own_cluster(monkeypatch):
    monkeypatch.setattr(refinement, "_BLOCK_CLUSTERS", 2)
    monkeypatch.setattr(refinement, "_BLOCK_ARTICLES", 5)
    counts = COUNTS.toarray()[:, 3:]
    whole = counts.sum(axis=0) / counts.sum()
    expected = np.empty((24, 3))
    for article, cluster in np.ndindex(24, 3):
        others = counts[(cluster == TRUTH) & (np.arange(24) != article)].sum(axis=0)
        smoothed = 0.8 * others / others.sum() + 0.2 * whole
        expected[article, cluster] = counts[article] @ np.log(smoothed / (0.2 * whole))
    np.testing.assert_allclose(WordLikelihoods(COUNTS)(TRUTH), expected, rtol=1e-5)


def test_k_means_moves_strays_home_and_empties_no_cluster():
    start = TRUTH.copy()
    start[:3] = 1, 2, 0
    assert refined(start, WordLikelihoods(COUNTS)).tolist() == TRUTH.tolist()
    start[:2] = 3
    assert set(refined(start, WordLikelihoods(COUNTS)).tolist()) == {0, 1, 2, 3}


def test_agreement_on_a_worked_example():
    # Of 15 pairs, 6 share a cluster, 3 a label and 2 both: (2 - 1.2) / (4.5 - 1.2).
    found = agreement(np.array([0, 0, 0, 1, 1, 1, -1, 1]), [*"aabbcc", "a", ""])
    assert (found.purity, found.adjusted_rand_index) == pytest.approx((4 / 6, 0.8 / 3.3))


@pytest.mark.parametrize(
    "options",
    [
        {"refine": "none"},
        {"refine": "models"},
        {"distance": "bigram", "refine": "words"},
        {"distance": "content", "set_size": 12},
    ],
)
def test_the_tuning_text_chooses_the_true_topics(options):
    fit = fit_clusters(TRAINING, "document", BASE, TUNING, ClusterOptions([1, 3, 12], **options))
    assert fit.chosen.clusters == 3
    assert agreement(fit.row_clusters, TRAINING[0].column("topic")).adjusted_rand_index == 1
    bus = fit.model.topics[fit.row_clusters[0]]
    assert bus.name == fit.articles["0-0"]
    assert set(bus.telling_words[:4]) == set(TOPIC_WORDS["travel/bus"])
    measured = perplexity(fit.model, TUNING[1], contexts_of(TUNING[0].columns, list(TUNING[1])))
    assert measured.perplexity == pytest.approx(fit.chosen.history_perplexity, 1e-5)


def test_the_papers_setting_gives_each_story_its_likeliest_cluster():
    paper = TopicOptions(uses=("story",), pick="best")
    fit = fit_clusters(TRAINING, "document", BASE, TUNING, ClusterOptions([4]), paper)
    fixed, total = fit.model.fixed_models()[0], 0
    for rows in np.arange(36).reshape(6, 6):
        story = TUNING[1].select(rows)
        joint = [
            score(fixed[topic.name], story).perplexity().log10 + math.log10(prior)
            for topic, prior in zip(fit.model.topics, fit.model.prior, strict=True)
        ]
        chosen = fit.model.model_for(Context(first_pass=("song",), story=list(story)))
        assert chosen.components[1:] == (fit.model.topics[np.argmax(joint)].model,)
        total += max(joint)
    assert fit.chosen.story_perplexity == pytest.approx(
        10 ** (-total / len(TUNING[1].tokens)), 1e-5
    )


@pytest.mark.parametrize("texts", [["bus"], ["bus", "bus", ""], ["bus", "new", "song", "new"]])
def test_a_tiny_table_still_gives_a_model(texts, tmp_path):
    table = Table({"document": [str(i) for i in range(len(texts))], "text": texts})
    fit = fit_clusters(rows_of(table), "document", BASE, rows_of(Table({"text": ["song"]})))
    assert perplexity(fit.model, TUNING[1]).zero_probability == 0
    fit.model.draw(tmp_path / "tree.svg")
    assert "bus" in (tmp_path / "tree.svg").read_text()
