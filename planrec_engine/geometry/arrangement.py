"""The faces of a great many lines as plain numbers: which lie beside each edge, and how large they are.

GEOS builds a polygon for every face. A map's hatching and lettering make tens of thousands that are merged
away at once, so here none is built.
"""

import math
from dataclasses import dataclass

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import runs, unite
from planrec_engine.geometry.vectors import cross, norm

CELL = 24.0  # px; sides are compared only with those in the same cell of a grid
ON_SIDE = 1e-5  # px within which a vertex is on a side
ROUNDING = 2.0**22  # crossings that agree to this fraction of a pixel are one vertex


@dataclass(frozen=True, eq=False)
class Arrangement:
    edges: NDArray[np.float64]  # (n, 2, 2)
    weight: NDArray[np.float64]  # of each edge: the greatest among the lines that run along it
    faces: NDArray[np.int64]  # (n, 2): on the two sides of each edge
    area: NDArray[np.float64]  # of each face; face 0 is the open paper, and infinite


def _cells(sides: NDArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Each side with each cell that it may pass through, sorted by cell, row after row."""
    way = sides[:, 1] - sides[:, 0]
    steps = (np.abs(way).max(1) // (0.9 * CELL)).astype(np.int64) + 1
    step, side = runs(np.zeros_like(steps), steps - 1)
    ends = sides[side, :1] + way[side, None] * ((step[:, None] + (0, 1)) / steps[side, None])[..., None]
    low, high = (
        np.floor((edge + slack) / CELL).astype(np.int64)
        for edge, slack in (
            (np.minimum(ends[:, 0], ends[:, 1]), -ON_SIDE),
            (np.maximum(ends[:, 0], ends[:, 1]), ON_SIDE),
        )
    )
    keys = np.concatenate([(y[:, 1] << 16 | x[:, 0]) << 31 | side for x in (low, high) for y in (low, high)])
    keys.sort()
    keys = keys[np.r_[True, keys[1:] != keys[:-1]]]
    return keys >> 31, keys & (1 << 31) - 1


@numba.njit(cache=True, nogil=True)
def _cut(sides: NDArray, cell: NDArray, side: NDArray, cuts: NDArray) -> int:
    """Write (side, x, y) wherever a side is crossed or touched. Returns how many, fitting or not."""
    count = 0
    for i in range(len(cell)):
        j = i + 1
        while j < len(cell) and cell[j] == cell[i]:
            crossed, share = 0, 0.0
            for turn in range(2):
                a, b = (side[i], side[j]) if turn else (side[j], side[i])
                x, y = sides[a, 0, 0], sides[a, 0, 1]
                dx, dy = sides[a, 1, 0] - x, sides[a, 1, 1] - y
                length, before = math.sqrt(dx * dx + dy * dy), 0.0
                for end in range(2):
                    px, py = sides[b, end, 0], sides[b, end, 1]
                    off = ((px - x) * dy - (py - y) * dx) / length
                    if abs(off) <= ON_SIDE:
                        off = 0.0
                        if 0 < (px - x) * dx + (py - y) * dy < length * length:
                            at = min(count, len(cuts) - 1)
                            cuts[at, 0], cuts[at, 1], cuts[at, 2], count = a, px, py, count + 1
                    if before * off < 0:
                        crossed, share = crossed + 1, before / (before - off)
                    before = off
            if crossed == 2:
                b = side[j]
                px = sides[b, 0, 0] + share * (sides[b, 1, 0] - sides[b, 0, 0])
                py = sides[b, 0, 1] + share * (sides[b, 1, 1] - sides[b, 0, 1])
                for a in (side[i], b):
                    at = min(count, len(cuts) - 1)
                    cuts[at, 0], cuts[at, 1], cuts[at, 2], count = a, px, py, count + 1
            j += 1
    return count


@numba.njit(cache=True, nogil=True)
def _first_on_left(edges: NDArray, cell: NDArray, edge: NDArray, points: NDArray, hits: NDArray) -> None:
    """For each point, the edge that a ray to its left meets first, or -1."""
    for k in range(len(points)):
        x, y, i = points[k, 0], points[k, 1], hits[k] - 1
        hits[k], nearest = -1, -1.0
        while i >= 0 and cell[i] >> 16 == int(y // CELL) and ((cell[i] & 65535) + 1) * CELL > nearest:
            e, i = edge[i], i - 1
            y0, y1 = edges[e, 0, 1], edges[e, 1, 1]
            if (y0 < y) != (y1 < y):
                at = edges[e, 0, 0] + (y - y0) / (y1 - y0) * (edges[e, 1, 0] - edges[e, 0, 0])
                if nearest < at < x:
                    hits[k], nearest = e, at


def _on_left(edges: NDArray, points: NDArray) -> NDArray[np.int64]:
    cell, edge = _cells(edges)
    places = (points // CELL).astype(np.int64)
    hits = np.searchsorted(cell, places[:, 1] << 16 | places[:, 0], "right")
    _first_on_left(edges, cell, edge, points, hits)
    return hits


def _noded(
    sides: NDArray, weight: NDArray
) -> tuple[NDArray[np.float64], NDArray[np.int64], NDArray[np.float64]]:
    """The vertices of the planar graph, each edge's two vertices, and its weight."""
    cell, side = _cells(sides)
    cuts = np.empty((4 * len(sides), 3))
    if (count := _cut(sides, cell, side, cuts)) > len(cuts):
        cuts = np.empty((count, 3))
        _cut(sides, cell, side, cuts)
    side = np.r_[np.repeat(np.arange(len(sides)), 2), cuts[:count, 0].astype(np.int64)]
    xy = np.r_[sides.reshape(-1, 2), cuts[:count, 1:]]
    order = np.lexsort((norm(xy - sides[side, 0]), side))
    side, xy = side[order], np.round(xy[order] * ROUNDING) / ROUNDING
    vertices, vertex = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True)
    first = np.flatnonzero((side[1:] == side[:-1]) & (vertex[1:] != vertex[:-1]))
    low, high = np.minimum(vertex[first], vertex[first + 1]), np.maximum(vertex[first], vertex[first + 1])
    keys, edge = np.unique(low << 32 | high, return_inverse=True)
    greatest = np.zeros(len(keys))
    np.maximum.at(greatest, edge, weight[side[first]])
    return (
        np.column_stack([vertices.real, vertices.imag]),
        np.column_stack([keys >> 32, keys & (1 << 32) - 1]),
        greatest,
    )


