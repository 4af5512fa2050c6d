import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import PROJECT
from topic_tables import COMMON_WORDS, TOPIC_WORDS, rows_of, topic_table

from wfstadapt.adapt.conditions import fit_conditions
from wfstadapt.adapt.topics.inference import earlier_evidence, likeliest
from wfstadapt.adapt.topics.tuning import TopicOptions
from wfstadapt.errors import InputError
from wfstadapt.formats.text.reading import Table
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity, score
from wfstadapt.store.loading import load_model

TRAINING, TUNING = rows_of(topic_table(20)), rows_of(topic_table(6, seed=1))
BASE = train(TRAINING[1], 2, quiet=True)
BUS, SONG = ("the", "bus", "fare"), ("a", "song", "album")
WORDS = [*COMMON_WORDS, *(word for words in TOPIC_WORDS.values() for word in words), "new"]
SENTENCES = st.lists(st.lists(st.sampled_from(WORDS), max_size=3).map(tuple), max_size=4)


@pytest.fixture(scope="module")
def fit():
    return fit_conditions(TRAINING, "topic", BASE, TUNING)


def likeliest_label(model, context):
    return model.topics[model.shares_for(context).argmax()].name


def tuning_perplexity(model, *columns):
    table, corpus = TUNING
    contexts = contexts_of({name: table.column(name) for name in columns}, list(corpus))
    return perplexity(model, corpus, contexts).perplexity


def test_the_reported_perplexities_are_those_of_the_model(fit):
    assert tuning_perplexity(BASE, "document") == pytest.approx(fit.base_perplexity, 1e-5)
    assert tuning_perplexity(fit.model, "topic") == pytest.approx(fit.label_perplexity, 1e-5)
    assert tuning_perplexity(fit.model, "document") == pytest.approx(fit.history_perplexity, 1e-5)
    assert fit.label_perplexity < fit.history_perplexity < 0.95 * fit.base_perplexity


def test_a_known_label_picks_its_model_and_a_new_one_the_base(fit):
    chosen = fit.model.model_for(Context(fields={"topic": "music"}, history=[BUS]))
    music = next(topic for topic in fit.model.topics if topic.name == "music")
    assert chosen.components == (BASE, music.model)
    assert chosen.weights == pytest.approx([1 - music.weight, music.weight])
    assert set(music.telling_words[:4]) == set(TOPIC_WORDS["music"])
    assert fit.model.model_for(Context(fields={"topic": "golf"}, history=[BUS])) is BASE
    assert likeliest_label(fit.model, Context(fields={"topic": ""}, history=[BUS])) == "travel/bus"


@given(SENTENCES)
def test_plain_settings_give_bayes_rule(fit, history):
    model = fit.model.inferring(temper=1, decay=1, switch=0, boost=1)
    corpus = Corpus.from_sentences(history or [()])
    likelihoods = [
        10 ** score(each, corpus).perplexity().log10 if history else 1
        for each in [
            *(model.model_for(Context(fields={"topic": t.name})) for t in model.topics),
            BASE,
        ]
    ]
    joint = np.append(0.99 * model.prior, 0.01) * likelihoods
    expected = joint[:-1] / joint.sum() * model.weights
    np.testing.assert_allclose(model.shares_for(Context(history=history)), expected, atol=3e-4)


@given(SENTENCES, SENTENCES)
def test_every_model_has_the_bases_words_and_sums_to_one(fit, history, story):
    context = Context(history=history, story=story, first_pass=story[0] if story else None)
    model = fit.model.model_for(context)
    assert model.vocabulary == BASE.vocabulary
    state = model.step(model.start(), "bus")[1]
    costs = [model.step(state, word)[0] for word in model.vocabulary if word != "<s>"]
    assert sum(math.exp(-cost) for cost in costs) == pytest.approx(1, abs=1e-4)
    assert max(costs) < math.inf


def test_each_part_of_a_context_is_read_only_if_it_is_used(fit):
    own = ("my", "balance", "account")
    context = Context(fields={"topic": "music"}, history=[BUS], first_pass=own, story=[own] * 3)
    for part, label in [("label", "music"), ("history", "travel/bus"), ("first-pass", "bank")]:
        assert likeliest_label(fit.model.inferring(uses=(part,)), context) == label
    told = replace(context, story=[BUS, own, SONG, SONG, SONG, SONG])
    assert likeliest_label(fit.model.inferring(uses=("story",), pick="best"), told) == "music"
    assert not fit.model.inferring(uses=("label",)).reads_words


