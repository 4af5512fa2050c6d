import numpy as np
from peers import PROJECT
from reference_lm import random_model

from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.scoring import score
from wfstadapt.store.folder import save_folder
from wfstadapt.store.loading import load_model

VERSION_1 = PROJECT / "tests/data/mixture-v1"
TEXT = Corpus.from_sentences(["a b c", "e d x a"])


def nested_mixture():
    first, second = random_model(1).to_model(), random_model(2, 2, "abc").to_model()
    return Mixture([Mixture([first, second], [0.25, 0.75]), first], [0.5, 0.5])


def test_a_folder_gives_back_the_model_and_stores_each_part_once(tmp_path):
    save_folder(nested_mixture(), tmp_path / "m")
    loaded = load_model(tmp_path / "m")
    np.testing.assert_array_equal(score(loaded, TEXT).log10, score(nested_mixture(), TEXT).log10)
    assert loaded.components[1] is loaded.components[0].components[0]


def test_version_1_still_opens():
    expected = score(nested_mixture(), TEXT).log10
    np.testing.assert_allclose(score(load_model(VERSION_1), TEXT).log10, expected, atol=1e-6)
