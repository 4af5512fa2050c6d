"""Fitting the classes and the word model, with the paper's settings or with tuned ones."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from typing import Any, Literal, get_args

import numpy as np

from wfstadapt import progress
from wfstadapt.adapt.classes.bigram import ClassBigram
from wfstadapt.adapt.classes.clustering import Direction, WordTree, given_classes
from wfstadapt.adapt.classes.expansion import MAX_BIGRAMS
from wfstadapt.adapt.classes.model import ClassModel
from wfstadapt.adapt.classes.sources import SourceCounts
from wfstadapt.arrays import Float64s
from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.errors import InputError
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.component_scores import token_probabilities
from wfstadapt.lm.mix.weights import em_weights
from wfstadapt.lm.model import LanguageModel, Record
from wfstadapt.lm.ngram.estimation import estimate
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.vocabulary import EOS, UNK, Vocabulary
from wfstadapt.parallel import ordered_map

Method = Literal["mdwc", "pooled", "words"]

CLASSES = 600
TARGET_WEIGHT = 30.0
WORD_WEIGHT = 0.5

_CLASS_COUNTS = (12, 25, 50, 100, 150, 200, 300, 400, 600, 900, 1500)
_TARGET_WEIGHTS = (1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0, 300.0, 1000.0)
_SMOOTHINGS = ("katz", "kn")
# A short tuning text is no ground for dropping either model.
_MIN_WEIGHT = 0.02


@dataclass(frozen=True)
class ClassOptions:
    """Settings of `fit_classes`. Those left as None are tuned, or else take their defaults.

    `method` clusters words by each source's features kept apart (`mdwc`) or `pooled`, or uses
    `words` alone. `classes` is their number in each direction (600). `target_weight` multiplies the
    target's counts (30). `smoothing` is by default `katz`, but `kn` for an interpolated word model.
    `word_weight` is that model's share (0.5; 0 for none), and `order` its order, which is never
    tuned (3, or 2 for the method `words`). `forward_classes` and `backward_classes` map words to
    class names, in place of clustering. `max_bigrams` bounds the word bigrams of the back-off form.
    """

    method: Method = "mdwc"
    classes: int | None = None
    target_weight: float | None = None
    smoothing: str | None = None
    word_weight: float | None = None
    order: int | None = None
    forward_classes: Mapping[str, str] | None = None
    backward_classes: Mapping[str, str] | None = None
    max_bigrams: int = MAX_BIGRAMS

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(f"there is no method '{self.method}'", "Use mdwc, pooled or words.")
        if self.classes is not None and self.classes < 1:
            raise InputError(f"there cannot be {self.classes} classes", "Ask for 1 or more.")
        if self.target_weight is not None and not 1e-3 <= self.target_weight <= 1e6:
            cause = f"the target's weight is {self.target_weight:g}"
            raise InputError(cause, "Give one from 0.001 to 1,000,000.")
        if self.word_weight is not None and not 0 <= self.word_weight < 1:
            cause = f"the word model's weight is {self.word_weight:g}"
            raise InputError(cause, "Give 0 or more, and less than 1.")
        if self.order is not None and self.order < 2:
            raise InputError(f"the word model's order is {self.order}", "Give 2 or more.")


@dataclass(frozen=True)
class _Settings:
    classes: int
    target_weight: float
    smoothing: str
    word_target_weight: float
    word_smoothing: str


class _Fitter:
    """Counts and clusters once, and then makes a model for any settings."""

    def __init__(self, counts: SourceCounts, options: ClassOptions) -> None:
        self.counts, self.options = counts, options
        self.has_classes = options.method != "words"
        self.has_words = not self.has_classes or options.word_weight != 0
        given: dict[Direction, Mapping[str, str] | None] = {
            "forward": options.forward_classes,
            "backward": options.backward_classes,
        }
        self._given = {
            way: given_classes(counts, of) for way, of in given.items() if of is not None
        }
        self._clustered = [way for way in given if way not in self._given]

    @cached_property
    def _trees(self) -> dict[Direction, WordTree]:
        def cluster(direction: Direction) -> WordTree:
            pooled = self.options.method == "pooled"
            return WordTree(self.counts, direction, pooled, self.options.classes or 0)

        trees = progress.track(ordered_map(cluster, self._clustered), "clustering")
        return dict(zip(self._clustered, trees, strict=True))

    def bigram(self, classes: int, target_weight: float, smoothing: str) -> ClassBigram:
        maps = self._given | {way: tree.cut(classes) for way, tree in self._trees.items()}
        counts = self.counts.adapted(target_weight)
        return ClassBigram.estimate(counts, maps["forward"], maps["backward"], smoothing)

    def word_model(self, target_weight: float, smoothing: str) -> NgramModel:
        return estimate(self.counts.adapted(target_weight), smoothing, quiet=True)

    def defaults(self) -> _Settings:
        options = self.options
        weight = options.target_weight or TARGET_WEIGHT
        word_smoothing = options.smoothing or ("kn" if self.has_classes else "katz")
        return _Settings(
            options.classes or CLASSES, weight, options.smoothing or "katz", weight, word_smoothing
        )

    def lines(self) -> Iterator[Line[_Settings]]:
        """The candidates for each setting that matters and was not given."""
        options = self.options
        if self.has_classes and self._clustered and options.classes is None:
            yield candidates("classes", _CLASS_COUNTS)
        for prefix, is_used in (("word_", self.has_words), ("", self.has_classes)):
            if is_used and options.smoothing is None:
                yield candidates(f"{prefix}smoothing", _SMOOTHINGS)
            if is_used and options.target_weight is None:
                yield candidates(f"{prefix}target_weight", _TARGET_WEIGHTS)


def _tuned(fitter: _Fitter, text: Corpus) -> tuple[_Settings, float]:
    """The settings and the word model's weight with the least perplexity found."""
    tokens = text.ids_in(fitter.counts.vocabulary, UNK)
    if not (tokens > EOS).any():
        raise InputError(
            "the texts have no word of the tuning text",
            "Check its case and spelling against theirs, or add --normalize.",
        )

    @cache
    def terms(make: Callable[..., LanguageModel], *settings: Any) -> Float64s:
        row: Float64s = token_probabilities([make(*settings)], text)[0, tokens != UNK]
        return row

    def cost_and_weight(settings: _Settings) -> tuple[float, float]:
        rows = [terms(fitter.bigram, *astuple(settings)[:3])] if fitter.has_classes else []
        rows += [terms(fitter.word_model, *astuple(settings)[3:])] if fitter.has_words else []
        weight = fitter.options.word_weight or 0.0
        if len(rows) == 2 and not weight:
            found = em_weights(np.array(rows), tolerance=1e-4)[1]
            weight = round(float(np.clip(found, _MIN_WEIGHT, 1 - _MIN_WEIGHT)), 3)
        mixed = (1 - weight) * rows[0] + weight * rows[-1]
        return -math.fsum(np.log(mixed)), weight

    best = coordinate_search(lambda s: cost_and_weight(s)[0], fitter.defaults(), [*fitter.lines()])
    return best, cost_and_weight(best)[1]


