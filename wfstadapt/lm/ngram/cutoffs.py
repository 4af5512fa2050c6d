"""Which counted n-grams a model lists."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.arrays import Bools
from wfstadapt.errors import InputError
from wfstadapt.lm.counts.counting import Counts, stored_level
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import EOS, UNK


def check_cutoffs(cutoffs: Sequence[float], order: int) -> None:
    if len(cutoffs) > order:
        raise InputError(
            f"there are {len(cutoffs)} cut-offs for order {order}", "Give at most one an order."
        )
    if not all(cutoff >= 0 for cutoff in cutoffs):
        raise InputError("a cut-off is negative or not a number", "Give 0 or more.")


def listed_nodes(counts: Counts, cutoffs: Sequence[float], closed: bool) -> Bools:
    """Mark the n-grams with a count above their order's cut-off, and their prefixes and suffixes.

    The last cut-off serves the higher orders too. Words with no count stay: they were asked for.
    """
    check_cutoffs(cutoffs, counts.order)
    trie = counts.trie
    limits = [*cutoffs, *[cutoffs[-1] if len(cutoffs) else 0] * (counts.order - len(cutoffs))]
    has_unknown = closed and stored_level(counts, 1)[UNK]
    least = [stored_level(counts, n).min(initial=1) for n in range(2, counts.order + 1)]
    if not (has_unknown or any(limits)) and all(least):
        return np.broadcast_to(True, len(trie))  # It takes no memory.
    listed = np.ones(len(trie), bool)
    for n, limit in enumerate(limits, 1):
        np.greater(stored_level(counts, n), limit, out=listed[trie.level(n)])
    words = listed[trie.level(1)]
    words |= stored_level(counts, 1) == 0
    words[: EOS + 1] = True
    if has_unknown:
        unknown = trie.word == UNK
        for n in range(2, counts.order + 1):
            unknown[trie.level(n)] |= unknown[trie.parents(n)]
            listed[trie.level(n)] &= ~unknown[trie.level(n)]
    for n in range(counts.order, 1, -1):
        if not listed[trie.level(n - 1)].all():
            kept = listed[trie.level(n)]
            listed[trie.parents(n)[kept]] = True
            listed[counts.suffix[trie.level(n)][kept]] = True
    return listed


def only_listed(model: NgramModel, listed: Bools) -> NgramModel:
    """Drop the other n-grams and words. The weights must allow for that already."""
    if listed.all():
        return model
    vocabulary, trie = model.vocabulary, model.trie.subset(listed)
    words = listed[model.trie.level(1)]
    if not words.all():
        vocabulary = vocabulary.subset(words)
        new_id = np.cumsum(words, dtype=np.int32) - np.int32(1)
        trie = Trie(np.append(trie.word[:1], new_id[trie.word[1:]]), trie.first_child, trie.bounds)
    backoff = model.backoff[listed[: model.trie.histories]]
    return NgramModel(vocabulary, trie, model.log10[listed], backoff)
