from dataclasses import dataclass
from itertools import product

import numpy as np
import pytest

from wfstadapt.coordinate_search import candidates, coordinate_search, up_and_down

GRID = range(7)
WHOLE = [candidates("x", GRID), candidates("y", GRID)]
OUTWARD = [*up_and_down("x", GRID), *up_and_down("y", GRID)]


@dataclass(frozen=True)
class Point:
    x: int
    y: int = 0


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize(("lines", "stop"), [(WHOLE, "at end"), (OUTWARD, "at no gain")])
def test_a_separable_convex_cost_gets_the_minimum_of_a_full_grid_search(seed, lines, stop):
    x, y = np.random.default_rng(seed).uniform(-1, 7, 2)

    def cost(point):
        return (point.x - x) ** 2 + abs(point.y - y)

    best = min((Point(*pair) for pair in product(GRID, GRID)), key=cost)
    assert coordinate_search(cost, Point(3, 3), lines, stop=stop) == best


@pytest.mark.parametrize("seed", range(20))
def test_no_single_setting_can_improve_the_result_and_no_point_is_measured_twice(seed):
    table, asked = np.random.default_rng(seed).random((7, 7)), []

    def cost(point):
        asked.append(point)
        return table[point.x, point.y]

    best = coordinate_search(cost, Point(3, 3), WHOLE)
    assert table[best.x, best.y] == table[best.x].min() == table[:, best.y].min()
    assert len(asked) == len(set(asked))


@pytest.mark.parametrize(
    ("options", "x"),
    [
        ({}, 5),
        ({"stop": "at no gain"}, 1),
        ({"stop": "at no gain but tie"}, 3),
        ({"least_gain": 0.95}, 0),
    ],
)
def test_where_a_line_is_left(options, x):
    costs = [10, 9, 9, 8, 12, 1, 1]
    assert coordinate_search(lambda p: costs[p.x], Point(0), OUTWARD, **options) == Point(x)


def test_without_repeat_each_line_is_searched_once():
    def cost(point):
        return {Point(0, 0): 3, Point(0, 1): 2, Point(1, 1): 1}.get(point, 4)

    assert coordinate_search(cost, Point(0), WHOLE, repeat=False) == Point(0, 1)
    assert coordinate_search(cost, Point(0), WHOLE) == Point(1, 1)
