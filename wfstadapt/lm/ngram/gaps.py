"""N-grams that pruning took out although longer ones lean on them.

Listing one with the probability that backing off gives it, and with no back-off weight, changes
none of the model's probabilities.
"""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Bools, Int32s
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import NO_NODE, Trie
from wfstadapt.lm.vocabulary import Vocabulary

# KenLM's hash tables have this much room beyond the header's counts, for the suffixes it adds.
_KENLM_SPARE_ROOM = 0.5
_SAMPLES = 2000


def widened(
    model: NgramModel, vocabulary: Vocabulary, ngrams: Sequence[Int32s]
) -> tuple[NgramModel, Bools, list[Int32s]]:
    """With nodes for these n-grams and their prefixes; which nodes are old; each n-gram's node.

    `vocabulary` starts with the model's words. The new nodes have probability 0 as yet.
    """
    size = len(vocabulary)
    added, nodes = Trie.of_ngrams(size, ngrams)
    ids = np.arange(size, dtype=np.int32)
    trie, (old, new) = Trie.union(size, [(model.trie, ids[: len(model.vocabulary)]), (added, ids)])
    log10, backoff = np.full(len(trie), -np.inf, np.float32), np.zeros(trie.histories, np.float32)
    log10[old], backoff[old[: model.trie.histories]] = model.log10, model.backoff
    is_old = np.zeros(len(trie), bool)
    is_old[old] = True
    return NgramModel(vocabulary, trie, log10, backoff), is_old, [new[each] for each in nodes]


def fill_gaps(model: NgramModel, is_listed: Bools) -> None:
    """Give each other node the probability that the model would reach by backing off."""
    trie = model.trie
    for n in range(2, trie.order + 1):
        level = trie.level(n)
        if len(gaps := np.flatnonzero(~is_listed[level])):
            parents = trie.parents(n)[gaps]
            lower = model.log10_after(trie.history_suffix[parents], trie.word[level][gaps])
            model.log10[level][gaps] = np.minimum(model.backoff[parents] + lower, 0)


def without_orphans(model: NgramModel, is_listed: Bools) -> tuple[NgramModel, Bools]:
    """Only the unigrams and what is listed with all its prefixes; which nodes those were."""
    trie = model.trie
    keep = is_listed.copy()
    for n in range(2, trie.order + 1):
        keep[trie.level(n)] &= keep[trie.parents(n)]
    keep[trie.level(1)] = True
    backoff = model.backoff[keep[: trie.histories]]
    return NgramModel(model.vocabulary, trie.subset(keep), model.log10[keep], backoff), keep


def _unlisted(trie: Trie, ngrams: Int32s) -> Int32s:
    nodes = ngrams[:, 0] + np.int32(1)
    for words in ngrams.T[1:]:
        nodes = trie.find(nodes, np.ascontiguousarray(words))
    rows: Int32s = ngrams[nodes == NO_NODE]
    return rows


def _may_lack_many_suffixes(trie: Trie) -> bool:
    """Looks at a sample so dense that a number of gaps that could trouble KenLM will show."""
    step = max(1, min(trie.sizes[1:-1], default=0) // _SAMPLES)
    for n in range(3, trie.order + 1):
        sample = np.arange(trie.bounds[n], trie.bounds[n + 1], step, dtype=np.int32)
        if len(_unlisted(trie, trie.ngrams(sample, n)[:, 1:])):
            return True
    return False


def with_suffixes_for_kenlm(model: NgramModel, *, always: bool = False) -> NgramModel:
    """The model itself, unless it lacks more suffixes than KenLM can add; then with them all."""
    trie = model.trie
    if not always and not _may_lack_many_suffixes(trie):
        return model
    suffix = trie.suffixes()
    missing = [np.empty((0, trie.order), np.int32)]
    overflows = always
    for n in range(trie.order, 2, -1):
        lacking = trie.bounds[n] + np.flatnonzero(suffix[trie.level(n)] < trie.bounds[n - 1])
        longer = np.concatenate([trie.ngrams(lacking.astype(np.int32), n), missing[-1]])
        rows = _unlisted(trie, longer[:, 1:])
        distinct, (nodes,) = Trie.of_ngrams(len(model.vocabulary), [rows])
        missing.append(rows[np.unique(nodes, return_index=True)[1]])
        count = distinct.sizes[-1]
        overflows |= count > 0 and count >= int(_KENLM_SPARE_ROOM * trie.sizes[n - 2])
    if not overflows:
        return model
    whole, is_old, _ = widened(model, model.vocabulary, missing)
    fill_gaps(whole, is_old)
    return whole
