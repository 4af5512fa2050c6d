"""How probable a lattice's word sequences and words are, given all its paths.

A path's probability is in proportion to exp(-cost), with the cost of `lattice.paths`.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from wfstadapt._native import paths
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.lattice.paths import LM_WEIGHT, LatticePath, best_path


def path_posteriors(
    lattice: Lattice,
    chosen: Iterable[LatticePath],
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> Float64s:
    """For each path, the probability of its words: the sum over all the paths that have them."""
    sequences = tuple(path.labels for path in chosen)
    return paths.sequence_posteriors(lattice, lm_weight, word_penalty, sequences)


def word_confidences(
    lattice: Lattice, labels: Int32s, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> Float64s:
    """For each word of a hypothesis, the probability of the paths that agree with it there.

    Paths are aligned with the hypothesis by edit distance, so the lattice needs no word times.
    """
    return paths.word_confidences(lattice, lm_weight, word_penalty, labels)


@dataclass(frozen=True, eq=False)
class Consensus:
    """The words with the fewest expected errors. They need not be a path of the lattice."""

    labels: Int32s
    confidences: Float64s
    begins: Float64s
    """Each word's first frame, on average over the paths that have it in its place."""
    ends: Float64s
    """Likewise the frame after its last. Neighbours may overlap."""


def minimum_bayes_risk(
    lattice: Lattice, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> Consensus:
    """As Kaldi's lattice-mbr-decode. A lattice with no path gives no words."""
    return Consensus(*paths.minimum_bayes_risk(lattice, lm_weight, word_penalty))


@dataclass(frozen=True, eq=False)
class Confidence:
    """How sure a lattice is of its best path."""

    path: LatticePath
    words: Float64s
    """The probability that each word is right."""
    sentence: float
    """The probability that the whole sentence is right. It falls with length."""

    @property
    def mean(self) -> float:
        """The expected share of right words."""
        return float(self.words.mean()) if len(self.words) else self.sentence


def confidence(
    lattice: Lattice, lm_weight: float = LM_WEIGHT, word_penalty: float = 0.0
) -> Confidence | None:
    """Return the best path of `lattice` with its confidences, or None if it has no path.

    `lm_weight` and `word_penalty` are as in `best_path`. The result has the `path`, the posterior
    of each of its `words`, their `mean`, and the posterior of the whole `sentence`.
    """
    path = best_path(lattice, lm_weight, word_penalty)
    if path is None:
        return None
    words = word_confidences(lattice, path.labels, lm_weight, word_penalty)
    sentence = path_posteriors(lattice, [path], lm_weight, word_penalty)[0]
    return Confidence(path, words, min(float(sentence), 1.0))
