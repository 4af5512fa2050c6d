"""The counts of the source texts and the target text, on one trie."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.adapt.word_groups import CountMatrix
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import Counts, count_ngrams
from wfstadapt.lm.ngram.count_merging import CountMerger
from wfstadapt.lm.vocabulary import EOS, Vocabulary


def bigram_matrix(counts: Counts) -> CountMatrix:
    """A row for each first word, and a column for each second."""
    from scipy import sparse

    trie, size = counts.trie, len(counts.vocabulary)
    pairs = trie.parents(2) - 1, trie.word[trie.level(2)]
    matrix = sparse.csr_array((counts.level(2), pairs), shape=(size, size))
    matrix.eliminate_zeros()
    return matrix


class SourceCounts:
    """Words outside the vocabulary count as `<unk>`. The order is 2 or more."""

    def __init__(
        self,
        sources: Sequence[Corpus],
        target: Corpus,
        vocabulary: Vocabulary,
        order: int = 2,
    ) -> None:
        if not sources:
            raise InputError("there is no source text", "Give at least one --source.")
        texts = [*sources, target]
        self.vocabulary = vocabulary
        counted = [count_ngrams(text, order, self.vocabulary) for text in texts]
        if not any(counts.level(1)[EOS + 1 :].any() for counts in counted):
            raise InputError(
                "no word of the texts is in the vocabulary",
                "Check their case and spelling against it, or add --normalize.",
            )
        *self.source_bigrams, self.target_bigrams = map(bigram_matrix, counted)
        self._merger = CountMerger(counted)

    def adapted(self, target_weight: float) -> Counts:
        """The sources' counts plus so many times the target's, as MAP estimation takes them."""
        weights: Float64s = np.append(np.ones(len(self.source_bigrams)), target_weight)
        return self._merger.merged(weights)