def _all_words(texts: Sequence[Corpus], options: ClassOptions) -> Vocabulary:
    listed = (Vocabulary(of or ()) for of in (options.backward_classes, options.forward_classes))
    return Vocabulary.union([*(text.vocabulary for text in texts), *listed])


def fit_with_figures(
    sources: Sequence[Corpus],
    target: Corpus,
    tuning: Corpus | None = None,
    vocabulary: Vocabulary | None = None,
    options: ClassOptions | None = None,
) -> tuple[ClassModel | NgramModel, Record]:
    """`fit_classes`, with the sizes and settings, which a plain back-off model cannot keep."""
    options = options or ClassOptions()
    order = options.order or (2 if options.method == "words" or options.word_weight == 0 else 3)
    vocabulary = vocabulary or _all_words([*sources, target], options)
    fitter = _Fitter(SourceCounts(sources, target, vocabulary, order), options)
    if tuning is None:
        settings = fitter.defaults()
        weight = WORD_WEIGHT if options.word_weight is None else options.word_weight
    else:
        settings, weight = _tuned(fitter, tuning)
    record: Record = {"method": options.method, "sources": len(sources)}
    if not fitter.has_classes:
        words = fitter.word_model(settings.word_target_weight, settings.word_smoothing)
        record |= {"target_weight": settings.word_target_weight}
        record |= {"smoothing": settings.word_smoothing, "ngrams": words.sizes}
        return words, {"words": len(vocabulary), **record}

    if options.forward_classes is not None and options.backward_classes is not None:
        record["method"] = "given"
    record |= {"target_weight": settings.target_weight, "smoothing": settings.smoothing}
    word_model = None
    if weight:
        word_model = fitter.word_model(settings.word_target_weight, settings.word_smoothing)
        record["word_target_weight"] = settings.word_target_weight
        record["word_smoothing"] = settings.word_smoothing
    bigram = fitter.bigram(settings.classes, settings.target_weight, settings.smoothing)
    model = ClassModel(bigram, word_model, weight, record, options.max_bigrams)
    return model, model.figures()


def fit_classes(
    sources: Sequence[Corpus],
    target: Corpus,
    tuning: Corpus | None = None,
    vocabulary: Vocabulary | None = None,
    options: ClassOptions | None = None,
) -> ClassModel | NgramModel:
    """Return a class model of the general texts `sources`, adapted to the small text `target`.

    `tuning` is held-out text that chooses what `options` leaves open. `vocabulary` is by default
    every word of the texts and of the given classes. The method `words` returns a back-off model.
    """
    return fit_with_figures(sources, target, tuning, vocabulary, options)[0]
