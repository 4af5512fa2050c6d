"""What the fuzzers in tools/fuzz found, each in its smallest form."""

import math

import numpy as np
import pytest
from model_files import SMALL_ARPA, from_arpa, source_of, written

from wfstadapt.errors import InputError
from wfstadapt.graph.g import compile_g, default_symbols
from wfstadapt.graph.g_reading import ngram_from_g
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.io.binary import read_binary, write_binary
from wfstadapt.lm.io.carpa import read_carpa, write_carpa
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.scoring import perplexity

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

WORDS = default_symbols(from_arpa(SMALL_ARPA).vocabulary)
THROUGH = {
    "arpa": lambda model: from_arpa(written(write_arpa, model)),
    "carpa": lambda model: read_carpa(source_of(written(write_carpa, model, WORDS)), WORDS),
    "fst": lambda model: ngram_from_g(compile_g(model, WORDS), WORDS),
    "binary": lambda model: read_binary(source_of(written(write_binary, model))),
}


def with_unigram_a(log10=-0.5, backoff=-0.125):
    model = from_arpa(SMALL_ARPA)
    node = list(model.vocabulary).index("a") + 1
    model.log10[node], model.backoff[node] = log10, backoff
    return model


@pytest.mark.parametrize("form", THROUGH)
def test_a_back_off_weight_that_would_overflow_is_refused(form):
    with pytest.raises(InputError, match="10 to the power of 400"):
        prune(THROUGH[form](with_unigram_a(backoff=400)), 1e-3)


@pytest.mark.parametrize("form", THROUGH)
def test_a_back_off_weight_of_99_still_gives_a_sound_pruned_model(form):
    pruned = prune(THROUGH[form](with_unigram_a(backoff=99)), 1e-3)
    assert pruned.history_totals() == pytest.approx(1, abs=1e-4)


def test_a_huge_weight_is_refused_in_an_ngram_whose_prefix_is_not_listed():
    arpa = (
        "\\data\\\nngram 1=1\nngram 2=1\nngram 3=0\n\\1-grams:\n-1 a\n"
        "\\2-grams:\n-1 b a 400\n\\3-grams:\n\\end\\\n"
    )
    with pytest.raises(InputError, match="10 to the power of 400"):
        from_arpa(arpa)


def test_a_huge_weight_is_refused_at_the_root_of_a_binary_model():
    model = from_arpa(SMALL_ARPA)
    model.log10[0] = 400
    with pytest.raises(InputError, match="10 to the power of 400"):
        THROUGH["binary"](model).verify()


@pytest.mark.parametrize("mark", ["<s>", "</s>"])
def test_a_sentence_mark_in_capitals_among_the_unigrams_alone_is_refused(mark):
    arpa = SMALL_ARPA.replace(mark, mark.upper(), 1)
    with pytest.raises(InputError, match=f"but the unigrams have {mark.upper()}") as caught:
        from_arpa(arpa)
    assert mark in arpa.split("\n")[caught.value.line - 1]


def test_a_perplexity_too_large_for_a_double_is_infinite():
    result = perplexity(with_unigram_a(log10=-9999), Corpus.from_sentences(["café a"]))
    assert result.perplexity == math.inf


@pytest.mark.parametrize("weight", [np.nan, np.inf])
def test_scoring_refuses_a_binary_model_whose_checksums_cover_no_number(weight):
    model = THROUGH["binary"](with_unigram_a(log10=weight))
    with pytest.raises(InputError, match="damaged: a weight is not a number"):
        perplexity(model, Corpus.from_sentences(["café a"]))
