import numpy as np
import pytest

from wfstadapt.errors import InputError
from wfstadapt.evaluation.significance import improvement, rate_intervals, resampled_sums
from wfstadapt.evaluation.word_errors import ErrorCounts


def counts_of(errors):
    """Utterances of ten words with these numbers of errors."""
    edits = np.zeros((len(errors), 3), np.int64)
    edits[:, 2] = errors
    return ErrorCounts(tuple(map(str, range(len(errors)))), np.full(len(errors), 10), edits)


@pytest.mark.parametrize("kinds", [3, 10_000])
def test_sums_have_the_mean_and_spread_that_theory_gives(kinds):
    rows = np.random.default_rng(1).integers(kinds, size=(400, 2))
    sums = resampled_sums(rows, 5000)
    assert sums.mean(axis=0) == pytest.approx(rows.sum(axis=0), rel=0.003)
    assert sums.std(axis=0) == pytest.approx(20 * rows.std(axis=0), rel=0.04)


def test_intervals_of_many_utterances_are_the_normal_ones():
    errors = np.random.default_rng(2).binomial(10, 0.2, 100_000)
    intervals = rate_intervals(counts_of(errors))
    for interval, percents in ((intervals.wer, 10 * errors), (intervals.ser, 100 * (errors > 0))):
        margin = 1.96 * percents.std() / np.sqrt(len(errors))
        expected = (percents.mean() - margin, percents.mean() + margin)
        assert interval == pytest.approx(expected, abs=margin / 20)


def test_the_seed_fixes_the_result():
    counts = counts_of(np.arange(200) % 97)
    assert rate_intervals(counts, seed=1) == rate_intervals(counts, seed=1)
    assert rate_intervals(counts, seed=1) != rate_intervals(counts, seed=2)


def test_the_probability_of_improvement_is_paired():
    # The new system wins just when the one utterance that it mends is drawn.
    change = improvement(counts_of([1, 9, 0, 5]), counts_of([0, 9, 0, 5]))
    assert change.probability == pytest.approx(1 - 0.75**4, abs=0.015)
    assert (change.wer_change, change.ser_change) == (-2.5, -25)
    assert change.wer_change_interval == (-7.5, 0)
    assert improvement(counts_of([1, 2]), counts_of([1, 2])).probability == 0


def test_copies_in_a_group_add_no_confidence():
    errors = np.arange(50) % 7
    copied = counts_of(np.repeat(errors, 9))
    groups = {utterance: str(int(utterance) // 9) for utterance in copied.ids}
    expected = rate_intervals(counts_of(errors)).wer
    assert rate_intervals(copied, groups=groups).wer == pytest.approx(expected, abs=0.5)


def test_systems_must_share_their_utterances():
    with pytest.raises(InputError, match="different utterances"):
        improvement(counts_of([1]), counts_of([1, 2]))
