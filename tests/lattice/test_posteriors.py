import math

import numpy as np
import pytest
from hypothesis import given
from random_lattices import TABLE, all_paths, lattices, make_lattice, sausage

from wfstadapt._native.paths import arc_posteriors
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.lattice.paths import nbest
from wfstadapt.lattice.posteriors import (
    confidence,
    path_posteriors,
    word_confidences,
)


def probabilities(lattice, *weights):
    paths = all_paths(lattice)
    total = sum(math.exp(-path.cost(*weights)) for path in paths)
    return [(path, math.exp(-path.cost(*weights)) / total) for path in paths]


def slot(**shares):
    return {word.replace("none", "<eps>"): -math.log(share) for word, share in shares.items()}


@given(lattices())
def test_arc_posteriors_sum_the_paths_through_each_arc(lattice):
    expected = np.zeros(len(lattice.label))
    for path, probability in probabilities(lattice, 7, 0.5):
        expected[list(path.arcs)] += probability
    assert arc_posteriors(lattice, 7, 0.5) == pytest.approx(expected)


@given(lattices())
def test_path_posteriors_sum_the_paths_with_the_same_words(lattice):
    chosen, paths = nbest(lattice, 5, 7, 0.5), probabilities(lattice, 7, 0.5)
    expected = [sum(p for path, p in paths if path.labels == tuple(c.labels)) for c in chosen]
    assert list(path_posteriors(lattice, chosen, 7, 0.5)) == pytest.approx(expected)


@given(lattices())
def test_a_word_is_no_surer_than_its_being_on_the_path_at_all(lattice):
    found, paths = confidence(lattice), probabilities(lattice)
    assert (found is None) == (not paths)
    if found:
        for label, sure in zip(found.path.labels, found.words, strict=True):
            assert 0 <= sure <= sum(p for path, p in paths if label in path.labels) + 1e-5


def test_confidences_in_a_sausage_are_the_shares_of_its_slots():
    found = confidence(sausage(slot(a=0.6, b=0.4), "c", slot(d=0.7, none=0.3), slot(e=0.9, f=0.1)))
    assert found.words == pytest.approx([0.6, 1, 0.7, 0.9], abs=1e-5)
    assert found.sentence == pytest.approx(0.6 * 0.7 * 0.9)
    assert found.mean == pytest.approx(0.8, abs=1e-5)


def test_a_word_gathers_its_confidence_from_separate_paths():
    # "a b c" has 0.5, "d a b" 0.3 and "f" 0.2.
    states = [
        [
            (w, to, -math.log(p), 0, ())
            for w, to, p in [("a", 1, 0.5), ("d", 3, 0.3), ("f", 5, 0.2)]
        ],
        *([(word, to, 0, 0, ())] for word, to in [("b", 2), ("c", 5), ("a", 4), ("b", 5)]),
        [(0, FINAL, 0, 0, ())],
    ]
    sure = word_confidences(make_lattice(states), TABLE.labels_of("abc"))
    assert sure == pytest.approx([0.8, 0.8, 0.5], abs=1e-5)


def test_huge_costs_do_not_underflow():
    lattice = sausage(*[{"a": 5000, "b": 5000}] * 3)
    assert arc_posteriors(lattice, 12, 0) == pytest.approx([0.5] * 6 + [1])
