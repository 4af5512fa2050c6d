"""A cache of what else is said in a recording, after Kuhn and De Mori (1990)."""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from wfstadapt.adapt.components import tokens_of, train_component
from wfstadapt.arrays import Float64s, Int32s
from wfstadapt.lm.context import Context, Sentence, place_in_story
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import em
from wfstadapt.lm.model import Adapter, LanguageModel, Record
from wfstadapt.lm.ngram.model import NgramModel

ORDER = 3
# A sentence counts half for each so many tokens between it and the utterance.
HALF_LIFE = 2000
# Tokens that lie further off are forgotten.
REACH = 3 * HALF_LIFE

# The weight is drawn to this one, as if by so many tokens.
_FIRST_WEIGHT, _PRIOR_TOKENS = 0.03, 20
# A text that repeats itself does not show that nothing new will be said.
_MAX_WEIGHT = 0.5
_HELD_OUT_EVERY = 5
# A growing history gets a new weight after so many sentences.
_WEIGHT_LASTS = 16


def _within_reach(outward: Iterable[Sentence]) -> tuple[list[Sentence], list[int]]:
    """The first of these sentences that have words, and the tokens that come before each."""
    sentences, distances, distance = [], [], 0
    for words in filter(None, outward):
        if distance >= REACH:
            break
        sentences.append(words)
        distances.append(distance)
        distance += len(words) + 1
    return sentences, distances


def _model_of(corpus: Corpus, weights: Float64s | None = None) -> NgramModel:
    # Kneser-Ney would discount just the words that a cache is for: those heard once or twice.
    return train_component(corpus, ORDER, "wb", weights)


class _Cached(Adapter):
    kind = "cached"

    def __init__(self, model: Adapter, later: bool) -> None:
        self._model, self._later = model, later
        self.vocabulary, self.stand_in = model.vocabulary, model.stand_in
        self._tokens = lru_cache(maxsize=4 * REACH)(self._tokens_of)
        self._weight = lru_cache(maxsize=64)(self._held_out_weight)

    @property
    def is_normalized(self) -> bool:
        return self._model.is_normalized

    def _tokens_of(self, words: Sentence) -> Int32s:
        return tokens_of([words], self.vocabulary).tokens

    def _corpus(self, sentences: Sequence[Sentence]) -> Corpus:
        return Corpus(self.vocabulary, np.concatenate([self._tokens(s) for s in sentences]))

    def _held_out_weight(self, sentences: tuple[Sentence, ...]) -> float:
        """The weight at which a cache of most of these sentences best predicts the others."""
        if len(sentences) < _HELD_OUT_EVERY:
            return _FIRST_WEIGHT
        corpus, out = self._corpus(sentences), np.arange(len(sentences)) % _HELD_OUT_EVERY == 0
        models = [self._model.model_for(Context()), _model_of(corpus.select(~out))]
        terms = token_probabilities(models, corpus.select(out), self.vocabulary)
        terms = terms[:, terms[0] > 0]
        weights = em(
            lambda weights: weights * (terms @ (1 / (weights @ terms))),
            np.array([1 - _FIRST_WEIGHT, _FIRST_WEIGHT]),
            terms.shape[1],
            prior_tokens=_PRIOR_TOKENS,
            tolerance=1e-3,
            max_steps=100,
        )
        return min(float(weights[1]), _MAX_WEIGHT)

    def model_for(self, context: Context) -> LanguageModel:
        base, history, story = self._model.model_for(context), context.history, context.story
        sentences, distances = _within_reach(reversed(history))
        if self._later and (place := place_in_story(context)) is not None:
            later, further = _within_reach(story[place + 1 : place + REACH])
            sentences, distances = sentences + later, distances + further
            judged = story
        else:
            judged = history[: len(history) - len(history) % _WEIGHT_LASTS or None]
        if not sentences:
            return base
        weight = self._weight(tuple(_within_reach(reversed(judged))[0]))
        cache = _model_of(self._corpus(sentences), 0.5 ** (np.array(distances) / HALF_LIFE))
        return Mixture([base, cache], [1 - weight, weight], self.vocabulary)

    def describe(self, context: Context | None = None) -> Record:
        return self._model.describe(context)


def with_cache(model: Adapter, later: bool = True) -> Adapter:
    """Return an adapter that mixes `model` with a trigram of the rest of an utterance's document.

    That is the context's earlier sentences and, with `later`, a decoder's hypotheses of those that
    follow; never the utterance's own. Near sentences count most. The trigram's weight follows how
    well those sentences predict one another.
    """
    return _Cached(model, later)
