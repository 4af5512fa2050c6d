"""How far error rates can be trusted, by the bootstrap.

Utterances are drawn with replacement. If those of one speaker or dialogue err together, draw the
groups instead, or the intervals come out too narrow.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.errors import InputError
from wfstadapt.evaluation.word_errors import ErrorCounts

REPLICATIONS = 10_000
_DRAWS_AT_ONCE = 1 << 21
# One binomial draw takes about as long as this many draws of a row.
_BINOMIAL_COST = 10

Interval = tuple[float, float]


@dataclass(frozen=True)
class RateIntervals:
    """In percent."""

    wer: Interval
    ser: Interval


@dataclass(frozen=True)
class Improvement:
    """The gain of a new system over an old one, on the same utterances."""

    probability: float
    """The share of resampled sets in which the new system makes fewer word errors."""
    wer_change: float
    """New less old, in percentage points."""
    wer_change_interval: Interval
    ser_change: float
    ser_change_interval: Interval


def resampled_sums(rows: Int64s, replications: int, seed: int = 0) -> Float64s:
    """The column sums of each of `replications` sets of as many rows, drawn with replacement."""
    random = np.random.default_rng(seed)
    kinds, counts = np.unique(rows, axis=0, return_counts=True)
    # Rows of small counts repeat. Drawing how often each kind comes up is the same distribution,
    # and takes no longer for 100,000 utterances than for 1,000.
    by_kind = len(kinds) * _BINOMIAL_COST < len(rows)
    values = (kinds if by_kind else rows).astype(np.float64)
    step = max(_DRAWS_AT_ONCE // len(values), 1)
    sums = []
    for begin in range(0, replications, step):
        sets = min(step, replications - begin)
        if by_kind:
            times = random.multinomial(len(rows), counts / len(rows), sets)
        else:
            drawn = random.integers(len(rows), size=(sets, len(rows)))
            drawn += len(rows) * np.arange(sets)[:, None]
            times = np.bincount(drawn.ravel(), minlength=drawn.size).reshape(drawn.shape)
        sums.append(times @ values)
    return np.concatenate(sums)


def _rows(counts: ErrorCounts, errors: Int64s, wrong: Int64s) -> Int64s:
    return np.column_stack([errors, counts.utterance_words, wrong, np.ones_like(errors)])


def _grouped(rows: Int64s, ids: Sequence[str], groups: Mapping[str, str] | None) -> Int64s:
    if groups is None:
        return rows
    # The space keeps an utterance with no group apart from a group of the same name.
    _, group = np.unique([groups.get(u) or " " + u for u in ids], return_inverse=True)
    sums = np.zeros((group.max() + 1, rows.shape[1]), np.int64)
    np.add.at(sums, group, rows)
    return sums


def _interval(errors: Float64s, totals: Float64s, confidence: float) -> Interval:
    tail = (1 - confidence) / 2
    low, high = np.quantile(100 * errors / np.maximum(totals, 1), [tail, 1 - tail])
    return float(low), float(high)


def rate_intervals(
    counts: ErrorCounts,
    *,
    confidence: float = 0.95,
    replications: int = REPLICATIONS,
    seed: int = 0,
    groups: Mapping[str, str] | None = None,
) -> RateIntervals:
    """Percentile intervals of the word and sentence error rates. `groups` is by utterance id."""
    rows = _rows(counts, counts.utterance_errors, np.sign(counts.utterance_errors))
    sums = resampled_sums(_grouped(rows, counts.ids, groups), replications, seed)
    errors, words, wrong, utterances = sums.T
    return RateIntervals(
        _interval(errors, words, confidence), _interval(wrong, utterances, confidence)
    )


def improvement(
    old: ErrorCounts,
    new: ErrorCounts,
    *,
    confidence: float = 0.95,
    replications: int = REPLICATIONS,
    seed: int = 0,
    groups: Mapping[str, str] | None = None,
) -> Improvement:
    """Test by the paired bootstrap whether `new` beats `old`. Both come from `word_errors`.

    It draws `replications` sets of utterances from `seed`, or of whole groups if `groups` maps
    utterance ids to, say, speakers. Returns the `probability` that `new` makes fewer errors, and
    `wer_change` and `ser_change` (new less old, in points). `wer_change_interval` and
    `ser_change_interval` are their intervals at the level `confidence`.
    """
    if old.ids != new.ids:
        raise InputError(
            "the two systems were scored on different utterances",
            "Give both a hypothesis for the same ones.",
        )
    before, after = old.utterance_errors, new.utterance_errors
    rows = _rows(old, after - before, np.sign(after) - np.sign(before))
    sums = resampled_sums(_grouped(rows, old.ids, groups), replications, seed)
    errors, words, wrong, utterances = sums.T
    return Improvement(
        probability=float(np.mean(errors < 0)),
        wer_change=new.wer - old.wer,
        wer_change_interval=_interval(errors, words, confidence),
        ser_change=new.ser - old.ser,
        ser_change_interval=_interval(wrong, utterances, confidence),
    )
