"""Phrases as expected n-gram counts, merged with the counts that a model implies.

Counts are per token of the model's own speech, where history h occurs c(h) times by the chain
rule. Then P'(w | h) = (c(h) P(w | h) + count(h w)) / (c(h) + count(h)). A phrase so takes over
the histories that only it reaches, and hardly moves the common ones.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wfstadapt.arrays import Float64s, Int32s, Int64s
from wfstadapt.lm.mix.merging import log10_on
from wfstadapt.lm.ngram.gaps import fill_gaps, widened
from wfstadapt.lm.ngram.model import NgramModel, as_log10, probabilities
from wfstadapt.lm.trie import ROOT, Trie
from wfstadapt.lm.vocabulary import BOS, EOS, Vocabulary

# How often a speaker leaves a phrase at each word, and goes on after one that began the utterance.
_LEAVES, _GOES_ON = 0.1, 0.25


class Events(NamedTuple):
    """N-grams of one length, and what each adds to the counts when its source has a rate of 1."""

    ngrams: Int32s
    source: Int64s
    counted: Float64s
    to_model: Float64s
    """Visits to its history that go on as the model would."""
    to_backoff: Float64s
    """Visits to its history that back off."""


def sentence_rate(model: NgramModel) -> float:
    """Sentences per token. Some toolkits give `</s>` a unigram that means nothing."""
    return float(np.clip(10.0 ** float(model.log10[EOS + 1]), 0.02, 0.2))


def _chain_rule(trie: Trie, probability: Float64s, sentences: float) -> Float64s:
    joint = probability.copy()
    joint[[ROOT, BOS + 1]] = 1, sentences
    for n in range(2, trie.order + 1):
        joint[trie.level(n)] *= joint[trie.parents(n)]
    return joint


def phrase_events(
    phrases: dict[int, list[int]], order: int, *, whole: bool, known: int
) -> Iterator[Events]:
    """Each source's phrase as a `whole` utterance, or else begun anywhere, by backing off.

    Words with ids from `known` on are new, and also become sayable by themselves.
    """
    by_length = defaultdict(list)
    for source, phrase in phrases.items():
        tokens = [BOS] * whole + phrase + [EOS]
        for end in range(1 + whole, len(tokens) + 1):
            leaves = 0.0 if end == 1 + whole else _LEAVES
            if end == len(tokens):
                leaves = _GOES_ON if whole else 1.0
            ngram = tokens[max(0, end - order) : end]
            by_length[len(ngram)].append((ngram, source, leaves))
        if not whole:
            by_length[1] += [([word], source, 1 - _LEAVES) for word in phrase[1:] if word >= known]
    for rows in filter(None, by_length.values()):
        ngrams, sources, left = map(np.array, zip(*rows, strict=True))
        yield Events(ngrams.astype(np.int32), sources, 1 - left, left, np.zeros(len(rows)))


class _Contexts(NamedTuple):
    """N-grams of one length from a model."""

    ngrams: Int32s
    counts: Float64s
    backoff_odds: Float64s
    """Of each one's history."""
    own_share: Float64s
    """The part of its probability that backing off would not give it."""


def _ngrams_with(model: NgramModel, words: list[int]) -> Iterator[_Contexts]:
    trie, probability = model.trie, probabilities(model.log10)
    joint, has = _chain_rule(trie, probability, sentence_rate(model)), np.isin(trie.word, words)
    for n in range(1, trie.order + 1):
        level, parents = trie.level(n), trie.parents(n)
        has[level] |= has[parents]
        found = np.flatnonzero(has[level] & (joint[level] > 0))
        nodes, histories = (level.start + found).astype(np.int32), parents[found]
        odds = 1 / np.bincount(parents, probability[level])[histories] - 1
        share = np.ones(len(nodes))
        if n > 1:
            lower = model.log10_after(trie.history_suffix[histories], trie.word[nodes])
            share -= probabilities(model.backoff[histories] + lower) / probability[nodes]
        yield _Contexts(trie.ngrams(nodes, n), joint[nodes], odds.clip(0), share.clip(0))


def _substituted(
    ngrams: Int32s, places: Sequence[bool], phrase: list[int], order: int
) -> Iterator[tuple[Int32s, bool]]:
    """With the phrase at those places: an n-gram for each word that the last one has become,
    and whether that word goes on with the phrase."""
    block = np.tile(np.array(phrase, np.int32), (len(ngrams), 1))
    parts = [block if here else ngrams[:, i : i + 1] for i, here in enumerate(places)]
    longer = np.hstack(parts)
    first = longer.shape[1] - parts[-1].shape[1] + 1
    for end in range(first, longer.shape[1] + 1):
        # Where the first word is out of reach, a shorter n-gram has already counted this.
        if end - order < parts[0].shape[1]:
            yield longer[:, max(0, end - order) : end], end > first


