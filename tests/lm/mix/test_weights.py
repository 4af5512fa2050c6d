import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import ComponentScorer, token_probabilities
from wfstadapt.lm.mix.weights import em, em_weights
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import UNK, Vocabulary


def best_first_weight(terms, pseudo_counts=(0, 0)):
    """Of two components, by a numerical search of the posterior."""

    def cost(weight):
        weights = np.array([weight, 1 - weight])
        return -np.log(weights @ terms).sum() - np.log(weights) @ pseudo_counts

    return minimize_scalar(cost, bounds=(0, 1), options={"xatol": 1e-8}).x


@pytest.mark.parametrize("seed", range(5))
def test_em_finds_the_maximum_with_and_without_a_prior(seed):
    terms = np.random.default_rng(seed).random((2, 50)) ** 3
    assert em_weights(terms)[0] == pytest.approx(best_first_weight(terms), abs=1e-4)

    def counts(weights):
        joint = weights[:, None] * terms
        return (joint / joint.sum(axis=0)).sum(axis=1)

    start = np.array([0.9, 0.1])
    found = em(counts, start, 50, prior_tokens=20, max_steps=500)
    assert found[0] == pytest.approx(best_first_weight(terms, 20 * start), abs=1e-4)
    assert em(counts, start, 50, prior_tokens=1e6, max_weight=0.8, max_steps=5)[0] == 0.8


@pytest.mark.parametrize("many", [False, True])
def test_the_scorer_agrees_with_stepping_through_each_model(many):
    texts = ["a b c", "b a"], ["c b a d", "d a"]
    models = [train(Corpus.from_sentences(text), 2, "wb") for text in texts]
    vocabulary = Vocabulary.union([model.vocabulary for model in models])
    words = ["b", "a", "c", "d", "zebra"]
    expected = np.zeros((2, len(words)))
    for row, model in zip(expected, models, strict=True):
        state = model.start()
        for place, word in enumerate(words):
            cost, state = model.step(state, word)
            row[place] = np.exp(-cost) * (word in model.vocabulary)
    corpus = Corpus.from_sentences([" ".join(words)])
    terms = ComponentScorer(models, vocabulary, many).terms(corpus.ids_in(vocabulary, UNK))
    np.testing.assert_allclose(terms[:, :-1], expected, rtol=1e-5)
    np.testing.assert_allclose(token_probabilities(models, corpus)[:, :-1], expected, rtol=1e-5)
