"""A cache of what else is said in a recording, after Kuhn and De Mori (1990).

It scales words, and keeps no n-grams. Those would lower perplexity further, but they also hold the
decoder's wrong phrases, and made more errors than no cache at all.
"""

from collections.abc import Iterable
from functools import cached_property, lru_cache

import numpy as np

from wfstadapt.adapt.components import tokens_of
from wfstadapt.adapt.rescaled import Rescaled, rescaled
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.lm.context import Context, Sentence, place_in_story
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel, as_log10, probabilities, with_fixed_entries
from wfstadapt.lm.ngram.sampling import sample_sentences
from wfstadapt.lm.trie import Trie
from wfstadapt.lm.vocabulary import EOS

# A sentence counts half for each so many tokens between it and the utterance.
HALF_LIFE = 2000
# Tokens that lie further off are forgotten.
REACH = 4 * HALF_LIFE
# A factor is ((count + PRIOR_COUNT) / (expected count + PRIOR_COUNT)) ** POWER.
PRIOR_COUNT, POWER = 0.5, 0.6
# The weight of the cached words beside a model that cannot be rescaled.
MIXED_WEIGHT = 0.03

_SAMPLED_SENTENCES = 10_000
_UNIGRAM_TOKENS = 50_000


def _word_rates(model: NgramModel) -> Float64s:
    """How often it says each word. Kneser-Ney's unigrams tell that only for the rare ones."""
    counts: Float64s = _UNIGRAM_TOKENS * probabilities(model.log10[model.trie.level(1)])
    counts += sample_sentences(model, _SAMPLED_SENTENCES).word_counts()
    counts[: EOS + 1] = 0
    return counts


class _Cached(Adapter):
    kind = "cached"

    def __init__(self, model: Adapter, later: bool) -> None:
        self._model, self._later = model, later
        self.vocabulary, self.stand_in = model.vocabulary, model.stand_in
        self._tokens = lru_cache(maxsize=2 * REACH)(self._tokens_of)

    @property
    def is_normalized(self) -> bool:
        return self._model.is_normalized

    @cached_property
    def _rates(self) -> Float64s | None:
        """Those of the model's back-off parts. None if it has none."""
        rates = np.zeros(len(self.vocabulary))
        for part, weight in Mixture([self._model.model_for(Context())], [1]).leaves():
            part = part.model if isinstance(part, Rescaled) else part
            if isinstance(part, NgramModel):
                rates[part.vocabulary.ids_in(self.vocabulary)] += weight * _word_rates(part)
        return rates / rates.sum() if rates.any() else None

    def _tokens_of(self, words: Sentence) -> Int32s:
        return tokens_of([words], self.vocabulary).tokens

    def _counts(self, outward: Iterable[Sentence]) -> Float64s:
        """Of the words of these sentences, the nearest first."""
        found, distances = [np.zeros(0, np.int32)], [0]
        for words in outward:
            if distances[-1] >= REACH:
                break
            found.append(self._tokens(words))
            distances.append(distances[-1] + len(words) + 1)
        weights = np.repeat(0.5 ** (np.array(distances[:-1]) / HALF_LIFE), np.diff(distances))
        return np.bincount(np.concatenate(found), weights, len(self.vocabulary)).astype(np.float64)

    def model_for(self, context: Context) -> LanguageModel:
        model, counts = self._model.model_for(context), self._counts(reversed(context.history))
        if self._later and (place := place_in_story(context)) is not None:
            counts += self._counts(context.story[place + 1 : place + REACH])
        counts[: EOS + 1] = 0
        if not (total := counts.sum()):
            return model
        if self._rates is None:
            log10 = with_fixed_entries(as_log10(np.append(1, counts / total)))
            cache = NgramModel(self.vocabulary, Trie.of_words(len(counts)), log10, np.zeros(1, "f"))
            return Mixture([model, cache], [1 - MIXED_WEIGHT, MIXED_WEIGHT], self.vocabulary)
        ratios = (counts + PRIOR_COUNT) / (total * self._rates + PRIOR_COUNT)
        return rescaled(model, ratios.astype(np.float32) ** POWER)

    def describe(self, context: Context | None = None) -> Record:
        return self._model.describe(context)


def with_cache(model: Adapter, later: bool = True) -> Adapter:
    """Return an adapter that scales the words of `model` to the rest of an utterance's document.

    That is the context's earlier sentences and, with `later`, a decoder's hypotheses of those that
    follow; never the utterance's own. Near sentences count most.
    """
    return _Cached(model, later)
