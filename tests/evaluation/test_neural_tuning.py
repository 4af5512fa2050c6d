import numpy as np
import pytest
from random_lattices import TABLE, sausage

from wfstadapt.errors import InputError
from wfstadapt.evaluation.neural_tuning import tune_neural_weights
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.neural_rescoring import ScoredList
from wfstadapt.lattice.neural_settings import NeuralWeights
from wfstadapt.lattice.paths import nbest
from wfstadapt.lattice.transcription import transcribe


def scored(key, slot, neural_costs):
    lattice = sausage(slot, key=key)
    paths = nbest(lattice, 9)
    sentences = [WordLabels(TABLE).spell(path.labels) for path in paths]
    return ScoredList(lattice, paths, sentences, np.array(neural_costs, float))


LISTS = [
    scored("u1", {"a": 0, "b": 3}, [2, 0]),
    scored("u2", {"c": 0, "d": 0.5}, [0, 1]),
    scored("u3", "e", [0]),
    scored("u4", {}, []),
]


@pytest.mark.parametrize(("said", "before"), [("b", 50), ("a", 25)])
def test_the_weights_go_to_the_model_that_is_right(said, before):
    references = {"u1": [said], "u2": ["c"], "u3": ["e"], "u4": ["f"]}
    tuning = tune_neural_weights(LISTS, references, NeuralWeights())
    assert (tuning.wer_before, tuning.wer) == (before, 25)
    heard = transcribe((one.rescored(tuning.weights) for one in LISTS), TABLE)
    assert heard == {"u1": (said,), "u2": ("c",), "u3": ("e",), "u4": ()}


def test_a_given_weight_stays():
    weights = tune_neural_weights(LISTS, {"u1": ["b"]}, NeuralWeights(0.1), ["neural"]).weights
    assert weights.neural == 0.1
    assert 3 * weights.ngram < 2 * 0.1


def test_there_must_be_something_to_tune():
    with pytest.raises(InputError, match="in doubt"):
        tune_neural_weights(LISTS, {"u3": ["e"]}, NeuralWeights())
