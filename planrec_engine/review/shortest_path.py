"""The shortest way along a set of lines, in pixels."""

from collections import defaultdict

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.faces import node
from planrec_engine.geometry.gaps import cheapest_path

OVERSHOOT = 0.01  # px by which a link runs past the line that it joins, so that the two are noded
HOP = 3.0  # what a pixel of paper costs, in pixels of line


def _links(points: NDArray, owners: NDArray, tree: shapely.STRtree, reach: float) -> NDArray:
    """From each point to every other line within reach. One that lies on the line gets a cross-tick."""
    point, line = tree.query(points, "dwithin", reach)
    apart = owners[point] != line
    ends = shapely.get_coordinates(shapely.shortest_line(points[point[apart]], tree.geometries[line[apart]]))
    start, end = ends[::2], ends[1::2]
    length = np.hypot(*(end - start).T)[:, None]
    touching = length < OVERSHOOT / 10
    step = OVERSHOOT * np.where(touching, (0.6, 0.8), (end - start) / np.maximum(length, 1e-12))
    return shapely.linestrings(np.stack([start - step * touching, start, end + step], 1))


def shortest_way(
    lines: NDArray,
    start: shapely.Point,
    end: shapely.Point,
    reach: float,
    free: shapely.Geometry | None = None,
) -> list[shapely.LineString] | None:
    """The edges, in order and direction, between the points of `lines` nearest to `start` and `end`.

    A line's end hops to lines within `reach`. Edges along `free` cost nothing and are left out.
    """
    lines = shapely.get_parts(np.r_[lines, [free]])
    lines = lines[
        (shapely.get_type_id(lines) == shapely.GeometryType.LINESTRING) & (shapely.length(lines) > 0)
    ]
    if not len(lines):
        return None
    tree = shapely.STRtree(lines)
    stops = np.array([start, end], object)
    stops = shapely.get_point(shapely.shortest_line(lines[tree.nearest(stops)], stops), 0)
    tips = np.r_[shapely.get_point(lines, 0), shapely.get_point(lines, -1)]
    links = np.r_[
        _links(tips, np.tile(np.arange(len(lines)), 2), tree, reach),
        _links(stops, np.full(2, -1), tree, OVERSHOOT / 20),
    ]
    edges = node(np.r_[lines, links])
    middles = shapely.line_interpolate_point(edges, 0.5, normalized=True)
    costs = shapely.length(edges) * HOP
    costs[np.unique(tree.query(middles, "dwithin", OVERSHOOT)[0])] /= HOP
    if free is not None:
        shapely.prepare(free)
        costs[shapely.dwithin(free, middles, OVERSHOOT / 4)] = 0
    corners = np.stack([shapely.get_coordinates(shapely.get_point(edges, k)) for k in (0, -1)], 1)
    nodes, pairs = np.unique(corners.reshape(-1, 2) @ (1, 1j), return_inverse=True)
    first, last = (int(abs(nodes - complex(stop.x, stop.y)).argmin()) for stop in stops)
    leaving, pairs = defaultdict(list), pairs.reshape(-1, 2)
    for edge, ((a, b), cost) in enumerate(zip(pairs.tolist(), costs.tolist(), strict=True)):
        leaving[a].append((edge, b, cost))
        leaving[b].append((edge, a, cost))
    way = cheapest_path(first, leaving.__getitem__, lambda vertex: vertex == last)
    if way is None:
        return None
    return [edges[k] if pairs[k, 0] == left else edges[k].reverse() for k, left in way if costs[k]]


def joined(edges: list[shapely.LineString]) -> shapely.LineString:
    """Edges that follow each other as one line, without the vertices that noding left."""
    return shapely.LineString(shapely.get_coordinates(edges)).simplify(3 * OVERSHOOT)
