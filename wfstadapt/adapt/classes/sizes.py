"""The arcs of the compact and the expanded G, counted without building either.

Both figures are for a symbol table that has all the model's words.
"""

import numpy as np

from wfstadapt.adapt.classes.bigram import ClassBigram
from wfstadapt.adapt.classes.expansion import expanded_bigrams
from wfstadapt.arrays import Bools
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import BOS, EOS


def _has_list(trie: Trie, n: int) -> Bools:
    """For each n-gram of n words, whether a longer one begins with it."""
    level = trie.level(n)
    return np.diff(trie.first_child[level.start : level.stop + 1]) > 0


def _word_arcs(trie: Trie, lowest: int, exits: int) -> int:
    """Of the n-grams from the `lowest` order up, with so many more for each of their histories."""
    return sum(
        int((trie.word[trie.level(n)] != EOS).sum() + exits * _has_list(trie, n - 1).sum())
        for n in range(lowest, trie.order + 1)
    )


def compact_arcs(model: ClassBigram, word_model: NgramModel | None = None) -> int:
    trie = model.transitions.trie
    sizes = np.bincount(model.backward, minlength=len(model.transitions.vocabulary))
    sizes[[BOS, EOS]] = 0
    entries = np.count_nonzero(sizes[trie.word[1:]])
    arcs = int(entries + _has_list(trie, 1).sum() + sizes[sizes > 1].sum())
    if word_model is None:
        return arcs
    unlisted = np.setdiff1d(model.forward[~_has_list(word_model.trie, 1)], [EOS])
    return arcs + int(sizes.sum()) + 2 * len(unlisted) + _word_arcs(word_model.trie, 2, 2)


def expanded_arcs(model: ClassBigram, word_model: NgramModel | None = None) -> int:
    """With no limit on the bigrams. The classes list each bigram that the word model does."""
    trie = model.transitions.trie
    can_end = trie.parents(2)[trie.word[trie.level(2)] == EOS] - 1
    bigrams = expanded_bigrams(model) - np.isin(model.forward, can_end).sum()
    unigrams = len(model.vocabulary) - len((BOS, EOS))
    arcs = int(unigrams + bigrams + _has_list(trie, 1)[model.forward].sum())
    return arcs if word_model is None else arcs + _word_arcs(word_model.trie, 3, 1)
