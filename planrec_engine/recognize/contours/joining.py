"""Matching the loose ends of a whole sheet's pieces, and bridging the gaps between them."""

from dataclasses import dataclass

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from planrec_engine.geometry.gaps import Gaps
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import link_up
from planrec_engine.geometry.vectors import angle_between, cross, dot, norm, unit
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.perception.evidence import Evidence

# Lengths are in px of the network. A cost is about the log odds against a bridge.
AIM = 9.0  # back from an end, from where its heading is taken
REACH, RIVALS = 150.0, 12  # the longest gap, and the nearest ends that each end is tried with
POINTS = 14  # of a bridge
BLIND, SEEN = 28.0, 110.0  # the length that costs 1 on bare paper, and along evidence or lettering
TURN = 0.5  # the cost of a turn of one radian
SLACK, DRIFT = 2.0, 0.22  # a step aside costs 1 at this length, and this share of the gap's
ASTRAY = 12.0  # the length that costs 1 when it runs across the neighbours
CELL, FIELD = 6.0, 2.0  # of the direction field, and the cells over which it is smoothed
SAME_HEIGHT = 0.5  # what is left of the cost between two pieces of one height
SURE, DOUBTFUL = 3.0, 4.5  # the costs up to which a gap is bridged, and asked about
AT_EDGE = 3.0  # an end this near the sheet's edge has left it
TO_EDGE = 25.0  # from which an end that heads for the edge is carried on to it


@dataclass(frozen=True, eq=False)
class Bridges:
    a: NDArray[np.int64]  # ends: twice the line, plus 1 for its last vertex
    b: NDArray[np.int64]
    xy: NDArray[np.float64]  # of shape (bridges, POINTS, 2), from `a` to `b`
    cost: NDArray[np.float64]

    def __getitem__(self, which: NDArray) -> "Bridges":
        return Bridges(self.a[which], self.b[which], self.xy[which], self.cost[which])


