"""Lattices for the tests of their files: written by hand or at random, and read by brute force."""

import struct

import pytest
from hypothesis import strategies as st

from wfstadapt.errors import InputError
from wfstadapt.formats.lattice.arrays import FINAL
from wfstadapt.formats.lattice.table import read_lattices

TEXT = (
    "one \n0\t1\t5\t1.5,2,7_8_9\n0\t1\t6\t3,0.25,7_7_7\n1\t2\t0\n2\t0.5,1,4\n\n"
    "empty \n\n"
    "two \n0\t1\t6\t1,1,\n1\n\n"
)
PATHS = {
    "one": [((5,), 2.0, 3.0, (7, 8, 9, 4)), ((6,), 3.5, 1.25, (7, 7, 7, 4))],
    "empty": [],
    "two": [((6,), 1.0, 1.0, ())],
}


def _paths(arcs_from, state):
    for target, label, graph, acoustic, ids in arcs_from(state):
        rests = [((), 0, 0, ())] if target == FINAL else _paths(arcs_from, target)
        for words, rest_graph, rest_acoustic, rest_ids in rests:
            head = (label,) if label else ()
            yield head + words, graph + rest_graph, acoustic + rest_acoustic, (*ids, *rest_ids)


def paths(lattice):
    """Each path's words, graph cost, acoustic cost and transition ids."""

    def arcs_from(state):
        for arc in range(lattice.first_arc[state], lattice.first_arc[state + 1]):
            assert lattice.target[arc] == FINAL or lattice.target[arc] > state
            ids = lattice.ids[lattice.first_id[arc] : lattice.first_id[arc + 1]].tolist()
            columns = lattice.target, lattice.label, lattice.graph_cost, lattice.acoustic_cost
            yield *(column[arc].item() for column in columns), ids

    return sorted(_paths(arcs_from, 0)) if lattice.states else []


def read_paths(rspecifier, words=None):
    return {lattice.key: paths(lattice) for lattice in read_lattices(rspecifier, words)}


def refusal(rspecifier, words=None):
    with pytest.raises(InputError) as caught:
        list(read_lattices(rspecifier, words))
    return str(caught.value)


def described_paths(start, states):
    """The paths of what `described_lattices` draws."""
    return sorted(_paths(states.__getitem__, start))


@st.composite
def described_lattices(draw):
    """A start and each state's arcs, numbered in no order, with dead and unreachable states."""
    numbers = draw(st.permutations(range(draw(st.integers(1, 7)))))
    cost = st.integers(-8, 40).map(lambda quarters: quarters / 4)
    weight = cost, cost, st.lists(st.integers(1, 9), max_size=3)
    states = {}
    for place, state in enumerate(numbers):
        later = numbers[place + 1 :]
        arc = st.tuples(st.sampled_from(later or [0]), st.integers(0, 3), *weight)
        states[state] = draw(st.lists(arc, max_size=3 if later else 0))
        if draw(st.booleans()) or not later:
            states[state].append((FINAL, 0, *draw(st.tuples(*weight))))
    return draw(st.sampled_from(numbers[:2])), states


def binary_entry(start, states, arc_type=b"compactlattice44", count=None):
    """A compact lattice as Kaldi stores it."""
    cost = "d" if arc_type.endswith(b"84") else "f"

    def weight(graph, acoustic, ids):
        return struct.pack(f"<2{cost}i{len(ids)}i", graph, acoustic, len(ids), *ids)

    parts = [struct.pack("<ii6si", 2125659606, 6, b"vector", len(arc_type)), arc_type]
    parts.append(struct.pack("<iiQqqq", 2, 0, 3, start, count or len(states), 0))
    for state in sorted(states):
        arcs = [arc for arc in states[state] if arc[0] != FINAL]
        finals = [arc[2:] for arc in states[state] if arc[0] == FINAL]
        parts.append(weight(*finals[0]) if finals else weight(float("inf"), float("inf"), []))
        parts.append(struct.pack("<q", len(arcs)))
        for target, label, *rest in arcs:
            parts += [struct.pack("<ii", label, label), weight(*rest), struct.pack("<i", target)]
    return b"".join(parts)
