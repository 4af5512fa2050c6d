import random

import kaldialign
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from wfstadapt._native.words import alignment_moves
from wfstadapt.lattice.word_alignment import align, count_edits


def sclite_by_table(said, heard):
    gaps = 3 * np.arange(len(heard) + 1)
    costs = [gaps]
    for word in said:
        row = costs[-1] + 3
        row[1:] = np.minimum(row[1:], costs[-1][:-1] + 4 * (np.array(heard, str) != word))
        costs.append(np.minimum.accumulate(row - gaps) + gaps)
    pairs, i, j = [], len(said), len(heard)
    while i or j:
        if i and j and costs[i][j] == costs[i - 1][j - 1] + 4 * (said[i - 1] != heard[j - 1]):
            pairs.append((said[i := i - 1], heard[j := j - 1]))
        elif j and costs[i][j] == costs[i][j - 1] + 3:
            pairs.append((None, heard[j := j - 1]))
        else:
            pairs.append((said[i := i - 1], None))
    return pairs[::-1]


def recording(seed, length, words, error_rate, longest_gap):
    """What was said and heard, with stretches lost and made up."""
    draw = random.Random(seed)

    def some(count):
        return [str(draw.randrange(words)) for _ in range(count)]

    said = some(length)
    heard = [
        word
        for right in said
        for word in (some(draw.randrange(3)) if draw.random() < error_rate else [right])
    ]
    for side in said, heard:
        at = draw.randint(0, len(side))
        side[at:at] = some(draw.randint(0, longest_gap))
    return said, heard


def assert_as_peers(said, heard):
    assert align(said, heard, sclite=True) == sclite_by_table(said, heard)
    assert align(said, heard) == [
        (a or None, b or None) for a, b in kaldialign.align(said, heard, "")
    ]
    if said:
        counts = kaldialign.edit_distance(said, heard)
        assert count_edits(said, heard) == (counts["ins"], counts["del"], counts["sub"])


@given(*[st.lists(st.sampled_from("abc"), max_size=9)] * 2)
def test_short_utterances_align_as_the_peers_do(said, heard):
    assert_as_peers(said, heard)


@settings(max_examples=60)
@given(
    st.integers(0, 10**6),
    st.sampled_from([0, 170, 256, 257, 600, 1100]),
    st.sampled_from([1, 2, 5, 1000]),
    st.sampled_from([0, 0.05, 0.3, 1]),
    st.sampled_from([0, 20, 900]),
)
def test_long_utterances_align_as_the_peers_do(seed, length, words, error_rate, longest_gap):
    assert_as_peers(*recording(seed, length, words, error_rate, longest_gap))


def test_an_hour_takes_two_levels_of_columns_and_aligns_the_same():
    said, heard = recording(0, 8500, 30, 0.3, 600)
    assert align(said, heard) == [
        (a or None, b or None) for a, b in kaldialign.align(said, heard, "")
    ]


def test_the_kernel_refuses_an_id_beyond_the_words():
    with pytest.raises(ValueError, match="not a word"):
        alignment_moves(np.array([2], np.int32), np.array([0], np.int32), 2, False)
