import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from wfstadapt.adapt.concepts.space import ConceptSpace
from wfstadapt.adapt.concepts.terms import Terms
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.ngram.training import train

WORDS = 12


@given(st.integers(0, 1000), st.lists(st.lists(st.integers(0, WORDS - 1)), min_size=1, max_size=4))
def test_the_nearest_concepts_are_those_of_dense_vectors(seed, texts):
    counts = np.random.default_rng(seed).poisson(0.5, (7, WORDS))
    holders = np.count_nonzero(counts, axis=0)
    idf = np.log(7 / np.maximum(holders, 1)) * (holders > 0)

    def unit(rows):
        vectors = (1 + np.log(np.maximum(rows, 1))) * (rows > 0) * idf
        return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)

    queries = np.array([np.bincount(np.array(text, int), minlength=WORDS) for text in texts])
    expected = unit(queries) @ unit(counts).T
    tokens = np.array([word for text in texts for word in text], np.int32)
    space = ConceptSpace.of(sparse.csr_array(counts), "1+log")
    chosen, cosines = space.nearest(tokens, np.array([len(text) for text in texts]), 3)
    assert cosines == pytest.approx(-np.sort(-expected)[:, :3], abs=1e-6)
    assert cosines == pytest.approx(np.take_along_axis(expected, chosen, 1), abs=1e-6)


def test_terms_scored_on_demand_are_those_of_the_whole_matrix():
    text = Corpus.from_sentences(["a b c", "c", "b a", "d a a b"])
    models = [train(Corpus.from_sentences([said]), quiet=True) for said in ("a b c d", "b a")]
    whole = token_probabilities(models, text, text.vocabulary)
    terms = Terms(models, text)
    for pairs in ([(1, 2)], [(1, 3), (0, 0), (1, 2)], [(0, 3), (1, 0), (0, 0)]):
        for (model, row), place in zip(pairs, terms.places(*np.array(pairs).T), strict=True):
            expected = whole[model, text.offsets[row] : text.offsets[row + 1]]
            assert terms.values[place : place + len(expected)] == pytest.approx(expected)
    assert len(terms.values) == 3 + 5 + 4 + 5 + 4
