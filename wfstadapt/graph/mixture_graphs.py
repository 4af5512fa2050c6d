"""Graphs that join several Gs: their union, with or without switching, and their product.

All take Gs whose disambiguation symbols are on the input side only, and give such a G: sorted, and
deterministic on its input side if they are, so that it determinises with a lexicon.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wfstadapt.arrays import Float32s
from wfstadapt.formats.fst.transducer import ARC, Fst
from wfstadapt.graph.openfst import from_openfst, import_pywrapfst, to_openfst
from wfstadapt.lm.mix.weights import Weights


def _finished(graph: Any) -> Fst:
    pywrapfst = import_pywrapfst()
    if not graph.properties(pywrapfst.NO_EPSILONS, True):
        graph.rmepsilon()
    return from_openfst(graph.arcsort("ilabel"))


def _bare(fst: Fst) -> Any:
    return to_openfst(replace(fst, input_symbols=None, output_symbols=None))


def _silent_arcs(labels: Sequence[int], costs: Any, targets: Any) -> NDArray[np.void]:
    arcs = np.zeros(len(labels), ARC)
    arcs["ilabel"], arcs["weight"], arcs["target"] = labels, costs, targets
    return np.sort(arcs, order="ilabel")


def union_graph(parts: Sequence[Fst], branches: Sequence[int]) -> Fst:
    """From the start, the arc that reads `branches[i]` leads into `parts[i]`, at no cost yet."""
    first_free = 1 + max(*branches, *(int(part.olabel.max(initial=0)) for part in parts))
    calls = _silent_arcs(branches, 0, 1)
    calls["olabel"] = [first_free + 1 + branches.index(label) for label in calls["ilabel"].tolist()]
    root = Fst.from_arcs(0, np.array([np.inf, 0], np.float32), np.zeros(len(calls), int), calls)
    rules = list(enumerate(map(_bare, [root, *parts]), first_free))
    return _finished(import_pywrapfst().replace(rules, "input", "neither"))


def _arcs_of(fst: Fst, state: int) -> NDArray[np.void]:
    return fst.arcs[fst.first_arc[state] : fst.first_arc[state + 1]]


def _without_history(fst: Fst, state: int, backoff: int) -> int:
    """Where backing off from the state ends."""
    for _ in range(fst.states):
        arcs = _arcs_of(fst, state)
        targets = arcs["target"][arcs["ilabel"] == backoff]
        if not len(targets):
            break
        state = int(targets[0])
    return state


def with_switching(union: Fst, backoff: int, switch: int, cost: float) -> Fst:
    """Lets a path that has backed off fully read `switch`, and go on in any branch with no history.

    It goes on from a copy of the branch's unigram state, which cannot switch or end. So no cycle is
    without a word: Kaldi's decoders refuse those.
    """
    calls = _arcs_of(union, union.start)
    unigram_states = [_without_history(union, s, backoff) for s in calls["target"].tolist()]
    chooser, copies = union.states, union.states + 1 + np.arange(len(calls))
    added = [(state, _silent_arcs([switch], cost, chooser)) for state in unigram_states]
    added.append((chooser, _silent_arcs(calls["ilabel"].tolist(), calls["weight"], copies)))
    added += [(c, _arcs_of(union, s)) for c, s in zip(copies.tolist(), unigram_states, strict=True)]
    switching = Fst.from_arcs(
        union.start,
        np.append(union.final, np.full(1 + len(copies), np.inf, np.float32)),
        np.concatenate([union.sources(), *(np.full(len(arcs), state) for state, arcs in added)]),
        np.concatenate([union.arcs, *(arcs for _, arcs in added)]),
    )
    if switching.is_sorted_by(switching.ilabel):
        return switching
    return _finished(to_openfst(switching))


def with_branch_weights(fst: Fst, branches: Sequence[int], weights: Weights) -> Fst:
    """The arcs that read `branches[i]` get the cost -ln `weights[i]`. All others stay."""
    arcs = fst.raw_arcs.copy().view(ARC)
    for label, weight in zip(branches, weights, strict=True):
        arcs["weight"][fst.ilabel == label] = 0 - np.log(weight)
    return replace(fst, arcs=arcs)


def _scaled(costs: Float32s, scale: float) -> Float32s:
    return np.multiply(costs, scale, out=costs.copy(), where=np.isfinite(costs))


def product_graph(parts: Sequence[Fst], weights: Weights, spare_labels: Iterator[int]) -> Fst:
    """A path for each choice of one path in every part, at the weighted sum of their costs.

    Parts back off at different times, so `#0` must not be matched like a word. It passes through
    composition opposite an epsilon, and each later part's is renamed with a spare label. The
    sequence filter then keeps one of the orders in which the parts could take those arcs.
    """
    product = None
    for part, weight in zip(parts, weights, strict=True):
        arcs = part.arcs.copy()
        arcs["weight"] = _scaled(part.weight, weight)
        factor = replace(part, arcs=arcs, final=_scaled(part.final, weight))
        if product is None:
            product = factor
            continue
        silent = (part.olabel == 0) & (part.ilabel != 0)
        own, places = np.unique(part.ilabel[silent], return_inverse=True)
        arcs["olabel"][silent] = np.array([next(spare_labels) for _ in own], np.int32)[places]
        arcs["ilabel"][silent] = 0
        left, right = _bare(product).arcsort("olabel"), _bare(factor).arcsort("ilabel")
        product = from_openfst(import_pywrapfst().compose(left, right, "sequence"))
        renamed = product.ilabel == 0
        product.ilabel[renamed] = product.olabel[renamed]
        product.olabel[renamed] = 0
    assert product is not None
    return _finished(_bare(product))
