"""The steps of the loop: train and interpolate, decode again, find pairs, filter, tune."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress

import numpy as np

from wfstadapt.adapt.unsupervised import pairs as pairing
from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses, Recounter, UtteranceHypotheses
from wfstadapt.adapt.unsupervised.ngram_diff import Attractors, Strength
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.adapt.unsupervised.round_result import Choice, RoundResult
from wfstadapt.adapt.unsupervised.speech import Speech
from wfstadapt.adapt.unsupervised.training_data import TrainingData
from wfstadapt.arrays import Bools, Float64s, Int64s
from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.errors import InputError
from wfstadapt.lm.counts.counting import MAX_ORDER
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.estimation import estimate

Decode = Callable[[int, LanguageModel, Sequence[str]], Mapping[str, UtteranceHypotheses]]
"""Takes a fold's number, its model and its utterances."""

# The paper's U_b is one of so many parts, where the user has not set it apart.
_PARTS = 5
# Neighbours share a speaker and a subject, and so their errors. They stay in one fold.
_LONGEST_RUN = 50
_ENOUGH_HELD_OUT_TOKENS = 20_000
# Hypotheses cannot show how often new speech needs the base.
_MAX_MIX_WEIGHT = 0.95
_POSITIVE_DEVIATIONS = 1.0

_MIX_WEIGHTS = (0.3, 0.6, 0.8, 0.9, 0.97)
_DEVIATIONS = (-1.5, -2.0, -1.0, -0.5)
_WEIGHTS = (1.0, 0.3, 0.1)
_EXPONENTS = (0.5, 2.0, 4.0)


def assign_folds(utterances: int, parts: int, seed: int) -> Int64s:
    """Each utterance's part. Runs of neighbours are shared out evenly, at random."""
    run = np.arange(utterances) // int(np.clip(utterances // (10 * parts), 1, _LONGEST_RUN))
    part: Int64s = np.random.default_rng(seed).permutation(run[-1] + 1)[run] % parts
    return part


def _joined(earlier: Sequence[Pair], later: Sequence[Pair]) -> list[Pair]:
    return list({(pair.id, pair.adapted): pair for pair in (*earlier, *later)}.values())


