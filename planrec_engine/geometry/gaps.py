"""Closing gaps in linework: what the callers share. Each decides by its own evidence which gaps to close.

loose end   the end of a line that meets no other line; end `2k` is line `k`'s first vertex, `2k + 1` its last
heading     the unit vector in which a line leaves through an end
gap         the straight way between two ends; `Gaps` measures how well they face each other
undershoot  an end that stops short of a line ahead of it; `extend` carries it on
bridge      a way across a gap along lines that are there already; `cheapest_path` finds it
"""

import heapq
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.nearest import first_hits, within
from planrec_engine.geometry.ragged import match_cheapest, offsets
from planrec_engine.geometry.vectors import angle_between, cross, dot, norm, unit

TOUCH = 1e-3  # px within which an end is on a line
AIM = 4.0  # stroke widths back from an end, from where its direction is taken


@dataclass(frozen=True, eq=False)
class LooseEnds:
    end: NDArray[np.int64]  # twice its line, plus 1 for the last vertex
    xy: NDArray[np.float64]
    heading: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.end)

    @property
    def line(self) -> NDArray[np.int64]:
        return self.end >> 1

    def __getitem__(self, which: NDArray) -> "LooseEnds":
        return LooseEnds(self.end[which], self.xy[which], self.heading[which])


def loose_ends(tree: shapely.STRtree, lines: NDArray[np.int64], pen: float) -> LooseEnds:
    """The ends of those `lines` of `tree` that touch no other line."""
    lines = lines[~shapely.is_closed(tree.geometries[lines])]
    xy, _ = line_ends(tree.geometries[lines])
    end = (2 * lines[:, None] + (0, 1)).ravel()
    # Most ends meet another, which is much quicker to see.
    _, place, counts = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True, return_counts=True)
    end, xy = end[counts[place] == 1], xy[counts[place] == 1]
    point, line, _ = within(tree, xy, TOUCH)
    loose = np.ones(len(end), bool)
    loose[point[line != end[point] >> 1]] = False
    end, xy = end[loose], xy[loose]
    back = shapely.line_interpolate_point(tree.geometries[end >> 1], np.where(end & 1, -1, 1) * AIM * pen)
    # Counted from the far end, a distance beyond the line's length stops at its first vertex.
    return LooseEnds(end, xy, unit(xy - shapely.get_coordinates(back)))


def line_ends(lines: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The two ends of each line in turn, and the direction in which the line leaves through each."""
    xy, starts = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
    tips = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
    return xy[tips], unit(xy[tips] - xy[tips + np.tile([1, -1], len(lines))])


class Gaps:
    """The gaps from the ends `a` to the ends `b`, among ends at `xy` with a `heading`.

    `ahead`, `aside` and `bend` have two rows: as seen from `a`, and from `b`.
    """

    def __init__(self, xy: NDArray, heading: NDArray, a: NDArray, b: NDArray) -> None:
        self.a, self.b, self._count = a, b, len(xy)
        self.way = xy[b] - xy[a]
        self.size = norm(self.way)
        headings, ways = np.stack([heading[a], heading[b]]), np.stack([self.way, -self.way])
        self.ahead = dot(headings, ways)  # px by which the other end lies ahead
        self.aside = np.abs(cross(headings, ways))  # px by which it lies off the line
        self.bend = angle_between(headings, ways)  # radians between the line and the gap

    @classmethod
    def to_nearest(cls, xy: NDArray, heading: NDArray, most: int, reach: float = np.inf) -> "Gaps":
        """From each end to its `most` nearest others within `reach` px."""
        distance, other = cKDTree(xy).query(xy, most + 1, distance_upper_bound=reach)
        a, column = np.nonzero(np.isfinite(distance) & (other != np.arange(len(xy))[:, None]))
        return cls(xy, heading, a, other[a, column])

    def match(self, good: NDArray[np.bool_], cost: NDArray) -> NDArray[np.int64]:
        """Each end's partner, or -1. The `good` gaps are taken cheapest first, and no end twice."""
        return match_cheapest(self.a[good], self.b[good], cost[good], self._count)


def points_across(start: NDArray, stop: NDArray, margin: float, count: int) -> NDArray[np.float64]:
    """Points of shape (gaps, `count`, 2) at which to look for ink, but for a share `margin` at each end."""
    return start[:, None] + (stop - start)[:, None] * np.linspace(margin, 1 - margin, count)[:, None]


def extend(lines: NDArray, reach: NDArray[np.float64], borders: NDArray) -> NDArray:
    """`lines` with each end moved straight on to the first line or border within its `reach`."""
    ends = np.flatnonzero(reach > 0)
    if not len(ends):
        return lines
    xy, heading = line_ends(lines)
    ray, hits = first_hits(shapely.STRtree(np.r_[lines, borders]), xy[ends], heading[ends], reach[ends])
    (moved, line), lines = np.unique(ends[ray] >> 1, return_inverse=True), lines.copy()
    coordinates = shapely.get_coordinates(lines[moved])
    starts = offsets(shapely.get_num_coordinates(lines[moved]))
    coordinates[np.where(ends[ray] & 1, starts[line + 1] - 1, starts[line])] = hits
    lines[moved] = shapely.set_coordinates(lines[moved], coordinates)
    return lines


def lengthened(line: shapely.LineString, by: float) -> shapely.LineString:
    """`line`, run on straight at both ends."""
    points = shapely.get_coordinates(shapely.remove_repeated_points(line))
    ends, steps = points[[0, -1]], points[[0, -1]] - points[[1, -2]]
    first, last = ends + by * steps / np.maximum(np.hypot(*steps.T), 1e-300)[:, None]
    return shapely.LineString([first, *points[1:-1], last])


def leading_to(line: shapely.LineString, tip: NDArray | tuple[float, ...]) -> NDArray[np.float64]:
    """The vertices of `line`, in the order that ends at `tip`, which is one of its ends."""
    xy = shapely.get_coordinates(line)
    return xy if (xy[-1] == tip).all() else xy[::-1]


def cheapest_path(
    start: int,
    onward: Callable[[int], Iterable[tuple[int, int, float]]],
    is_goal: Callable[[int], bool],
    limit: float = np.inf,
) -> list[tuple[int, int]] | None:
    """Dijkstra's search from a vertex to the nearest goal. It stops there, unlike scipy's.

    `onward` gives the edges at a vertex as (edge, other vertex, cost). Returns each edge of the path with the
    vertex that it leaves, or None if no goal costs less than `limit`.
    """
    best, came, heap = {start: 0.0}, {}, [(0.0, start)]
    while heap and not is_goal(heap[0][1]):
        spent, here = heapq.heappop(heap)
        for edge, there, cost in onward(here):
            if spent + cost < best.get(there, limit):
                best[there], came[there] = spent + cost, (edge, here)
                heapq.heappush(heap, (spent + cost, there))
    if not heap:
        return None
    path, here = [], heap[0][1]
    while here != start:
        path.append(came[here])
        here = came[here][1]
    return path[::-1]
