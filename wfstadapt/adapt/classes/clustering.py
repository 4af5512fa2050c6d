"""From each word's neighbours to its class (the paper's equations 3 to 7)."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from wfstadapt.adapt.classes.bigram import FIRST_CLASS
from wfstadapt.adapt.classes.sources import SourceCounts
from wfstadapt.adapt.classes.ward import nearest_classes, ward_tree
from wfstadapt.adapt.word_groups import CountMatrix, numbered
from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.errors import InputError, note

Direction = Literal["forward", "backward"]
"""A forward class goes by the words that follow, and a backward class by those that precede."""

# Ward's method takes time with the square of this. Rarer words would barely move a class's centre.
MAX_MERGED_WORDS = 4_000
# More classes than half of that need more words.
_WORDS_PER_CLASS, _MOST_WORDS = 2, 20_000


def features(
    counts: SourceCounts, direction: Direction, pooled: bool = False
) -> tuple[CountMatrix, Float64s]:
    """A row for each word, with P(neighbour | word) in each source side by side; and its count.

    `pooled` takes the sources as one text. A word that only the target has would have no
    features, so for such words alone the target serves as one more source.
    """
    from scipy import sparse

    *blocks, target = (
        matrix if direction == "forward" else matrix.T
        for matrix in (*counts.source_bigrams, counts.target_bigrams)
    )
    is_new = np.sum([block.sum(axis=1) for block in blocks], axis=0) == 0
    blocks.append(sparse.diags_array(is_new.astype(np.float64)) @ target)
    if pooled:
        blocks = [sum(blocks)]
    totals = [block.sum(axis=1) for block in blocks]
    shares = [
        sparse.diags_array(1 / np.maximum(total, 1)) @ block
        for block, total in zip(blocks, totals, strict=True)
    ]
    return sparse.hstack(shares, format="csr"), np.sum(totals, axis=0)


def _all_classes(size: int, words: Int64s, groups: Int32s) -> Int32s:
    """The special words are classes of their own, and words with no group share the last."""
    classes = np.full(size, FIRST_CLASS + groups.max(initial=-1) + 1, np.int32)
    classes[:FIRST_CLASS] = range(FIRST_CLASS)
    classes[words] = FIRST_CLASS + groups
    return classes


class WordTree:
    """The merges of the commonest words, from which any number of classes can be read."""

    def __init__(
        self, counts: SourceCounts, direction: Direction, pooled: bool = False, classes: int = 0
    ) -> None:
        merged = max(MAX_MERGED_WORDS, min(_WORDS_PER_CLASS * classes, _MOST_WORDS))
        self._vectors, totals = features(counts, direction, pooled)
        self._weights = totals / totals.sum()
        words = FIRST_CLASS + np.flatnonzero(totals[FIRST_CLASS:])
        by_count = words[np.argsort(-totals[words], kind="stable")]
        self._common, self._rare = map(np.sort, np.split(by_count, [merged]))
        self._merges = ward_tree(self._vectors[self._common], self._weights[self._common])
        self._cuts: dict[int, Int32s] = {}

    def cut(self, classes: int) -> Int32s:
        """The class of each word of the vocabulary. Rare words join the nearest."""
        if classes not in self._cuts:
            vectors, common, rare = self._vectors, self._common, self._rare
            groups = self._merges.cut(classes)
            if len(rare):
                joined = nearest_classes(
                    vectors[rare], vectors[common], self._weights[common], groups
                )
                groups = np.append(groups, joined)
            self._cuts[classes] = _all_classes(len(self._weights), np.append(common, rare), groups)
        return self._cuts[classes]


def given_classes(counts: SourceCounts, class_of: Mapping[str, str]) -> Int32s:
    """From words and the names of their classes. Any other word that occurs is a class alone."""
    size = len(counts.vocabulary)
    ids = counts.vocabulary.ids(class_of)
    known = ids >= FIRST_CLASS
    occurs = counts.adapted(1).level(1) > 0
    if not occurs[ids[known]].any():
        raise InputError(
            "no word of the given classes occurs in the texts",
            "Check their case and spelling against the texts'.",
        )
    if lacking := np.count_nonzero(ids < 0):
        note(f"the vocabulary lacks {lacking} words of the given classes; they were left out")
    names, groups = numbered(
        name for name, kept in zip(class_of.values(), known, strict=True) if kept
    )
    occurs[ids[known]] = occurs[:FIRST_CLASS] = False
    alone = np.flatnonzero(occurs)
    own = np.arange(len(names), len(names) + len(alone), dtype=np.int32)
    return _all_classes(size, np.concatenate([ids[known], alone]), np.concatenate([groups, own]))
