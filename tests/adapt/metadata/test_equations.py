"""The arrays against the paper's equations on dictionaries."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_metadata import Katz, KeyModel, calls, events, total

from wfstadapt.adapt.metadata import MetadataOptions, fit_metadata
from wfstadapt.adapt.metadata.forest import Forest
from wfstadapt.adapt.metadata.tree import Splitter
from wfstadapt.adapt.metadata.weighting import Weighting
from wfstadapt.adapt.word_groups import numbered
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import count_ngrams
from wfstadapt.lm.ngram.estimation import find_discounts
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import Vocabulary

TABLE = calls(keys=6, rows=12)
CORPUS = Corpus.from_sentences(TABLE.column("text"))
KEYS, KEY_OF = numbered(TABLE.column("caller"))
WORDS = [word for word in CORPUS.vocabulary.words if word != "<s>"]
DISCOUNTS = find_discounts(count_ngrams(CORPUS, 3), "katz", quiet=True)


@pytest.fixture(scope="module")
def forest():
    return Forest(CORPUS, KEY_OF, order=3, seed=0, restarts=2)


def test_each_split_has_the_papers_gain(forest):
    cut, katz = forest.keys.cut(0), Katz(DISCOUNTS[0])
    rows = {key: counts for (_, key), counts in events(TABLE, 1).items()}
    path_of = {key: cut.paths[leaf] for key, leaf in zip(KEYS, cut.leaf_of, strict=True)}
    assert len(cut.gains) >= 2
    for path, gain in cut.gains.items():
        sides = (total(rows[x] for x in KEYS if path_of[x].startswith(path + s)) for s in "lr")
        assert gain == pytest.approx(katz.gain(*sides))
    left = {key for key in KEYS if path_of[key].startswith("l")}
    assert katz.reassigned(rows, left, WORDS) == left


@pytest.mark.parametrize("seed", range(4))
def test_a_random_start_moves_as_in_the_paper(forest, seed):
    katz, rows = Katz(DISCOUNTS[0]), {key: c for (_, key), c in events(TABLE, 1).items()}
    start = np.random.default_rng(seed).permutation(len(KEYS)) < len(KEYS) // 2
    left = {key for key, is_left in zip(KEYS, start, strict=True) if is_left}
    while (moved := katz.reassigned(rows, left, WORDS)) != left:
        left = moved
    found = Splitter(forest.word_counts, forest.orders[0].discounting).refined(start)[1]
    assert {key for key, is_left in zip(KEYS, found, strict=True) if is_left} == left


def test_the_best_leaf_is_split_first_whatever_was_cut_before(forest):
    whole = forest.keys.cut(0)
    made = list(whole.gains)
    for done, path in enumerate(made):
        waiting = [other for other in made[done:] if other[:-1] in made[:done]]
        assert all(whole.gains[path] >= whole.gains[other] for other in waiting)
    fresh = Forest(CORPUS, KEY_OF, order=1, seed=0, restarts=2).keys
    assert list(fresh.cut(0, 3).gains.items()) == list(whole.gains.items())[:2]
    assert len(fresh.cut(whole.gains[""] + 1)) == 1


@pytest.mark.parametrize(("t_history", "t_ngram", "phi"), [(15, 0, 5), (40, 6, 30), (1e6, 0, 2)])
def test_a_leafs_model_is_that_of_equations_11_to_15(forest, t_history, t_ngram, phi):
    cut, trie = forest.keys.cut(0, 4), forest.pooled.trie
    weighting = Weighting(forest.pooled, forest.by_leaf(cut, t_history, t_ngram))
    nodes, numbers = {(): 0}, {(): 0}
    for n, order in enumerate(forest.orders[1:], 1):
        level = np.arange(trie.level(n).start, trie.level(n).stop, dtype=np.int32)
        histories = [tuple(CORPUS.vocabulary[i] for i in row) for row in trie.ngrams(level, n)]
        nodes.update(zip(histories, order.histories.cut(t_history).leaf_of, strict=True))
        numbers.update(zip(histories, level, strict=True))
    assert (len(set(nodes.values())) > 1) == (t_history < 1e6)
    class_of = dict(zip(KEYS, cut.leaf_of.tolist(), strict=True))
    ids = CORPUS.vocabulary.ids(WORDS)
    for leaf in range(len(cut)):
        model = weighting.model(leaf, phi)
        slow = KeyModel(TABLE, WORDS, DISCOUNTS, class_of, nodes.get, leaf, t_ngram, phi)
        for history in list(numbers)[::9]:
            found = model.advance(np.full(len(ids), numbers[history], np.int32), ids)[0]
            expected = slow.after(history)
            assert found == pytest.approx(np.log10([expected[w] for w in WORDS]), abs=2e-5)


def test_equal_weights_give_the_plain_katz_model(forest):
    weighting = Weighting(forest.pooled, forest.by_leaf(forest.keys.cut(0), 20, 0))
    model, plain = weighting.model(1, phi=1e-3), train(CORPUS, 3, "katz", quiet=True)
    assert model.log10 == pytest.approx(plain.log10, abs=1e-6)
    assert model.backoff == pytest.approx(plain.backoff, abs=1e-6)


_ROWS = st.tuples(
    st.sampled_from("uvwx"), st.lists(st.sampled_from("aabc"), min_size=1, max_size=6)
)


@given(
    st.lists(_ROWS, min_size=1, max_size=25),
    st.integers(1, 8),
    st.integers(1, 5),
    st.sampled_from([None, Vocabulary(["a"]), Vocabulary(["a", "b", "c", "never"])]),
    st.sampled_from([0.5, 5, 1e6]),
)
def test_every_model_sums_to_one_and_gives_each_word_some(rows, repeats, order, vocabulary, phi):
    rows = [*rows, ("u", ["a"])] * repeats
    table = Table({"key": [key for key, _ in rows], "text": [" ".join(text) for _, text in rows]})
    options = MetadataOptions(order, t_unigram=0, t_history=0, phi=phi, restarts=1)
    fitted = fit_metadata(table, "key", options, vocabulary=vocabulary)[0]
    for model in fitted.fixed_models()[0].values():
        assert model.history_totals() == pytest.approx(1, abs=1e-4)
        assert np.isfinite(model.log10).all() and np.isfinite(model.backoff).all()