def test_a_repeated_sentence_takes_its_topic_from_its_own_place(fit):
    story = [tuple(words.split()) for words in ["please", "bus fare", "please", "song album"]]
    contexts = contexts_of(
        {"id": list("abcd"), "document": ["x"] * 4}, story, dict(zip("abcd", story, strict=True))
    )
    model = fit.model.inferring(uses=("first-pass", "story"), decay=0.1)
    assert [likeliest_label(model, contexts[i]) for i in (0, 2)] == ["travel/bus", "music"]


def test_the_belief_follows_a_change_of_topic_unless_nothing_fades(fit):
    context = Context(history=[BUS] * 8 + [SONG] * 2)
    assert likeliest_label(fit.model.inferring(decay=0.3), context) == "music"
    assert likeliest_label(fit.model.inferring(decay=1), context) == "travel/bus"


def test_a_whole_story_gets_all_its_topics(fit):
    story = [BUS] * 20 + [SONG] * 20
    shares = fit.model.inferring(decay=0.5).shares_for(Context(history=story, story=story))
    assert shares[0] < 0.05 and min(shares[1:]) > 0.25


def test_the_order_of_the_calls_changes_nothing(fit):
    table, corpus = TUNING
    heard = dict(zip(table.column("id"), corpus, strict=True))
    columns = {name: table.column(name) for name in ("id", "document")}
    contexts = contexts_of(columns, list(corpus), heard)
    forward, backward = fit.model.inferring(), fit.model.inferring()
    expected = [forward.shares_for(context) for context in contexts]
    np.testing.assert_array_equal([backward.shares_for(c) for c in contexts[::-1]][::-1], expected)


@given(st.lists(st.integers(1, 9), min_size=1, max_size=4), st.sampled_from([0, 0.5, 1]))
def test_earlier_evidence_is_a_decayed_sum_within_each_document(lengths, decay):
    places = np.concatenate([np.arange(length) for length in lengths])
    evidence = np.random.default_rng(0).normal(size=(len(places), 2))
    expected = [
        sum((decay**back * evidence[row - 1 - back] for back in range(place)), np.zeros(2))
        for row, place in enumerate(places)
    ]
    np.testing.assert_allclose(earlier_evidence(evidence, decay, places), expected, atol=1e-12)


def test_only_the_likeliest_of_many_topics_take_part():
    beliefs = np.arange(1.0, 201) / 30_000
    kept = likeliest(beliefs)
    assert np.flatnonzero(kept).tolist() == list(range(136, 200))
    assert kept.sum() == pytest.approx(beliefs.sum())


def test_tuning_text_needs_no_labels(fit):
    unlabelled = Table({name: TUNING[0].column(name) for name in ("document", "text")})
    other = fit_conditions(TRAINING, "topic", BASE, rows_of(unlabelled))
    assert other.label_perplexity is None
    assert other.model.weights == pytest.approx(fit.model.weights, abs=0.01)


def test_one_label_with_empty_rows_and_new_words():
    table = Table({"topic": ["x", "x", "", "y"], "text": ["bus new", "", "song", ""]})
    small = fit_conditions(rows_of(table), "topic", BASE, rows_of(table), TopicOptions(order=4))
    assert [(topic.name, topic.articles) for topic in small.model.topics] == [("x", 1)]
    assert small.history_perplexity is None
    assert perplexity(small.model, TUNING[1]).zero_probability == 0


@pytest.mark.parametrize(("by", "cause"), [("text", "words themselves"), ("none", "no row has")])
def test_a_useless_column_is_refused(by, cause):
    table = Table({"none": [" "], "text": ["bus"]})
    with pytest.raises(InputError, match=cause):
        fit_conditions(rows_of(table), by, BASE, TUNING)


@pytest.mark.parametrize(
    ("folder", "expected"), [("conditions-v1", 8.9110), ("clusters-v1", 8.9110)]
)
def test_version_1_still_opens(folder, expected):
    model = load_model(PROJECT / "tests/data" / folder)
    assert tuning_perplexity(model, "document") == pytest.approx(expected, abs=1e-3)
