"""Many small models beside one base: training them, and putting text into the base's ids."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt import progress
from wfstadapt.errors import InputError, note
from wfstadapt.lm.context import Sentence
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.ngram.training import train
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary

Trainer = Callable[[Corpus, Sequence[NDArray[Any]], int, str], list[NgramModel]]
component_trainer: ContextVar[Trainer | None] = ContextVar("component_trainer", default=None)
"""Set it to train the components elsewhere, as the recipe steps do on a cluster."""


def projected(
    corpus: Corpus, vocabulary: Vocabulary, name: str = "the text", *, quiet: bool = False
) -> Corpus:
    """The corpus in the base's ids, with other words as `<unk>`. It notes a large loss."""
    tokens = corpus.ids_in(vocabulary, UNK)
    words, unknown = len(tokens) - len(corpus), int(np.count_nonzero(tokens == UNK))
    if unknown == words:
        raise InputError(
            "the base model knows none of its words",
            "Check its case and spelling against the model's, or add --normalize.",
            path=name,
        )
    if unknown > 0.05 * words and not quiet:
        note(
            f"the base model lacks {unknown / words:.0%} of the words of {name}, and the fitted "
            "model keeps to the base's words. To add them, run `adapt` or `mix` first"
        )
    return Corpus(vocabulary, tokens)


def train_component(corpus: Corpus, order: int = 3, smoothing: str = "kn") -> NgramModel:
    """A model of just the words that occur. It leaves all others, and `<unk>`, to the base."""
    used = corpus.word_counts() > 0
    used[: EOS + 1] = True
    own_ids = (np.cumsum(used) - 1).astype(np.int32)
    own = Corpus(corpus.vocabulary.subset(used), own_ids[corpus.tokens])
    return train(own, order, smoothing, closed=True, quiet=True)


def train_components(
    corpus: Corpus, members: Sequence[NDArray[Any]], order: int = 3, smoothing: str = "kn"
) -> list[NgramModel]:
    """A component for each array of sentence numbers, none of which may be empty."""
    if (elsewhere := component_trainer.get()) is not None:
        return elsewhere(corpus, members, order, smoothing)
    return [
        train_component(corpus.select(rows), order, smoothing)
        for rows in progress.track(members, "training")
    ]


def tokens_of(sentences: Sequence[Sentence], vocabulary: Vocabulary) -> Corpus:
    """Sentences of a context in a model's ids. It is quick for a few short ones."""
    tokens = vocabulary.ids([word for words in sentences for word in (*words, "<unk>")], UNK)
    # A decoder may print <s> or </s>, which must not part a sentence.
    tokens[tokens <= EOS] = UNK
    tokens[np.cumsum([len(words) + 1 for words in sentences], dtype=np.int64) - 1] = EOS
    return Corpus(vocabulary, tokens)
