"""Whether two transducers have the same paths and costs, judged by random paths of each."""

import math
import random

import numpy as np
import pytest


def random_path(fst, rng, longest=3000):
    """The input and output labels of a path to a final state, or None if the walk finds none."""
    state, inputs, outputs = fst.start, [], []
    for _ in range(longest):
        begin, end = fst.first_arc[state : state + 2].tolist()
        if fst.final[state] < math.inf and (begin == end or rng.random() < 0.3):
            return inputs, outputs
        if begin == end:
            return None
        ilabel, olabel, _, state = fst.arcs[rng.randrange(begin, end)].tolist()
        inputs += [ilabel] * bool(ilabel)
        outputs += [olabel] * bool(olabel)
    return None


def path_cost(fst, inputs, outputs):
    """That of the cheapest path with these labels."""
    best = {(fst.start, 0): 0.0}
    for wanted in [*inputs, None]:
        following, pending = {}, list(best)
        while pending:
            state, done = place = pending.pop()
            arcs = fst.arcs[fst.first_arc[state] : fst.first_arc[state + 1]]
            usable = (arcs["ilabel"] == 0) | (arcs["ilabel"] == (wanted or 0))
            for ilabel, olabel, weight, target in arcs[usable].tolist():
                if olabel and [olabel] != outputs[done : done + 1]:
                    continue
                table, reached = following if ilabel else best, (target, done + bool(olabel))
                if best[place] + weight < table.get(reached, math.inf) - 1e-9:
                    table[reached] = best[place] + weight
                    pending += [reached] * (not ilabel)
        best = best if wanted is None else following
    ends = (cost + float(fst.final[s]) for (s, done), cost in best.items() if done == len(outputs))
    return min(ends, default=math.inf)


def cost_pairs(first, second, paths, seed=0):
    """For so many paths of each: the number of words, and the cost in both."""
    rng = random.Random(seed)
    walks = [random_path(fst, rng) for fst in (first, second) for _ in range(paths)]
    found = list(filter(None, walks))
    assert len(found) >= paths
    return np.array([(len(w[1]), path_cost(first, *w), path_cost(second, *w)) for w in found])


def assert_same_paths(first, second, paths=25, a_word=0.01):
    """Kaldi rounds each arc to 1/1024, so costs may drift by `a_word` for each word."""
    for words, ours, theirs in cost_pairs(first, second, paths):
        assert ours < math.inf
        assert ours == pytest.approx(theirs, abs=a_word * (words + 1))
