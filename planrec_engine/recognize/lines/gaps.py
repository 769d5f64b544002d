"""Which ends face each other across a gap."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.gaps import Gaps, points_across
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import match_cheapest
from planrec_engine.geometry.vectors import angle_between, dot, norm, unit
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
    """Which pieces stand alone, and are too short to have a direction."""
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
    gaps = Gaps(xy, heading, a, b)
    width = np.maximum(np.minimum(pieces.width[a >> 1], pieces.width[b >> 1]), 0.8 * pen)
    good = (a >> 1 != b >> 1) | (pieces.radius[a >> 1] != 0)
    good &= (a != b) & (gaps.size < LONGEST_GAP * width) & (dot(heading[a], heading[b]) < -0.6)
    # A short mark's direction is unsure.
    askew = ASKEW + 0.3 * np.minimum(width / np.maximum(pieces.length[np.stack([a, b]) >> 1], 1), 0.7)
    good &= ((gaps.ahead > 0) & (gaps.aside < 0.25 * width + askew * gaps.size)).all(0)
    good &= np.abs(np.log2(pieces.width[a >> 1] / pieces.width[b >> 1])) < 1.1
    cost = 0.08 * gaps.size / width + 0.3 * ~free[b]
    return gaps.match(good, sum(gaps.aside / np.maximum(gaps.size, width), cost))


def inked_gaps(pieces: Pieces, facing: NDArray[np.int64], darkness: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """For each end, the darkness that its gap has nearly throughout."""
    a = np.flatnonzero(facing >= 0)
    way = points_across(pieces.xy[a], pieces.xy[facing[a]], 0.2, 7)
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
    gaps = Gaps.to_nearest(*pieces.heading(ends, pieces.xy[ends]), 1)
    a, b, cosines = ends[gaps.a], ends[gaps.b], gaps.ahead / np.maximum(gaps.size, 1e-12)
    good = (gaps.size < np.minimum(reach[gaps.a], reach[gaps.b])) & (a >> 1 != b >> 1)
    good &= (cosines.min(0) > -0.25) & (cosines.sum(0) > 0.7)
    return match_cheapest(a[good], b[good], gaps.size[good], len(pieces.ends))
