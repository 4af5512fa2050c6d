import numpy as np
import pytest

from wfstadapt.adapt.components import projected, tokens_of, train_components
from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import ComponentScorer, token_probabilities
from wfstadapt.lm.vocabulary import Vocabulary

VOCABULARY = Vocabulary("edcba")
TEXT = projected(Corpus.from_sentences(["a b a", "b x c", "d e d d", "x x", ""]), VOCABULARY)
MODELS = train_components(TEXT, [np.array(rows) for rows in ([0, 1], [2], [3], [4])])


def test_components_hold_just_their_own_words_and_sum_to_one():
    assert [model.vocabulary.words[3:] for model in MODELS] == [list("cba"), list("ed"), [], []]
    for model in MODELS:
        np.testing.assert_allclose(model.history_totals(), 1, atol=1e-5)


@pytest.mark.parametrize("repeats", [1, 100])
def test_terms_are_each_models_probabilities(repeats):
    sentences = [("a", "b", "x", "c"), (), ("d", "a", "d")] * repeats
    scorer = ComponentScorer(MODELS, VOCABULARY, many=True)
    terms = scorer.terms(tokens_of(sentences, VOCABULARY).tokens)
    expected = token_probabilities(MODELS, Corpus.from_sentences(sentences), VOCABULARY)
    np.testing.assert_allclose(terms, expected, rtol=1e-5)


def test_sentence_marks_in_a_hypothesis_part_nothing():
    assert len(tokens_of([("<s>", "a", "</s>", "b")], VOCABULARY)) == 1


def test_text_that_the_base_does_not_know_is_refused():
    with pytest.raises(InputError, match="knows none"):
        projected(Corpus.from_sentences(["A B"]), VOCABULARY)
