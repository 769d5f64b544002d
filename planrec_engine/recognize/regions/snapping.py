"""Laying ridges on the traced strokes, which are the more exact, and bridging what no stroke covers."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.arrangement import ON_SIDE
from planrec_engine.geometry.nearest import within
from planrec_engine.geometry.paths import points_along
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.geometry.vectors import norm, unit
from planrec_engine.recognize.perception.evidence import Evidence

# Lengths are in px of the network.
STEP = 2.0  # between the points of a ridge
OFF_INK = 0.9  # by which a ridge may lie beside a stroke's ink
WIDEST = 4.5  # from a ridge to a stroke's middle, however wide the stroke
STRAIGHTENING = 1.0  # of a bridge
CROSSING = 3.0  # times its reach; a stroke that only crosses a ridge is near less of it than this
BESIDE = (2.0, 3.5)  # from a ridge, where the ground is looked up
FLOOR = 1.0  # the share of that ground which is taken off
FAINT = 0.25  # the evidence under which a ridge vouches for no stroke


@dataclass(frozen=True, eq=False)
class Snapped:
    followed: NDArray[np.bool_]  # which of the lines a ridge runs along
    bridges: NDArray
    points: cKDTree  # of the ridges, where they now lie
    strength: NDArray[np.float64]  # the boundary evidence at each point
    width: NDArray[np.float64]  # px of the line that each lies on, or 0
    step: float  # px of the scan

    def read(self, edges: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The mean strength and width along straight `edges`. Both are 0 where no ridge runs."""
        xy, _, edge = points_along(shapely.linestrings(edges), self.step)
        nearest = self.points.query(xy, distance_upper_bound=self.step)[1]
        strength, width = (np.append(values, 0)[nearest] for values in (self.strength, self.width))
        return mean_by(edge, strength, len(edges)), mean_by(edge, width, len(edges), width > 0)


def _prominence(evidence: Evidence, xy: NDArray, heading: NDArray) -> NDArray[np.float64]:
    """The evidence on a ridge, less some of that beside it.

    Between two close lines, and in a thicket, the evidence is high all over. A boundary stands out.
    """
    aside = heading[:, ::-1] * (1, -1) / evidence.scale
    beside = [
        np.minimum.reduce([evidence.at("boundary", xy + side * step * aside) for step in BESIDE])
        for side in (1, -1)
    ]
    return np.maximum(evidence.across("boundary", xy, heading) - FLOOR * (beside[0] + beside[1]) / 2, 0)


def snap_ridges(
    ridges: NDArray, lines: NDArray, widths: NDArray, known: NDArray[np.float64], evidence: Evidence
) -> Snapped:
    """`widths` are the `lines`' in px. A line's `known` strength, unless NaN, replaces the evidence."""
    px = 1 / evidence.scale
    xy, ridge = shapely.get_coordinates(shapely.segmentize(ridges, STEP * px), return_index=True)
    goes_on = ridge[1:] == ridge[:-1]
    way = np.diff(xy, axis=0) * goes_on[:, None]
    heading = unit(np.r_[way, [(0, 0)]] + np.r_[[(0, 0)], way])[: len(xy)]
    strength = _prominence(evidence, xy, heading)

    point, line, foot = within(shapely.STRtree(lines), xy, WIDEST * px)
    distance, reach = norm(foot - xy[point]), np.maximum(widths / 2, px) + OFF_INK * px
    near = distance <= reach[line]
    support = np.bincount(
        line,
        near * (np.fmax(strength[point], known[line]) > FAINT) * norm(np.r_[way, [(0, 0)]])[point],
        len(lines),
    )
    followed = support > CROSSING * reach
    order = np.flatnonzero(near & followed[line])
    order = order[
        np.argsort(-distance[order] - px * (known[line[order]] == 0))
    ]  # the nearest is written last
    on, places = np.full(len(xy), -1), xy.copy()
    on[point[order]], places[point[order]] = line[order], foot[order]
    given = np.append(known, np.nan)[on]
    strength = np.where(np.isnan(given), strength, given)

    # A bridge leaves a stroke where the ridge does, so the two meet.
    sides = np.flatnonzero(
        goes_on & ((on[1:] != on[:-1]) | (on[1:] < 0)) & (places[1:] != places[:-1]).any(1)
    )
    # At a junction it steps from one stroke to another, and they meet already.
    steps = np.flatnonzero((on[sides] >= 0) & (on[sides + 1] >= 0))
    between = shapely.shortest_line(lines[on[sides[steps]]], lines[on[sides[steps] + 1]])
    is_near = norm(shapely.get_coordinates(between)[::2] - places[sides[steps]]) < 2 * WIDEST * px
    sides = np.delete(sides, steps[is_near & (shapely.length(between) < ON_SIDE)])
    starts = (np.diff(sides, prepend=-2) > 1) | (on[sides] >= 0)
    first, bridge = np.flatnonzero(starts), np.cumsum(starts) - 1
    bridges = (
        shapely.linestrings(
            places[np.insert(sides + 1, first, sides[first])], indices=np.insert(bridge, first, bridge[first])
        )
        if len(sides)
        else np.empty(0, object)
    )
    bridges = shapely.simplify(bridges, STRAIGHTENING * px, preserve_topology=False)
    return Snapped(
        followed,
        bridges,
        cKDTree(places, balanced_tree=False),
        strength,
        np.append(widths, 0)[on],
        1.25 * STEP * px,
    )
