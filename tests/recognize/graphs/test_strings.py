from functools import cache

import numpy as np
import pytest
import shapely
from shapely import affinity

from planrec_engine.recognize.graphs.cyclic_strings import align, boundary_strings, distances
from planrec_engine.recognize.graphs.edit_graph import BEND_WEIGHT

ELL = shapely.Polygon([(0, 0), (60, 0), (60, 20), (20, 20), (20, 40), (0, 40)])


def star(random):
    angles = np.sort(random.uniform(0, 2 * np.pi, random.integers(3, 7)))
    return shapely.Polygon(random.uniform(20, 60, (len(angles), 1)) * np.c_[np.cos(angles), np.sin(angles)])


def brute_force(a, b, merge):
    """Every edit sequence, from every pair of starting sides."""

    def apart(u, v):
        return abs(np.angle(u / v)) / (np.pi / 2)

    def merged(run):
        chord = sum(run) or 1e-300
        return chord, (
            sum(abs(side) * (1 + BEND_WEIGHT * apart(side, chord)) for side in run) - abs(chord)
        ) / 2

    @cache
    def edit(x, y):
        if not x or not y:
            return sum(map(abs, x + y)) / 2
        costs = [abs(x[0]) / 2 + edit(x[1:], y), abs(y[0]) / 2 + edit(x, y[1:])]
        for k in range(1, min(merge, len(x)) + 1):
            for h in range(1, min(merge, len(y)) + 1):
                (u, bent_u), (v, bent_v) = merged(x[:k]), merged(y[:h])
                swap = abs(abs(u) - abs(v)) / 2 + min(abs(u), abs(v)) * apart(u, v)
                costs.append(swap + bent_u + bent_v + edit(x[k:], y[h:]))
        return min(costs)

    x, y = (tuple((s.sides[:, 0] * np.exp(1j * s.sides[:, 1])).tolist()) for s in (a, b))
    return min(edit(x[i:] + x[:i], y[j:] + y[:j]) for i in range(len(x)) for j in range(len(y)))


@pytest.mark.parametrize("merge", [1, 2, 3])
def test_distance_equals_brute_force(merge):
    random = np.random.default_rng(merge)
    strings = boundary_strings([star(random) for _ in range(24)], tolerance=0)
    pairs = np.arange(24).reshape(-1, 2)
    expected = [brute_force(strings[i], strings[j], merge) for i, j in pairs]
    assert distances(strings, pairs, merge=merge) == pytest.approx(expected)


def test_size_start_and_winding_do_not_matter():
    other = shapely.Polygon(np.roll(shapely.get_coordinates(ELL)[:-1], 2, axis=0)[::-1] * 3)
    found = align(*boundary_strings([ELL, other]))
    assert found.distance == pytest.approx(0, abs=1e-9)
    assert len(found.pairs) == 6


def test_the_turn_is_found_as_seen():
    a, b = boundary_strings([ELL, affinity.rotate(ELL, -70)])
    found = align(a, b, turn=None)
    assert (found.distance, found.turn) == pytest.approx((0, 70), abs=1e-6)
    assert align(a, b).distance > 0.2


def test_merging_forgives_a_broken_side():
    broken = shapely.Polygon([(0, 0), (20, 2), (40, -2), (60, 0), (60, 40), (0, 40)])
    a, b = boundary_strings([shapely.box(0, 0, 60, 40), broken])
    assert align(a, b).distance < 0.02 < 0.15 < align(a, b, merge=1).distance
    assert sorted(align(a, b).pairs[:, 3]) == [1, 1, 1, 3]


def test_a_limit_gives_infinity():
    assert align(*boundary_strings([ELL, shapely.box(0, 0, 5, 90)]), limit=0.05).distance == np.inf
