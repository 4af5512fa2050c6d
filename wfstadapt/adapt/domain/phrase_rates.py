"""How often each listed phrase is expected: enough to be said, too seldom to harm other speech."""

from collections.abc import Sequence

import numpy as np

from wfstadapt.adapt.domain.added_phrases import AddedPhrase
from wfstadapt.adapt.domain.judging import perplexities
from wfstadapt.adapt.domain.phrase_counts import (
    PhraseCounts,
    phrase_events,
    sentence_rate,
    shared_context_events,
)
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.ngram.sampling import sample_sentences
from wfstadapt.lm.scoring import score
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary

GAIN = 100
MOST_LOSS = 1.25
# Rates are fitted to an estimate of the merged model, so they aim a little higher.
_MARGIN = 1.15
# The usual rate of a line, the usual rate of a whole list, and the most for a whole list:
# as an utterance, for each of the model's sentences; and inside one, for each token.
_ALONE = 0.01, 0.1, 4.0
_INSIDE = 5e-4, 0.05, 0.1
_FITTING_STEPS = 60


def _capped(rates: Float64s, weights: Float64s, most: float) -> Float64s:
    """The highest rates cut to one level, so that the weighted sum is at most `most`."""
    if rates @ weights <= most:
        return rates
    ranked = np.argsort(rates)
    mass = (rates * weights)[ranked]
    levels = (most - (np.cumsum(mass) - mass)) / np.cumsum(weights[ranked][::-1])[::-1]
    cut: Float64s = np.minimum(rates, levels.max())
    return cut


def _line_log10(model: LanguageModel, phrases: Sequence[AddedPhrase]) -> Float64s:
    return score(model, Corpus.from_sentences(p.words for p in phrases)).sentence_log10()


class _Rates:
    """Three sources of counts for each phrase: alone, inside a sentence, and in shared contexts."""

    def __init__(
        self, model: NgramModel, phrases: Sequence[AddedPhrase], base: LanguageModel, order: int
    ) -> None:
        said = Vocabulary(word for phrase in phrases for word in phrase.words)
        vocabulary, known = Vocabulary.union([model.vocabulary, said]), len(model.vocabulary)
        size, plain, alike = len(phrases), {}, {}
        for i, phrase in enumerate(phrases):
            ids = vocabulary.ids(phrase.words).tolist()
            if phrase.like is None:
                plain[i] = ids
            elif phrase.like in model.vocabulary:
                alike[2 * size + i] = ids, int(vocabulary.ids([phrase.like])[0])
            else:
                mend = "After '~', name a word that both the model and the decoder have."
                raise InputError(f"'{phrase.like}' has no contexts to share", mend)
        inside = {size + i: ids for i, ids in plain.items()}
        events = [
            *phrase_events(plain, order, whole=True, known=known),
            *phrase_events(inside, order, whole=False, known=known),
            *shared_context_events(model, alike, order),
        ]
        self.counts = PhraseCounts(model, vocabulary, events)
        self.plain = np.array(list(plain), np.int64)
        self.weights = np.array([phrase.weight for phrase in phrases])
        self.base_log10 = _line_log10(base, phrases)
        self.goal = self.base_log10 + np.log10(GAIN * _MARGIN * self.weights)
        self.sentences = sentence_rate(model)
        # A small model expects unknown words often, and a new word should not be rarer than those.
        unknown = 10.0 ** float(base.token_log10(np.array([UNK, UNK, UNK], np.int32))[-1])
        is_new = [phrases[i].words[0] not in base.vocabulary for i in plain]
        self.least_inside = 2 * unknown * np.array(is_new, np.float64)

    def fitted(self, room: float) -> Float64s:
        """A rate for each source, with `room` times the usual limits."""
        rates = np.zeros((3, len(self.weights)))
        rates[2] = self.weights * room
        if not len(self.plain):
            return rates.ravel()
        weights = self.weights[self.plain]
        each, whole_list, most = np.multiply(_INSIDE, room)
        inside = np.maximum(self.least_inside, min(each, whole_list / weights.sum()))
        rates[1, self.plain] = weights * _capped(inside, weights, most)
        each, whole_list, most = np.multiply(_ALONE, room)
        alone = np.full(len(weights), min(each, whole_list / weights.sum()))
        # Where the list crowds itself, even its likeliest lines must not end up losing.
        least = _capped(3 * (1 + most) * 10 ** self.base_log10[self.plain], weights, most / 4)
        for _ in range(_FITTING_STEPS):
            rates[0, self.plain] = weights * alone * self.sentences
            short = self.goal[self.plain] - self.counts.source_log10(rates.ravel())[self.plain]
            if short.max() < 0.01:
                break
            # Half a step: a line's probability can grow faster than its rate.
            alone = _capped(alone * 10 ** np.clip(short / 2, 0, 0.3), weights, most)
            alone = np.maximum(alone, least)
        return rates.ravel()


def with_phrases(
    model: NgramModel, phrases: Sequence[AddedPhrase], base: LanguageModel, order: int
) -> tuple[NgramModel, Float64s]:
    """The normalised `model` with the phrases, and the share of all tokens that each one takes.

    Each becomes GAIN times as likely as in `base`, as far as MOST_LOSS in perplexity allows.
    """
    fitter, speech, room = _Rates(model, phrases, base, order), sample_sentences(model), 1.0
    while True:
        rates = fitter.fitted(room)
        merged = fitter.counts.merged(rates)
        before, after = perplexities(model, merged, speech)
        if not after > MOST_LOSS * before or room < 1e-12:
            break
        room *= min(0.8, (np.log(MOST_LOSS) / np.log(after / before)) ** 2)
    if room < 1 and any(phrase.like or phrase.weight > 1 for phrase in phrases):
        note("the added phrases were made less likely than asked, to spare general speech")
    tokens = fitter.counts.tokens(rates).reshape(3, -1).sum(axis=0)
    return merged, tokens / (1 + tokens.sum())


def least_gain(
    base: LanguageModel, model: NgramModel, phrases: Sequence[AddedPhrase]
) -> float | None:
    """The least factor by which a plain line became likelier. Notes those that fell short."""
    plain = [phrase for phrase in phrases if phrase.like is None]
    # Under a base with no words, each line is `<unk>`, which is no yardstick.
    if not plain or len(base.vocabulary) <= EOS + 1:
        return None
    gains = 10 ** np.minimum(_line_log10(model, plain) - _line_log10(base, plain), 99)
    weak = [i for i in np.argsort(gains).tolist() if gains[i] < GAIN * min(plain[i].weight, 1)]
    if weak:
        note(
            f"to spare general speech, {len(weak)} of {len(plain)} lines became less than {GAIN} "
            f"times as likely: {listing(' '.join(plain[i].words) for i in weak)}"
        )
    return float(gains.min())
