import gzip
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from model_files import SMALL_ARPA, assert_identical, from_arpa, scores, source_of, written
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt._native import packing
from wfstadapt.errors import InputError
from wfstadapt.formats.ngram.binary_file import NgramFile, write_ngram_file
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.io import binary
from wfstadapt.lm.io.binary import read_binary, write_binary, write_quantized
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram.pruning import prune
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.scoring import perplexity, score
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model
from wfstadapt.store.saving import save_model

VERSION_2 = Path(__file__).parents[2] / "data" / "small-v2.lm"
SENTENCE = ["a", "b", "café", "b", "a"]


def packed(model, bits):
    return read_binary(source_of(written(write_quantized, model, bits)))


def zipf_text(seed, sentences):
    words = np.random.default_rng(seed).zipf(1.4, (sentences, 12)) % 700
    return Corpus.from_sentences([f"w{word}" for word in row] for row in words)


@pytest.fixture(scope="module")
def large():
    """Pruned, so that it lacks suffixes, and with many groups of every width."""
    return prune(train(zipf_text(0, 2000), 5), 1e-6)


@pytest.fixture
def no_unpacking(monkeypatch):
    monkeypatch.delattr(packing, "unpack")


def test_a_file_of_version_2_still_opens():
    model = load_model(VERSION_2)
    assert scores(model, ["a", "b", "b"]) == pytest.approx([-0.3, -0.05, -1.15, -1.125])
    # Its five bigrams share four values, so "b a" and "b café" meet between -0.7 and -0.6.
    assert scores(model, ["b", "a"])[1] == pytest.approx(-0.648058)
    assert model.step(model.start(), "b")[0] == pytest.approx(0.875 * np.log(10))
    np.testing.assert_array_equal(model.trie.word, from_arpa(SMALL_ARPA).trie.word)


@given(reference=backoff_models(), sentence=sentences())
def test_enough_bits_lose_nothing(reference, sentence):
    model = reference.to_model()
    data = written(write_quantized, model, 16)
    for copy in (read_binary(source_of(data)), read_binary(source_of(gzip.compress(data)))):
        assert scores(copy, sentence) == scores(model, sentence)
        assert (copy.sizes, copy.is_open) == (model.sizes, model.is_open)
        assert written(write_binary, copy) == data
        assert_identical(copy, model)


@given(reference=backoff_models(), sentence=sentences())
def test_look_ups_are_those_of_the_rounded_model(reference, sentence):
    model = packed(reference.to_model(), 3)
    tokens = model.vocabulary.ids([*sentence, "</s>"])
    expected = ReferenceModel.from_model(model).token_log10(sentence)
    assert scores(model, sentence) == pytest.approx(expected, abs=1e-5)
    assert model.machine.score(tokens, 1).tolist() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("sentences", [2, 500])
def test_a_large_model_scores_as_its_unpacked_arrays_do(large, sentences):
    model, text = packed(large, 6), zipf_text(0, sentences)
    plain = read_binary(source_of(written(binary.write_plain, model)))
    tokens = text.ids_in(model.vocabulary)
    np.testing.assert_array_equal(model.trie.first_child, large.trie.first_child)
    np.testing.assert_array_equal(model.token_matches(tokens), plain.token_matches(tokens))
    np.testing.assert_array_equal(model.machine.score(tokens, 1), plain.machine.score(tokens, 1))


def test_eight_bits_keep_the_perplexity(large):
    text = zipf_text(1, 500)
    found, expected = (perplexity(m, text).perplexity for m in (packed(large, 8), large))
    assert found != expected
    assert found == pytest.approx(expected, rel=0.002)


def test_an_empty_order_is_kept():
    arpa = SMALL_ARPA.replace("ngram 3=2", "ngram 3=0").split("-0.05\t")[0] + "\\end\\\n"
    model = from_arpa(arpa)
    assert model.sizes == [6, 5, 0]
    assert_identical(packed(model, 8), model)


def test_a_folder_keeps_it_packed_and_nothing_unpacks_it(tmp_path, no_unpacking):
    closed = random_model(1, open_vocabulary=False).to_model()
    other, text = random_model(2).to_model(), Corpus.from_sentences(["a b x c", "e d"])
    model = packed(closed, 16)
    np.testing.assert_array_equal(score(model, text).log10, score(closed.opened(), text).log10)
    save_folder(Mixture([model, other], [0.3, 0.7]), tmp_path / "mixture")
    mixture = load_model(tmp_path / "mixture")
    assert isinstance(mixture.components[0], binary.PackedModel)
    expected = Mixture([closed, other], [0.3, 0.7])
    assert perplexity(mixture, text) == perplexity(expected, text)
    assert mixture.describe() == expected.describe()


def test_it_is_saved_plain_unless_asked(tmp_path):
    save_model(load_model(VERSION_2), tmp_path / "plain.lm")
    assert (tmp_path / "plain.lm").read_bytes()[16] == 1
    assert_identical(load_model(tmp_path / "plain.lm"), load_model(VERSION_2))


@pytest.mark.parametrize(("name", "bits"), [("m.lm", 1), ("m.lm", 17), ("m.arpa", 8), ("-", 8)])
def test_what_cannot_be_quantised_is_refused(name, bits, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="quantised"):
        save_model(from_arpa(SMALL_ARPA), name, quantize=bits)
    assert not list(tmp_path.iterdir())


def test_a_wrong_size_is_refused_at_once():
    data = VERSION_2.read_bytes()
    for wrong in [*(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(InputError, match=r"cut short|too long"):
            read_binary(source_of(wrong))


def test_a_wrong_byte_never_changes_a_score():
    clean, refused = VERSION_2.read_bytes(), 0
    expected = scores(load_model(VERSION_2), SENTENCE)
    for at in range(len(clean)):
        data = clean[:at] + bytes([clean[at] ^ 1]) + clean[at + 1 :]
        try:
            assert scores(read_binary(source_of(data)), SENTENCE) == expected
        except InputError as error:
            refused += error.path == "model"
    assert refused > len(clean) / 2


def test_a_large_damaged_file_is_not_copied(monkeypatch):
    monkeypatch.setattr(binary, "ALWAYS_VERIFIED_BYTES", 0)
    model = read_binary(source_of(VERSION_2.read_bytes()[:-1] + b"\1"))
    assert scores(model, SENTENCE)
    with pytest.raises(InputError, match="checksum"):
        written(write_binary, model)


@pytest.mark.parametrize("name", ["word", "child_groups", "child_offsets", "log10", "backoff"])
def test_nonsense_with_right_checksums_is_safe_to_use(large, name):
    clean = NgramFile(source_of(written(write_quantized, large, 4)))
    arrays = clean.packed_arrays(large.vocabulary.lines)
    tokens, rng = zipf_text(0, 300).ids_in(large.vocabulary), np.random.default_rng(0)
    uses = (
        lambda m: m.token_log10(tokens),
        lambda m: m.machine.score(tokens, 1),
        lambda m: m.verify(),
    )
    refused = 0
    for _ in range(10):
        spoilt = getattr(arrays, name).copy()
        spoilt.view(np.uint32)[rng.integers(0, len(spoilt), 3)] = rng.choice([2**31 - 1, 9, 0], 3)
        data = written(write_ngram_file, replace(arrays, **{name: spoilt}))
        for use in uses:
            try:
                use(read_binary(source_of(data)))
            except InputError:
                refused += 1
    assert refused
