from itertools import product

import numpy as np
import pytest
import shapely
from shapely import LineString, box

from planrec_engine.geometry.faces import faces
from planrec_engine.recognize.symbols.rag.regions import Rag
from planrec_engine.recognize.symbols.rag.search import (
    LOSS,
    SHIFT_WEIGHT,
    WORST_MATCH,
    Pattern,
    Search,
    shift_cost,
)


def coverage(*shapes):
    """The faces, from left to right and then from top to bottom."""
    polygons = faces([shape.boundary if shape.area else shape for shape in shapes])
    return np.array(sorted(polygons, key=lambda face: face.centroid.coords[0]))


def bricks(random, columns, rows):
    """Columns of like cells, each slid along its neighbour, so that shifts decide."""
    tops = [np.cumsum(np.r_[random.integers(0, 15), random.integers(24, 37, rows)]) for _ in range(columns)]
    return coverage(
        *(box(30 * c, tops[c][r], 30 * c + 30, tops[c][r + 1]) for c in range(columns) for r in range(rows))
    )


def cost_of(search, order, nodes):
    """The cost of one whole assignment, or infinity if a step lies outside the grown string."""
    matched, total = {}, 0
    for region, node in zip(order, nodes, strict=True):
        if node is None:
            total += search.model.weights[region] * LOSS
            continue
        new = search.substitute(region, node)
        if new is None or (matched and node not in search.candidates(matched, region)):
            return np.inf
        shift = search.shifted(matched, region, new) if matched else 0
        total += search.model.weights[region] * (new.cost + SHIFT_WEIGHT * shift)
        matched[region] = new
    return total


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_cheapest_assignment(seed):
    random = np.random.default_rng(seed)
    model, sheet = Pattern(bricks(random, 2, 2)), Rag(bricks(random, 2, 3))
    order, matches = model.order(0), 0
    for node in range(6):
        search = Search(model, sheet, 1, sheet.shapes.centre[node] - model.rag.shapes.centre[0])
        found = search.best(0, node)
        costs = [
            cost_of(search, order, (node, *rest))
            for rest in product([None, *range(len(sheet.members))], repeat=3)
            if len(used := [f for n in (node, *rest) if n is not None for f in sheet.members[n]])
            == len(set(used))
        ]
        if found:
            assert found.cost == pytest.approx(min(costs))
            matches += 1
        else:
            assert min(costs) >= WORST_MATCH
    assert matches


@pytest.mark.parametrize("seed", range(6))
def test_growing_finds_an_exact_subgraph_at_no_cost(seed):
    polygons = bricks(np.random.default_rng(seed), 3, 3)
    chosen = [1, 3, 4, 5, 7]
    turned = shapely.transform(polygons, lambda xy: xy @ [[0, 2], [-2, 0]])
    found = Search(Pattern(polygons[chosen]), Rag(turned), 2j, 0).best(2, 4)
    assert found.cost < 0.03
    assert [found.substitutions[region].node for region in range(5)] == chosen


def test_growing_offers_only_the_neighbours_along_the_mapped_substring():
    model = Pattern(coverage(box(0, 0, 60, 60), box(60, 0, 90, 30)))
    sheet = Rag(coverage(box(-30, 0, 0, 30), box(0, 0, 60, 60), box(60, -10, 90, 20), box(60, 20, 90, 50)))
    search = Search(model, sheet, 1, 0)
    matched = {0: search.substitute(0, 1)}
    assert search.candidates(matched, 1) == {2, 3}
    shifts = [search.shifted(matched, 1, search.substitute(1, node)) for node in (2, 3)]
    assert shifts == pytest.approx([1 / 3, 2 / 3], abs=0.04)
    assert search.best(0, 1).substitutions[1].node == 2


def test_the_reverse_shift_sees_a_region_that_adjoins_by_the_wrong_part():
    """Along the square, both bars lie exactly where they should."""
    model = Pattern(coverage(box(0, 0, 30, 30), box(30, 0, 50, 90)))
    search = Search(model, Rag(coverage(box(0, 0, 30, 30), box(30, -60, 50, 30))), 1, 0)
    assert search.shifted({0: search.substitute(0, 0)}, 1, search.substitute(1, 1)) == 1


def test_a_shift_costs_the_share_that_does_not_overlap():
    assert [shift_cost(30, 20, 20), shift_cost(30, 30, 30), shift_cost(30, 0, 0)] == pytest.approx(
        [1 / 3, 0, 1]
    )


def test_faces_that_a_passing_line_parts_are_also_one_node():
    shapes = box(0, 0, 200, 100), box(50, 30, 110, 70), LineString([(70, 0), (70, 100)])
    polygons = coverage(*shapes)
    rag = Rag(polygons, mergers=True)
    assert any(shapely.union_all(polygons[list(members)]).equals(shapes[1]) for members in rag.members)
    assert len(Rag(coverage(box(0, 0, 30, 30), box(30, 0, 60, 30)), mergers=True).members) == 2
