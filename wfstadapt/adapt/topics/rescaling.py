"""Scaling the base's words to the topics, after Gildea and Hofmann (1999).

Mixing in a topic's own n-grams adds little to a base that has seen them, and can hardly make
another topic's words less likely. A factor on each word works both ways, after every history.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypedDict, TypeVar

import numpy as np

from wfstadapt.adapt.rescaled import rescaled
from wfstadapt.adapt.word_groups import CountMatrix
from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s
from wfstadapt.coordinate_search import coordinate_search, up_and_down
from wfstadapt.errors import logger, note
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter, PartReader, PartWriter, Record
from wfstadapt.lm.scoring import perplexity
from wfstadapt.lm.vocabulary import EOS

A = TypeVar("A", bound=Adapter)

# Added to a word's count and to its expected count, so that a rare word's factor stays near 1.
_PRIOR_COUNT = 1.0
_EXPONENTS = (0.2, 0.4, 0.6, 0.8, 1.0)
_NGRAM_SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)
_TUNING_SENTENCES = 400
_ARRAYS = {"starts": np.int64, "words": np.int32, "counts": np.float32}


@dataclass(frozen=True, eq=False)
class Rescaling:
    """Topic t has `counts[starts[t] : starts[t + 1]]` of the `words` there. All the text is last.

    A factor is a word's count over its expected count, to the power `exponent`. The topics' n-gram
    models keep `ngram_share` of their weights.
    """

    starts: Int64s
    words: Int32s
    counts: Float32s
    exponent: float = 0.6
    ngram_share: float = 0.5

    @classmethod
    def of(cls, counts: CountMatrix, text: Corpus) -> Self:
        """From a row of word counts for each topic, and all the text."""
        whole = text.word_counts()
        used = EOS + 1 + np.flatnonzero(whole[EOS + 1 :])
        return cls(
            np.append(counts.indptr, counts.nnz + len(used)).astype(np.int64),
            np.append(counts.indices, used).astype(np.int32),
            np.append(counts.data, whole[used]).astype(np.float32),
        )

    def _row(self, number: int) -> tuple[Int32s, Float32s]:
        entries = slice(self.starts[number], self.starts[number + 1])
        return self.words[entries], self.counts[entries]

    def factors(self, beliefs: Float64s, vocabulary_size: int) -> Float32s:
        """What `beliefs` lack of 1 is the belief in no topic."""
        used, whole = self._row(len(beliefs))
        rates, size = np.zeros(vocabulary_size), 0.0
        for topic in np.flatnonzero(beliefs).tolist():
            words, counts = self._row(topic)
            total = max(float(counts.sum()), 1)
            rates[words] += beliefs[topic] / total * counts
            size += beliefs[topic] * total
        expected = size * whole / whole.sum()
        found = size * rates[used] + max(1 - beliefs.sum(), 0) * expected
        factors = np.ones(vocabulary_size, np.float32)
        factors[used] = ((found + _PRIOR_COUNT) / (expected + _PRIOR_COUNT)) ** self.exponent
        return factors

    def applied_to(self, mixture: Mixture, beliefs: Float64s) -> Mixture:
        """The same mixture, with its first component, the base, rescaled."""
        (base, *topics), vocabulary = mixture.components, mixture.vocabulary
        factors = self.factors(beliefs, len(vocabulary))
        shares = self.ngram_share * mixture.weights[1:]
        return Mixture([rescaled(base, factors), *topics], [1 - shares.sum(), *shares], vocabulary)

    def figures(self) -> Record:
        return {"rescaling_power": self.exponent, "ngram_share": self.ngram_share}

    class Stored(TypedDict):
        starts: str
        words: str
        counts: str
        exponent: float
        ngram_share: float

    def to_record(self, parts: PartWriter) -> Record:
        return vars(self) | {name: parts.array(getattr(self, name)) for name in _ARRAYS}

    @classmethod
    def from_record(
        cls, record: Record | None, parts: PartReader, topics: int, size: int
    ) -> Self | None:
        if record is None:
            return None
        starts, words, counts = arrays = [parts.array(record[name]) for name in _ARRAYS]
        settings = record["exponent"], record["ngram_share"]
        if not (
            [array.dtype for array in arrays] == list(_ARRAYS.values())
            and starts.shape == (topics + 2,)
            and words.shape == counts.shape == (starts[-1],)
            and starts[0] == 0 <= np.diff(starts).min()
            and words.view(np.uint32).max(initial=0) < size
            and 0 < counts.min(initial=1) <= counts.max(initial=1) < np.inf
            and 0 <= min(settings) <= max(settings) <= 1
        ):
            raise ValueError("its word counts for rescaling make no sense")
        return cls(starts, words, counts, *settings)


@dataclass(frozen=True)
class _Settings:
    exponent: float
    ngram_share: float


def tuned_rescaling(
    adapter_with: Callable[[Rescaling | None], A],
    rescaling: Rescaling,
    text: Corpus,
    contexts: Sequence[Context],
) -> A:
    """The adapter with the settings that suit a sample of this text best, or with no rescaling."""
    rows = np.arange(0, len(text), -(-len(text) // _TUNING_SENTENCES))
    sample = text.select(rows), [contexts[row] for row in rows.tolist()]
    found: dict[_Settings, float] = {}

    def cost(settings: _Settings) -> float:
        adapter = adapter_with(replace(rescaling, **vars(settings)))
        return found.setdefault(settings, perplexity(adapter, *sample).perplexity)

    lines = [*up_and_down("exponent", _EXPONENTS), *up_and_down("ngram_share", _NGRAM_SHARES)]
    start = _Settings(rescaling.exponent, rescaling.ngram_share)
    best = coordinate_search(cost, start, lines, stop="at no gain", repeat=False)
    before = perplexity(plain := adapter_with(None), *sample).perplexity
    if found[best] >= before:
        note("rescaling does not lower the tuning text's perplexity, and is left out")
        return plain
    logger.info(
        f"rescaling takes the perplexity of {len(rows)} tuning sentences from {before:.2f} to "
        f"{found[best]:.2f}"
    )
    return adapter_with(replace(rescaling, **vars(best)))
