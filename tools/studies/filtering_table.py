"""The paper's table 1, and which feature finds regressions."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from filtering_start import Study, as_certain, spread
from study import print_table

from wfstadapt.adapt.unsupervised import pairs as pairing
from wfstadapt.adapt.unsupervised.pairs import Pair
from wfstadapt.adapt.unsupervised.plot import draw_cases
from wfstadapt.evaluation.word_errors import ErrorCounts, word_errors
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.scoring import perplexity

# SERR, WERR and perplexity in the paper's table 1.
PAPER = {
    "base": (0.0, 0.0, 118.1),
    "plain 1-best": (4.79, 9.04, 65.9),
    "setup 1 (oracle)": (6.88, 10.17, 70.0),
    "setup 2 (oracle)": (9.34, 12.15, 68.3),
    "setup 3": (7.50, 11.02, 75.1),
    "setup 4": (7.92, 11.02, 76.6),
}


def table_row(study: Study, name: str, runs: Sequence[ErrorCounts], models, pairs=None) -> dict:
    base, text = (
        word_errors(study.said, study.first_pass),
        Corpus.from_sentences(study.said.values()),
    )
    ours = [perplexity(model, text).perplexity for model in models]
    return {
        "model": name,
        "pairs": pairs,
        "WER": np.mean([run.wer for run in runs]),
        "over seeds": spread([run.wer for run in runs]),
        "SERR": np.mean([100 * (1 - run.ser / base.ser) for run in runs]),
        "WERR": np.mean([100 * (1 - run.wer / base.wer) for run in runs]),
        "perplexity": np.mean(ours) if ours else None,
        **dict(zip(("paper SERR", "paper WERR", "paper perplexity"), PAPER.get(name, ()))),  # noqa: B905
    }


def selection_row(study: Study, on_test: Sequence[Pair]) -> dict:
    data = study.data
    decodes = (data.transcribe(data.tuning, m) for m in (None, study.plain_model))
    on_dev = pairing.scored_pairs(data.base, study.plain_model, *decodes)
    threshold = min(
        (-np.inf, -4, -2, -1, 0, 1, 2),
        key=lambda t: word_errors(data.references, pairing.select_results(on_dev, t)).errors,
    )
    errors = word_errors(study.said, pairing.select_results(on_test, threshold))
    return table_row(study, f"result selection at {threshold:g}", [errors], [])


def table_1(study: Study, plot: Path | None) -> None:
    base = study.data.base
    adapted = study.data.transcribe(study.test, study.plain_model)
    on_test = pairing.scored_pairs(base, study.plain_model, study.first_pass, adapted)
    on_b = study.paper().decode(study.plain)[1]
    setups = {
        "setup 1 (oracle)": as_certain(pairing.adapted_errors(on_test, study.said)),
        "setup 2 (oracle)": as_certain(pairing.true_regressions(on_test, study.said)),
        "setup 3": as_certain(pairing.true_regressions(on_b, study.said_in_b)),
        "setup 4": on_b,
        "setup 4, tuned threshold": on_b,
        "setup 4, tuned, by confidence": study.paper().by_confidence(on_b),
    }
    rows = [
        table_row(study, "base", [word_errors(study.said, study.first_pass)], [base]),
        table_row(study, "plain 1-best", [study.plain_errors], [study.plain_model]),
    ]
    for name, pairs in setups.items():
        threshold = None if "tuned" in name else pairing.THRESHOLD
        feature = "confidence" if "confidence" in name else "score"
        result, models = study.tossed(study.plain, pairs, threshold=threshold, feature=feature)
        runs = [study.errors(model) for model in models]
        rows.append(table_row(study, name, runs, models, len(result.regressions)))
    print_table("The paper's table 1, on test", [*rows, selection_row(study, on_test)])
    features(study, on_b)
    if plot is not None:
        draw_cases(on_test, study.said, pairing.THRESHOLD, plot)


def features(study: Study, pairs: Sequence[Pair]) -> None:
    """Which feature puts the pairs with more errors first."""
    doubt = {pair.id: pair.difference for pair in study.paper().by_confidence(pairs)}
    features = {
        "LM score difference": lambda pair: pair.difference,
        "the same, a word": lambda pair: pair.difference / (len(pair.base) + 1),
        "first-pass confidence": lambda pair: doubt[pair.id],
    }
    chosen = {name: sorted(pairs, key=key)[: len(pairs) // 10] for name, key in features.items()}
    chosen |= {"under -2": pairing.regressions(pairs), "all that differ": list(pairs)}
    rows = []
    for name, picked in chosen.items():
        found = pairing.judge(pairs, picked, study.said_in_b)
        rows.append(
            {
                "pairs by": name,
                "pairs": len(picked),
                "true regressions %": found["true_regression_share"],
                "more errors %": found["more_errors_share"],
            }
        )
    print_table("The pairs of U_b: the first tenth by each feature", rows)
