import io
import math
from itertools import product

import numpy as np
import pytest
from peers import python_peer
from reference_lm import random_model
from saved_forms import saved

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import Source
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io.sphinx import read_sphinx, write_sphinx
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import score
from wfstadapt.store.loading import load_model
from wfstadapt.store.saving import save_model

# PocketSphinx cuts each score to a whole power of 1.0001.
UNIT = math.log10(1.0001)
SENTENCES = [" ".join(words) for words in product("abcd", repeat=5)]


def as_bytes(model):
    sink = io.BytesIO()
    write_sphinx(model, sink)
    return sink.getvalue()


def read(data):
    return read_sphinx(Source(io.BytesIO(data), "model"))


def ours(model, sentences):
    return score(model, Corpus.from_sentences(sentences)).log10


def theirs(path, sentences, order):
    model = python_peer("pocketsphinx").NGramModel.readfile(str(path))
    marked = [["<s>", *sentence.split(), "</s>"] for sentence in sentences]
    return [UNIT * model.prob(s[i::-1][:order]) for s in marked for i in range(1, len(s))]


@pytest.mark.parametrize("order", range(1, 6))
def test_pocketsphinx_scores_what_we_write(tmp_path, order):
    model = random_model(order, order).to_model()
    save_model(model, path := tmp_path / "model.lm.bin")
    expected = ours(model, SENTENCES)
    np.testing.assert_allclose(theirs(path, SENTENCES, order), expected, atol=1.1 * UNIT)
    np.testing.assert_allclose(ours(load_model(path), SENTENCES), expected, atol=1e-5)


@pytest.mark.parametrize("order", range(1, 6))
def test_we_score_what_pocketsphinx_writes(tmp_path, order):
    pocketsphinx = python_peer("pocketsphinx")
    path = tmp_path / "model.lm.bin"
    save_model(train(Corpus.from_sentences(SENTENCES[::37]), order, "wb"), tmp_path / "model.arpa")
    peer = pocketsphinx.NGramModel.readfile(str(tmp_path / "model.arpa"))
    peer.write(str(path), peer.str_to_type("bin"))
    found, expected = ours(load_model(path), SENTENCES), theirs(path, SENTENCES, order)
    source = ours(load_model(tmp_path / "model.arpa"), SENTENCES)
    np.testing.assert_allclose(found, source, atol=1e-5)
    # In a 5-gram model, PocketSphinx misses back-off weights after a history of just three words.
    sound = (np.arange(len(found)) % 6 != 2) | (order < 5)
    np.testing.assert_allclose(found[sound], np.array(expected)[sound], atol=1.1 * UNIT)


def test_the_published_model_and_its_copy(tmp_path):
    path = python_peer("pocketsphinx").get_model_path("en-us/en-us.lm.bin")
    model = load_model(path)
    assert model.sizes == [72_547, 2_051_541, 1_669_625]
    nodes = np.arange(model.trie.bounds[3], len(model.trie), 997, dtype=np.int32)
    rows = model.trie.ngrams(nodes, 3)
    sentences = [" ".join(model.vocabulary[i] for i in row if i > 2) for row in rows]
    expected = ours(model, sentences)
    for each in (path, saved(tmp_path, as_bytes(model), "copy.lm.bin")):
        np.testing.assert_allclose(theirs(each, sentences, 3), expected, atol=1.1 * UNIT)


def test_quantisation_bounds_every_error():
    rng = np.random.default_rng(0)
    text = [" ".join(f"w{i}" for i in row) for row in rng.integers(0, 500, (12_000, 10))]
    model = train(Corpus.from_sentences(text), 2, "wb")
    bigrams = model.log10[model.trie.level(2)]
    bigrams[:] = rng.uniform(-8, 0, len(bigrams))
    bigrams[:2] = -90, 0
    assert len(np.unique(bigrams)) > 80_000
    assert np.abs(read(as_bytes(model)).log10 - model.log10).max() < 1e-4


def test_too_high_an_order_is_refused():
    with pytest.raises(InputError, match="at most 5"):
        as_bytes(train(Corpus.from_sentences(SENTENCES[:9]), 6, "wb"))


def test_a_cut_file_is_refused():
    data = as_bytes(random_model(1).to_model())
    for size in (19, 22, 40, *range(len(data) - 300, len(data), 7)):
        with pytest.raises(InputError, match=r"model: .*cut short"):
            read(data[:size])


def test_the_old_form_is_named(tmp_path):
    with pytest.raises(InputError, match="old DMP form"):
        load_model(saved(tmp_path, b"\x11\0\0\0Darpa Trigram LM\0"))
