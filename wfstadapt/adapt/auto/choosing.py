"""One choice after another, each kept only if it lowers held-out perplexity enough."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wfstadapt.adapt.auto.folds import Part
from wfstadapt.adapt.auto.history_weights import HistoryWeights
from wfstadapt.adapt.auto.selection import UNITS, Selection
from wfstadapt.adapt.auto.trials import Settings, Trial, Trials
from wfstadapt.arrays import Float64s
from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.held_out import perplexity_of
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.mix.weights import Weights, checked_weights
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel

# The share of the perplexity that a step must save. A selection also costs a second model.
_LEAST_GAIN, _LEAST_GAIN_OF_SELECTION, _LEAST_GAIN_OF_HALVING = 0.005, 0.01, 0.001
_FEWEST_SELECTED_TOKENS = 2000
_EXPONENTS = (0.4, 0.7, 1.0)
# The base's least weight where the texts have no evidence, and what that may cost in the domain.
_GUARDS, _MOST_LOSS = (0.9, 0.7, 0.5), 0.04
# A tuning text shows what is really said, where held-out documents flatter the domain.
_MOST_LOSS_ON_TUNING_TEXT = 0.01
# With this weight or more, the base needs no guard.
_AMPLE_BASE_WEIGHT = 0.1


class Given(NamedTuple):
    """What the user has fixed, or None; and the orders to start from and to stop at."""

    order: int | None
    smoothing: str
    weights: Weights | None
    usual_order: int
    max_order: int


class Choice(NamedTuple):
    what: str
    chosen: str
    perplexity: float
    """Held out, with this choice and those before it."""


class AutoMixture(NamedTuple):
    model: LanguageModel
    weights: Float64s
    """The base's and then each text's, over all histories."""
    held_out: tuple[float, float] | None
    """The perplexities of the base and the mixture, if there was no tuning text."""
    choices: list[Choice]


class _Chooser:
    def __init__(self, trials: Trials, start: Settings) -> None:
        self.trials, self.settings = trials, start
        self.choices: list[Choice] = []

    def _cost(self, settings: Settings) -> float:
        return self.trials.trial(settings).perplexity()

    def _best(self, line: Line[Settings], gain: float) -> Settings:
        return coordinate_search(
            self._cost, self.settings, [line], least_gain=gain, stop="at no gain", repeat=False
        )

    def search(self, line: Line[Settings]) -> None:
        self.settings = self._best(line, _LEAST_GAIN)

    def record(self, what: str, chosen: object, perplexity: float | None = None) -> None:
        self.choices.append(Choice(what, str(chosen), perplexity or self._cost(self.settings)))

    def select(self, number: int) -> None:
        """Halve the text's selected part while that gains."""
        start, texts, found = self.settings, self.trials.texts, []
        halvings = int(np.log2(len(texts[number].text.tokens) / _FEWEST_SELECTED_TOKENS))
        for unit in UNITS:
            shares = (Selection(unit, 0.5**n) for n in range(1, halvings + 1))
            tried = [(*start.selections, (number, share)) for share in shares]
            found.append(self._best(candidates("selections", tried), _LEAST_GAIN_OF_HALVING))
        best = min(found, key=self._cost)
        if self._cost(best) < self._cost(start) * (1 - _LEAST_GAIN_OF_SELECTION):
            self.settings = best
        what = f"selection from text {number + 1}" if len(texts) > 1 else "selection"
        self.record(what, dict(self.settings.selections).get(number, "none"))

    def weigh_by_history(self, trial: Trial) -> HistoryWeights:
        cost, known = trial.perplexity, trial.terms.any(axis=0)
        weights = HistoryWeights.tuned(trial.terms[:, known], trial.kinds[known], trial.weights)
        gains = cost(weights) < trial.perplexity() * (1 - _LEAST_GAIN)
        if not gains:
            weights = HistoryWeights.constant(trial.weights)
        self.record("weights", "by history" if gains else "constant", cost(weights))
        guards = _GUARDS if trial.weights[0] < _AMPLE_BASE_WEIGHT else ()
        loss = _MOST_LOSS if self.trials.tune is None else _MOST_LOSS_ON_TUNING_TEXT
        allowed = cost(weights) * (1 + loss)
        if least := next((g for g in guards if cost(weights.guarded(g)) <= allowed), None):
            weights = weights.guarded(least)
        self.record(
            "base's weight after unseen histories",
            f"at least {least}" if least else "as tuned",
            cost(weights),
        )
        return weights


def choose_mixture(
    base: NgramModel, texts: Sequence[Part], tune: Corpus | None, given: Given
) -> AutoMixture:
    """Judged on `tune`, or else on parts of the texts."""
    fixed = None if given.weights is None else checked_weights(given.weights, len(texts) + 1)
    trials = Trials(base, texts, tune, fixed)
    start = Settings(given.usual_order, given.smoothing)
    chooser = _Chooser(trials, start)
    # Witten-Bell can win in perplexity on little text, yet makes more errors, so it is not tried.
    chooser.record("smoothing", f"{start.smoothing}, from order {start.order}")
    if tune is not None and fixed is None:
        for number in range(len(texts)):
            chooser.select(number)
    if given.order is None:
        chooser.search(candidates("order", range(start.order + 1, given.max_order + 1)))
        chooser.record("order", chooser.settings.order)
    if fixed is None:
        chooser.search(candidates("exponent", _EXPONENTS))
        chooser.record("exponent of unigram rescaling", chooser.settings.exponent or "none")
    settings = chooser.settings
    trial = trials.trial(settings)
    weights = chooser.weigh_by_history(trial) if fixed is None else HistoryWeights.constant(fixed)

    owners = [*range(len(texts) + 1), *(number + 1 for number, _ in settings.selections)]
    held_out = None
    if tune is None:
        before = trials.trial(start).terms[0]
        after = trial.mixed(weights)
        held_out = perplexity_of(before[before > 0]), perplexity_of(after[before > 0])
    models = trials.final_models(settings)
    model = weights.merged(models) if fixed is None else Mixture(models, fixed)
    shares = np.bincount(owners, trial.weights).astype(np.float64)
    return AutoMixture(model, shares, held_out, chooser.choices)
