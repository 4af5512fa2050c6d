import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_lm import ReferenceModel, backoff_models, random_model

from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.bayes import bayes_merged, tune_tasks
from wfstadapt.lm.mix.mixture import Mixture


def shares(count):
    numbers = st.lists(st.floats(0.05, 1), min_size=count, max_size=count)
    return numbers.map(lambda values: np.array(values) / sum(values))


@given(st.lists(backoff_models(), min_size=1, max_size=3), st.integers(0, 3), st.data())
def test_each_ngram_gets_the_ratio_of_two_sums_over_tasks(references, task_count, data):
    given_tasks = [data.draw(shares(len(references))) for _ in range(task_count)] or None
    tasks = given_tasks or np.eye(len(references))
    priors = data.draw(shares(len(tasks)))

    def in_task(weights, history, word):
        terms = zip(weights, references, strict=True)
        return sum(weight * 10 ** reference.log10(history, word) for weight, reference in terms)

    def joint(words):
        spoken = [i for i, word in enumerate(words) if word != "<s>"]
        return sum(
            prior * math.prod(in_task(weights, words[:i], words[i]) for i in spoken)
            for prior, weights in zip(priors, tasks, strict=True)
        )

    models = [reference.to_model() for reference in references]
    merged = ReferenceModel.from_model(bayes_merged(models, priors, given_tasks))
    for ngram, (log10, _) in merged.entries.items():
        assert merged.total(ngram) == pytest.approx(1, abs=1e-4)
        if ngram != ("<s>",):
            assert 10**log10 == pytest.approx(joint(ngram) / joint(ngram[:-1]), rel=1e-4)


def test_one_task_is_the_plain_mixture():
    models = [random_model(1).to_model(), random_model(2, 2, "abc").to_model()]
    plain = Mixture(models, [0.3, 0.7]).as_ngram()
    np.testing.assert_allclose(
        bayes_merged(models, [1], [[0.3, 0.7]]).log10, plain.log10, atol=1e-6
    )


def test_a_model_of_prior_0_is_left_out():
    models = [random_model(1, words="ab").to_model(), random_model(2, words="cd").to_model()]
    np.testing.assert_allclose(bayes_merged(models, [1, 0]).log10, models[0].log10, atol=1e-6)


def test_each_task_leans_to_its_own_model_but_keeps_the_other():
    models = [random_model(1, words="ab").to_model(), random_model(2, words="cd").to_model()]
    weights = tune_tasks(models, [Corpus.from_sentences([t] * 30) for t in ("a b a", "c d d")])
    assert (weights.diagonal() > 0.8).all()
    assert (weights > 0.01).all()
