import numpy as np
import pytest

from wfstadapt.formats.ngram.arrays import LooseNgrams, add_order, of_unigrams
from wfstadapt.lm.trie import NO_NODE, ROOT, Trie

WORDS = 300


@pytest.fixture(scope="module")
def trie():
    """Lists of all lengths, and many n-grams whose suffix is missing."""
    rows = (np.random.default_rng(0).zipf(1.3, (20_000, 4)) % WORDS).astype(np.int32)
    return Trie.of_ngrams(WORDS, [rows])[0]


@pytest.fixture(scope="module")
def node_of(trie):
    nodes = {(): ROOT}
    for n in range(1, trie.order + 1):
        level = np.arange(trie.bounds[n], trie.bounds[n + 1], dtype=np.int32)
        nodes |= zip(map(tuple, trie.ngrams(level, n).tolist()), level.tolist(), strict=True)
    return nodes


def test_find_answers_as_a_dictionary_does(trie, node_of):
    rng = np.random.default_rng(1)
    child = {(node_of[ngram[:-1]], ngram[-1]): node for ngram, node in node_of.items() if ngram}
    guesses = rng.integers(-2, [len(trie) + 2, WORDS + 2], (10_000, 2))
    edges = [(ROOT, -1), (ROOT, WORDS), (NO_NODE, 0), (trie.histories, 0)]
    pairs = rng.permutation(np.concatenate([list(child), guesses, edges]))
    pairs = pairs.repeat(rng.integers(1, 4, len(pairs)), axis=0)
    found = trie.find(*np.ascontiguousarray(pairs.T, np.int32))
    assert found.tolist() == [child.get(tuple(pair), NO_NODE) for pair in pairs.tolist()]


def test_suffixes_are_the_longest_that_the_trie_holds(trie, node_of):
    def longest_suffix(ngram):
        return node_of[ngram[1:]] if ngram[1:] in node_of else longest_suffix(ngram[1:])

    assert trie.suffixes().tolist() == list(map(longest_suffix, node_of))


@pytest.mark.parametrize("pieces", [1, 50, 5000])
def test_a_level_is_sorted_alike_from_any_number_of_pieces(pieces):
    keys = np.random.default_rng(2).integers(0, WORDS * WORDS, 20_000).astype(np.int32)
    parts = [
        LooseNgrams(part // WORDS + 1, part % WORDS, -part.astype(np.float32), np.empty(0, "f4"))
        for part in np.array_split(keys, pieces)
    ]
    zeros, ids = np.zeros(WORDS, np.float32), np.arange(WORDS, dtype=np.int32)
    arrays = of_unigrams([b"%d" % i for i in ids], ids, zeros, zeros, is_highest=False)
    assert add_order(arrays, parts, is_highest=True) is None
    trie = Trie(arrays.word, arrays.first_child, arrays.bounds)
    listed = (trie.parents(2) - 1) * WORDS + trie.word[trie.level(2)]
    np.testing.assert_array_equal(listed, np.unique(keys))
    np.testing.assert_array_equal(arrays.log10[trie.level(2)], -listed)
