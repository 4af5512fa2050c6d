"""The back-off model nearest to an automaton: that of its expected n-gram counts."""

import numpy as np

from wfstadapt._native.rules import ANYWHERE, START, Explorer
from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.lm.ngram.model import NgramModel, as_log10, with_fixed_entries
from wfstadapt.lm.rules.automaton import Automaton
from wfstadapt.lm.trie import Trie, child_keys
from wfstadapt.lm.vocabulary import BOS, EOS, Vocabulary

MOST_NGRAMS_AN_ORDER = 2_000_000


def _worth_listing(explorer: Explorer, states: Int32s, shares: Float64s) -> Int64s:
    """All histories, unless long lists follow each other; then the likeliest for their size."""
    distinct, places = np.unique(states, return_inverse=True)
    sizes = explorer.fan_outs(distinct)[places]
    ranked = np.argsort(-shares / sizes, kind="stable")
    return np.sort(ranked[np.cumsum(sizes[ranked]) <= MOST_NGRAMS_AN_ORDER])


def ngrams_of(automaton: Automaton, vocabulary: Vocabulary, order: int) -> NgramModel:
    """P(w | h) is what a walk gives w after it has joined a random sentence and read h."""
    explorer = Explorer(automaton, len(vocabulary))
    trie = Trie.of_words(len(vocabulary))
    _, words, costs, following = explorer.steps_from(np.array([ANYWHERE], np.int32))
    shares, states = np.zeros(len(vocabulary)), np.full(len(vocabulary), START, np.int32)
    shares[words], states[words] = np.exp(-costs), following
    probabilities = [np.ones(1), shares.copy()]
    shares[BOS] = shares[EOS]
    for n in range(1, order):
        level = trie.level(n)
        histories = np.flatnonzero((shares > 0) & (trie.word[level] != EOS))
        histories = histories[_worth_listing(explorer, states[histories], shares[histories])]
        if not len(histories):
            break
        origins, words, costs, states = explorer.steps_from(states[histories])
        parents = histories[origins].astype(np.int32)
        trie = trie.extended(child_keys(parents + np.int32(level.start), words))
        probabilities.append(np.exp(-costs))
        shares = shares[parents] * probabilities[-1]
    log10 = with_fixed_entries(as_log10(np.concatenate(probabilities)))
    return NgramModel.normalized(vocabulary, trie, log10)
