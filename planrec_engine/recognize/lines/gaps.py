"""Which ends face each other across a gap."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import match_cheapest
from planrec_engine.geometry.vectors import angle_between, cross, dot, norm, unit
from planrec_engine.recognize.lines.fitting.pieces import Pieces

LONGEST_GAP = 16.0  # stroke widths between the marks of a broken line
DOT = 1.3  # stroke widths; a shorter mark has no direction of its own
NEIGHBOURS = 7  # ends that each end is compared with
ASKEW = 0.3  # radians between a mark and the gap after it
DOTS_BEND = 0.45  # radians between the two gaps beside a dot
STIPPLE = 1.6  # spacings; a dot with a third neighbour this near lies in an area, not on a line
BREAK = 2.6  # stroke widths from end to end; a gap this small is a flaw in the ink
TRACE = 22  # darkness; a gap with this much throughout is a faded stretch of the line
LINE = 4.0  # stroke widths; only what is longer is worth mending


def find_dots(pieces: Pieces) -> NDArray[np.bool_]:
    alone = (pieces.degree[pieces.vertex] == 1) | (pieces.vertex == pieces.vertex[pieces.ends ^ 1])
    return alone.reshape(-1, 2).all(1) & (pieces.length < DOT * pieces.width)


def _aim_dots(pieces: Pieces, dots: NDArray[np.bool_], free: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Point each dot along the row that it stands in. Returns the dots that are part of a stipple."""
    stipple = np.zeros(len(pieces), bool)
    which = np.flatnonzero(dots)
    places = np.r_[pieces.origin[which], pieces.xy[free & ~dots[pieces.ends >> 1]]]
    if not len(which) or len(places) < 3:
        return stipple
    distance, other = (a[:, 1:] for a in cKDTree(places).query(places[: len(which)], min(5, len(places))))
    toward = places[other] - places[: len(which), None]
    i, j = np.triu_indices(other.shape[1], 1)
    turn = angle_between(toward[:, i], -toward[:, j])
    best = (turn + 0.3 * (distance[:, i] + distance[:, j]) / (distance[:, :1] + 1e-9)).argmin(1)
    rows = np.arange(len(which))
    in_row = turn[rows, best] < DOTS_BEND
    direction = np.where(
        in_row[:, None], unit(toward[rows, i[best]]) - unit(toward[rows, j[best]]), toward[:, 0]
    )
    pieces.direction[which], pieces.radius[which] = unit(direction + 1e-9), 0
    if other.shape[1] > 3:
        stipple[which] = (distance[:, 3] < STIPPLE * distance[:, 0]) & (other[:, :4] < len(which)).all(1)
    return stipple


def facing_ends(pieces: Pieces, dots: NDArray[np.bool_], pen: float) -> NDArray[np.int64]:
    """For each end, the end that its line would reach across a gap, or -1. One of the two is free."""
    free = (pieces.degree[pieces.vertex] == 1) | dots[pieces.ends >> 1]
    usable = ~_aim_dots(pieces, dots, free)[pieces.ends >> 1]
    xy, heading = pieces.heading(pieces.ends, pieces.xy)
    starts, targets = np.flatnonzero(free & usable), np.flatnonzero(usable)
    if not len(starts):
        return np.full(len(free), -1)
    # Looking from a point ahead finds the ends that are ahead, however many lie beside.
    ahead = xy[starts] + 2.5 * pen * heading[starts]
    distance, found = cKDTree(xy[targets]).query(
        ahead, NEIGHBOURS, distance_upper_bound=2 * LONGEST_GAP * pen
    )
    row, column = np.nonzero(np.isfinite(distance))
    a, b = starts[row], targets[found[row, column]]
    gap = xy[b] - xy[a]
    width = np.maximum(np.minimum(pieces.width[a >> 1], pieces.width[b >> 1]), 0.8 * pen)
    size = norm(gap)
    good = (a >> 1 != b >> 1) | (pieces.radius[a >> 1] != 0)
    good &= (a != b) & (size < LONGEST_GAP * width) & (dot(heading[a], heading[b]) < -0.6)
    cost = 0.08 * size / width + 0.3 * ~free[b]
    for end, way in ((a, gap), (b, -gap)):
        # A short mark's direction is unsure.
        askew = ASKEW + 0.3 * np.minimum(width / np.maximum(pieces.length[end >> 1], 1), 0.7)
        aside = np.abs(cross(heading[end], way))
        good &= (dot(heading[end], way) > 0) & (aside < 0.25 * width + askew * size)
        cost += aside / np.maximum(size, width)
    good &= np.abs(np.log2(pieces.width[a >> 1] / pieces.width[b >> 1])) < 1.1
    return match_cheapest(a[good], b[good], cost[good], len(free))


def inked_gaps(pieces: Pieces, facing: NDArray[np.int64], darkness: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For each end, the darkness that its gap has nearly throughout."""
    a = np.flatnonzero(facing >= 0)
    way = (
        pieces.xy[a, None]
        + (pieces.xy[facing[a]] - pieces.xy[a])[:, None] * np.linspace(0.2, 0.8, 7)[:, None]
    )
    inked = np.zeros(len(facing), np.uint8)
    inked[a] = np.sort(pixel_values(darkness, way), 1)[:, 1]
    return inked


def breaks(
    pieces: Pieces, facing: NDArray[np.int64], row_length: NDArray, inked: NDArray[np.uint8]
) -> NDArray[np.bool_]:
    """The ends whose gap is a flaw in an unbroken line: a tiny one, or one where the ink only fades."""
    a = np.flatnonzero(facing >= 0)
    b = facing[a]
    gap, width = pieces.xy[b] - pieces.xy[a], np.maximum(pieces.width[a >> 1], pieces.width[b >> 1])
    faded = inked[a] >= TRACE
    long_enough = row_length[a >> 1] > 1.5 * LINE * width
    free = (pieces.degree[pieces.vertex[a]] == 1) & (pieces.degree[pieces.vertex[b]] == 1)
    flawed = np.zeros(len(facing), bool)
    flawed[a] = long_enough & free & ((norm(gap) < BREAK * width + 1) | faded)
    return flawed & flawed[facing]


def close_ends(pieces: Pieces, ends: NDArray[np.int64], reach: NDArray[np.float64]) -> NDArray[np.int64]:
    """Pair those of `ends` that come within `reach` of each other round a corner."""
    if len(ends) < 2:
        return np.full(len(pieces.ends), -1)
    xy, heading = pieces.heading(ends, pieces.xy[ends])
    distance, other = cKDTree(xy).query(xy, 2)
    distance, other = distance[:, 1], other[:, 1]
    gap = unit(xy[other] - xy)
    ahead, behind = dot(heading, gap), -dot(heading[other], gap)
    good = (
        (distance < np.minimum(reach, reach[other]))
        & (np.minimum(ahead, behind) > -0.25)
        & (ahead + behind > 0.7)
    )
    good &= ends >> 1 != ends[other] >> 1
    return match_cheapest(ends[good], ends[other[good]], distance[good], len(pieces.ends))
