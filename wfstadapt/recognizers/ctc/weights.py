"""The search's weights before any tuning, and the values that tuning tries."""

import math
from collections.abc import Mapping, Sequence

from wfstadapt.lm.model import LanguageModel
from wfstadapt.search.options import UNKNOWN_COST, CtcSearchOptions

# The fewer words a model has, the more of any speech is unknown to it. At first the frames count
# for much, and a word that is spelled out costs about as much as a known one.
_UP_TO_SO_MANY_WORDS = {
    15_000: CtcSearchOptions(2.0, word_penalty=-3.0, blank_penalty=0.5, unknown_cost=7.0),
    50_000: CtcSearchOptions(1.0, unknown_cost=10.0),
}
CONFINED = CtcSearchOptions(unknown_cost=math.inf)
_FACTORS = (1, 0.125, 0.2, 0.35, 0.6, 1.5, 2.5)
_STEPS = (0, -4, -2, -1, 1, 2, 4)


def first_weights(model: LanguageModel | None) -> CtcSearchOptions:
    words = 0 if model is None else len(model.vocabulary)
    fitting = (weights for most, weights in _UP_TO_SO_MANY_WORDS.items() if words <= most)
    return next(fitting, CtcSearchOptions())


def is_general(model: LanguageModel) -> bool:
    """Whether it has so many words that others need not be spelled out."""
    return first_weights(model).unknown_cost is None


def spells_out(weights: CtcSearchOptions) -> bool:
    return weights.unknown_cost != math.inf


def values_to_try(weights: CtcSearchOptions) -> Mapping[str, Sequence[float]]:
    """The present value of each comes first."""
    unknown_cost = UNKNOWN_COST if weights.unknown_cost is None else weights.unknown_cost
    unknown = {"unknown_cost": [unknown_cost + 2 * step for step in _STEPS]}
    return {
        "acoustic_scale": [round(weights.acoustic_scale * factor, 3) for factor in _FACTORS],
        "blank_penalty": [weights.blank_penalty + step for step in _STEPS],
        "word_penalty": [weights.word_penalty + step for step in _STEPS],
        "separator_penalty": [weights.separator_penalty, 0, 1, 2, 3],
        **(unknown if spells_out(weights) else {}),
    }
