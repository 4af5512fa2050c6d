"""What each part of the default loop adds to plain adaptation."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
from filtering_start import Study, spread
from study import print_table

from wfstadapt.adapt.unsupervised.learner import Learner
from wfstadapt.adapt.unsupervised.loop import run_stages
from wfstadapt.adapt.unsupervised.options import SelfAdaptOptions
from wfstadapt.adapt.unsupervised.round_result import RoundResult
from wfstadapt.adapt.unsupervised.stages import StageFolder
from wfstadapt.adapt.unsupervised.training_data import TrainingData
from wfstadapt.evaluation.significance import improvement, rate_intervals
from wfstadapt.lm.model import LanguageModel

REPLICATIONS = 2000


def gain_row(study: Study, name: str, models: Sequence[LanguageModel]) -> dict:
    """Intervals are of the first seed."""
    runs = [study.errors(model) for model in models]
    change = improvement(study.plain_errors, runs[0], replications=REPLICATIONS)
    return {
        "method": name,
        "dev": np.mean([study.data.tuning_errors(model).wer for model in models]),
        "test": np.mean([run.wer for run in runs]),
        "over seeds": spread([run.wer for run in runs]),
        "95% interval": spread(rate_intervals(runs[0], replications=REPLICATIONS).wer),
        "of the change from plain": spread(change.wer_change_interval),
    }


def lessons(study: Study, **changes: object) -> Iterator[tuple[Learner, RoundResult]]:
    """Each stage in turn, at the plain model's mixing weight."""
    learner = Learner(study.data, SelfAdaptOptions(mix_weight=study.share, **changes))
    result = learner.initial()
    while True:
        yield learner, result
        result = learner.revised(result, *learner.decode(result))


def filter_rows(study: Study, start: str, result: RoundResult, **changes: object) -> Iterator[dict]:
    """One more iteration, with each kind of filter. Pairs come from all of U, by folds."""
    options = SelfAdaptOptions(mix_weight=study.share, filter="fraction", **changes)
    decoded, pairs = Learner(study.data, options).decode(result)
    for name, change in {
        "fractional counts": {},
        "n-gram counts": {"filter": "ngram"},
        "n-gram counts, confidence pairs": {"filter": "ngram", "feature": "confidence"},
        "n-gram counts, positive pairs": {"filter": "ngram", "positive_pairs": True},
    }.items():
        learner = Learner(study.data, replace(options, **change))
        ranked = learner.by_confidence(pairs) if "feature" in change else pairs
        model = learner.model(learner.revised(result, decoded, ranked))
        yield gain_row(study, f"{start} + filter by {name}", [model])


def default(study: Study, data: TrainingData, seed: int) -> LanguageModel:
    learner = Learner(data, SelfAdaptOptions(seed=seed))
    with tempfile.TemporaryDirectory() as folder:
        return run_stages(learner, StageFolder(folder, "", data.vocabulary)).model


def extensions(study: Study) -> None:
    rows, stages = [gain_row(study, "plain 1-best of U_a", [study.plain_model])], {}
    for name, iterations, changes in (
        ("U_a relabelled by its own model", 3, {"counts": "best", "folds": 1}),
        ("1-best of all U", 0, {"counts": "best"}),
        ("confidence threshold 0.8", 0, {"counts": "best", "min_confidence": 0.8}),
        ("10-best by posterior", 0, {"counts": "nbest"}),
        ("confidence counts, power 1", 0, {"confidence_power": 1}),
        ("confidence counts", 0, {}),
        ("1-best, relabelled by folds", 3, {"counts": "best"}),
        ("10-best, relabelled by folds", 3, {"counts": "nbest"}),
        ("confidence counts, U_a by its own model", 3, {"folds": 1}),
        ("confidence counts, relabelled by folds", 3, {}),
    ):
        stages[name] = list(islice(lessons(study, **changes), iterations + 1))
        learner, result = stages[name][-1]
        rows.append(gain_row(study, name, [learner.model(result)]))
    rows += filter_rows(study, "that", stages[name][-2][1])
    first = stages["1-best of all U"][0][1]
    rows += filter_rows(study, "1-best of all U", first, counts="best", relabel=False)
    for name, data in (("no tuning set", study.untuned), ("tuned on dev", study.data)):
        models = [default(study, data, seed) for seed in study.seeds]
        rows.append(gain_row(study, f"the default, {name}", models))
    print_table("What each part brings (WER)", rows)
