import numpy as np
import pytest
from class_oracles import SEEN, corpus, greedy_merges, pair_counts, partition, random_texts
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.cluster import hierarchy

from wfstadapt.adapt.classes import ClassOptions, clustering, fit_classes
from wfstadapt.adapt.classes.clustering import features
from wfstadapt.adapt.classes.sources import SourceCounts
from wfstadapt.adapt.classes.ward import nearest_classes, ward_tree
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.vocabulary import Vocabulary

RESERVATION = corpus("what will be my room number", "is my room size wide")
TROUBLE = corpus(
    "this is room number 1234", "the room noise is intolerable", "the room temperature is too hot"
)
AFTER_ROOM = ("number", "size", "noise", "temperature")


def example(method, target="room noise", **options):
    options = ClassOptions(method, word_weight=0, **options)
    return fit_classes([RESERVATION, TROUBLE], corpus(target), options=options)


def groups(model, direction, words):
    classes = model.classes(direction).values()
    return {frozenset(m.word for m in members if m.word in words) for members in classes} - {
        frozenset()
    }


def test_the_papers_example_joins_only_noise_and_temperature():
    assert groups(example("mdwc"), "backward", AFTER_ROOM) == {
        frozenset({"number"}),
        frozenset({"size"}),
        frozenset({"noise", "temperature"}),
    }


def test_pooled_features_join_all_four_words_of_the_example():
    assert groups(example("pooled"), "backward", AFTER_ROOM) == {frozenset(AFTER_ROOM)}


def test_the_example_has_the_vectors_of_equation_5():
    words = Vocabulary.union([RESERVATION.vocabulary, TROUBLE.vocabulary])
    counts = SourceCounts([RESERVATION, TROUBLE], corpus("room noise"), words)
    vectors = features(counts, "backward")[0].toarray()[words.ids(AFTER_ROOM)]
    room = words.ids(["room"])[0]
    assert vectors[:, [room, len(words) + room]].tolist() == [[1, 1], [1, 0], [0, 1], [0, 1]]
    assert vectors.sum() == 5


def test_forward_classes_go_by_the_next_word():
    model = example("mdwc")
    assert len(groups(model, "forward", ("size", "wide"))) == 2
    assert len(groups(model, "forward", ("1234", "intolerable", "hot"))) == 1
    assert len(groups(model, "backward", ("1234", "intolerable", "hot"))) == 3


def test_words_of_the_target_alone_are_clustered_by_it():
    model = example("mdwc", "my sink my bath the lift")
    assert groups(model, "backward", ("sink", "bath", "lift")) == {
        frozenset({"sink", "bath"}),
        frozenset({"lift"}),
    }


@pytest.mark.parametrize("sources", [1, 2, 4])
@pytest.mark.parametrize("direction", ["forward", "backward"])
def test_each_source_has_features_of_its_own(sources, direction):
    texts, words = random_texts(sources, [40] * sources + [3]), Vocabulary(SEEN)
    *corpora, target = map(Corpus.from_sentences, texts)
    vectors, totals = features(SourceCounts(corpora, target, words), direction)
    blocks = np.split(vectors.toarray(), sources + 1, axis=1)
    rows, counted = words.ids(SEEN), 0
    for text, block in zip(texts[:-1], blocks, strict=False):
        table = np.zeros((len(words), len(words)))
        for pair, count in pair_counts(text).items():
            table[tuple(words.ids(pair))] = count
        table = (table if direction == "forward" else table.T)[rows]
        assert block[rows] == pytest.approx(table / np.maximum(table.sum(1, keepdims=True), 1))
        counted += table.sum(1)
    assert totals[rows].tolist() == counted.tolist()


@given(st.integers(0, 10**6), st.integers(2, 11))
def test_chains_merge_as_the_greedy_search_does(seed, points):
    rng = np.random.default_rng(seed)
    vectors = rng.random((points, 6)) * (rng.random((points, 6)) < 0.5)
    vectors[:, 0] = rng.random(points)
    weights = 10 ** rng.uniform(-4, 0, points)
    tree = ward_tree(sparse.csr_array(vectors), weights)
    for done, (expected, cost) in enumerate(greedy_merges(vectors, weights)):
        assert partition(tree.cut(len(expected))) == expected
        assert tree.cost[done] == pytest.approx(cost, rel=1e-6, abs=1e-12)


def test_equal_weights_give_scipys_tree():
    rng = np.random.default_rng(0)
    vectors = rng.random((400, 60)) * (rng.random((400, 60)) < 0.2)
    tree, expected = ward_tree(sparse.csr_array(vectors), np.ones(400)), hierarchy.ward(vectors)
    assert np.sqrt(2 * tree.cost) == pytest.approx(expected[:, 2])
    for classes in (2, 17, 150):
        labels = hierarchy.fcluster(expected, classes, "maxclust")
        assert partition(tree.cut(classes)) == partition(labels)


def test_equal_vectors_share_a_class_however_many_are_asked_for():
    vectors = sparse.csr_array(np.array([[0.1, 0.9], [1, 0], [0.1, 0.9], [0.1, 0.9]]))
    assert partition(ward_tree(vectors, np.arange(1.0, 5)).cut(600)) == partition("abaa")


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_newcomers_join_the_nearest_weighted_centre(seed, count):
    rng = np.random.default_rng(seed)
    vectors, newcomers = rng.random((12, 6)), rng.random((9, 6)) * (rng.random((9, 6)) < 0.5)
    weights, classes = rng.uniform(0.01, 1, 12), np.arange(12) % count
    centres = [np.average(vectors[classes == c], 0, weights[classes == c]) for c in range(count)]
    expected = [np.argmin([np.linalg.norm(row - c) for c in centres]) for row in newcomers]
    found = nearest_classes(*map(sparse.csr_array, (newcomers, vectors)), weights, classes)
    assert found.tolist() == expected


def test_words_too_rare_to_be_merged_join_the_class_that_is_like_them(monkeypatch):
    monkeypatch.setattr(clustering, "MAX_MERGED_WORDS", 4)
    text = corpus(*["a cat", "to run"] * 3, "a dog", "to sing")
    model = fit_classes([text], corpus("a cat"), options=ClassOptions(word_weight=0))
    assert groups(model, "backward", ("cat", "dog", "run", "sing")) == {
        frozenset({"cat", "dog"}),
        frozenset({"run", "sing"}),
    }


def test_more_words_are_merged_where_many_classes_are_asked_for(monkeypatch):
    monkeypatch.setattr(clustering, "MAX_MERGED_WORDS", 2)
    text = corpus("a b c d e f")
    model = fit_classes([text], text, options=ClassOptions(classes=6, word_weight=0))
    assert len(groups(model, "backward", "abcdef")) == 6


def test_the_kernel_refuses_a_weight_of_zero():
    with pytest.raises(Exception, match="not positive"):
        ward_tree(sparse.csr_array(np.eye(2)), np.array([1.0, 0.0]))
