"""What each part of the study of filtering starts from: the sets, and plain adaptation."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from wfstadapt.adapt.unsupervised.learner import Learner
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.adapt.unsupervised.round_result import RoundResult
from wfstadapt.adapt.unsupervised.training_data import TrainingData
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.formats.text.transcripts import read_transcripts
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.mix.weights import tune_weights
from wfstadapt.lm.model import LanguageModel


def spread(values: Sequence[float]) -> str:
    low, high = min(values), max(values)
    return f"{low:.2f}" if low == high else f"{low:.2f} to {high:.2f}"


def as_certain(pairs: Sequence[Pair]) -> list[Pair]:
    """Pairs that transcripts chose pass any threshold."""
    return [replace(pair, difference=-np.inf) for pair in pairs]


class Study:
    def __init__(self, kaldi: Path, data: TrainingData, seeds: int) -> None:
        self.data, self.seeds = data, range(seeds)
        self.test = data.read(kaldi / "test/lat.gz")
        self.said = read_transcripts(kaldi / "test/text")
        self.said_in_b = read_transcripts(kaldi / "unlabelled_b/text")
        self.first_pass = data.transcribe(self.test)
        self.untuned = copy.copy(data)
        self.untuned.tuning = None
        # The usual recipe: the first pass of U_a, mixed with the base by EM on dev.
        learner = self.paper(mix_weight=0.5)
        models = learner.model(learner.initial()).components
        self.share = float(tune_weights(models, Corpus.from_sentences(data.references.values()))[1])
        self.plain = self.paper().initial()
        self.plain_model = self.paper().model(self.plain)
        self.plain_errors = self.errors(self.plain_model)

    def paper(self, **changes: object) -> Learner:
        share = {"mix_weight": getattr(self, "share", None)}
        return Learner(self.data, SelfAdaptOptions.paper(**(share | changes)))

    def errors(self, model: LanguageModel) -> ErrorCounts:
        return word_errors(self.said, self.data.transcribe(self.test, model))

    def tossed(self, result: RoundResult, pairs: Sequence[Pair], **changes: object):
        """Tune the filter under the first seed, and toss its coins under each."""
        result = self.paper(**changes).revised(result, result.hypotheses, pairs)
        return result, [self.paper(seed=seed, **changes).model(result) for seed in self.seeds]
