import numpy as np
import pytest
from reference_lm import random_model

from wfstadapt import parallel
from wfstadapt.lm.mix.bayes import bayes_merged
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.ngram import children
from wfstadapt.lm.ngram.pruning import prune

JOBS = {
    "merge": lambda models: Mixture(models, [0.3, 0.7]).as_ngram(),
    "bayes": lambda models: bayes_merged(models, [0.3, 0.7]),
    "prune": lambda models: prune(models[0], 0.01),
}


@pytest.fixture
def three_threads():
    parallel.set_jobs(3)
    yield
    parallel.set_jobs(None)


@pytest.mark.parametrize("job", JOBS.values(), ids=JOBS)
@pytest.mark.parametrize("seed", range(5))
def test_small_pieces_on_threads_give_the_model_of_one_piece(job, seed, monkeypatch, three_threads):
    models = [random_model(seed, 4).to_model(), random_model(seed + 9, 2).to_model()]
    whole = job(models)
    monkeypatch.setattr(children, "_NGRAMS_AT_ONCE", 2)
    assert len(children.history_runs(models[0].trie, 2)) > 1
    pieced = job(models)
    assert np.array_equal(pieced.trie.word, whole.trie.word)
    assert np.array_equal(pieced.log10, whole.log10)
    assert np.array_equal(pieced.backoff, whole.backoff)
    assert pieced.history_totals() == pytest.approx(1, abs=1e-4)


def test_a_block_keeps_to_one_thread_and_its_caller_does_not(three_threads):
    assert list(parallel.map_blocks(lambda _: parallel.jobs(), range(4))) == [1] * 4
    assert list(parallel.map_blocks(lambda _: parallel.jobs(), [0])) == [1]
    assert parallel.jobs() == 3
