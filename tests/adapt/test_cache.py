import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from topic_tables import COMMON_WORDS, TOPIC_WORDS, rows_of, topic_table

from wfstadapt.adapt import cache
from wfstadapt.adapt.cache import with_cache
from wfstadapt.adapt.conditions import fit_conditions
from wfstadapt.adapt.topics.tuning import TopicOptions
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity

TRAINING = rows_of(topic_table(30))
BASE = train(TRAINING[1], 2, quiet=True)
TUNING = rows_of(topic_table(6, seed=1))
TOPICS = fit_conditions(TRAINING, "topic", BASE, TUNING, TopicOptions(rescale=True)).model
MODELS = [with_cache(model) for model in (BASE, TOPICS, Product([BASE, BASE], [0.5, 0.5]))]
BUS, SONG = ("the", "bus", "fare"), ("a", "song", "album")
WORDS = [*COMMON_WORDS, *TOPIC_WORDS["music"], "new", "<s>", "</s>"]
SENTENCES = st.lists(st.lists(st.sampled_from(WORDS), max_size=3).map(tuple), max_size=20)


def chances(model, *history):
    state = model.start()
    for word in history:
        state = model.step(state, word)[1]
    return {w: np.exp(-model.step(state, w)[0]) for w in model.vocabulary if w != "<s>"}


def decoded(sentences):
    ids = [str(number) for number in range(len(sentences))]
    columns = {"id": ids, "document": ["d"] * len(ids)}
    return contexts_of(columns, sentences, dict(zip(ids, sentences, strict=True)))


@given(st.sampled_from(MODELS), SENTENCES, st.lists(st.sampled_from(COMMON_WORDS), max_size=2))
def test_it_sums_to_one(adapter, history, start):
    model = adapter.model_for(Context(history=history))
    assert sum(chances(model, *start).values()) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("adapter", MODELS)
def test_what_was_said_becomes_likelier(adapter):
    before, after = (adapter.model_for(Context(history=said)) for said in ([], [BUS, BUS]))
    assert chances(after, "a")["fare"] > 1.1 * chances(before, "a")["fare"]
    assert chances(after, "a")["song"] < chances(before, "a")["song"]


def test_the_factors_by_hand(monkeypatch):
    monkeypatch.setattr(cache, "HALF_LIFE", 3)
    monkeypatch.setattr(cache, "REACH", 6)
    even = train(Corpus.from_sentences(["a b c d"]), 1, "wb")
    history = [("d",), ("b", "c"), ("a", "a")]
    factors = with_cache(even).model_for(Context(history=history)).factors
    # Three words count, so each of the four is expected 0.75 times.
    expected = ((np.array([2, 0.5, 0.5, 0]) + 0.5) / (0.75 + 0.5)) ** cache.POWER
    assert factors == pytest.approx([1, 1, 1, *expected], rel=0.02)


@given(SENTENCES, st.data())
def test_the_utterances_own_words_are_never_cached(others, data):
    place = data.draw(st.integers(0, len(others)))
    with_bus, with_song = (
        decoded([*others[:place], own, *others[place:]])[place] for own in (BUS, SONG)
    )
    assert chances(MODELS[0].model_for(with_bus)) == chances(MODELS[0].model_for(with_song))


def test_later_words_lower_the_perplexity_further():
    corpus = rows_of(topic_table(1, seed=5, sentences=12))[1]
    models = BASE, with_cache(BASE, later=False), with_cache(BASE)
    plain, earlier, both = (perplexity(m, corpus, decoded(list(corpus))).perplexity for m in models)
    assert both < 0.99 * earlier < 0.95 * plain
