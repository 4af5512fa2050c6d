import itertools
import math
import re
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from model_files import SMALL_ARPA, assert_identical, from_arpa, scores, written
from peers import debian_program, python_peer
from reference_lm import ReferenceModel, backoff_models, random_model, sentences

from wfstadapt.lm.io.arpa import write_arpa
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import Vocabulary


def arpa_text(model):
    return written(write_arpa, model).decode()


def in_kenlm(model, folder):
    (folder / "lm.arpa").write_bytes(written(write_arpa, model))
    return python_peer("kenlm").Model(str(folder / "lm.arpa"))


def kenlm_scores(peer, sentence):
    return [score for score, _, _ in peer.full_scores(" ".join(sentence))]


def test_a_clean_file_comes_back_as_it_was():
    assert arpa_text(from_arpa(SMALL_ARPA)) == SMALL_ARPA


@given(backoff_models(with_suffixes=True))
def test_round_trip(reference):
    model = from_arpa(reference.arpa_text())
    assert_identical(from_arpa(arpa_text(model)), model)


def test_floats_are_printed_short_and_exact():
    rng = np.random.default_rng(0)
    any_bits = rng.integers(1, 0x7F800000, 20000, np.uint32).view(np.float32)
    usual = np.exp(rng.uniform(-12, 12, 40000))
    powers = np.float32(2) ** np.arange(-30, 30, dtype=np.float32)
    edges = [powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), np.arange(1, 999) / 100]
    log10 = -np.concatenate([[1] * 4, any_bits, usual, *edges]).astype(np.float32)
    vocabulary = Vocabulary(f"w{i}" for i in range(len(log10) - 4))
    model = NgramModel(vocabulary, Trie.of_words(len(vocabulary)), log10, np.zeros(1, np.float32))
    text = arpa_text(model)
    np.testing.assert_array_equal(from_arpa(text).log10[1:], log10[1:])

    def digits(number):
        return len(re.sub(r"e.*|\D", "", number).strip("0"))

    for number, value in zip(re.findall(r"^(\S+)\t", text, re.MULTILINE), log10[1:], strict=True):
        assert value < -1e7 or digits(number) == digits(np.format_float_scientific(value))


@given(reference=backoff_models(), texts=st.lists(sentences(), min_size=5))
def test_kenlm_scores_as_we_do(reference, texts, tmp_path):
    peer = in_kenlm(reference.to_model(), tmp_path)
    for text in texts:
        known = [word for word in text if word in reference.words]
        assert kenlm_scores(peer, known) == pytest.approx(reference.token_log10(known), abs=1e-5)


def test_a_closed_vocabulary_lists_no_unknown_word():
    assert "<unk>" not in arpa_text(random_model(1, open_vocabulary=False).to_model())


def test_values_that_kenlm_would_refuse(tmp_path):
    reference = ReferenceModel.from_model(from_arpa(SMALL_ARPA))
    reference.entries |= {
        ("<s>",): (-math.inf, -0.25),
        ("<unk>",): (-math.inf, 0),
        ("a", "<unk>"): (-1, 0),
        ("b",): (-0.625, -math.inf),
        ("b", "a"): (1e-7, 0),
        ("a", "</s>"): (-math.inf, 0),
    }
    model = reference.to_model()
    assert "-99\t<s>\t-0.25\n" in arpa_text(model)
    peer = in_kenlm(model, tmp_path)
    assert kenlm_scores(peer, ["b", "b", "a"]) == pytest.approx([-0.875, -99.625, 0, -math.inf])
    assert kenlm_scores(peer, ["a", "other"])[1] == pytest.approx(-1.1)


def test_empty_orders(tmp_path):
    reference = ReferenceModel(5, random_model(1).entries)
    peer = in_kenlm(reference.to_model(), tmp_path)
    assert kenlm_scores(peer, "abcab") == pytest.approx(reference.token_log10("abcab"), abs=1e-5)


def test_suffixes_are_added_only_when_kenlm_has_no_room_for_them(tmp_path, caplog):
    words = [f"w{i}" for i in range(20)]
    entries = {(word,): (-1.5, -0.25) for word in ["<s>", "</s>", *words]}
    entries |= {("<s>", word): (-1.25, -0.5) for word in words}
    few = ReferenceModel(3, entries | {("<s>", word, word): (-1, 0) for word in words[:9]})
    assert "ngram 2=20\n" in arpa_text(few.to_model())
    assert not caplog.text
    pairs = list(itertools.product(words, words))
    many = ReferenceModel(3, entries | {("<s>", *pair): (-1, 0) for pair in pairs})
    assert "ngram 2=420\n" in arpa_text(many.to_model())
    assert "400 more n-grams" in caplog.text
    for reference in (few, many):
        peer, text = in_kenlm(reference.to_model(), tmp_path), ["w1", "w1", "w1", "w5"]
        assert kenlm_scores(peer, text) == pytest.approx(reference.token_log10(text))


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("open_vocabulary", [True, False])
def test_irstlm_scores_as_we_do(order, open_vocabulary, tmp_path):
    model = random_model(5, order, open_vocabulary=open_vocabulary).to_model()
    (tmp_path / "lm.arpa").write_text(arpa_text(model))
    texts = list(itertools.product("abcde", repeat=3))
    (tmp_path / "text").write_text("".join(f"<s> {' '.join(text)} </s>\n" for text in texts))
    command = [debian_program("irstlm", "irstlm"), "compile-lm", "lm.arpa", "--eval=text"]
    result = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True)
    perplexity = 10 ** -np.mean([scores(model, text) for text in texts])
    assert float(re.search(r" PP=(\S+)", result.stdout)[1]) == pytest.approx(perplexity, abs=0.01)
