"""The probability of each token of a text under each component of a mixture."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from wfstadapt.arrays import Float32s, Float64s, Int32s, Int64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import probabilities
from wfstadapt.lm.vocabulary import MISSING, UNK, Vocabulary

# For so few tokens, an index by word beats a table of ids for each model.
_FEW_TOKENS = 256


class ComponentScorer:
    """Scores the same tokens, in the ids of `vocabulary`, under several models.

    A word that a model lacks has probability 0 in it, and `<unk>` has 0 in all. `many` suits a
    scorer that is kept for many small models: it holds one index by word, not a table for each.
    """

    def __init__(
        self, models: Sequence[LanguageModel], vocabulary: Vocabulary, many: bool = False
    ) -> None:
        self.models, self.vocabulary, self._many = tuple(models), vocabulary, many

    @cached_property
    def _shared_ids(self) -> list[Int32s]:
        return [model.vocabulary.ids_in(self.vocabulary) for model in self.models]

    @cached_property
    def _by_word(self) -> tuple[Int64s, Int32s, Int32s]:
        """Where each word's entries start, and each entry's model and id in that model."""
        sizes = [len(model.vocabulary) for model in self.models]
        words = np.concatenate(self._shared_ids)
        owners = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
        own_ids = np.concatenate([np.arange(size, dtype=np.int32) for size in sizes])
        order = np.argsort(words, kind="stable")
        starts = np.searchsorted(words[order], np.arange(len(self.vocabulary) + 1))
        return starts, owners[order], own_ids[order]

    def _own_ids(self, tokens: Int32s) -> Iterator[Int32s]:
        """The tokens in the ids of each model in turn."""
        if not self._many:
            yield from (self.vocabulary.ids_in(model.vocabulary)[tokens] for model in self.models)
        elif len(tokens) > _FEW_TOKENS:
            for shared in self._shared_ids:
                # The spare entry takes the words that the shared vocabulary lacks.
                own_id = np.full(len(self.vocabulary) + 1, MISSING, np.int32)
                own_id[shared] = np.arange(len(shared))
                yield own_id[tokens]
        else:
            starts, owners, own_ids = self._by_word
            own = np.full((len(self.models), len(tokens)), MISSING, np.int32)
            for column, word in enumerate(tokens.tolist()):
                entries = slice(starts[word], starts[word + 1])
                own[owners[entries], column] = own_ids[entries]
            yield from own

    def log10(self, tokens: Int32s) -> Float32s:
        """A row for each model and a column for each token."""
        result = np.empty((len(self.models), len(tokens)), np.float32)
        for row, model, ids in zip(result, self.models, self._own_ids(tokens), strict=True):
            row[:] = model.token_log10(ids)
        result[:, tokens == UNK] = -np.inf
        return result

    def terms(self, tokens: Int32s) -> Float32s:
        """The probabilities, in single precision: a thousand models make a large matrix."""
        result = self.log10(tokens)
        result *= np.float32(np.log(10))
        np.exp(result, out=result)
        return result


def token_probabilities(
    models: Sequence[LanguageModel], corpus: Corpus, vocabulary: Vocabulary | None = None
) -> Float64s:
    """The scorer's matrix for a corpus, in double precision.

    A word outside `vocabulary` (by default, one that all the models lack) is `<unk>`.
    """
    if vocabulary is None:
        vocabulary = Vocabulary.union([model.vocabulary for model in models])
    tokens = corpus.ids_in(vocabulary, missing=UNK)
    return probabilities(ComponentScorer(models, vocabulary).log10(tokens))
