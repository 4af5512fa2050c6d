"""Back-off arcs that undercut the n-grams which they stand in for."""

import numpy as np

from wfstadapt.arrays import Float64s, Int64s, spans
from wfstadapt.lm.ngram.model import NgramModel, probabilities
from wfstadapt.lm.vocabulary import BOS, EOS

# A back-off weight under 2 cannot make any word far too likely.
_SUSPECT_LOG10 = 0.3
# Below this factor for the average word, a decoder hardly notices.
_FAR_TOO_LIKELY = 1.5


def _history_shares(model: NgramModel, nodes: Int64s) -> Float64s:
    """How often each history occurs. A sentence starts as often as one ends."""
    shares = np.ones(len(nodes))
    while nodes.any():
        shares *= probabilities(model.log10[np.where(nodes == BOS + 1, EOS + 1, nodes)])
        parents = np.searchsorted(model.trie.first_child, nodes.astype(np.int32), "right") - 1
        nodes = np.maximum(parents, 0)
    return shares


def shortcut_factor(model: NgramModel) -> float:
    """About how many times too likely the average word is, if back-off is open to seen words."""
    trie = model.trie
    suspects = np.flatnonzero(model.backoff > _SUSPECT_LOG10)
    if not len(suspects):
        return 1.0
    begins = trie.first_child[suspects].astype(np.int64)
    sizes = trie.first_child[suspects + 1] - begins
    nodes, histories = spans(begins, sizes), np.repeat(suspects, sizes)
    own = model.log10[nodes]
    lower = model.log10_after(trie.history_suffix[histories], trie.word[nodes])
    with np.errstate(invalid="ignore"):
        gains = np.where(np.isfinite(own), np.maximum(model.backoff[histories] + lower - own, 0), 0)
    shares = np.repeat(_history_shares(model, suspects), sizes) * probabilities(own)
    return float(10 ** min((shares * gains).sum(), 30))


def shortcut_warning(model: NgramModel) -> str | None:
    """What to tell the user of a model whose G is far too cheap, as Katz's over few words is."""
    if (factor := shortcut_factor(model)) < _FAR_TOO_LIKELY:
        return None
    return (
        f"back-off weights reach {10 ** min(float(model.backoff.max()), 30):.3g}, as Katz "
        "smoothing gives over few words. A decoder takes those arcs for seen words too, so G is "
        f"far too cheap: about {factor:.3g} times too likely for each word. For a first pass, "
        "train with --smoothing kn or wb"
    )
