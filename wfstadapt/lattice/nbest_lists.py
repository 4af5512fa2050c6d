"""N-best lists, to and from lattices.

A list is rescored as one lattice with a branch for each hypothesis, so all that holds for lattices
holds for lists, and an adapter sees one context for each utterance.
"""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

import numpy as np

from wfstadapt.errors import InputError
from wfstadapt.formats.fst.symbols import NO_LABEL, SymbolTable
from wfstadapt.formats.lattice.arrays import Lattice
from wfstadapt.formats.lattice.nbest_table import Hypothesis
from wfstadapt.lattice.labels import WordLabels
from wfstadapt.lattice.paths import LM_WEIGHT, chain, linear_lattice, nbest, note_no_path
from wfstadapt.lattice.posteriors import path_posteriors
from wfstadapt.lattice.union import union

ALL = 2**31 - 1
"""As a count: every word sequence."""

_RANKED_KEY = re.compile(r"(.+)-[0-9]+")


def hypotheses(
    lattice: Lattice,
    labels: WordLabels,
    count: int,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> list[Hypothesis]:
    """The best word sequences. A lattice with no path gives one entry of infinite cost."""
    lattice = labels.words_only(lattice)
    paths = nbest(lattice, count, lm_weight, word_penalty)
    if not paths:
        note_no_path(lattice.key)
        return [Hypothesis((), math.inf, math.inf, math.inf, 0.0)]
    posteriors = path_posteriors(lattice, paths, lm_weight, word_penalty).tolist()
    return [
        Hypothesis(labels.spell(path.labels), path.graph_cost, path.acoustic_cost, path.cost, share)
        for path, share in zip(paths, posteriors, strict=True)
    ]


def _empty(key: str) -> Lattice:
    first, numbers, costs = np.zeros(1, np.int32), np.zeros(0, np.int32), np.zeros(0, np.float32)
    return Lattice(key, first, numbers, numbers, costs, costs, first, numbers)


def ranked_lattices(
    lattice: Lattice,
    labels: WordLabels | None,
    count: int,
    lm_weight: float = LM_WEIGHT,
    word_penalty: float = 0.0,
) -> list[Lattice]:
    """The best word sequences as linear lattices `key-1`, `key-2`. With no path, an empty one."""
    lattice = lattice if labels is None else labels.words_only(lattice)
    paths = nbest(lattice, count, lm_weight, word_penalty)
    if not paths:
        note_no_path(lattice.key)
        return [_empty(f"{lattice.key}-1")]
    return [
        linear_lattice(lattice, path, f"{lattice.key}-{rank}") for rank, path in enumerate(paths, 1)
    ]


def _utterance_of(lattice: Lattice) -> str:
    ranked = _RANKED_KEY.fullmatch(lattice.key)
    is_linear = np.diff(lattice.first_arc).max(initial=0) <= 1
    if ranked is None or not is_linear:
        raise InputError(
            f"'{lattice.key}' is not an N-best entry: one path, with a key such as utt-1",
            "Give the output of `nbest --lattices` or lattice-to-nbest, or leave out --nbest.",
        )
    return ranked[1]


def join_ranked(entries: Iterable[Lattice]) -> Iterator[Lattice]:
    """One lattice `utt` for each run of linear lattices `utt-1`, `utt-2`."""
    seen = set()
    for key, run in groupby(entries, _utterance_of):
        if key in seen:
            raise InputError(
                f"the N-best entries of '{key}' do not stand together", "Sort them by utterance."
            )
        seen.add(key)
        yield union(key, run)


def symbols_for(lists: Mapping[str, Sequence[Hypothesis]], words: SymbolTable) -> SymbolTable:
    """The table, with those words of the lists that it lacks."""
    used = dict.fromkeys(word for listed in lists.values() for one in listed for word in one.words)
    absent = words.labels_of(used) == NO_LABEL
    return words.extended(word for word, is_new in zip(used, absent, strict=True) if is_new)


def _as_lattice(key: str, hypothesis: Hypothesis, labels: WordLabels) -> Lattice:
    words = np.append(labels.labels_of(hypothesis.words), np.int32(0))
    costs = np.zeros((2, len(words)), np.float32)
    costs[:, -1] = hypothesis.graph_cost, hypothesis.acoustic_cost
    no_frames = np.zeros(len(words) + 1, np.int32), np.zeros(0, np.int32)
    return chain(key, words, costs[0], costs[1], *no_frames)


def join_hypotheses(
    lists: Mapping[str, Sequence[Hypothesis]], labels: WordLabels
) -> Iterator[Lattice]:
    """One lattice for each list. `symbols_for` gives a table that has all their words."""
    for key, listed in lists.items():
        yield union(key, (_as_lattice(key, hypothesis, labels) for hypothesis in listed))
