import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel


def assert_scores_follow_the_definition(reference, text):
    model = reference.to_model()
    tokens = Corpus.from_sentences(text).ids_in(model.vocabulary)
    expected = [log10 for sentence in text for log10 in reference.token_log10(sentence)]
    np.testing.assert_allclose(model.token_log10(tokens), expected, atol=1e-5)
    np.testing.assert_allclose(model.machine.score(tokens, 2), expected, atol=1e-5)


@given(backoff_models(), st.lists(sentences(), min_size=1, max_size=5))
def test_both_ways_of_scoring_follow_the_definition(reference, text):
    assert_scores_follow_the_definition(reference, text)


def test_scores_do_not_depend_on_where_blocks_are_cut():
    rng = np.random.default_rng(0)
    text = [list(rng.choice(list("abcde"), size)) for size in [*rng.integers(0, 9, 2000), 4500]]
    assert_scores_follow_the_definition(random_model(1, order=4), text)


@given(backoff_models(open_vocabulary=True), sentences())
def test_stepping_takes_unknown_words_as_unk(reference, sentence):
    model = reference.to_model()
    state, total = model.start(), 0.0
    for word in sentence:
        cost, state = model.step(state, word)
        total += cost
    known = [word if word in reference.words else "<unk>" for word in sentence]
    expected = -reference.sentence_log10(known) * math.log(10)
    assert total + model.final(state) == pytest.approx(expected, abs=1e-4)


def test_a_made_up_state_is_refused():
    with pytest.raises(ValueError, match="not a state"):
        random_model(0).to_model().step(12345, "a")


@given(backoff_models())
def test_normalizing_finds_the_backoff_weights(reference):
    model = reference.to_model()
    again = NgramModel.normalized(model.vocabulary, model.trie, model.log10.copy())
    np.testing.assert_allclose(again.backoff, model.backoff, atol=1e-4)


@given(backoff_models(), st.floats(-0.5, 0.5))
def test_normalizing_mends_any_probabilities(reference, shift):
    model = reference.to_model()
    skewed = np.minimum(model.log10 + np.float32(shift), 0)
    mended = ReferenceModel.from_model(NgramModel.normalized(model.vocabulary, model.trie, skewed))
    for history in [(), *reference.entries]:
        assert mended.total(history) == pytest.approx(1, abs=1e-4)


@given(backoff_models())
def test_history_totals_are_the_sums_over_all_words(reference):
    model = reference.to_model()
    model.backoff[2:] += np.float32(0.1)
    skewed = ReferenceModel.from_model(model)
    totals = model.history_totals()
    for n in range(model.order):
        nodes = np.arange(len(model.trie), dtype=np.int32)[model.trie.level(n)]
        for node, ids in zip(nodes, model.trie.ngrams(nodes, n), strict=True):
            history = [model.vocabulary[i] for i in ids]
            assert totals[node] == pytest.approx(skewed.total(history), abs=1e-5)


def test_damaged_arrays_are_caught_by_the_kernel():
    model = random_model(0).to_model()
    model.trie.first_child[2] = 10**9
    with pytest.raises(InputError, match="damaged"):
        model.token_log10(np.array([3, 2], np.int32))