def shared_context_events(
    model: NgramModel, phrases: dict[int, tuple[list[int], int]], order: int
) -> Iterator[Events]:
    """Each source's phrase wherever the model has the word that it is paired with."""
    if not phrases:
        return
    for ngrams, counts, odds, own in _ngrams_with(model, [word for _, word in phrases.values()]):
        for source, (phrase, word) in phrases.items():
            rows = np.flatnonzero((ngrams == word).any(axis=1))
            patterns, pattern_of = np.unique(ngrams[rows] == word, axis=0, return_inverse=True)
            for i, places in enumerate(patterns.tolist()):
                alike = rows[pattern_of.ravel() == i]
                count, sources = counts[alike], np.full(len(alike), source)
                for new, inside in _substituted(ngrams[alike], places, phrase, order):
                    if inside:
                        yield Events(new, sources, count, count * _LEAVES, 0 * count)
                    elif any(places[:-1]):
                        yield Events(new, sources, count, 0 * count, count * odds[alike])
                    else:
                        yield Events(new, sources, count * own[alike], 0 * count, 0 * count)
    yield from _later_words_alone(model, phrases)


def _later_words_alone(
    model: NgramModel, phrases: dict[int, tuple[list[int], int]]
) -> Iterator[Events]:
    """A new word needs a unigram, even if it starts no phrase."""
    for source, (phrase, word) in phrases.items():
        if unknown := [[w] for w in phrase[1:] if w >= len(model.vocabulary)]:
            count = np.full(len(unknown), _LEAVES * 10.0 ** float(model.log10[word + 1]))
            sources = np.full(len(unknown), source)
            yield Events(np.array(unknown, np.int32), sources, count, 0 * count, 0 * count)


class PhraseCounts:
    """The `events` on a trie of their own, so that rates can be tried without building a model."""

    def __init__(self, model: NgramModel, vocabulary: Vocabulary, events: Sequence[Events]) -> None:
        self.model, self.vocabulary = model, vocabulary
        self.trie, nodes = Trie.of_ngrams(len(vocabulary), [each.ngrams for each in events])
        self.nodes = np.concatenate(nodes)
        self.source, self.count, self.to_model, self.to_backoff = (
            np.concatenate(column) for column in list(zip(*events, strict=True))[1:]
        )
        levels = range(1, self.trie.order + 1)
        self.parent = np.concatenate([[ROOT], *map(self.trie.parents, levels)])
        self.probability = probabilities(log10_on(self.trie, vocabulary, model))
        self.visits = _chain_rule(self.trie, self.probability, sentence_rate(model))

    def _terms(self, rates: Float64s) -> tuple[Float64s, Float64s]:
        """For each node, a and b in P' = a P + b."""
        rate, size, histories = rates[self.source], len(self.trie), self.parent[self.nodes]
        kept = self.visits + np.bincount(histories, rate * self.to_model, size)
        total = kept + np.bincount(histories, rate * (self.count + self.to_backoff), size)
        total = np.maximum(total, np.finfo(float).tiny)[self.parent]
        return kept[self.parent] / total, np.bincount(self.nodes, rate * self.count, size) / total

    def source_log10(self, rates: Float64s) -> Float64s:
        """For each source, about the log10 P that the merged model gives all its n-grams."""
        scale, gain = self._terms(rates)
        log10 = as_log10((scale * self.probability + gain)[self.nodes])
        return np.bincount(self.source, log10, len(rates)).astype(np.float64)

    def tokens(self, rates: Float64s) -> Float64s:
        """Each source's count of words and sentence ends."""
        return rates * np.bincount(self.source, self.count, len(rates))

    def merged(self, rates: Float64s) -> NgramModel:
        """An order at a time, since a new n-gram starts from what backing off now gives it."""
        model, (scale, gain) = self.model, self._terms(rates)
        for n in range(1, self.trie.order + 1):
            level = self.trie.level(n)
            own = (level.start + np.flatnonzero(gain[level])).astype(np.int32)
            if not len(own):
                continue
            model, is_old, (nodes,) = widened(model, self.vocabulary, [self.trie.ngrams(own, n)])
            fill_gaps(model, is_old)
            level, parents = model.trie.level(n), model.trie.parents(n)
            scales = np.ones(model.trie.histories)
            scales[parents[nodes - level.start]] = scale[own]
            probability = probabilities(model.log10[level]) * scales[parents]
            probability[nodes - level.start] += gain[own]
            start = model.log10[BOS + 1]
            model.log10[level] = as_log10(probability)
            model.log10[BOS + 1] = start
            model = NgramModel.normalized(self.vocabulary, model.trie, model.log10)
        return model
