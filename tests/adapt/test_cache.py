from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from topic_tables import COMMON_WORDS, TOPIC_WORDS, rows_of, topic_table

from wfstadapt.adapt import cache
from wfstadapt.adapt.cache import with_cache
from wfstadapt.adapt.conditions import fit_conditions
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity

TRAINING = rows_of(topic_table(30))
BASE = train(TRAINING[1], 2, quiet=True)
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


@given(SENTENCES, st.lists(st.sampled_from(COMMON_WORDS), max_size=2))
def test_it_sums_to_one(history, start):
    model = with_cache(BASE).model_for(Context(history=history))
    assert sum(chances(model, *start).values()) == pytest.approx(1, abs=1e-4)


def test_it_is_a_witten_bell_trigram_mixed_in(monkeypatch):
    monkeypatch.setattr(cache, "HALF_LIFE", 1e12)
    model = with_cache(BASE).model_for(Context(history=[BUS, ("the", "song"), ("bus", "fare")]))
    counts = Counter({"the": 2, "bus": 2, "fare": 2, "song": 1, "</s>": 3})
    alone = (counts["bus"] + 1) / (counts.total() + len(counts))
    after_the = (1 + 2 * alone) / (2 + 2)
    after_start_the = (1 + 2 * after_the) / (2 + 2)
    expected = model.weights @ [chances(BASE, "the")["bus"], after_start_the]
    assert chances(model, "the")["bus"] == pytest.approx(expected, 1e-4)


def test_old_sentences_fade_and_are_forgotten(monkeypatch):
    monkeypatch.setattr(cache, "HALF_LIFE", 4)
    monkeypatch.setattr(cache, "REACH", 8)
    heard = with_cache(BASE).model_for(Context(history=[("bus",), ("a", "song"), BUS[2:] * 4]))
    alone = chances(heard.components[1], "new")
    assert "bus" not in alone
    assert alone["song"] < alone["fare"]


@given(SENTENCES, st.data())
def test_the_utterances_own_words_are_never_cached(others, data):
    place = data.draw(st.integers(0, len(others)))
    context = decoded([*others[:place], BUS[1:], *others[place:]])[place]
    for later, heard in ((True, others), (False, others[:place])):
        model = with_cache(BASE, later).model_for(context)
        if not any(heard):
            assert model is BASE
            continue
        expected = {word for words in heard for word in words} - {"new", "<s>", "</s>"}
        assert set(model.components[1].vocabulary.words[3:]) == expected


def drawn(words, sentences):
    numbers = np.random.default_rng(sentences).integers(words, size=(sentences, 5))
    return Corpus.from_sentences([[f"w{number}" for number in row] for row in numbers])


def test_the_weight_follows_how_much_the_document_repeats_itself():
    adapter = with_cache(train(drawn(200, 2000), 1, quiet=True))
    narrow, wide = (adapter.model_for(Context(history=list(drawn(n, 96)))) for n in (20, 200))
    assert narrow.weights[1] == 0.5
    assert wide.weights[1] < 0.15


def test_later_words_lower_the_perplexity_further():
    base, corpus = train(drawn(200, 2000), 1, quiet=True), drawn(20, 40)
    models = base, with_cache(base, later=False), with_cache(base)
    plain, earlier, both = (perplexity(m, corpus, decoded(list(corpus))).perplexity for m in models)
    assert both < 0.9 * earlier < 0.6 * plain


def test_the_order_of_asking_does_not_matter():
    corpus = rows_of(topic_table(3, seed=5, sentences=15))[1]
    contexts = contexts_of({"document": ["d"] * len(corpus)}, list(corpus))
    shared = with_cache(BASE)
    for context in contexts[:0:-7]:
        assert chances(shared.model_for(context)) == chances(with_cache(BASE).model_for(context))


def test_it_goes_over_an_adapter():
    topics = fit_conditions(TRAINING, "topic", BASE, rows_of(topic_table(6, seed=1))).model
    context = Context(fields={"topic": "music"}, history=[SONG])
    model = with_cache(topics).model_for(context)
    assert model.components[0] is topics.model_for(context)
    assert perplexity(model, Corpus.from_sentences([SONG])).perplexity < 10
