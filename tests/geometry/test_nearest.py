"""The kernels agree with GEOS."""

import numpy as np
import shapely

from planrec_engine.geometry.nearest import first_hits, within

RANDOM = np.random.default_rng(0)
LINES = shapely.linestrings(RANDOM.uniform(0, 300, (60, 1, 2)) + RANDOM.normal(0, 15, (60, 4, 2)).cumsum(1))
XY, ANGLES = RANDOM.uniform(0, 300, (400, 2)), RANDOM.uniform(0, 7, 400)


def test_lines_within_reach():
    point, line, foot = within(shapely.STRtree(LINES), XY, 9)
    distance = shapely.distance(shapely.points(XY)[:, None], LINES)
    assert len(point)
    assert sorted(zip(point, line, strict=True)) == list(zip(*np.nonzero(distance <= 9), strict=True))
    assert np.allclose(np.hypot(*(foot - XY[point]).T), distance[point, line])
    assert shapely.dwithin(shapely.points(foot), LINES[line], 1e-9).all()


def test_first_hits():
    heading = np.c_[np.cos(ANGLES), np.sin(ANGLES)]
    rays = shapely.linestrings(np.stack([XY, XY + 30 * heading], 1))
    distance = shapely.distance(
        shapely.points(XY), shapely.intersection(rays, shapely.multilinestrings(LINES))
    )
    ray, hits = first_hits(shapely.STRtree(LINES), XY, heading, np.full(len(XY), 30.0))
    assert len(ray) and ray.tolist() == np.flatnonzero(np.isfinite(distance)).tolist()
    assert np.allclose(np.hypot(*(hits - XY[ray]).T), distance[ray])
