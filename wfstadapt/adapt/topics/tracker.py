"""The belief in each topic for one context after another."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from wfstadapt.adapt.components import tokens_of
from wfstadapt.adapt.history import HistoryCache
from wfstadapt.adapt.topics.inference import (
    FIRST_PASS,
    HISTORY,
    STORY,
    Inference,
    best_of,
    earlier_evidence,
    evidence_of,
    likeliest,
    likelihood_ratios,
)
from wfstadapt.arrays import Float64s
from wfstadapt.lm.context import Context, Sentence, place_in_story
from wfstadapt.lm.mix.component_scores import ComponentScorer

_SENTENCES_AT_ONCE = 500
_SENTENCES_KEPT = 10_000
_STORIES_KEPT = 256


@dataclass(frozen=True, eq=False)
class _Story:
    sentences: Sequence[Sentence]
    evidence: Float64s
    later: Float64s
    """For each sentence, the decayed evidence of those after it."""


class TopicTracker:
    """Turns the words of a context into beliefs, and scores each sentence only once."""

    def __init__(
        self, scorer: ComponentScorer, weights: Float64s, prior: Float64s, inference: Inference
    ) -> None:
        """The scorer's models are the base and then each topic's."""
        self._scorer, self._weights, self._prior = scorer, weights, prior
        self._inference = inference
        self._history = HistoryCache(np.zeros(len(self._prior)), self._advance)
        self._scored: dict[Sentence, Float64s] = {}
        self._stories: OrderedDict[int, _Story] = OrderedDict()
        self._whole: tuple[_Story, Float64s] | None = None

    def _evidence(self, sentences: Sequence[Sentence]) -> Float64s:
        if len(self._scored) > _SENTENCES_KEPT:
            self._scored.clear()
        keys = [tuple(words) for words in sentences]
        new = [words for words in dict.fromkeys(keys) if words not in self._scored]
        for begin in range(0, len(new), _SENTENCES_AT_ONCE):
            batch = new[begin : begin + _SENTENCES_AT_ONCE]
            corpus = tokens_of(batch, self._scorer.vocabulary)
            ratios = likelihood_ratios(self._scorer.terms(corpus.tokens))
            rows = evidence_of(ratios, corpus.offsets, self._weights)
            self._scored.update(zip(batch, rows, strict=True))
        return np.array([self._scored[words] for words in keys])

    def _advance(self, start: Float64s, sentences: Sequence[Sentence]) -> list[Float64s]:
        decay = self._inference.decay
        sums = accumulate(self._evidence(sentences), lambda a, b: decay * a + b, initial=start)
        return list(sums)[1:]

    def _story(self, sentences: Sequence[Sentence]) -> _Story:
        # An entry holds on to its sentences, so no other story can have their id.
        story = self._stories.pop(id(sentences), None)
        if story is None or len(story.evidence) != len(sentences):
            evidence = self._evidence(sentences)
            later = earlier_evidence(evidence[::-1], self._inference.decay)[::-1]
            story = _Story(sentences, evidence, later)
        self._stories[id(sentences)] = story
        if len(self._stories) > _STORIES_KEPT:
            self._stories.popitem(last=False)
        return story

    def _of_whole(self, story: _Story) -> Float64s:
        """One model must serve the story: its best topic, or the mean belief over its words."""
        inference = self._inference
        if inference.pick == "best":
            return best_of(np.log(self._prior) + story.evidence.sum(axis=0))
        earlier = earlier_evidence(story.evidence, inference.decay)
        own = inference.temper * story.evidence
        beliefs = inference.beliefs(self._prior, earlier, own, story.later)
        return likeliest(np.average(beliefs, 0, [len(words) + 1 for words in story.sentences]))

    def beliefs(self, context: Context) -> tuple[Float64s, bool]:
        """And whether they rest on a first pass of the utterance itself."""
        inference, uses = self._inference, self._inference.uses
        story = self._story(context.story) if STORY in uses and context.story else None
        # With no utterance to place, as from `compile --context-text`, the model is the story's.
        unplaced = context.first_pass is None and len(context.history) in (0, len(context.story))
        if story and (unplaced or not {HISTORY, FIRST_PASS} & set(uses)):
            if self._whole is None or self._whole[0] is not story:
                self._whole = story, self._of_whole(story)
            return self._whole[1], True
        earlier = self._history.after(context if HISTORY in uses else Context())
        own = later = None
        if context.first_pass is not None:
            if FIRST_PASS in uses:
                own = inference.trust * self._evidence([context.first_pass])[0]
            if story and (place := place_in_story(context)) is not None:
                later = story.later[place]
        return inference.beliefs(self._prior, earlier, own, later), own is not None
