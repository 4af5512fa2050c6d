import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from peers import PROJECT
from topic_tables import COMMON_WORDS, TOPIC_WORDS, rows_of, topic_table, write_table

from wfstadapt.adapt.conditions import fit_conditions
from wfstadapt.adapt.rescaled import Rescaled
from wfstadapt.adapt.topics.rescaling import Rescaling
from wfstadapt.adapt.topics.tuning import TopicOptions
from wfstadapt.adapt.word_groups import count_matrix
from wfstadapt.errors import InputError
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import BOS
from wfstadapt.store.loading import load_model
from wfstadapt.store.saving import save_model

TRAINING, TUNING = rows_of(topic_table(20)), rows_of(topic_table(6, seed=1))
BASE = train(TRAINING[1], 3, quiet=True)
BASES = [BASE, prune(BASE, size=60), train(TRAINING[1], 1, quiet=True)]
HISTORIES = st.lists(st.sampled_from([*COMMON_WORDS, *TOPIC_WORDS["music"], "new"]), max_size=4)
STORED = PROJECT / "tests/data/conditions-rescaled-v1"


def chances(model, history):
    state = model.start()
    for word in history:
        state = model.step(state, word)[1]
    found = np.exp([-model.step(state, word)[0] for word in model.vocabulary])
    found[BOS] = 0
    return found


@given(st.sampled_from(BASES), HISTORIES, st.integers(0, 99))
def test_the_machine_and_its_back_off_form_equal_a_sum_over_all_words(base, history, seed):
    factors = np.random.default_rng(seed).lognormal(0, 2, len(base.vocabulary)).astype(np.float32)
    model, scaled = Rescaled(base, factors), chances(base, history) * factors
    for form in (model, model.as_ngram()):
        assert chances(form, history) == pytest.approx(scaled / scaled.sum(), rel=1e-3)


def test_the_kernel_wants_a_factor_for_each_word():
    with pytest.raises(ValueError, match="needs a factor"):
        _ = Rescaled(BASE, np.ones(3, np.float32)).machine


def test_factors_by_hand():
    text = Corpus.from_sentences(["a a a b", "b b b b"])
    rescaling = replace(Rescaling.of(count_matrix(text, np.arange(2), 2), text), exponent=1)
    # Of a topic's four words, 1.5 should be a and 2.5 b.
    assert rescaling.factors(np.array([1.0, 0]), 5) == pytest.approx([1, 1, 1, 4 / 2.5, 2 / 3.5])
    assert rescaling.factors(np.array([0, 1.0]), 5) == pytest.approx([1, 1, 1, 1 / 2.5, 5 / 3.5])
    for undecided in ([0.5, 0.5], [0.0, 0.0]):
        assert rescaling.factors(np.array(undecided), 5) == pytest.approx(np.ones(5))


@given(HISTORIES)
def test_a_base_that_is_a_mixture_still_sums_to_one(history):
    other = train(Corpus.from_sentences(["a song", "the tuba"]), 2, "wb")
    base, text = Mixture([other, BASE], [0.3, 0.7]), TRAINING[1]
    text = Corpus(base.vocabulary, text.ids_in(base.vocabulary))
    rescaling = Rescaling.of(count_matrix(text, np.arange(len(text)) // 6 % 3, 3), text)
    model = rescaling.applied_to(Mixture([base, other], [0.8, 0.2]), np.array([0.1, 0.8, 0]))
    assert chances(model, history).sum() == pytest.approx(1, abs=1e-4)
    song = base.vocabulary.ids(["song"])
    assert chances(model, history)[song] > chances(base, history)[song]


@pytest.mark.parametrize("method", ["conditions", "clusters", "concepts"])
def test_it_lowers_the_perplexity_of_new_text(run, tmp_path, method):
    tables = [write_table(tmp_path / f"{n}.tsv", topic_table(9, seed=n)) for n in range(3)]
    run("train", tables[0], "-o", tmp_path / "base.lm")
    by = "document" if method == "clusters" else "topic"
    given = "--by", by, "--base", tmp_path / "base.lm", "--tune", tables[1]
    found = []
    for name, more in (("plain", []), ("rescaled", ["--rescale"])):
        run("fit", method, tables[0], *given, *more, "-o", tmp_path / name)
        found.append(json.loads(run("ppl", tmp_path / name, tables[2], "--json").stdout))
    assert found[1]["perplexity"] < 0.99 * found[0]["perplexity"]
    assert "rescaling power" in run("info", tmp_path / "rescaled").stdout
    story = "--context-text", tables[2], "-o", tmp_path / "G.fst"
    run("compile", tmp_path / "rescaled", *story, "--write-words", tmp_path / "words.txt")


def test_it_is_left_out_where_the_labels_mislead(caplog):
    table, corpus = rows_of(topic_table(30, seed=1))
    table.columns["topic"] = table.columns["topic"][6:] + table.columns["topic"][:6]
    fit = fit_conditions(TRAINING, "topic", BASE, (table, corpus), TopicOptions(rescale=True))
    assert fit.model.rescaling is None
    assert "is left out" in caplog.text


def test_a_stored_folder_opens(tmp_path):
    chosen = load_model(STORED).model_for(Context(fields={"topic": "music"}))
    assert isinstance(chosen.components[0], Rescaled)
    save_model(chosen, tmp_path / "merged.arpa")
    assert chosen.step(chosen.start(), "song")[0] == pytest.approx(3.588829, 1e-5)


def test_a_damaged_folder_is_refused(tmp_path):
    listing = shutil.copytree(STORED, tmp_path / "copy") / "model.json"
    listing.write_text(listing.read_text().replace('"exponent": ', '"exponent": 7'))
    with pytest.raises(InputError, match="make no sense"):
        load_model(listing.parent)
