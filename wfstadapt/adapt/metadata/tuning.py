"""Choosing the thresholds and Φ on held-out text, one after another."""

import math
from collections.abc import Collection, Hashable
from dataclasses import replace

import numpy as np

from wfstadapt.adapt.metadata.forest import Forest
from wfstadapt.adapt.metadata.settings import Settings
from wfstadapt.adapt.metadata.weighting import Weighting
from wfstadapt.adapt.word_groups import members_of
from wfstadapt.arrays import Int32s
from wfstadapt.coordinate_search import coordinate_search, up_and_down
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import UNK

# Each holds the paper's value. Gains grow with the text, so the thresholds reach far both ways.
_GRIDS = {
    "t_unigram": (0, 5, 15, 50, 150, 500, 1500, 5000, 15_000, 50_000, 150_000, 500_000),
    "t_history": (10, 30, 100, 300, 1000, 10_000, 100_000, 1_000_000),
    "t_ngram": (0, 10, 30, 100, 300, 1000),
    "phi": (0.5, 1, 2, 3, 5, 8, 12, 20, 35, 60, 100),
}
_ORDER = ("t_unigram", "phi", "t_ngram", "t_history", "t_unigram", "phi")
# A step must lower the perplexity by this share, or it is chance.
_MIN_GAIN = 5e-4


class Tuner:
    """`corpus` is in the model's ids, and `key_of` has each sentence's key, all of them seen."""

    def __init__(self, forest: Forest, max_leaves: int, corpus: Corpus, key_of: Int32s) -> None:
        self._forest, self._max_leaves = forest, max_leaves
        self._corpus, self._key_of = corpus, key_of
        self._tokens = np.count_nonzero(corpus.tokens != UNK)
        self._tried: dict[Hashable, float] = {}
        self._last: tuple[Hashable, Weighting] | None = None
        self.pooled_perplexity = 10 ** -(_log10(forest.pooled, corpus) / self._tokens)

    def perplexity(self, settings: Settings) -> float:
        forest = self._forest
        keys = forest.keys.cut(settings.t_unigram, self._max_leaves)
        if len(keys) == 1:
            return self.pooled_perplexity
        # Cuts of one tree with as many leaves are the same cut.
        trees = len(keys), *forest.history_nodes(keys, settings.t_history), settings.t_ngram
        if (trees, settings.phi) not in self._tried:
            if self._last is None or self._last[0] != trees:
                orders = forest.by_leaf(keys, settings.t_history, settings.t_ngram)
                self._last = trees, Weighting(forest.pooled, orders)
            total = sum(
                _log10(self._last[1].model(leaf, settings.phi), self._corpus.select(rows))
                for leaf, rows in enumerate(members_of(keys.leaf_of[self._key_of], len(keys)))
                if len(rows)
            )
            self._tried[trees, settings.phi] = 10 ** -(total / self._tokens)
        return self._tried[trees, settings.phi]

    def best(self, settings: Settings, fixed: Collection[str]) -> Settings:
        """From `settings`, with the `fixed` ones left alone."""
        first_gain = self._forest.keys.gain()
        if "t_unigram" not in fixed and 0 < first_gain <= settings.t_unigram:
            # With no split, the other three would have nothing to show.
            below = max(value for value in _GRIDS["t_unigram"] if value < first_gain)
            settings = replace(settings, t_unigram=float(below))
        grids = [(name, list(map(float, _GRIDS[name]))) for name in _ORDER if name not in fixed]
        settings = coordinate_search(
            self.perplexity,
            settings,
            [line for grid in grids for line in up_and_down(*grid)],
            least_gain=_MIN_GAIN,
            stop="at no gain but tie",  # Neighbouring thresholds often give the same trees.
            repeat=False,
        )
        is_no_better = self.perplexity(settings) >= self.pooled_perplexity
        if is_no_better and "t_unigram" not in fixed and first_gain > settings.t_unigram:
            return replace(settings, t_unigram=float(math.ceil(first_gain)))
        return settings


def _log10(model: NgramModel, corpus: Corpus) -> float:
    log10 = model.token_log10(corpus.tokens)
    return float(log10.sum(dtype=np.float64, where=corpus.tokens != UNK))
