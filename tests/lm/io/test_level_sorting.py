import numpy as np
import pytest

from wfstadapt._native import arpa


@pytest.mark.parametrize("threads", [1, 2, 4])
@pytest.mark.parametrize("order", ["by suffix", "shuffled", "one pair swapped"])
def test_threads_sort_a_level_as_numpy_does(threads, order):
    random = np.random.default_rng(0)
    keys = np.unique(random.integers(150_000 * 50, size=300_000))
    given = keys[np.argsort(keys % 50, kind="stable")]
    if order == "shuffled":
        given = random.permutation(keys)
    elif order == "one pair swapped":
        given, at = keys.copy(), np.flatnonzero(np.diff(keys // 50) == 0)[-1]
        given[[at, at + 1]] = given[[at + 1, at]]
    parents, word = (part.astype(np.int32) for part in np.divmod(given, 50))
    log10, backoff, ends = given.astype("f"), -given.astype("f"), np.empty(150_000, np.int32)
    assert arpa.sort_level(parents, 0, ends, word, log10, backoff, threads) is None
    assert np.array_equal([word, log10, -backoff], [keys % 50, keys, keys])
    assert np.array_equal(ends, np.cumsum(np.bincount(keys // 50, minlength=len(ends))))