def arrange(lines: NDArray, weight: NDArray[np.float64]) -> Arrangement:
    """The planar arrangement of `lines`, of which there is at least one with a length.

    Their straight sides are cut where they meet, cell by cell of a grid. Walking the half-edges round each
    vertex gives the rings, and a ray to the left puts each island into the face that surrounds it. `weight`
    has a number for each line, which its edges take over.
    """
    xy, line = shapely.get_coordinates(lines, return_index=True)
    origin = np.floor(xy.min(0)) - CELL
    first = np.flatnonzero((line[1:] == line[:-1]) & (norm(np.diff(xy, axis=0)) > ON_SIDE))
    vertices, ends, weight = _noded(np.stack([xy[first], xy[first + 1]], 1) - origin, weight[line[first]])

    # Half-edge 2e runs along edge e and 2e + 1 back. Round a face, the next leaves just before that.
    tail, head = ends.ravel(), ends[:, ::-1].ravel()
    way = vertices[head] - vertices[tail]
    around = np.lexsort((np.arctan2(way[:, 1], way[:, 0]), tail))
    starts = np.flatnonzero(np.r_[True, tail[around][1:] != tail[around][:-1]])
    before = np.roll(around, 1)
    before[starts] = around[np.r_[starts[1:], len(around)] - 1]
    ring = unite(around ^ 1, before, len(tail))
    area = np.bincount(ring, cross(vertices[tail] - vertices[tail[ring]], way) / 2, len(tail))

    # The outer ring of each connected part is a hole in what lies to its left. Vertices are sorted by x.
    part = unite(ends[:, 0], ends[:, 1], len(vertices))
    leftmost = starts[part[tail[around[starts]]] == tail[around[starts]]]
    outer, points = ring[before[leftmost]], vertices[tail[around[leftmost]]] + (-ON_SIDE / 2, ON_SIDE / 7)
    edges = vertices[ends]
    hits = _on_left(edges, points)
    facing = ring[2 * hits + (way[2 * hits, 1] > 0)] + 1
    face = unite(outer + 1, np.where(hits < 0, 0, facing), len(tail) + 1)
    _, face = np.unique(np.r_[0, face[ring + 1]], return_inverse=True)
    areas = np.r_[np.inf, np.bincount(face[1:], area)[1:]]
    return Arrangement(edges + origin, weight, face[1:].reshape(-1, 2), areas)


def locate(arrangement: Arrangement, points: NDArray[np.float64]) -> NDArray[np.int64]:
    """The face in which each point lies."""
    edges = arrangement.edges
    origin = np.floor(np.minimum(edges.min((0, 1)), points.min(0, initial=np.inf))) - CELL
    hits = _on_left(edges - origin, points - origin + ON_SIDE / 7)
    return np.where(hits < 0, 0, arrangement.faces[hits, (edges[hits, 1, 1] > edges[hits, 0, 1]).astype(int)])
