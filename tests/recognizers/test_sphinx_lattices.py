import math

from hypothesis import given
from hypothesis import strategies as st
from random_lattices import all_paths, lattices

from wfstadapt.recognizers.sphinx.lattices import pruned


@given(lattices(), st.sampled_from([0.01, 0.1, 0.4]))
def test_pruning_keeps_just_the_paths_of_likely_arcs_and_the_best(lattice, least):
    every, kept = all_paths(lattice), all_paths(pruned(lattice, least))
    if not every:
        assert not kept
        return
    total = sum(math.exp(-path.cost()) for path in every)

    def posterior(arc):
        return sum(math.exp(-path.cost()) for path in every if arc in path.arcs) / total

    best = min(path.cost() for path in every)
    on_best = {arc for path in every if path.cost() < best + 1e-6 for arc in path.arcs}
    likely = {path[:4] for path in every if min(map(posterior, path.arcs)) > least}
    allowed = {
        path[:4]
        for path in every
        if all(arc in on_best or posterior(arc) > least - 1e-6 for arc in path.arcs)
    }
    assert likely <= {path[:4] for path in kept} <= allowed
    assert min(path.cost() for path in kept) < best + 1e-6
