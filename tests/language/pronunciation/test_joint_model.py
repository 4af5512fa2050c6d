import json
from collections import Counter
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lexicons import regular_lexicon

from wfstadapt.adapt.demo.lexicon import LEXICON
from wfstadapt.language.pronunciation import alignment
from wfstadapt.language.pronunciation.entries import sample
from wfstadapt.language.pronunciation.joint_model import JointModel, train_models
from wfstadapt.lm.vocabulary import EOS


@given(st.integers(1, 4), st.integers(1, 4), st.integers(0, 1000))
def test_the_aligner_s_sums_and_best_path_are_those_of_all_alignments(letters, phones, seed):
    phones = min(phones, 2 * letters)
    chance = np.random.default_rng(seed)
    weights = [chance.random((letters, phones + 1 - k, 1)) for k in range(min(phones, 2) + 1)]
    paths = {}
    for lengths in product(range(len(weights)), repeat=letters):
        if sum(lengths) == phones:
            arcs = [(k, i, sum(lengths[:i])) for i, k in enumerate(lengths)]
            paths[lengths] = arcs, np.prod([weights[k][i, j, 0] for k, i, j in arcs])
    expected = [np.zeros_like(weight) for weight in weights]
    for arcs, weight in paths.values():
        for k, i, j in arcs:
            expected[k][i, j] += weight / sum(other for _, other in paths.values())
    for found, wanted in zip(alignment._posteriors(weights), expected, strict=True):
        np.testing.assert_allclose(found, wanted)
    assert tuple(alignment._best_lengths(weights)[0]) == max(paths, key=lambda p: paths[p][1])


def test_alignments_keep_the_entries_and_find_the_rules():
    entries = regular_lexicon(500)
    aligned = list(alignment.align(entries))
    again = [("".join(c for c, _ in word), sum((p for _, p in word), ())) for word in aligned]
    assert sorted(again) == sorted(entries)
    graphones = {graphone for word in aligned for graphone in word}
    assert {p for letter, p in graphones if letter == "x"} == {("K", "S")}
    assert {p for letter, p in graphones if letter == "c"} == {("K",), ("S",)}


@pytest.mark.parametrize("word", ["bat", "pine", "so"])
def test_the_search_finds_what_scoring_every_path_finds(word):
    forward, backward = train_models([(entry.word, entry.phones) for entry in LEXICON])
    graphones = {i: json.loads(name) for i, name in enumerate(forward.vocabulary) if i > EOS}
    expected = Counter()
    for path in product(*([i for i, g in graphones.items() if g[0] == c] for c in word)):
        log10 = sum(
            model.token_log10(np.array([*tokens, EOS], np.int32)).sum()
            for model, tokens in ((forward, path), (backward, path[::-1]))
        )
        expected[tuple(p for i in path for p in graphones[i][1:])] += 10 ** (log10 / 2)
    [(_, found)] = JointModel(forward, backward).guesses([word], 500)
    for phones, probability in expected.most_common(5):
        assert found[phones] == pytest.approx(probability, rel=0.01)


def test_a_sample_is_bounded_and_has_every_letter():
    words = [word for word, _ in regular_lexicon()] + ["ñu"]
    chosen = [words[i] for i in sample(words, 1000)]
    assert 1000 <= len("".join(chosen)) < 1100 and "ñu" in chosen
