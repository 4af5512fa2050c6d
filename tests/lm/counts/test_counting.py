import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference_counts import as_dict, made_up_text, plain_counts, texts

from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import count_ngrams
from wfstadapt.lm.vocabulary import Vocabulary


@given(texts, st.integers(1, 6))
def test_counts_and_suffixes_are_right(text, order):
    counts = count_ngrams(Corpus.from_sentences(text), order)
    assert as_dict(counts) == plain_counts(text, order)
    assert np.array_equal(counts.suffix, counts.trie.suffixes())


@given(texts, st.data())
def test_each_occurrence_adds_its_sentence_weight(text, data):
    weights = [data.draw(st.sampled_from([0, 0.25, 1, 3.5])) for _ in text]
    counts = count_ngrams(Corpus.from_sentences(text), 3, sentence_weights=weights)
    assert as_dict(counts) == plain_counts(text, 3, weights)


def test_text_long_enough_for_threads_and_radix_sorting():
    text = made_up_text(0, size=10000, words=3000)
    counts = count_ngrams(Corpus.from_sentences(text), 4)
    assert as_dict(counts) == plain_counts(text, 4)
    assert np.array_equal(counts.suffix, counts.trie.suffixes())


def test_a_given_vocabulary_keeps_its_ids_and_the_rest_is_unknown():
    vocabulary = Vocabulary(["z", "b"])
    counts = count_ngrams(Corpus.from_sentences(["a b", "c b", ""]), 2, vocabulary)
    assert counts.vocabulary == vocabulary
    assert (counts["<unk> b"], counts["z"], counts["<s> </s>"], counts["b b b"]) == (2, 0, 1, 0)


@pytest.mark.parametrize("weights", [[1], [1, -1], [1, np.nan], [1, np.inf]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match="weight"):
        count_ngrams(Corpus.from_sentences(["a", "b"]), 2, sentence_weights=weights)


@pytest.mark.parametrize("order", [0, 7])
def test_the_order_is_from_one_to_six(order):
    with pytest.raises(InputError, match="1 to 6"):
        count_ngrams(Corpus.from_sentences(["a"]), order)
