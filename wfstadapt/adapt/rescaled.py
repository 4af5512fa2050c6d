"""A model with a factor on each word, cheap enough to have other factors for each utterance."""

from functools import cached_property

import numpy as np

from wfstadapt._native.machines import Machine
from wfstadapt.arrays import Float32s
from wfstadapt.lm.mix.mixture import Mixture
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.ngram.model import NgramModel


class Rescaled(LanguageModel):
    """P(w | h) = factor(w) P_model(w | h) / Z(h)."""

    kind = "rescaled"

    def __init__(self, model: NgramModel, factors: Float32s) -> None:
        self.model, self.factors, self.vocabulary = model, factors, model.vocabulary

    @cached_property
    def machine(self) -> Machine:
        from wfstadapt._native import rescaled

        return rescaled.machine(self.model, self.factors)

    def as_ngram(self) -> NgramModel:
        from wfstadapt.adapt.auto.rescaling import Rescaler

        return Rescaler(self.model).rescaled(self.factors.astype(np.float64))


def rescaled(model: LanguageModel, factors: Float32s) -> LanguageModel:
    """Each back-off model of a mixture is scaled by itself. Other kinds stay as they are."""
    if isinstance(model, NgramModel):
        return Rescaled(model, factors)
    if isinstance(model, Rescaled):
        return Rescaled(model.model, model.factors * factors)
    if isinstance(model, Mixture):
        words = model.vocabulary
        parts = [rescaled(one, factors[one.vocabulary.ids_in(words)]) for one in model.components]
        return Mixture(parts, model.weights, words)
    return model
