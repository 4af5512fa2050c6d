"""Log-linear interpolation."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Self, TypedDict

import numpy as np

from wfstadapt._native import machines
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.lm.context import Context
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.mixture import component_table
from wfstadapt.lm.mix.normalizers import BackoffProduct, ExactNormalizer, SummedNormalizer, own_ids
from wfstadapt.lm.mix.weights import Weights
from wfstadapt.lm.model import LanguageModel, PartReader, PartWriter, Record
from wfstadapt.lm.ngram.model import NgramModel, backoff_form
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary

# Far above any useful exponent. It keeps a tiny tuning text from asking for an infinite one.
MAX_WEIGHT = 4.0
# Tuning models that are not back-off models takes at most so many of their probabilities each.
_MAX_SUMMED = 10_000_000


def common_words(models: Sequence[LanguageModel]) -> Vocabulary:
    """A word that one model lacks has probability 0 in the product."""
    first = models[0].vocabulary
    shared = np.all([first.ids_in(model.vocabulary) >= 0 for model in models], axis=0)
    if not shared[EOS + 1 :].any():
        raise InputError(
            "the models have no word in common, so their product allows none",
            "Train them with one --vocab, or mix them linearly.",
        )
    return first if shared.all() else first.subset(shared)


def _back_off_models(models: Sequence[LanguageModel]) -> list[NgramModel] | None:
    found = [model for model in models if isinstance(model, NgramModel)]
    return found if len(found) == len(models) else None


class Product(LanguageModel):
    """P(w | h) = the product of P(w | h) ** weight over `components` of any kind, divided by Z(h).

    `weights` lie from 0 to 4. Its words are those that all the models have; `vocabulary` saves
    finding them. Without `normalize`, Z(h) is left out, and the scores are not probabilities. For
    back-off models, Z costs one pass over their n-grams; for others, a pass over the vocabulary in
    each state that is met.
    """

    kind = "product"

    def __init__(
        self,
        components: Sequence[LanguageModel],
        weights: Weights,
        normalize: bool = True,
        vocabulary: Vocabulary | None = None,
    ) -> None:
        self.components = tuple(components)
        self.weights = np.array(weights, np.float64)
        if self.weights.shape != (len(components),) or not (
            self.weights.any() and ((self.weights >= 0) & (self.weights <= MAX_WEIGHT)).all()
        ):
            raise InputError(
                f"the weights {','.join(f'{w:g}' for w in self.weights.flat)} do not suit a "
                f"product of {len(components)} models",
                f"Give one for each, from 0 to {MAX_WEIGHT:g}, and at least one above 0.",
            )
        self._normalize = normalize
        self.vocabulary = vocabulary or common_words(components)

    def reweighted(self, weights: Weights) -> Self:
        """The same components under other `weights`."""
        return type(self)(self.components, weights, self._normalize, self.vocabulary)

    @property
    def is_normalized(self) -> bool:
        return self._normalize

    @property
    def has_back_off_form(self) -> bool:
        """Whether all the components are back-off models, so that `as_ngram` is exact."""
        return _back_off_models(self.components) is not None

    @cached_property
    def machine(self) -> machines.Machine:
        if self._normalize and self.has_back_off_form:
            return self.as_ngram().machine
        inner = [model.machine for model in self.components]
        ids = own_ids(self.components, self.vocabulary)
        raw = machines.log_linear(tuple(zip(inner, ids, self.weights.tolist(), strict=True)))
        return machines.normalized(raw, len(self.vocabulary)) if self._normalize else raw

    def as_ngram(self) -> NgramModel:
        """The product of the components' back-off forms, which is always normalised."""
        models = [backoff_form(model) for model in self.components]
        return BackoffProduct(models, self.vocabulary).normalized(self.weights)

    def describe(self, context: Context | None = None) -> Record:
        table = component_table(self.components, self.weights)
        return {**super().describe(), "normalized": self._normalize, "components": table}

    class Stored(TypedDict):
        components: list[LanguageModel]
        weights: list[float]
        normalized: bool

    def to_record(self, parts: PartWriter) -> Record:
        return {
            "components": [parts.model(component) for component in self.components],
            "weights": self.weights.tolist(),
            "normalized": self._normalize,
        }

    @classmethod
    def from_record(cls, record: Record, parts: PartReader) -> Self:
        components = [parts.model(component) for component in record["components"]]
        return cls(components, record["weights"], record["normalized"])


def tune_product(models: Sequence[LanguageModel], corpus: Corpus) -> Float64s:
    """Return the weights of `models` that give their product the least perplexity on `corpus`."""
    from scipy.optimize import minimize

    vocabulary = common_words(models)
    tokens = corpus.ids_in(vocabulary, missing=UNK)
    pairs = zip(models, own_ids(models, vocabulary), strict=True)
    log10 = np.stack([model.token_log10(ids[tokens]) for model, ids in pairs])
    counted = (tokens != UNK) & np.isfinite(log10).all(axis=0)
    if not counted[tokens != EOS].any():
        raise InputError(
            "no word of the tuning text is known to all the models",
            "Check its case and spelling against the models', or add --normalize.",
        )
    normalizer: Callable[[Float64s], float]
    if ngrams := _back_off_models(models):
        normalizer = ExactNormalizer(BackoffProduct(ngrams, vocabulary), tokens, counted)
    else:
        places, most = np.flatnonzero(counted), max(_MAX_SUMMED // len(vocabulary), 100)
        if len(places) > most:
            note(f"each token takes a sum over all words, so tuning uses a sample of {most:,}")
            counted[np.random.default_rng(0).permutation(places)[most:]] = False
        normalizer = SummedNormalizer(models, vocabulary, tokens, counted)
    mean_log10 = log10[:, counted].mean(axis=1, dtype=np.float64)
    found = minimize(
        lambda weights: normalizer(weights) - weights @ mean_log10,
        np.full(len(models), 1 / len(models)),
        method="L-BFGS-B",
        bounds=[(1e-6, MAX_WEIGHT)] * len(models),
    )
    return np.array(found.x, np.float64)
