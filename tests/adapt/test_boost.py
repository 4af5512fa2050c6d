import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phrase_oracles import sentence_cost, total_bonus

from wfstadapt.adapt.boost.model import RARE_WORD_COST, boost
from wfstadapt.adapt.slots.fitting import fit_slots
from wfstadapt.adapt.slots.marks import MarkedText
from wfstadapt.errors import InputError
from wfstadapt.graph.cheapest_path import CheapestPathModel
from wfstadapt.graph.checks import check_deterministic, check_sorted
from wfstadapt.graph.g import default_symbols
from wfstadapt.graph.grammar import grammar_of
from wfstadapt.lm.checks import all_passed
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import Adapter
from wfstadapt.lm.ngram.training import train

TEXT = ["a b c", "b a", "c c a b", "a a"]
NGRAMS = train(Corpus.from_sentences(TEXT), 3, "wb")
CLOSED = train(Corpus.from_sentences(TEXT), 3, "wb", closed=True)
SLOTS = fit_slots(MarkedText.of(["a [x b c] a", "[x b] c", "c [x a a]"]))

words = st.sampled_from("abc")
phrases = st.lists(words, min_size=1, max_size=4).map(" ".join)
sentences = st.lists(st.lists(words, max_size=9), min_size=5, max_size=5)
models = st.sampled_from([NGRAMS, SLOTS])


def decoder(model, table=None):
    grammar = grammar_of(model, table or default_symbols(model.vocabulary))
    assert all_passed([check_sorted(grammar.fst), check_deterministic(grammar.fst)])
    assert grammar.fst.ilabel.all()
    return CheapestPathModel(grammar.fst, grammar.words)


@given(models, st.dictionaries(phrases, st.integers(-5, 9), min_size=1, max_size=6), sentences)
def test_each_whole_occurrence_earns_its_bonus(model, bonuses, sentences):
    boosted = boost(model, bonuses)
    for sentence in sentences:
        gain = sentence_cost(model, sentence) - sentence_cost(boosted, sentence)
        assert gain == pytest.approx(total_bonus(sentence, bonuses), abs=1e-5)


@given(
    models,
    st.dictionaries(phrases, st.integers(0, 9), min_size=1, max_size=6),
    st.dictionaries(words, st.integers(-5, 0), max_size=1),
    sentences,
)
def test_the_cheapest_path_earns_the_same(model, favoured, shunned, sentences):
    bonuses = favoured | shunned
    plain, boosted = decoder(model), decoder(boost(model, bonuses))
    for sentence in sentences:
        gain = sentence_cost(plain, sentence) - sentence_cost(boosted, sentence)
        assert gain == pytest.approx(total_bonus(sentence, bonuses), abs=1e-3)


@pytest.mark.parametrize("model", [NGRAMS, CLOSED, SLOTS])
def test_a_word_that_the_model_lacks_is_reachable(model):
    boosted = boost(model, {"new b": 4})
    for use in (boosted, decoder(boosted)):
        assert math.isfinite(sentence_cost(use, ["a", "new", "b"]))
    if model is CLOSED:
        assert boosted.step(boosted.start(), "new")[0] == pytest.approx(RARE_WORD_COST)
        assert boosted.step(boosted.start(), "unlisted")[0] == math.inf
    else:
        for use, plain in ((boosted, model), (decoder(boosted), decoder(model))):
            expected = sentence_cost(plain, ["a", "<unk>", "b"]) - 4
            assert sentence_cost(use, ["a", "new", "b"]) == pytest.approx(expected, abs=1e-4)


def test_phrases_that_the_table_cannot_spell_are_left_out(caplog):
    table = default_symbols(NGRAMS.vocabulary)
    boosted = decoder(boost(NGRAMS, {"a zed": 4}), table)
    assert "1 of the 1 boosted phrases are left out" in caplog.text
    assert sentence_cost(boosted, "a") == pytest.approx(sentence_cost(decoder(NGRAMS), "a"))


def test_unigrams_are_not_copied_for_each_phrase():
    names = [f"w{i}" for i in range(300)]
    model = train(Corpus.from_sentences([names]), 2, "wb")
    table = default_symbols(model.vocabulary)
    plain = grammar_of(model, table)
    single = grammar_of(boost(model, dict.fromkeys(names, 1)), table)
    assert (len(single.fst.arcs), single.branch_symbols) == (len(plain.fst.arcs), 0)
    pairs = grammar_of(boost(model, {f"{name} w7": 1 for name in names}), table)
    assert pairs.branch_symbols == 1
    assert len(pairs.fst.arcs) <= len(plain.fst.arcs) + 4 * len(names)


def test_each_model_of_an_adapter_is_boosted():
    class ByDocument(Adapter):
        vocabulary = NGRAMS.vocabulary

        def model_for(self, context):
            return CLOSED if context.id == "closed" else NGRAMS

    boosted = boost(ByDocument(), {"a b": 2})
    for key, model in (("closed", CLOSED), ("open", NGRAMS)):
        chosen = boosted.model_for(Context(id=key))
        assert sentence_cost(chosen, "ab") == pytest.approx(sentence_cost(model, "ab") - 2)


@pytest.mark.parametrize("bonus", [5000, np.nan])
def test_a_bonus_is_no_count(bonus):
    with pytest.raises(InputError, match="not a count"):
        boost(NGRAMS, {"a": bonus})


def test_a_graph_cannot_shun_several_words():
    with pytest.raises(InputError, match="only a single word"):
        decoder(boost(NGRAMS, {"a b": -1}))
