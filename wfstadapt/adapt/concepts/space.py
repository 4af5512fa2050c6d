"""Concepts as TF-IDF vectors, and the ones nearest to a text."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from wfstadapt._native.words import best_documents
from wfstadapt.adapt.word_groups import CountMatrix
from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s
from wfstadapt.lm.model import PartReader, PartWriter, Record

TERM_WEIGHTS = {"1+log": 1.0, "log": 0.0}
"""What each form adds to ln(count). With the paper's `log`, a word seen once counts for nothing."""

_ARRAYS = {"starts": np.int32, "holders": np.int32, "values": np.float32}


def _idf(holders_per_word: NDArray[Any], concepts: int) -> Float64s:
    result: Float64s = np.log(concepts / np.maximum(holders_per_word, 1)) * (holders_per_word > 0)
    return result


@dataclass(frozen=True, eq=False)
class ConceptSpace:
    """Unit vectors, stored by word: a text touches only the entries of its own words.

    Word w has `values[starts[w] : starts[w + 1]]` in the concepts `holders[the same]`.
    """

    concepts: int
    term_weight: str
    starts: Int32s
    holders: Int32s
    values: Float32s

    @classmethod
    def of(cls, counts: CountMatrix, term_weight: str) -> Self:
        """From a row of word counts for each concept."""
        concepts, by_word = counts.shape[0], counts.tocsc()
        sizes = np.diff(by_word.indptr)
        idf = _idf(sizes, concepts)
        # A word that every concept holds tells none apart, and would be the slowest to look up.
        useful = np.repeat(idf > 0, sizes)
        sizes, holders = sizes * (idf > 0), by_word.indices[useful].astype(np.int32)
        values = (TERM_WEIGHTS[term_weight] + np.log(by_word.data[useful])) * np.repeat(idf, sizes)
        norms = np.sqrt(np.bincount(holders, values**2, concepts))
        values /= np.where(norms > 0, norms, 1)[holders]
        starts = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
        return cls(concepts, term_weight, starts, holders, values.astype(np.float32))

    @cached_property
    def idf(self) -> Float64s:
        return _idf(np.diff(self.starts), self.concepts)

    def nearest(self, tokens: Int32s, lengths: Int64s, n: int) -> tuple[Int64s, Float64s]:
        """For each text, the n nearest concepts, the nearest first, and their cosines.

        The texts' word ids stand one after another in `tokens`, with these `lengths`.
        """
        texts, size, n = len(lengths), len(self.idf), min(n, self.concepts)
        pairs = np.repeat(np.arange(texts) * size, lengths) + tokens
        pairs, counts = np.unique(pairs, return_counts=True)
        owners, words = np.divmod(pairs, size)
        weights = (TERM_WEIGHTS[self.term_weight] + np.log(counts)) * self.idf[words]
        first = np.searchsorted(owners, np.arange(texts + 1))
        index = self.starts, self.holders, self.values, self.concepts
        chosen, sums = best_documents(*index, first, words.astype(np.int32), weights, n)
        norms = np.sqrt(np.bincount(owners, weights**2, texts))[:, None]
        return chosen.reshape(texts, n), sums.reshape(texts, n) / np.where(norms > 0, norms, 1)

    def to_record(self, parts: PartWriter) -> Record:
        arrays = {name: parts.array(getattr(self, name)) for name in _ARRAYS}
        return {"term_weight": self.term_weight, **arrays}

    @classmethod
    def from_record(cls, record: Record, parts: PartReader, concepts: int, words: int) -> Self:
        starts, holders, values = arrays = [parts.array(record[name]) for name in _ARRAYS]
        if not (
            record["term_weight"] in TERM_WEIGHTS
            and [array.dtype for array in arrays] == list(_ARRAYS.values())
            and starts.shape == (words + 1,)
            and holders.shape == values.shape == (starts[-1],)
            and starts[0] == 0 <= np.diff(starts).min()
            and holders.view(np.uint32).max(initial=0) < concepts
            and 0 <= values.min(initial=0) <= values.max(initial=0) < 1.001
        ):
            raise ValueError("its concept vectors make no sense")
        return cls(concepts, record["term_weight"], starts, holders, values)
