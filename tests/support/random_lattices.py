"""Small lattices, made by hand or at random, and all their paths by brute force."""

import math
import random
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st

from wfstadapt.formats.fst.symbols import SymbolTable
from wfstadapt.formats.lattice.arrays import FINAL, Lattice
from wfstadapt.formats.lattice.table import open_lattice_writer

# The words of reference_lm, and one that its models never have.
SYMBOLS = ("<eps>", "<unk>", "a", "b", "c", "d", "e", "f", "#0", "<s>", "</s>")
_LABELS = {symbol: label for label, symbol in enumerate(SYMBOLS)}
TABLE = SymbolTable(_LABELS, "words.txt")


def make_lattice(states, key="utt"):
    """From each state's arcs: (word or label, target or FINAL, graph, acoustic, ids)."""
    arcs = [arc for state in states for arc in state]
    return Lattice(
        key,
        np.array([0, *accumulate(map(len, states))], np.int32),
        np.array([_LABELS.get(arc[0], arc[0]) for arc in arcs], np.int32),
        np.array([arc[1] for arc in arcs], np.int32),
        np.array([arc[2] for arc in arcs], np.float32),
        np.array([arc[3] for arc in arcs], np.float32),
        np.array([0, *accumulate(len(arc[4]) for arc in arcs)], np.int32),
        np.array([i for arc in arcs for i in arc[4]], np.int32),
    )


def sausage(*slots, key="utt"):
    """Each slot is a word, or a dict of rival words and their graph costs."""
    slots = [slot if isinstance(slot, dict) else {slot: 0} for slot in slots]
    states = [
        [(word, state + 1, cost, 0, (1,)) for word, cost in slot.items()]
        for state, slot in enumerate(slots)
    ]
    return make_lattice([*states, [(0, FINAL, 0, 0, ())]], key)


def random_lattice(seed, states=6, words=("a", "b", "c"), key="utt"):
    """With epsilons, parallel arcs, several ends, ties, and states that are dead or unreachable."""
    rng = random.Random(seed)
    coarse = rng.random() < 0.3

    def arc(word, target):
        graph = rng.randint(0, 1) if coarse else rng.uniform(-1, 4)
        acoustic = 0 if coarse else rng.uniform(-10, 30)
        return word, target, graph, acoustic, rng.choices(range(1, 99), k=rng.randint(0, 3))

    listed = []
    for state in range(states):
        later = range(state + 1, min(state + 3, states))
        count = rng.choice([0, 1, 2, 2, 2, 3, 3, 3]) if later else 0
        arcs = [arc(rng.choice([0, *words]), rng.choice(later)) for _ in range(count)]
        is_final = rng.random() < (0.25 if later else 0.95)
        listed.append(arcs + [arc(0, FINAL)] * is_final)
    return make_lattice(listed, key)


def lattices(words=("a", "b", "c"), max_states=8):
    """A strategy over `random_lattice`. Some have no path, or no state."""
    sizes = st.sampled_from([*range(max_states, 2, -1), 2, 1, 0])
    return st.builds(random_lattice, st.integers(0, 10**6), sizes, st.just(words))


class Walk(NamedTuple):
    labels: tuple
    ids: tuple
    acoustic: float
    graph: float
    arcs: tuple

    @property
    def words(self):
        return tuple(SYMBOLS[label] for label in self.labels)

    def cost(self, lm_weight=12, word_penalty=0):
        return self.graph + self.acoustic / lm_weight + word_penalty * len(self.labels)


def walk(lattice, arcs):
    """The sums along the arcs, which must lead from the start to an end."""
    state = 0
    for arc in arcs:
        assert lattice.first_arc[state] <= arc < lattice.first_arc[state + 1]
        state = lattice.target[arc]
    assert state == FINAL
    first_id = lattice.first_id
    return Walk(
        tuple(int(lattice.label[arc]) for arc in arcs if lattice.label[arc]),
        tuple(int(i) for arc in arcs for i in lattice.ids[first_id[arc] : first_id[arc + 1]]),
        math.fsum(lattice.acoustic_cost[arc] for arc in arcs),
        math.fsum(lattice.graph_cost[arc] for arc in arcs),
        tuple(map(int, arcs)),
    )


def all_paths(lattice):
    def onward(state):
        if state == FINAL:
            return [()]
        arcs = range(lattice.first_arc[state], lattice.first_arc[state + 1])
        return [(arc, *rest) for arc in arcs for rest in onward(lattice.target[arc])]

    return [walk(lattice, arcs) for arcs in onward(0)] if lattice.states else []


def save(path, *listed):
    with open_lattice_writer(path) as writer:
        for lattice in listed:
            writer.write(lattice)
    return path
