"""Two decodes of the same audio, and the utterances on which the second may have got worse."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from enum import IntEnum
from typing import Any

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError, note
from wfstadapt.formats.messages import listing
from wfstadapt.formats.text.transcripts import Transcripts
from wfstadapt.lattice.word_alignment import count_edits
from wfstadapt.lm.context import Sentence
from wfstadapt.lm.corpus import Corpus
from wfstadapt.lm.model import LanguageModel
from wfstadapt.lm.scoring import score

THRESHOLD = -2.0
# Turns the median absolute deviation of normal values into their standard deviation.
_DEVIATIONS_IN_A_MAD = 1.4826


@dataclass(frozen=True, slots=True)
class Pair:
    """What the base and the adapted model made of one utterance."""

    id: str
    base: Sentence
    adapted: Sentence
    difference: float = 0.0
    """log10 P of `adapted` in the adapted model, less that of `base` in the base model."""

    @property
    def differs(self) -> bool:
        return self.base != self.adapted


class Case(IntEnum):
    """The paper's four outcomes, under its numbers."""

    BOTH_RIGHT = 1
    BOTH_WRONG = 2
    REGRESSION = 3
    IMPROVEMENT = 4

    @classmethod
    def of(cls, pair: Pair, reference: Sentence) -> "Case":
        if pair.base == reference:
            return cls.REGRESSION if pair.differs else cls.BOTH_RIGHT
        return cls.IMPROVEMENT if pair.adapted == reference else cls.BOTH_WRONG

    @property
    def title(self) -> str:
        return ("both right", "both wrong", "only base right", "only adapted right")[self - 1]


def scored_pairs(
    base: LanguageModel,
    adapted: LanguageModel,
    base_heard: Mapping[str, Sentence],
    adapted_heard: Mapping[str, Sentence],
) -> list[Pair]:
    """Return a pair for each utterance that two decodes share.

    `base_heard` and `adapted_heard` map utterance ids to words, and are scored by the models `base`
    and `adapted`. A pair has its `id`, the words as `base` and `adapted`, and as `difference` the
    log10 probability of the latter less that of the former.
    """
    ids = [utterance for utterance in base_heard if utterance in adapted_heard]
    if not ids:
        raise InputError(
            f"the two decodes ({listing(base_heard, 2)}; {listing(adapted_heard, 2)}) have no "
            "utterance id in common",
            "Check that both are of the same audio, and that each line starts with its id.",
        )
    before, after = (
        score(model, Corpus.from_sentences(heard[utterance] for utterance in ids)).sentence_log10()
        for model, heard in ((base, base_heard), (adapted, adapted_heard))
    )
    return [
        Pair(utterance, tuple(base_heard[utterance]), tuple(adapted_heard[utterance]), difference)
        for utterance, difference in zip(ids, (after - before).tolist(), strict=True)
    ]


def with_doubt(pair: Pair, confidences: Float64s) -> Pair:
    """The pair with another difference: 1 less the mean confidence of the base's words that went.

    To overturn words that the base was sure of is suspect. Words that were only added tell nothing.
    """
    gone = np.ones(len(pair.base), bool)
    matcher = SequenceMatcher(a=pair.base, b=pair.adapted, autojunk=False)
    for start, _, size in matcher.get_matching_blocks():
        gone[start : start + size] = False
    sure = confidences[: len(gone)][gone]
    return replace(pair, difference=1 - float(sure.mean()) if len(sure) else 0.5)


def one_sided(heard: Iterable[str], other: Mapping[str, Sentence], side: str) -> list[str]:
    """The utterances that the other decode lacks. A note names them."""
    alone = [utterance for utterance in heard if utterance not in other]
    if alone:
        note(f"only the {side} decode has {len(alone)} of the utterances: {listing(alone)}")
    return alone


def relative_threshold(pairs: Iterable[Pair], deviations: float) -> float:
    """The median difference of the pairs that differ, plus so many robust standard deviations.

    A model that has moved far from the base scores nearly all higher, so few fall under -2.
    """
    differences = np.array([pair.difference for pair in pairs if pair.differs] or [0.0])
    median = np.median(differences)
    spread = _DEVIATIONS_IN_A_MAD * np.median(np.abs(differences - median))
    return float(median + deviations * spread)


def regressions(pairs: Iterable[Pair], threshold: float = THRESHOLD) -> list[Pair]:
    """Return those of the `pairs` whose words differ and whose difference is under `threshold`."""
    return [pair for pair in pairs if pair.differs and pair.difference < threshold]


def positive_pairs(pairs: Iterable[Pair], threshold: float) -> list[Pair]:
    """The pairs that differ and lie over the threshold, where adaptation has probably helped."""
    return [pair for pair in pairs if pair.differs and pair.difference > threshold]


def true_regressions(pairs: Iterable[Pair], references: Transcripts) -> list[Pair]:
    """Those that only the base got right: setup 3, or on the test set the oracle setup 2."""
    return [pair for pair in pairs if pair.differs and pair.base == references.get(pair.id)]


def adapted_errors(pairs: Iterable[Pair], references: Transcripts) -> list[Pair]:
    """Each error of the adapted model, with the reference as `base`: the oracle setup 1."""
    corrected = (replace(pair, base=references[pair.id]) for pair in pairs if pair.id in references)
    return [pair for pair in corrected if pair.differs]


def select_results(pairs: Iterable[Pair], threshold: float = THRESHOLD) -> Transcripts:
    """Each adapted hypothesis, but the base's where the difference is under the threshold."""
    return {pair.id: pair.base if pair.difference < threshold else pair.adapted for pair in pairs}


def with_cases(pairs: Iterable[Pair], references: Transcripts) -> list[tuple[Pair, Case]]:
    return [(pair, Case.of(pair, references[pair.id])) for pair in pairs if pair.id in references]


def judge(pairs: Sequence[Pair], chosen: Sequence[Pair], references: Transcripts) -> dict[str, Any]:
    """How all the pairs and the chosen ones fall into the four cases. Shares are in percent."""
    every, picked = with_cases(pairs, references), with_cases(chosen, references)
    if not every:
        raise InputError(
            f"the references ({listing(references, 2)}) hold none of the decodes' utterances",
            "Check that they are of the same set, and that each line starts with its id.",
        )
    if unjudged := [pair.id for pair in pairs if pair.id not in references]:
        note(f"{len(unjudged)} of the utterances have no reference: {listing(unjudged)}")
    total, found = (
        {case: sum(its is case for _, its in judged) for case in Case} for judged in (every, picked)
    )

    def errors(pair: Pair, heard: Sentence) -> int:
        return sum(count_edits(references[pair.id], heard))

    def percent(part: int, whole: int) -> float | None:
        return 100 * part / whole if whole else None

    worse = sum(errors(pair, pair.adapted) > errors(pair, pair.base) for pair, _ in picked)
    return {
        "true_regression_share": percent(found[Case.REGRESSION], len(picked)),
        "more_errors_share": percent(worse, len(picked)),
        "regressions_found_share": percent(found[Case.REGRESSION], total[Case.REGRESSION]),
        "cases": [
            {"case": int(case), "outcome": case.title, "all": total[case], "selected": found[case]}
            for case in Case
        ],
    }
