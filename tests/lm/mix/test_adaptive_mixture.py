import numpy as np
import pytest
from peers import PROJECT
from reference_lm import random_model

from wfstadapt.errors import InputError
from wfstadapt.lm.context import Context, contexts_of
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.adaptive_mixture import AdaptiveMixture, UtteranceWeights, mixture_of
from wfstadapt.lm.mix.mixing import TuningText, mix_linear
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.product import Product
from wfstadapt.lm.scoring import score
from wfstadapt.store.folder import load_folder

A, B, C = (random_model(n, words=words).to_model() for n, words in enumerate(["ab", "bcd", "ae"]))
TOKENS = np.array([3, 4, 3, 2], np.int32)
MIXTURE = Mixture([A, B], [0.5, 0.5])


def stored_kinds():
    product = Product([A, B], [0.4, 0.8], normalize=False)
    return AdaptiveMixture([MIXTURE.premerged(), product], [0.25, 0.75])


@pytest.mark.parametrize(
    ("context", "weights"),
    [
        (Context(id="u1", document="d"), [0.1, 0.9]),
        (Context(id="u2", document="d"), [0.75, 0.25]),
        (Context(id="u3", fields={"x": "1", "y": "4"}), [0.2, 0.8]),
        (Context(id="u4", fields={"x": "", "y": ""}), [0.5, 0.5]),
        (Context(), [0.5, 0.5]),
    ],
)
def test_weights_come_from_the_id_the_document_the_columns_or_the_mixture(context, weights):
    adapter = UtteranceWeights(MIXTURE, {"u1": [0.1, 0.9], "d": [3, 1]}, ["X", "y"])
    chosen = adapter.model_for(context)
    assert chosen.components == MIXTURE.components
    np.testing.assert_allclose(chosen.weights, weights)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"x": "1"}, "no column 'y'"),
        ({"x": "1", "y": "no"}, "not a list"),
        ({"x": "1", "y": ""}, "number of weights"),
    ],
)
def test_bad_cells_name_the_utterance(fields, cause):
    with pytest.raises(InputError, match=f"'u7'.*{cause}"):
        UtteranceWeights(MIXTURE, columns=["x", "y"]).model_for(Context(id="u7", fields=fields))


def test_an_adapter_in_a_mixture_still_follows_the_context_and_is_tuned_with_it():
    adapter = UtteranceWeights(MIXTURE, {"1": [1, 0], "2": [0, 1]})
    chosen = mixture_of([adapter, C], [0.6, 0.4]).model_for(Context(id="2"))
    flat = Mixture([B, C], [0.6, 0.4], chosen.vocabulary)
    np.testing.assert_allclose(chosen.token_log10(TOKENS), flat.token_log10(TOKENS), atol=1e-6)
    corpus = Corpus.from_sentences(["a b e", "c d e"])
    contexts = contexts_of({}, list(corpus))
    tuned = mix_linear([adapter, C], TuningText(corpus, contexts)).model
    best = score(tuned, corpus, contexts).log10.sum()
    for weight in np.linspace(0.1, 0.9, 9):
        other = tuned.reweighted([weight, 1 - weight])
        assert score(other, corpus, contexts).log10.sum() <= best + 1e-5


def test_version_1_of_each_kind_still_opens():
    stored, fresh = load_folder(PROJECT / "tests/data/mixtures-v1"), stored_kinds()
    found, expected = (model.model_for(Context()).token_log10(TOKENS) for model in (stored, fresh))
    np.testing.assert_allclose(found, expected, atol=1e-6)
    assert not stored.is_normalized
    remixed = stored.components[0].reweighted([0.2, 0.8])
    assert remixed.premerge
    merged = Mixture([A, B], [0.2, 0.8]).as_ngram()
    np.testing.assert_allclose(remixed.as_ngram().backoff, merged.backoff, atol=1e-5)
