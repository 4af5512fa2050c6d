import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wfstadapt.lm.ngram.quantization import quantized


def rounded(values, bits, use=None):
    values = np.asarray(values, np.float32)
    found = quantized(values, np.ones(len(values)) if use is None else use, bits)
    assert len(found.table) <= 1 << bits
    return found.table[found.codes]


@given(st.lists(st.floats(max_value=0, width=32) | st.floats(-9, 2, width=32)), st.integers(2, 5))
def test_order_sign_and_exact_values_are_kept(values, bits):
    values = np.sort(np.array(values, np.float32))
    result = rounded(values, bits)
    assert (result[1:] >= result[:-1])[values[1:] < 0].all()
    assert (result[values <= 0] <= 0).all() or values.max() > 0
    assert not result[values == 0].any()
    np.testing.assert_array_equal(np.isinf(result), np.isinf(values))
    if len(set(values)) <= 1 << bits:
        np.testing.assert_array_equal(result, values)


def test_the_error_is_near_the_least_possible():
    """The best 16 levels for a normal variable leave about 0.0095."""
    values = np.random.default_rng(0).normal(-10, 1, 100_000)
    assert np.mean((rounded(values, 4) - values) ** 2) == pytest.approx(0.0095, rel=0.1)


def test_an_outlier_is_not_drawn_in():
    values = np.append(np.linspace(-6, -1, 10_000), -99)
    assert rounded(values, 6)[-1] == -99


def test_much_used_values_err_less():
    values = np.linspace(-6, -1, 10_000)
    errors = np.abs(rounded(values, 5, (values > -1.5).astype(float)) - values)
    assert errors[values > -1.5].mean() < 0.7 * errors[values < -1.5].mean()
