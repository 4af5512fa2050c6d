"""Whether the filter undoes errors that were planted in the first pass."""

import random
from collections import Counter
from itertools import islice, pairwise

import numpy as np
from filtering_start import Study, as_certain, spread
from study import print_table

from wfstadapt.adapt.unsupervised import pairs as pairing
from wfstadapt.adapt.unsupervised.hypotheses import Hypotheses, UtteranceHypotheses
from wfstadapt.adapt.unsupervised.ngram_diff import attractor_scores, strongest
from wfstadapt.lattice.paths import nbest

PLANTED, PLANTED_SHARE = 8, 0.8


def find_rivals(study: Study) -> dict[tuple[str, str], str]:
    """For some common word pairs, the usual rival of the second word in U_a's lattices."""
    seen: Counter[tuple[str, str, str]] = Counter()
    for lattice in islice(study.data.utterances.decoded, study.data.first_checked):
        lists = [study.data.labels.spell(path.labels) for path in nbest(lattice, 10)]
        for other in (words for words in lists[1:] if len(words) == len(lists[0])):
            places = [i for i, word in enumerate(other) if word != lists[0][i]]
            if len(places) == 1 and (at := places[0]):
                seen[other[at - 1], lists[0][at], other[at]] += 1
    # Dev tells which phrases are right, and that their rivals are not.
    said = Counter(two for words in study.data.references.values() for two in pairwise(words))
    rivals: dict[tuple[str, str], str] = {}
    for (before, right, wrong), _ in seen.most_common():
        if said[before, right] > 1 and not said[before, wrong] and len(rivals) < PLANTED:
            rivals.setdefault((before, right), wrong)
    return rivals


def planted(study: Study) -> None:
    rivals, rng, vocabulary = find_rivals(study), random.Random(0), study.data.vocabulary
    heard = []
    for words in study.data.first_pass().best:
        changed = [
            rivals[two] if two in rivals and rng.random() < PLANTED_SHARE else two[1]
            for two in pairwise(("<s>", *words))
        ]
        heard.append(UtteranceHypotheses.certain(vocabulary.ids(changed)))
    learner = study.paper()
    spoilt = learner.initial(Hypotheses.of(heard, vocabulary))
    on_b = learner.decode(spoilt)[1]
    wrong = {f"{before} {word}" for (before, _), word in rivals.items()}
    clean, harmed = study.plain_errors.errors, study.errors(learner.model(spoilt)).errors
    rows = [{"text": "clean", "errors": clean}, {"text": "planted", "errors": harmed}]
    true = as_certain(pairing.true_regressions(on_b, study.said_in_b))
    for name, pairs, changes in (
        ("setup 3", true, {"threshold": pairing.THRESHOLD}),
        ("setup 4", on_b, {"threshold": pairing.THRESHOLD}),
        ("setup 4, tuned threshold", on_b, {}),
        (
            "setup 4, tuned, by confidence",
            study.paper().by_confidence(on_b),
            {"feature": "confidence"},
        ),
    ):
        result, models = study.tossed(spoilt, pairs, **changes)
        top = strongest(attractor_scores(result.regressions), 2 * len(wrong))
        errors = [study.errors(model).errors for model in models]
        back = [100 * (harmed - count) / max(harmed - clean, 1) for count in errors]
        rows.append(
            {
                "text": f"planted, filtered by {name}",
                "errors": np.mean(errors),
                "pairs": len(result.regressions),
                f"named in the top {2 * len(wrong)}": len(wrong & {r["ngram"] for r in top}),
                "won back %": np.mean(back),
                "over seeds": spread(back),
            }
        )
    planted = ", ".join(f"{a} {b} > {a} {word}" for (a, b), word in rivals.items())
    print_table(f"Planted in {PLANTED_SHARE:.0%} of their places: {planted}", rows)
