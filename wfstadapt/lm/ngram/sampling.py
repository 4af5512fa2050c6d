"""Sentences drawn from a back-off model."""

import numpy as np

from wfstadapt.arrays import Int32s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.trie import NO_NODE, ROOT
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING

_LONGEST_SENTENCE = 100
# Backing off must reach a word that the history does not list. After these many tries, any will do.
_TRIES = (1, 4, 16, 64)


class _Sampler:
    def __init__(self, model: NgramModel, seed: int) -> None:
        self.trie, self.rng = model.trie, np.random.default_rng(seed)
        mass = np.where(self.trie.word == BOS, 0, probabilities(model.log10))
        self.mass_before = np.concatenate([[0], np.cumsum(mass)])

    def words_after(self, histories: Int32s) -> Int32s:
        first, end = self.trie.first_child[histories], self.trie.first_child[histories + 1]
        listed = self.mass_before[end] - self.mass_before[first]
        total = np.where(histories == ROOT, listed, np.maximum(listed, 1))
        point = self.rng.random(len(histories)) * total
        nodes = np.searchsorted(self.mass_before, self.mass_before[first] + point, "right") - 1
        words: Int32s = self.trie.word[np.minimum(nodes, end - 1)]
        waiting = np.flatnonzero(point >= listed)
        for tries in _TRIES:
            if not len(waiting):
                break
            asked = np.repeat(histories[waiting], tries)
            drawn = self.words_after(self.trie.history_suffix[asked])
            unlisted = (self.trie.find(asked, drawn) == NO_NODE).reshape(-1, tries)
            words[waiting] = drawn[np.arange(len(waiting)) * tries + unlisted.argmax(axis=1)]
            waiting = waiting[~unlisted.any(axis=1)]
        return words


def sample_sentences(model: NgramModel, count: int = 1000, seed: int = 0) -> Corpus:
    """A history backs off with what its listed words leave, so the model need not sum to one."""
    sampler = _Sampler(model, seed)
    tokens = np.full((count, _LONGEST_SENTENCE + 1), MISSING, np.int32)
    going = np.arange(count)
    histories = np.full(count, BOS + 1 if model.order > 1 else ROOT, np.int32)
    for place in range(_LONGEST_SENTENCE):
        tokens[going, place] = words = sampler.words_after(histories)
        histories = model.advance(histories, words)[1][words != EOS]
        if not len(going := going[words != EOS]):
            break
    tokens[going, -1] = EOS
    return Corpus(model.vocabulary, tokens[tokens != MISSING])
