"""From sentences to a model in one call."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.counts.counting import count_ngrams
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import Vocabulary


def check_vocabulary_stays(vocabulary: Vocabulary | None, cutoffs: Sequence[float]) -> None:
    if vocabulary is not None and len(cutoffs) and cutoffs[0] > 0:
        raise InputError(
            "a cut-off for single words would drop words of the given vocabulary",
            "Make the first cut-off 0.",
        )


def train(
    corpus: Corpus,
    order: int = 3,
    smoothing: str = "kn",
    vocabulary: Vocabulary | None = None,
    *,
    sentence_weights: ArrayLike | None = None,
    closed: bool = False,
    cutoffs: Sequence[float] = (),
    discounts: Sequence[ArrayLike] | None = None,
    quiet: bool = False,
) -> NgramModel:
    """Return a back-off model of `corpus`, with n-grams of up to `order` words.

    It calls `count_ngrams`, which explains `vocabulary` and `sentence_weights`, and then
    `estimate`, which explains `smoothing`, `closed`, `cutoffs`, `discounts` and `quiet`.
    """
    check_vocabulary_stays(vocabulary, cutoffs)
    counts = count_ngrams(corpus, order, vocabulary, sentence_weights)
    return estimate(
        counts, smoothing, closed=closed, cutoffs=cutoffs, discounts=discounts, quiet=quiet
    )