def ends_of(lines: NDArray, aim: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each line's two ends, and the heading in which it leaves through them."""
    tips = shapely.get_coordinates(shapely.get_point(lines[:, None], [0, -1]))
    back = shapely.get_coordinates(shapely.line_interpolate_point(lines[:, None], [aim, -aim]))
    return tips, unit(tips - back)


def curves(start: NDArray, leaving: NDArray, stop: NDArray, back: NDArray, reach: NDArray) -> NDArray:
    """Cubic curves between ends with the headings `leaving` and `back`. `reach` is that of the handles."""
    t = np.linspace(0, 1, POINTS)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    handles = start + leaving * reach[0][:, None], stop + back * reach[1][:, None]
    return weights @ np.stack([start, *handles, stop], 1)


def _from_edge(xy: NDArray, shape: tuple[int, int]) -> NDArray[np.float64]:
    return np.minimum(xy, np.subtract(shape[::-1], xy)).min(-1)


def is_loose(lines: NDArray, evidence: Evidence) -> NDArray[np.bool_]:
    """For each end, whether it lies in the open."""
    inside = _from_edge(ends_of(lines, 1)[0], evidence.shape) > AT_EDGE / evidence.scale
    return inside & ~np.repeat(shapely.is_closed(lines), 2)


def _doubled(heading: NDArray) -> NDArray[np.float64]:
    """A direction as a vector that is the same both ways along it."""
    x, y = heading[..., 0], heading[..., 1]
    return np.stack([x * x - y * y, 2 * x * y], -1)


def _astray(lines: NDArray, xy: NDArray, evidence: Evidence) -> NDArray[np.float64]:
    """How far each curve runs across the contours around it, from 0 to 1."""
    cell = CELL / evidence.scale
    stations, shape = Stations.on(lines, cell / 2), (np.divide(evidence.shape, cell) + 1).astype(int)
    field = np.zeros((*shape, 3), np.float32)
    column, row = (stations.xy / cell).astype(int).clip(0, shape[::-1] - 1).T
    np.add.at(field, (row, column), np.c_[_doubled(stations.heading), np.ones(len(row))])
    there = pixel_values(cv2.GaussianBlur(field, (0, 0), FIELD), (xy[:, 1:] + xy[:, :-1]) / 2 / cell)
    flow = there[..., :2] / (there[..., 2:] + 0.3)  # a lone line, such as the curve's own, has little say
    return (norm(flow) * (norm(flow) - dot(flow, _doubled(unit(np.diff(xy, axis=1))))) / 2).mean(1)


def _candidates(lines: NDArray, heights: NDArray, evidence: Evidence) -> Bridges:
    px, loose = 1 / evidence.scale, np.flatnonzero(is_loose(lines, evidence))
    tips, heading = ends_of(lines, AIM * px)
    near = Gaps.to_nearest(tips[loose], heading[loose], RIVALS, REACH * px)
    a, b = loose[np.unique(np.sort(np.c_[near.a, near.b], 1), axis=0).T]
    way, onward = tips[b] - tips[a], unit(heading[a] - heading[b])
    size, turn = norm(way), angle_between(heading[a], -heading[b])
    aside = np.hypot(cross(onward, way), 2 * np.minimum(dot(onward, way), 0)) / (SLACK * px + DRIFT * size)
    rise = np.abs(heights[a >> 1] - heights[b >> 1])
    is_ring_too_small = (a >> 1 == b >> 1) & (shapely.length(lines[a >> 1]) < 1.5 * size + AIM * px)
    good = (aside < 2.5) & ~(rise > 0) & ~is_ring_too_small
    a, b, way, size, turn, aside, rise = (each[good] for each in (a, b, way, size, turn, aside, rise))

    # A contour bends smoothly, or turns sharply in a valley: there the handles meet where the headings do.
    sine = cross(heading[a], heading[b])
    to_corner = np.stack([cross(way, heading[b]), cross(way, heading[a])]) / np.where(sine, sine, 1e-9)
    smooth = np.stack([size, size]) / 3
    shapes = [smooth, *(np.clip(to_corner * sharp, smooth / 2, 6 * smooth) for sharp in (0.75, 1.2))]
    xy = np.stack([curves(tips[a], heading[a], tips[b], heading[b], reach) for reach in shapes])
    steps = np.diff(xy, axis=2)
    middles, along = (xy[:, :, 1:] - steps / 2).reshape(-1, 2), unit(steps).reshape(-1, 2)
    seen = evidence.across("contour", middles, along) + 0.7 * evidence.across("boundary", middles, along)
    seen = np.minimum(seen + 1.5 * evidence.at("lettering", middles), 1).reshape(steps.shape[:-1])
    costs = (norm(steps) * ((1 - seen) / BLIND + 1 / SEEN)).sum(2) / px
    best, each = costs.argmin(0), np.arange(len(a))
    xy, trust = xy[best, each], 1 - 0.6 * seen[best, each].mean(1)
    cost = costs[best, each] + trust * (TURN * turn**2 + _astray(lines, xy, evidence) * size / px / ASTRAY)
    return Bridges(a, b, xy, (cost + aside**2) * np.where(rise == 0, SAME_HEIGHT, 1))


def choose_bridges(lines: NDArray, heights: NDArray, evidence: Evidence, limit: float) -> Bridges:
    """The cheapest set of bridges that cost under `limit`, cross nothing and take no end twice.

    Leaving two ends loose costs `limit`. Lines whose `heights` are known and differ are never joined.
    """
    if is_loose(lines, evidence).sum() < 2:
        return Bridges(np.empty(0, int), np.empty(0, int), np.empty((0, POINTS, 2)), np.empty(0))
    found = _candidates(lines, heights, evidence)
    found = found[found.cost < limit]
    _, blocked = shapely.STRtree(shapely.linestrings(found.xy[:, 1:-1])).query(lines, "intersects")
    found = found[np.setdiff1d(np.arange(len(found.a)), blocked)]
    # The assignment of ends to ends is a matching, but for rare odd cycles, which are left loose.
    ends = np.arange(2 * len(lines))
    # In whole numbers, as the solver may not end on ties between rounded ones.
    costs = np.round(100 * np.r_[found.cost, found.cost, np.full(len(ends), limit)]) + 1
    graph = coo_array((costs, (np.r_[found.a, found.b, ends], np.r_[found.b, found.a, ends]))).tocsr()
    graph.indices, graph.indptr = graph.indices.astype(np.int32), graph.indptr.astype(np.int32)
    partner = min_weight_full_bipartite_matching(graph)[1]
    found = found[(partner[found.a] == found.b) & (partner[found.b] == found.a)]
    drawn = shapely.linestrings(found.xy)
    one, other = shapely.STRtree(drawn).query(drawn, "intersects")
    return found[np.setdiff1d(np.arange(len(drawn)), one[found.cost[one] > found.cost[other]])]


def joined(lines: NDArray, bridges: Bridges) -> NDArray:
    partner, onward = np.full(2 * len(lines), -1), {}
    partner[bridges.a], partner[bridges.b] = bridges.b, bridges.a
    for a, b, xy in zip(bridges.a.tolist(), bridges.b.tolist(), bridges.xy, strict=True):
        onward[a], onward[b] = xy[1:], xy[-2::-1]
    parts, chains = [], []
    for entry, chain in zip(*(each.tolist() for each in link_up(partner)), strict=True):
        xy = shapely.get_coordinates(lines[entry >> 1])[:: -1 if entry & 1 else 1]
        parts.append(np.r_[xy, onward[entry ^ 1]] if entry ^ 1 in onward else xy)
        chains.append(chain)
    if not parts:
        return lines
    whole = shapely.linestrings(np.concatenate(parts), indices=np.repeat(chains, list(map(len, parts))))
    return shapely.remove_repeated_points(whole)


def to_edges(lines: NDArray, evidence: Evidence) -> NDArray:
    """`lines` with the ends that stop just short of the sheet's edge carried on to it."""
    tips, heading = ends_of(lines, AIM / evidence.scale)
    room = np.where(heading > 0, evidence.shape[::-1] - tips, tips) / np.maximum(np.abs(heading), 1e-9)
    is_short = (room.min(1) > 0) & (room.min(1) < TO_EDGE / evidence.scale)
    ends = np.flatnonzero(is_short & ~np.repeat(shapely.is_closed(lines), 2))
    stops, lines = tips[ends] + heading[ends] * room[ends].min(1)[:, None], lines.copy()
    ways = shapely.linestrings(np.stack([0.9 * tips[ends] + 0.1 * stops, stops], 1))
    blocked = shapely.STRtree(ways).query(np.r_[lines, ways], "crosses")[1]
    for end, stop in zip(np.delete(ends, blocked), np.delete(stops, blocked, 0), strict=True):
        xy = shapely.get_coordinates(lines[end >> 1])
        lines[end >> 1] = shapely.LineString(np.vstack([xy, stop] if end & 1 else [stop, xy]))
    return lines
