"""Smaller models: fewer n-grams by relative entropy (Stolcke, 1998), or fewer words."""

import numpy as np

from wfstadapt import progress
from wfstadapt.arrays import Bools, Float32s, Float64s
from wfstadapt.errors import InputError
from wfstadapt.lm.ngram.children import ChildrenByHistory, for_children
from wfstadapt.lm.ngram.gaps import with_suffixes_for_kenlm
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import BOS, EOS, MISSING, Vocabulary

_TINY = 1e-30


def _history_probabilities(model: NgramModel) -> Float64s:
    """P(h) by the chain rule. Sentences start as often as they end, so P(<s>) is P(</s>)."""
    trie = model.trie
    joint = probabilities(model.log10[: trie.histories])
    joint[BOS + 1] = 10.0 ** float(model.log10[EOS + 1])
    for n in range(2, trie.order):
        joint[trie.level(n)] *= joint[trie.parents(n)]
    return joint


def _entropy_rise(model: NgramModel, children: ChildrenByHistory) -> Float64s:
    """For each n-gram, the relative entropy of its history's distribution without it alone."""
    own = probabilities(model.log10[children.nodes])
    lower = probabilities(model.lower_order_log10(children))
    left, room = (children.spread(np.maximum(1 - children.sum(p), _TINY)) for p in (own, lower))
    own, lower = np.maximum(own, _TINY), np.maximum(lower, _TINY)
    new_weight = (left + own) / (room + lower)
    rise: Float64s = own * np.log(own / (new_weight * lower))
    rise += left * np.log(left / room / new_weight)
    return rise


def _importance(model: NgramModel) -> Float32s:
    """For each node, the relative rise in perplexity that its loss would bring.

    An n-gram is worth as much as any that extends it at either end: the trie needs prefixes, and
    KenLM's hash tables have room for only a few missing suffixes.
    """
    trie = model.trie
    importance = np.full(len(trie), np.inf, np.float32)
    if trie.order == 1:
        return importance
    history_probability = _history_probabilities(model)

    def weigh(children: ChildrenByHistory) -> None:
        rise = _entropy_rise(model, children)
        rise *= children.spread(history_probability[children.histories])
        with np.errstate(over="ignore"):
            importance[children.nodes] = np.expm1(rise).clip(0)

    for n in progress.track(range(2, trie.order + 1), "weighing n-grams"):
        for_children(trie, n, weigh)
    suffixes = trie.suffixes()
    for n in range(trie.order, 2, -1):
        worth = importance[trie.level(n)].copy()
        np.maximum.at(importance, trie.parents(n), worth)
        np.maximum.at(importance, suffixes[trie.level(n)], worth)
    return importance


def _renormalized(vocabulary: Vocabulary, trie: Trie, log10: Float32s) -> NgramModel:
    trie = trie.truncated(int(np.count_nonzero(trie.sizes)))
    return NgramModel.normalized(vocabulary, trie, log10)


def prune(model: NgramModel, threshold: float = 0.0, size: int | None = None) -> NgramModel:
    """Return `model` less the n-grams whose loss raises perplexity by a share under `threshold`.

    With `size`, more are dropped until at most that many n-grams are left. Unigrams always stay.
    """
    pruned = _pruned(model, threshold, size)
    if size is not None and sum(with_suffixes_for_kenlm(pruned).sizes) > size:
        # Another toolkit pruned suffixes away, and an ARPA file would list them again.
        return _pruned(with_suffixes_for_kenlm(model, always=True), threshold, size)
    return pruned


def _pruned(model: NgramModel, threshold: float, size: int | None) -> NgramModel:
    importance = _importance(model)
    keep = importance >= threshold
    if size is not None:
        if size < model.sizes[0]:
            raise InputError(
                f"the model's {model.sizes[0]} unigrams alone are more than {size} n-grams",
                "Ask for a larger size, or train with a smaller vocabulary.",
            )
        if (excess := sum(model.sizes) - size) > 0:
            keep &= importance > np.partition(importance, excess - 1)[excess - 1]
    keep[: model.trie.level(1).stop] = True
    return _renormalized(model.vocabulary, model.trie.subset(keep), model.log10[keep])


def restrict(model: NgramModel, keep_word: Bools) -> NgramModel:
    """Drop the n-grams of unmarked words, and hand their probability to back-off.

    `<s>` and `</s>` always stay; dropping `<unk>` closes the vocabulary.
    """
    keep_word = keep_word.copy()
    keep_word[[BOS, EOS]] = True
    if keep_word.all():
        return model
    vocabulary = model.vocabulary.subset(keep_word)
    new_id = np.where(keep_word, model.vocabulary.ids_in(vocabulary), np.int32(MISSING))
    trie, (placed,) = Trie.union(len(vocabulary), [(model.trie, new_id)])
    log10 = np.full(len(trie), -np.inf, np.float32)
    log10[placed[placed >= 0]] = model.log10[placed >= 0]
    return _renormalized(vocabulary, trie, log10)
