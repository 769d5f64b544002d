import numpy as np
import pytest
import shapely

from planrec_engine.geometry.arrangement import arrange, locate
from planrec_engine.geometry.faces import faces


def random_lines(random, on_lattice):
    """Lattice lines share vertices, overlap and end on each other; rings lie inside other faces."""
    points = random.uniform(-20, 200, (random.integers(3, 25), 3, 2))
    rings = shapely.buffer(
        shapely.points(random.uniform(0, 180, (6, 2))), random.uniform(1, 30, 6), quad_segs=2
    )
    return np.r_[
        shapely.linestrings((points / 20).round() * 20 if on_lattice else points), shapely.boundary(rings)
    ]


@pytest.mark.parametrize("on_lattice", [False, True])
def test_faces_have_the_areas_that_geos_finds(on_lattice):
    random = np.random.default_rng(1)
    for _ in range(25):
        lines = random_lines(random, on_lattice)
        found, expected = arrange(lines, np.ones(len(lines))).area[1:], shapely.area(faces(lines))
        assert np.sort(found[found > 1]) == pytest.approx(np.sort(expected[expected > 1]), abs=0.3)


def test_an_edge_has_the_greatest_weight_of_the_lines_along_it():
    lines = shapely.linestrings([[(0, 0), (10, 0)], [(4, 0), (20, 0)]])
    arrangement = arrange(lines, np.array([0.2, 0.7]))
    assert dict(zip(arrangement.edges[:, 0, 0], arrangement.weight, strict=True)) == {0: 0.2, 4: 0.7, 10: 0.7}
    assert not arrangement.faces.any()


def test_a_point_is_located_in_the_face_that_holds_it():
    random = np.random.default_rng(2)
    for _ in range(10):
        lines, points = random_lines(random, False), random.uniform(-60, 240, (60, 2))
        arrangement, polygons = arrange(lines, np.ones(len(lines))), faces(lines)
        holding = shapely.contains_xy(polygons[:, None], *points.T)
        expected = np.where(holding.any(0), shapely.area(polygons)[holding.argmax(0)], np.inf)
        assert arrangement.area[locate(arrangement, points)] == pytest.approx(expected, abs=0.3)
