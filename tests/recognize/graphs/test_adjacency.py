import numpy as np
import pytest
import shapely

from planrec_engine.recognize.graphs.adjacency import adjacent_pairs, region_graph


def test_adjacency_equals_brute_force():
    lines = shapely.linestrings(np.random.default_rng(0).uniform(0, 300, (25, 2, 2)))
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(lines)]))
    shared = np.triu(shapely.length(shapely.intersection(faces[:, None], faces)), 1)
    pairs, lengths = adjacent_pairs(faces)
    assert pairs.tolist() == np.argwhere(shared).tolist()
    assert lengths == pytest.approx(shared[shared > 0])


def test_an_island_adjoins_its_surround_but_a_corner_does_not():
    island = shapely.box(10, 10, 20, 20)
    graph = region_graph([shapely.box(0, 0, 30, 30) - island, island, shapely.box(30, 30, 40, 40)])
    assert list(graph.edges) == [(0, 1)]
    assert graph.edges[0, 1]["shared"].equals(island.boundary)
    assert (graph.nodes[1]["area"], len(graph.nodes[1]["string"])) == (100, 4)


def test_no_polygons_give_an_empty_graph():
    assert len(region_graph([])) == 0
