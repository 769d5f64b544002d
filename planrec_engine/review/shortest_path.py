"""The shortest way along a set of lines, in pixels."""

import heapq
import math
from collections import defaultdict

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.faces import node

OVERSHOOT = 0.01  # px by which a link runs past the line that it joins, so that the two are noded
HOP = 3.0  # what a pixel of paper costs, in pixels of line


def lengthened(line: shapely.LineString, by: float) -> shapely.LineString:
    """`line`, run on straight at both ends."""
    points = shapely.get_coordinates(shapely.remove_repeated_points(line))
    ends, steps = points[[0, -1]], points[[0, -1]] - points[[1, -2]]
    first, last = ends + by * steps / np.maximum(np.hypot(*steps.T), 1e-300)[:, None]
    return shapely.LineString([first, *points[1:-1], last])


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
    way = _dijkstra(pairs.reshape(-1, 2).tolist(), costs.tolist(), first, last)
    if way is None:
        return None
    return [edges[k] if forwards else edges[k].reverse() for k, forwards in way if costs[k]]


def _dijkstra(
    pairs: list[list[int]], costs: list[float], first: int, last: int
) -> list[tuple[int, bool]] | None:
    """Each edge of the way, and whether it is walked forwards. It stops at `last`, unlike scipy's."""
    leaving = defaultdict(list)
    for edge, (a, b) in enumerate(pairs):
        leaving[a].append((b, edge))
        leaving[b].append((a, edge))
    best, came, heap = {first: 0.0}, {}, [(0.0, first)]
    while heap and heap[0][1] != last:
        spent, here = heapq.heappop(heap)
        for there, edge in leaving[here]:
            if spent + costs[edge] < best.get(there, math.inf):
                best[there], came[there] = spent + costs[edge], (here, edge)
                heapq.heappush(heap, (best[there], there))
    if not heap:
        return None
    way = []
    while last != first:
        last, edge = came[last]
        way.append((edge, pairs[edge][0] == last))
    return way[::-1]


def joined(edges: list[shapely.LineString]) -> shapely.LineString:
    """Edges that follow each other as one line, without the vertices that noding left."""
    return shapely.LineString(shapely.get_coordinates(edges)).simplify(3 * OVERSHOOT)
