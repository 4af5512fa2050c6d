import gzip
import subprocess
import sys

import numpy as np
import pytest
from peers import built_program, python_peer
from reference_lm import random_model

from wfstadapt.errors import InputError
from wfstadapt.formats.io.source import open_source
from wfstadapt.lm.corpus import Corpus, read_corpus
from wfstadapt.lm.io.kenlm_binary import is_kenlm, read_kenlm
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.scoring import score
from wfstadapt.store.folder import load_folder, save_folder
from wfstadapt.store.loading import load_language_model

TEXT = Corpus.from_sentences(["a b c d", "e x a a b", "", "c f c"] * 400)


def built(tmp_path, reference, *flags):
    python_peer("kenlm")
    (tmp_path / "m.arpa").write_text(reference.arpa_text())
    command = [built_program("build_binary"), *flags, tmp_path / "m.arpa", tmp_path / "m.bin"]
    subprocess.run(command, check=True, capture_output=True)
    return tmp_path / "m.bin"


def read(path, words=None):
    with open_source(path) as source:
        assert is_kenlm(source)
        return read_kenlm(source, words)


@pytest.mark.parametrize("is_open", [True, False])
@pytest.mark.parametrize("flags", [["probing"], ["trie"], ["-a", "8", "trie"]])
def test_a_binary_scores_as_its_arpa_file_alone_and_in_a_folder(tmp_path, flags, is_open):
    reference = random_model(4, open_vocabulary=is_open)
    binary, plain = read(built(tmp_path, reference, *flags)), reference.to_model()
    assert set(binary.vocabulary) == set(plain.vocabulary)
    assert binary.describe()["structure"] == flags[-1]
    np.testing.assert_allclose(score(binary, TEXT).log10, score(plain, TEXT).log10, atol=1e-5)
    other = random_model(5, 2, "abf").to_model()
    save_folder(Mixture([binary, other], [0.4, 0.6]), tmp_path / "folder")
    expected = score(Mixture([plain, other], [0.4, 0.6]), TEXT).log10
    found = score(load_folder(tmp_path / "folder"), TEXT).log10
    np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.parametrize("flags", ["", "-a 22", "-q 6 -b 5", "-q 8 -a 3"])
@pytest.mark.parametrize(("order", "is_open"), [(2, True), (5, False), (4, True)])
def test_the_ngrams_of_a_trie_give_kenlms_own_scores(tmp_path, flags, order, is_open):
    reference = random_model(order, order, "abcdefghijkl", is_open, with_suffixes=is_open)
    binary = read(built(tmp_path, reference, *flags.split(), "trie"))
    listed = ([w for w in ngram if w not in ("<s>", "</s>")] for ngram in reference.entries)
    text = Corpus.from_sentences([*words, "a", "x"] for words in listed)
    found, expected = (score(model, text).log10 for model in (binary.as_ngram(), binary))
    np.testing.assert_allclose(found, expected, atol=1e-5)


def test_a_probing_binary_cannot_be_merged(tmp_path):
    with pytest.raises(InputError, match="only hashes"):
        read(built(tmp_path, random_model(4))).as_ngram()


def test_a_compressed_binary_opens_and_one_without_words_takes_a_list(tmp_path):
    path = built(tmp_path, random_model(4), "-v", "trie")
    (tmp_path / "m.gz").write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match="--words"):
        read(tmp_path / "m.gz")
    assert read(tmp_path / "m.gz", ["b", "x", "a"]).vocabulary.words[3:] == ["b", "a"]


@pytest.mark.parametrize("kept", [40, 100, 130, 400, -4])
def test_a_cut_binary_is_refused(tmp_path, kept):
    path = built(tmp_path, random_model(4))
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="build_binary again"):
        read(path)


def test_without_the_package_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    path = built(tmp_path, random_model(4))
    monkeypatch.setitem(sys.modules, "kenlm", None)
    with pytest.raises(InputError, match="pip install"):
        read(path)


def test_the_lazy_mixture_is_the_sum_of_kenlms_scores_for_each_word(kaldi, tmp_path):
    paths, weights = [kaldi / "base.arpa.gz", kaldi / "domain.arpa.gz"], [0.3, 0.7]
    mixture = Mixture([load_language_model(path) for path in paths], weights)
    corpus = read_corpus(kaldi / "dev")
    expected = 0
    for path, weight in zip(paths, weights, strict=True):
        (tmp_path / "m.arpa").write_bytes(gzip.decompress(path.read_bytes()))
        peer = python_peer("kenlm").Model(str(tmp_path / "m.arpa"))
        scores = [found for sentence in corpus for found in peer.full_scores(" ".join(sentence))]
        expected += weight * np.array([0 if oov else 10**log10 for log10, _, oov in scores])
    found = score(mixture, corpus)
    known = ~found.unknown
    np.testing.assert_allclose(found.log10[known], np.log10(expected[known]), atol=1e-4)
