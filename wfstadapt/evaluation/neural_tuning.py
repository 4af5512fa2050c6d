"""The weights of a neural model and of the n-gram beside it, from hypotheses scored once."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wfstadapt.arrays import Float64s
from wfstadapt.coordinate_search import Line, candidates, coordinate_search
from wfstadapt.errors import InputError
from wfstadapt.evaluation.word_errors import Utterances, word_errors
from wfstadapt.lattice.neural_rescoring import ScoredList
from wfstadapt.lattice.neural_settings import NeuralWeights
from wfstadapt.lattice.word_alignment import count_edits

_WEIGHTS = [step / 20 for step in range(31)]
_VALUES = {"neural": _WEIGHTS, "ngram": _WEIGHTS, "penalty": [step / 4 for step in range(-12, 13)]}
# Expected errors are smooth in the weights, so a small set does not pick a lucky point. Posteriors
# are sharpened by this power, to stay near the errors of the best paths.
_SHARPNESS = 2.0


@dataclass(frozen=True)
class NeuralTuning:
    weights: NeuralWeights
    wer_before: float
    wer: float


def _trade(point: NeuralWeights) -> Iterator[NeuralWeights]:
    """Each model can stand in for the other, so neither weight gets far alone."""
    for neural in _WEIGHTS:
        if (ngram := round(point.neural + point.ngram - neural, 2)) >= 0:
            yield replace(point, neural=neural, ngram=ngram)


def tune_neural_weights(
    scored: Iterable[ScoredList],
    references: Utterances,
    start: NeuralWeights,
    fixed: Collection[str] = (),
) -> NeuralTuning:
    """The weights with the fewest expected errors. The fields named in `fixed` stay."""
    lists = list(scored)
    first_pass = {one.lattice.key: next(iter(one.sentences), ()) for one in lists}
    before = word_errors(references, first_pass, present_only=True)
    lists = [one for one in lists if one.is_in_doubt and one.lattice.key in references]
    if not lists:
        raise InputError(
            "no utterance to tune on is in doubt", "Give more lattices, or a wider --neural-beam."
        )
    table = np.zeros((len(lists), max(len(one.paths) for one in lists), 5))
    table[:, :, 0] = np.inf
    for rows, one in zip(table, lists, strict=True):
        said = references[one.lattice.key]
        rows[: len(one.paths)] = [
            (path.cost, path.graph_cost, neural, len(heard), sum(count_edits(said, heard)))
            for path, neural, heard in zip(one.paths, one.neural_costs, one.sentences, strict=True)
        ]
    cost, graph, neural, length, errors = table.transpose(2, 0, 1)

    def regrets(point: NeuralWeights) -> Float64s:
        total = cost + (point.ngram - 1) * graph + point.neural * neural + point.penalty * length
        above_best: Float64s = total - total.min(axis=1, keepdims=True)
        return above_best

    def expected_errors(point: NeuralWeights) -> float:
        return float(np.average(errors, 1, np.exp(-_SHARPNESS * regrets(point))).sum())

    lines: list[Line[NeuralWeights]] = [_trade] * {"neural", "ngram"}.isdisjoint(fixed)
    lines += [candidates(name, values) for name, values in _VALUES.items() if name not in fixed]
    best = coordinate_search(expected_errors, start, lines, least_gain=1e-4)
    chosen = errors[np.arange(len(lists)), regrets(best).argmin(axis=1)]
    change = float((chosen - errors[:, 0]).sum())
    return NeuralTuning(best, before.wer, 100 * (before.errors + change) / before.words)
