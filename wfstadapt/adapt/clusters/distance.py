"""How much likelihood two articles lose when they share one model.

    LL(X) = sum over w of c(w) ln(c(w) / N)        d(A, B) = LL(A) + LL(B) - LL(A + B)

With g(a, b) = (a + b) ln(a + b) - a ln a - b ln b, that is g(N_A, N_B) - sum of g(c_A(w), c_B(w)).
As g(a, 0) = 0, only the words that both articles have take part.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.adapt.word_groups import CountMatrix, count_matrix, tally
from wfstadapt.arrays import Float64s, Int32s, spans
from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.matching import previous
from wfstadapt.lm.trie import child_keys, distinct_keys
from wfstadapt.lm.vocabulary import BOS, UNK, Vocabulary
from wfstadapt.parallel import ordered_map

DISTANCES = ("unigram", "bigram", "content")
STOP_WORDS = 100

# Articles compared with all later ones in one go.
_BLOCK = 64
# A word in more than this share of the articles is quicker to add for every pair than to look for.
_COMMON = 0.08


def _bigram_counts(corpus: Corpus, articles: Int32s, size: int) -> CountMatrix:
    before = previous(corpus.tokens, corpus.tokens, BOS)
    keys = child_keys(before, corpus.tokens)
    distinct = distinct_keys(keys)
    columns = np.searchsorted(distinct, keys).astype(np.int32)
    columns[(before == UNK) | (corpus.tokens == UNK)] = -1
    return tally(np.repeat(articles, np.diff(corpus.offsets)), columns, (size, len(distinct)))


def features(
    corpus: Corpus,
    articles: Int32s,
    size: int,
    distance: str = "unigram",
    stop_words: Vocabulary | None = None,
) -> CountMatrix:
    """Each article's counts of what the distance compares: words, word pairs or content words.

    With no list of stop words, the most frequent words serve, which suits any language.
    """
    if distance not in DISTANCES:
        raise InputError(f"there is no distance '{distance}'", f"Use {', '.join(DISTANCES)}.")
    if distance == "bigram":
        return _bigram_counts(corpus, articles, size)
    counts = count_matrix(corpus, articles, size)
    if distance == "content":
        if stop_words is None:
            totals = counts.sum(axis=0)
            most = min(STOP_WORDS, np.count_nonzero(totals) // 10)
            stopped = np.argsort(-totals, kind="stable")[:most].astype(np.int32)
        else:
            stopped = stop_words.ids_in(corpus.vocabulary)
        counts.data[np.isin(counts.indices, stopped)] = 0
        counts.eliminate_zeros()
    return counts


def _x_log_x(values: NDArray[Any]) -> Float64s:
    result: Float64s = values * np.log(np.maximum(values, 1))
    return result


def _joining(a: NDArray[Any], b: NDArray[Any]) -> Float64s:
    return _x_log_x(a + b) - _x_log_x(a) - _x_log_x(b)


class _SharedWords:
    """The sum of g over words, as a product of matrices.

    A mark is a word with one of the counts that it has anywhere. One side of the product says which
    marks an article has; the other holds g of each mark's count and the other article's.
    """

    def __init__(self, counts: CountMatrix, dense: bool) -> None:
        from scipy import sparse

        self._counts, self._dense = counts, dense
        keys = child_keys(counts.indices, counts.data)
        marks = distinct_keys(keys)
        self._word, self._count = marks >> 32, marks & 0xFFFFFFFF
        self._values, rank = np.unique(self._count, return_inverse=True)
        self._rank = rank.astype(np.int32)[:, None]
        self._first = np.searchsorted(self._word, np.arange(counts.shape[1] + 1))
        columns = np.searchsorted(marks, keys).astype(counts.indptr.dtype)
        self._has = sparse.csr_array(
            (np.ones(len(keys), np.float32), columns, counts.indptr), (counts.shape[0], len(marks))
        )

    def _gains(self, block: CountMatrix) -> Any:
        """A row for each mark and a column for each article of the block."""
        from scipy import sparse

        if self._dense:
            # Counts take few values, so g is looked up in a table.
            values, rank = np.unique(block.T.toarray(), return_inverse=True)
            table = _joining(self._values[:, None], values).astype(np.float32)
            cells = rank.astype(np.int32).reshape(-1, block.shape[0])[self._word]
            cells += self._rank * np.int32(len(values))
            return table.ravel()[cells]
        sizes = np.diff(self._first)[block.indices]
        ends = np.cumsum(sizes)
        marks = spans(self._first[block.indices], sizes)
        gains = _joining(self._count[marks], np.repeat(block.data, sizes)).astype(np.float32)
        starts = np.append(0, ends)[block.indptr].astype(self._has.indptr.dtype)
        shape = len(self._word), block.shape[0]
        return sparse.csc_array((gains, marks.astype(starts.dtype), starts), shape).tocsr()

    def sums(self, rows: slice) -> NDArray[np.float32]:
        """A column for each of these articles, and a row for each article from the first on."""
        from scipy import sparse

        has, first = self._has, self._has.indptr[rows.start]
        # Slicing the matrix would copy it.
        later = sparse.csr_array((len(has.indptr) - 1 - rows.start, has.shape[1]), dtype=np.float32)
        later.data, later.indices = has.data[first:], has.indices[first:]
        later.indptr = has.indptr[rows.start :] - first
        product = later @ self._gains(self._counts[rows])
        result: NDArray[np.float32] = product if self._dense else product.toarray()
        return result


def pairwise_distances(counts: CountMatrix) -> Float64s:
    """d of every pair of rows, in the condensed form that scipy's linkage takes."""
    size = counts.shape[0]
    lengths = np.asarray(counts.sum(axis=1), np.int64)
    spread = np.bincount(counts.indices, minlength=counts.shape[1])
    common = spread > max(_COMMON * size, 1)
    parts = [
        _SharedWords(counts[:, np.flatnonzero(words)], dense)
        for words, dense in ((common, True), (~common & (spread > 1), False))
        if words.any()
    ]

    def block(begin: int) -> Float64s:
        rows = slice(begin, min(begin + _BLOCK, size))
        distances = _joining(lengths[rows, None], lengths[begin:])
        for part in parts:
            distances -= part.sums(rows).T
        return np.concatenate([row[i + 1 :] for i, row in enumerate(distances)])

    result, done = np.empty(size * (size - 1) // 2), 0
    for distances in ordered_map(block, range(0, size, _BLOCK)):
        np.maximum(distances, 0, out=result[done : done + len(distances)])
        done += len(distances)
    return result