class Learner:
    def __init__(self, data: Speech, options: SelfAdaptOptions) -> None:
        self.data, self.options = data, options
        self.order = options.order or int(np.clip(data.base.order, 3, MAX_ORDER))
        self.count = options.nbest if options.counts == "nbest" else 1
        self._power = options.confidence_power if options.counts == "confidence" else 0.0
        self.keys = list(data.keys)
        size = len(self.keys)
        if size < 2:
            raise InputError("one utterance is too little to adapt to", "Give more lattices.")
        self.fold = assign_folds(size, options.folds if options.folds > 1 else _PARTS, options.seed)
        self.trained: Bools = np.ones(size, bool)
        if options.folds == 1:
            apart = data.first_checked
            self.trained = self.fold > 0 if apart is None else np.arange(size) < apart
        self._coins = np.random.default_rng([options.seed, 1]).random(size)
        self._recounter: Recounter | None = None
        # As a mixture, the base answers to the ids of the whole vocabulary.
        self.base = Mixture([data.base], [1], data.vocabulary)

    @property
    def first_pass(self) -> Hypotheses:
        return self.data.first_pass(self.count)

    def strength(self, choice: Choice) -> Strength:
        weights = self.options.weights or dict.fromkeys(self.options.orders, choice.weight)
        return Strength(weights, choice.exponent)

    def _filtered(self, result: RoundResult) -> tuple[Float64s, Sequence[Float64s]]:
        """A weight for each sentence, and for each n-gram if the filter works on those."""
        hypotheses, how = result.hypotheses, self.options.filter
        kept = hypotheses.sure_of(self.options.min_confidence)[hypotheses.utterance].astype(float)
        if how == "none" or not (result.regressions or result.positive):
            return kept, ()
        strength = self.strength(result.choice)
        attractors = Attractors.of(result.regressions, strength, result.positive)
        if how == "ngram":
            return kept, attractors.ngram_factors(hypotheses.corpus, self.order)
        accept = attractors.accept_probabilities(hypotheses.corpus)
        return kept * (self._coins[hypotheses.utterance] < accept if how == "coin" else accept), ()

    def model(self, result: RoundResult, held_out: Bools | None = None) -> Mixture:
        """The base, interpolated with a model of the hypotheses that are not held out."""
        hypotheses, data = result.hypotheses, self.data
        if self._recounter is None or self._recounter.hypotheses is not hypotheses:
            self._recounter = Recounter(hypotheses, self.order, self._power)
        used = self.trained if held_out is None else self.trained & ~held_out
        weights, factors = self._filtered(result)
        counts = self._recounter.counts(weights * used[hypotheses.utterance], factors)
        if not counts.values.any():
            return self.base
        new = estimate(counts, self.options.smoothing, closed=not data.base.is_open, quiet=True)
        share = result.choice.mix_weight
        return Mixture([data.base, new], [1 - share, share], data.vocabulary)

    def _held_out_weight(self, hypotheses: Hypotheses) -> float:
        """The mixing weight under which hypotheses that were not trained on are likeliest."""
        terms = [np.zeros((2, 0))]
        for fold in np.unique(self.fold).tolist():
            out = self.fold == fold
            models = self.model(RoundResult(hypotheses, Choice(0.5)), out).components
            if len(models) == 2 and (judged := out & self.trained).any():
                terms.append(token_probabilities(models, hypotheses.best.select(judged)))
            if sum(part.shape[1] for part in terms) >= _ENOUGH_HELD_OUT_TOKENS:
                break
        return round(
            min(float(em_weights(np.hstack(terms), tolerance=1e-4)[1]), _MAX_MIX_WEIGHT), 3
        )

    def initial(self, hypotheses: Hypotheses | None = None) -> RoundResult:
        """Steps 1 and 2, from the first pass unless other hypotheses are given."""
        hypotheses = hypotheses or self.first_pass
        if not (hypotheses.sure_of(self.options.min_confidence) & self.trained).any():
            raise InputError(
                "no hypothesis is left to train on",
                "Lower --min-confidence, or check that the lattices have paths.",
            )
        share = self.options.mix_weight
        start = Choice(self._held_out_weight(hypotheses) if share is None else share)
        return self._tuned(partial(RoundResult, hypotheses), start, [])

    def decode(
        self, result: RoundResult, run: Decode | None = None
    ) -> tuple[Hypotheses, list[Pair]]:
        """Step 3: the hypotheses after decoding again, and their pairs with the first pass."""
        if self.options.folds > 1:
            parts = [self.fold == fold for fold in np.unique(self.fold).tolist()]
            models = [self.model(result, part) for part in parts]
        else:
            parts, models = [~self.trained | self.options.relabel], [self.model(result)]
        heard: dict[str, UtteranceHypotheses] = {}
        if run is None:
            assert isinstance(self.data, TrainingData), "only lattices can be rescored"
            owner = np.select(parts, list(range(len(parts))), -1).tolist()
            each = (None if number < 0 else models[number] for number in owner)
            hear = partial(self.data.hear, count=self.count)
            heard = self.data.rescored(self.data.utterances, each, hear)
        else:
            for number, (part, model) in enumerate(zip(parts, models, strict=True)):
                heard |= run(number, model, list(compress(self.keys, part)))
        every = [heard.get(key) or result.hypotheses[i] for i, key in enumerate(self.keys)]
        hypotheses = Hypotheses.of(every, self.data.vocabulary)
        if self.options.filter == "none":
            return hypotheses, []
        checked = np.array([key in heard for key in self.keys])
        checked &= ~self.trained | (self.options.folds > 1)
        pairs = []
        for part, model in zip(parts, models, strict=True):
            pairs += self._pairs(hypotheses, part & checked, model)
        return hypotheses, pairs

    def _pairs(self, hypotheses: Hypotheses, part: Bools, model: LanguageModel) -> list[Pair]:
        before, after = (
            dict(zip(compress(self.keys, part), decode.best.select(part), strict=True))
            for decode in (self.first_pass, hypotheses)
        )
        pairs = pairing.scored_pairs(self.data.base, model, before, after) if before else []
        pairs = [pair for pair in pairs if pair.differs]
        return self.by_confidence(pairs) if self.options.feature == "confidence" else pairs

    def by_confidence(self, pairs: Sequence[Pair]) -> list[Pair]:
        """With the first pass's doubt of the words that changed in place of the difference."""
        first, number = self.first_pass, self.data.keys
        return [pairing.with_doubt(pair, first[number[pair.id]].confidences) for pair in pairs]

    def revised(
        self, result: RoundResult, decoded: Hypotheses, pairs: Sequence[Pair]
    ) -> RoundResult:
        """Steps 4 to 6. Earlier pairs stay, or the attractors that they removed would return."""
        options = self.options
        hypotheses = decoded if options.relabel else result.hypotheses
        positive = result.positive
        if options.positive_pairs:
            high = pairing.relative_threshold(pairs, _POSITIVE_DEVIATIONS)
            positive = _joined(positive, pairing.positive_pairs(pairs, high))

        def result_for(choice: Choice) -> RoundResult:
            found = pairing.regressions(pairs, choice.threshold)
            return RoundResult(hypotheses, choice, _joined(result.regressions, found), positive)

        thresholds = self._thresholds(pairs)
        start = replace(result.choice, threshold=thresholds[0])
        if options.exponent is not None:
            start = replace(start, exponent=options.exponent)

        def thresholds_and_weights(choice: Choice) -> Iterator[Choice]:
            # Together, since more pairs need a lower weight.
            for threshold in thresholds:
                for weight in [choice.weight] if options.weights else _WEIGHTS:
                    yield replace(choice, threshold=threshold, weight=weight)

        exponents = candidates("exponent", _EXPONENTS if options.exponent is None else ())
        lines = [] if options.filter == "none" else [thresholds_and_weights, exponents]
        return self._tuned(result_for, start, lines)

    def _thresholds(self, pairs: Sequence[Pair]) -> list[float]:
        """Those to try. The first is the default."""
        if self.options.threshold is not None:
            return [self.options.threshold]
        relative = partial(pairing.relative_threshold, pairs)
        if self.options.relative_threshold is not None:
            return [relative(self.options.relative_threshold)]
        absolute = [pairing.THRESHOLD] if self.options.feature == "score" else []
        return [*absolute, *map(relative, _DEVIATIONS)]

    def _tuned(
        self,
        result_for: Callable[[Choice], RoundResult],
        start: Choice,
        lines: Sequence[Line[Choice]],
    ) -> RoundResult:
        """The result with the fewest tuning errors along the `lines` and then the mixing weight."""
        if self.data.tuning is None:
            return result_for(start)

        def errors(choice: Choice) -> int:
            counts = self.data.tuning_errors(self.model(result_for(choice)))
            return 0 if counts is None else counts.errors

        if self.options.mix_weight is None:
            lines = [*lines, candidates("mix_weight", _MIX_WEIGHTS)]
        return result_for(coordinate_search(errors, start, lines, repeat=False))
