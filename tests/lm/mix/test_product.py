import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product, tune_product
from wfstadapt.lm.scoring import perplexity, score

vocabularies = st.sampled_from(["abc", "dcba", "abce"])
models = vocabularies.flatmap(lambda words: backoff_models(words=words))
parts = st.lists(st.tuples(models, st.floats(0.05, 1.5)), min_size=1, max_size=3)


def hidden(model):
    """The same scores, from a model that is no back-off model."""
    return Mixture([model], [1])


def raw(parts, history, word):
    return math.prod(10 ** (weight * r.log10(history, word)) for r, weight in parts)


@given(parts, sentences("abc"), st.booleans(), st.booleans())
def test_the_product_equals_a_sum_over_all_words(parts, sentence, normalize, back_off):
    components = [r.to_model() if back_off else hidden(r.to_model()) for r, _ in parts]
    product = Product(components, [weight for _, weight in parts], normalize)
    words = ["<s>", *sentence, "</s>"]
    expected = [
        raw(parts, words[:i], words[i])
        / (sum(raw(parts, words[:i], w) for w in parts[0][0].words) if normalize else 1)
        for i in range(1, len(words))
    ]
    log10 = score(product, Corpus.from_sentences([sentence])).log10
    np.testing.assert_allclose(10.0**log10, expected, rtol=1e-4)


@given(parts)
def test_the_back_off_form_sums_to_one(parts):
    product = Product([r.to_model() for r, _ in parts], [weight for _, weight in parts])
    merged = ReferenceModel.from_model(product.as_ngram())
    for ngram in merged.entries:
        assert merged.total(ngram) == pytest.approx(1, abs=1e-4)


@settings(max_examples=6)
@given(st.integers(0, 100), st.lists(sentences("abcd", 6).filter(bool), min_size=5, max_size=10))
def test_tuned_weights_beat_every_point_of_a_grid(seed, text):
    models = [random_model(seed, 4).to_model(), random_model(seed + 1, 2, "abc").to_model()]
    corpus = Corpus.from_sentences([*text, "a b"])
    tuned = [
        perplexity(Product(models, tune_product(components, corpus)), corpus).perplexity
        for components in (models, list(map(hidden, models)))
    ]
    assert tuned[0] == pytest.approx(tuned[1], rel=1e-4)
    for weights in itertools.product([0.02, 0.2, 0.5, 1], repeat=2):
        assert tuned[0] <= perplexity(Product(models, weights), corpus).perplexity * (1 + 1e-4)


def test_unnormalised_scores_give_no_perplexity_even_inside_a_mixture():
    model = random_model(0).to_model()
    product = Product([model, model], [0.2, 0.2], normalize=False)
    for scorer in (product, Mixture([product, model], [0.5, 0.5])):
        with pytest.raises(InputError, match="no perplexity"):
            perplexity(scorer, Corpus.from_sentences(["a b"]))


@pytest.mark.parametrize("weights", [[1], [-0.5, 1], [0, 0], [np.nan, 1], [1, 1e9]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weights"):
        Product([random_model(0).to_model(), random_model(1).to_model()], weights)


def test_models_with_no_common_word_are_refused():
    with pytest.raises(InputError, match="no word in common"):
        Product([random_model(0, words=words).to_model() for words in ("ab", "cd")], [1, 1])
