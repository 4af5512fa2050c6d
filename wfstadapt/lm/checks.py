"""Whether a model is a valid probability distribution."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from enum import StrEnum
from itertools import cycle, islice

import numpy as np

from wfstadapt import progress
from wfstadapt._native.machines import Walker
from wfstadapt.arrays import Float64s
from wfstadapt.errors import InputError
from wfstadapt.lm.context import Context
from wfstadapt.lm.model import Adapter, LanguageModel
from wfstadapt.lm.ngram.model import NgramModel
from wfstadapt.lm.ngram.shortcuts import shortcut_warning
from wfstadapt.lm.trie import ROOT
from wfstadapt.lm.vocabulary import BOS, EOS

TOLERANCE = 1e-4
# Summing a sampled state takes a step for each word, so large vocabularies get fewer states.
_SAMPLED_STEPS = 2_000_000
_FEWEST_STATES, _MOST_STATES = 20, 500
_LONGEST_SAMPLE = 12


class Verdict(StrEnum):
    OK = "ok"
    INFO = "info"
    """A figure with no right value."""
    WARNING = "warning"
    """It works here, but some other programs will fail on it."""
    FAILED = "failed"


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    detail: str
    value: float | None = None
    """The count or the distance that the verdict rests on."""


def all_passed(checks: Iterable[Check]) -> bool:
    return all(check.verdict != Verdict.FAILED for check in checks)


def _spelled(model: NgramModel, node: int) -> str:
    if node == ROOT:
        return "the empty history"
    n = int(np.searchsorted(model.trie.bounds, node, side="right")) - 1
    [ids] = model.trie.ngrams(np.array([node], np.int32), n)
    return "'" + " ".join(model.vocabulary[word] for word in ids) + "'"


def _judge_sums(totals: Float64s, counted: str, worst: str, worst_total: float) -> Check:
    distance = abs(worst_total - 1)
    off = np.count_nonzero(~(np.abs(totals - 1) <= TOLERANCE))
    if off:
        detail = f"{off:,} of {len(totals):,} {counted} do not sum to 1"
    else:
        detail = f"all {len(totals):,} {counted} sum to 1 within {TOLERANCE:g}"
    detail += f"; the worst is {worst}, with {worst_total:.7g}"
    return Check("normalization", Verdict.FAILED if off else Verdict.OK, detail, distance)


def _check_sums(model: NgramModel) -> Check:
    # Nothing follows </s>, whatever back-off weight a toolkit gave it.
    histories = np.flatnonzero(model.trie.word[: model.trie.histories] != EOS)
    with np.errstate(over="ignore", invalid="ignore"):
        totals = model.history_totals()[histories]
    worst = np.abs(totals - 1).argmax()
    return _judge_sums(totals, "histories", _spelled(model, histories[worst]), float(totals[worst]))


def check_positive(model: NgramModel) -> Check:
    count = int(np.count_nonzero(model.log10 > 0))
    if not count:
        return Check("probabilities", Verdict.OK, "no log probability is positive", 0)
    worst = int(model.log10.argmax())
    detail = (
        f"{count:,} n-grams have a positive log probability, which KenLM refuses; "
        f"{_spelled(model, worst)} has {model.log10[worst]:.4g}"
    )
    return Check("probabilities", Verdict.FAILED, detail, count)


def _check_suffixes(model: NgramModel) -> Check:
    trie = model.trie
    suffix = trie.suffixes()
    lacking = np.zeros(len(trie), bool)
    for n in range(3, trie.order + 1):
        lacking[trie.level(n)] = suffix[trie.level(n)] < trie.bounds[n - 1]
    count = int(np.count_nonzero(lacking))
    if not count:
        return Check("suffixes", Verdict.OK, "every n-gram's suffix is listed", 0)
    detail = (
        f"{count:,} n-grams lack their suffix, such as {_spelled(model, int(lacking.argmax()))}; "
        "pruning does that, and scores are right all the same"
    )
    return Check("suffixes", Verdict.WARNING, detail, count)


def check_ngram(model: NgramModel) -> list[Check]:
    checks = [_check_sums(model), check_positive(model), _check_suffixes(model)]
    if warning := shortcut_warning(model):
        checks.append(Check("back-off weights", Verdict.WARNING, warning))
    return checks


def _sentence_sums(model: LanguageModel, rng: np.random.Generator) -> Iterator[tuple[str, float]]:
    """The histories of one sentence that the model makes up, each with its sum."""
    walker = Walker(model.machine)
    words = [word for word in range(len(model.vocabulary)) if word != BOS]
    state, history = walker.start(), "<s>"
    for _ in range(_LONGEST_SAMPLE):
        costs, states = zip(*(walker.step(state, word) for word in words), strict=True)
        probabilities = np.exp(-np.array(costs))
        total = float(probabilities.sum())
        yield f"'{history}'", total
        if not 0 < total < np.inf:
            return
        chosen = rng.choice(len(words), p=probabilities / total)
        if words[chosen] == EOS:
            return
        state, history = states[chosen], f"{history} {model.vocabulary[words[chosen]]}"


def check_sampled(adapter: Adapter, seed: int = 0) -> list[Check]:
    """Sums in states that sentences reach, over the models that the adapter chooses among."""
    rng = np.random.default_rng(seed)
    named: list[tuple[str, LanguageModel]] = []
    with suppress(InputError):
        named = [(f" in {name}", model) for name, model in adapter.fixed_models()[0].items()]
    models = [("", adapter.model_for(Context())), *(named[i] for i in rng.permutation(len(named)))]
    count = min(max(_SAMPLED_STEPS // len(adapter.vocabulary), _FEWEST_STATES), _MOST_STATES)
    endless = (
        (history + where, total)
        for where, model in cycle(models)
        for history, total in _sentence_sums(model, rng)
    )
    histories, sums = zip(*progress.track(islice(endless, count), "sampling states"), strict=True)
    totals = np.array(sums)
    worst = np.abs(totals - 1).argmax()
    return [_judge_sums(totals, "sampled states", histories[worst], sums[worst])]


def check_model(adapter: Adapter, seed: int = 0) -> list[Check]:
    """All of a back-off model; a sample of any other kind."""
    return check_ngram(adapter) if isinstance(adapter, NgramModel) else check_sampled(adapter, seed)
