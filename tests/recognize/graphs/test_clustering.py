import numpy as np
import shapely
from scipy.spatial import cKDTree

from planrec_engine.geometry.voronoi import voronoi_cells
from planrec_engine.recognize.graphs.adjacency import adjacent_pairs
from planrec_engine.recognize.graphs.pyramid import pyramid_clusters

CHAIN = np.c_[np.arange(59), np.arange(1, 60)]


def clusters(areas, shape_distances):
    return pyramid_clusters(areas, CHAIN, shape_distances, shape_tolerance=0.2, area_tolerance=0.3)


def test_clusters_part_where_shape_or_area_changes():
    areas = np.repeat([100.0, 100, 200], 20) + np.random.default_rng(0).uniform(-3, 3, 60)
    found = clusters(areas, np.where(np.arange(59) == 19, np.inf, 0.02))
    assert (found[:, None] == found).tolist() == np.kron(np.eye(3), np.ones((20, 20))).astype(bool).tolist()


def test_a_slow_drift_does_not_chain_and_a_run_repeats():
    areas = 100 * 1.05 ** np.arange(60)
    found = clusters(areas, np.zeros(59))
    assert found[0] != found[-1]
    assert found.tolist() == clusters(areas, np.zeros(59)).tolist()


def test_a_cell_holds_the_places_nearest_to_its_point():
    random = np.random.default_rng(1)
    points, places = random.uniform(0, 100, (60, 2)), random.uniform(-20, 120, (500, 2))
    cells, pairs = voronoi_cells(points, 25)
    assert shapely.contains_xy(cells[cKDTree(points).query(places)[1]], *places.T).all()
    assert sorted(np.sort(pairs).tolist()) == adjacent_pairs(cells)[0].tolist()


def test_points_in_a_row_have_cells():
    cells, _ = voronoi_cells(np.c_[np.arange(5.0), np.zeros(5)], 1)
    assert shapely.is_valid(cells).all() and len(cells) == 5
    assert shapely.contains_xy(cells, np.arange(5.0), 0).all()
