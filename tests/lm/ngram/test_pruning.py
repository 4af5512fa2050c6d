import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_lm import ReferenceModel, backoff_models, random_model

from wfstadapt.errors import InputError
from wfstadapt.lm.ngram.pruning import prune, restrict


def perplexity_rise(reference, ngram):
    """Take the one n-gram out, renormalise its history, and sum the relative entropy."""
    history = ngram[:-1]
    without = ReferenceModel(reference.order, dict(reference.entries))
    del without.entries[ngram]
    listed = [word for word in reference.words if (*history, word) in without.entries]
    left = 1 - sum(10 ** without.log10(history, word) for word in listed)
    room = 1 - sum(10 ** without.log10(history[1:], word) for word in listed)
    without.entries[history] = (reference.entries[history][0], math.log10(left / room))
    log10_history = sum(
        reference.log10(history[:i], "</s>" if word == "<s>" else word)
        for i, word in enumerate(history)
    )
    entropy = sum(
        10 ** reference.log10(history, word)
        * (reference.log10(history, word) - without.log10(history, word))
        for word in reference.words
    )
    return math.expm1(10**log10_history * entropy * math.log(10))


@given(backoff_models(with_suffixes=True), st.sampled_from([1e-4, 1e-3, 1e-2]))
def test_a_threshold_keeps_what_brute_force_keeps(reference, threshold):
    worthy = [
        g for g in reference.entries if len(g) == 1 or perplexity_rise(reference, g) >= threshold
    ]
    expected = {g[i:j] for g in worthy for j in range(len(g) + 1) for i in range(j)}
    pruned = ReferenceModel.from_model(prune(reference.to_model(), threshold))
    assert set(pruned.entries) == expected
    for ngram in reference.entries:
        assert pruned.total(ngram) == pytest.approx(1, abs=1e-4)


@given(backoff_models(), st.integers(0, 30))
def test_a_size_is_met_closely(reference, extra):
    model = reference.to_model()
    size = model.sizes[0] + extra
    kept = sum(prune(model, size=size).sizes)
    # An n-gram ties with the shorter ones inside it that it holds in place.
    assert min(size, sum(model.sizes)) - 6 <= kept <= size


def test_a_size_under_the_unigrams_is_refused():
    with pytest.raises(InputError, match="unigrams alone"):
        prune(random_model(0).to_model(), size=3)


@given(backoff_models(words="abcde"), st.sets(st.sampled_from(["<unk>", "a", "c"])))
def test_restricting_drops_the_words_and_renormalizes(reference, dropped):
    model = reference.to_model()
    keep = np.array([word not in dropped for word in model.vocabulary])
    restricted = ReferenceModel.from_model(restrict(model, keep))
    assert set(restricted.entries) == {g for g in reference.entries if not dropped & set(g)}
    for ngram in restricted.entries:
        assert restricted.total(ngram) == pytest.approx(1, abs=1e-4)
