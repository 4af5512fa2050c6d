import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import em_weights, tune_weights
from wfstadapt.lm.scoring import perplexity

parts = st.lists(st.tuples(backoff_models(), st.floats(0.05, 1)), min_size=1, max_size=3)


def mixture_of(parts):
    total = sum(weight for _, weight in parts)
    return Mixture([r.to_model() for r, _ in parts], [weight / total for _, weight in parts])


def mixed_probability(parts, history, word):
    total = sum(weight for _, weight in parts)
    return sum(weight * 10 ** r.log10(history, word) for r, weight in parts) / total


@given(parts, sentences())
def test_the_mixture_is_the_weighted_sum_for_each_word(parts, sentence):
    mixture = mixture_of(parts)
    words = ["<s>", *sentence, "</s>"]
    expected = [mixed_probability(parts, words[:i], words[i]) for i in range(1, len(words))]
    log10 = mixture.token_log10(Corpus.from_sentences([sentence]).ids_in(mixture.vocabulary))
    np.testing.assert_allclose(10.0**log10, expected, rtol=1e-4)


@given(parts)
def test_the_merged_model_is_exact_on_listed_ngrams_and_sums_to_one(parts):
    merged = ReferenceModel.from_model(mixture_of(parts).as_ngram())
    assert set(merged.entries) == {ngram for reference, _ in parts for ngram in reference.entries}
    for ngram, (log10, _) in merged.entries.items():
        assert merged.total(ngram) == pytest.approx(1, abs=1e-4)
        if ngram != ("<s>",):
            expected = mixed_probability(parts, ngram[:-1], ngram[-1])
            assert 10**log10 == pytest.approx(expected, rel=1e-4)


def test_a_mixture_inside_a_mixture_is_flat():
    a, b, c = (random_model(seed, words="abcd"[: seed + 2]).to_model() for seed in range(3))
    nested = Mixture([Mixture([a, b], [0.25, 0.75]), c], [0.4, 0.6])
    flat = Mixture([a, b, c], [0.1, 0.3, 0.6])
    np.testing.assert_allclose(nested.as_ngram().log10, flat.as_ngram().log10, atol=1e-6)


def test_em_finds_a_known_optimum():
    # Each token is possible in one model only, so the weights are the shares of the tokens.
    terms = np.array([[0.2, 0.1, 0.3, 0, 0], [0, 0, 0, 0.5, 0]])
    np.testing.assert_allclose(em_weights(terms), [0.75, 0.25])


@given(st.integers(0, 100), st.lists(sentences().filter(bool), min_size=3, max_size=10))
def test_tuned_weights_beat_every_point_of_a_grid(seed, text):
    models = [random_model(seed).to_model(), random_model(seed + 1, 2, "abc").to_model()]
    corpus = Corpus.from_sentences(text)
    tuned = perplexity(Mixture(models, tune_weights(models, corpus)), corpus).perplexity
    for weight in np.linspace(0.02, 0.98, 13):
        other = perplexity(Mixture(models, [weight, 1 - weight]), corpus).perplexity
        assert tuned <= other * (1 + 1e-4)


@pytest.mark.parametrize("weights", [[1], [0.5, 0.3, 0.2], [-0.5, 1.5], [0, 0], [np.nan, 1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights"):
        Mixture([random_model(0).to_model(), random_model(1).to_model()], weights)


def test_tuning_text_of_unknown_words_is_refused():
    with pytest.raises(InputError, match="any word"):
        tune_weights([random_model(0).to_model()], Corpus.from_sentences(["X Y"]))
