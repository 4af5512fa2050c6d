"""What a choice of settings gives on the held-out text."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from wfstadapt.adapt.auto.folds import Fold, Part, held_out_folds, thinned, token_row
from wfstadapt.adapt.auto.history_weights import HistoryWeights, backed_off_terms, token_kinds
from wfstadapt.adapt.auto.rescaling import Rescaler
from wfstadapt.adapt.auto.selection import Selection, selected
from wfstadapt.arrays import Float64s, Int64s
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.held_out import perplexity_of, with_base_share
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.ngram.model import NgramModel

# At weight 0, a text's own words would be listed and yet impossible.
_LEAST_WEIGHT = 1e-9


@dataclass(frozen=True)
class Settings:
    order: int
    smoothing: str
    selections: tuple[tuple[int, Selection], ...] = ()
    """The numbers of the texts whose best part gets a second model."""
    exponent: float = 0.0
    """Of the factors that rescale the base."""


class Trial(NamedTuple):
    """Its arrays have a column for each held-out token."""

    terms: Float64s
    """The base's probabilities, then each part's."""
    kinds: Int64s
    backed_off: Float64s
    weights: Float64s

    def mixed(self, weights: HistoryWeights) -> Float64s:
        exact = weights.probabilities(self.terms, self.kinds)
        return exact * weights.root_factors(self.backed_off, self.weights)

    def perplexity(self, weights: HistoryWeights | None = None) -> float:
        """Over the words that any model knows, by default with the same weights everywhere."""
        mixed = self.weights @ self.terms if weights is None else self.mixed(weights)
        return perplexity_of(mixed[mixed > 0])


class Trials:
    """`weights`, if given, are not tuned."""

    def __init__(
        self, base: NgramModel, texts: Sequence[Part], tune: Corpus | None, weights: Float64s | None
    ) -> None:
        self.base, self.texts, self.tune, self._weights = base, tuple(texts), tune, weights
        self._plain = held_out_folds(texts) if tune is None else [Fold(self.texts, thinned(tune))]
        self.trial = cache(self._trial)
        self._folds = lru_cache(maxsize=2)(self._folds_with)
        self._ratios = cache(self._ratios_of)
        # The folds of a tuning text share the whole texts' models, and so does the result.
        self._model = lru_cache(maxsize=2 * len(texts) + 2)(Part.model)

    @cached_property
    def _rescaler(self) -> Rescaler:
        return Rescaler(self.base)

    def _parts(self, selections: Sequence[tuple[int, Selection]], like: Corpus) -> tuple[Part, ...]:
        return *self.texts, *(selected(self.texts[i], like, how) for i, how in selections)

    def _folds_with(self, selections: tuple[tuple[int, Selection], ...]) -> list[Fold]:
        """A selection would flatter the text that made it, so each half judges the other's."""
        if not selections:
            return self._plain
        tune = self._plain[0].held_out
        halves = [tune.select(np.arange(start, len(tune), 2)) for start in (0, 1)]
        return [Fold(self._parts(selections, a), b) for a, b in (halves, halves[::-1])]

    def _ratios_of(self, parts: tuple[Part, ...], plain: Settings) -> Float64s:
        return self._rescaler.ratios(parts, self.trial(plain).weights[1:])

    def _factors(self, parts: tuple[Part, ...], settings: Settings) -> Float64s:
        return self._ratios(parts, replace(settings, exponent=0.0)) ** settings.exponent

    def _models(self, parts: Sequence[Part], settings: Settings) -> list[NgramModel]:
        return [self._model(part, settings.order, settings.smoothing) for part in parts]

    def _trial(self, settings: Settings) -> Trial:
        folds = self._folds(settings.selections)
        if settings.exponent:
            terms, kinds, backed_off, _ = self.trial(replace(settings, exponent=0.0))
            rows = [self._rescaler.token_row(self._factors(p, settings), text) for p, text in folds]
            terms = np.vstack([np.concatenate(rows), terms[1:]])
        else:
            columns = []
            for parts, text in folds:
                models = [self.base, *self._models(parts, settings)]
                own = np.stack([token_row(model, text) for model in models])
                columns.append((own, token_kinds(models, text), backed_off_terms(models, text)))
            terms, kinds, backed_off = map(np.hstack, zip(*columns, strict=True))
        if self._weights is not None:
            return Trial(terms, kinds, backed_off, self._weights)
        weights = np.maximum(em_weights(terms, tolerance=1e-5), _LEAST_WEIGHT)
        return Trial(terms, kinds, backed_off, with_base_share(weights))

    def final_models(self, settings: Settings) -> list[NgramModel]:
        """The base, and then each part's model, from all the text."""
        parts = self.texts if self.tune is None else self._parts(settings.selections, self.tune)
        base = self.base
        if settings.exponent:
            base = self._rescaler.rescaled(self._factors(parts, settings))
        return [base, *self._models(parts, settings)]
