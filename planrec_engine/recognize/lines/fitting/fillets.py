"""Rounded corners too small for the fit to tell from bevels."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import cross, dot, norm, unit
from planrec_engine.recognize.lines.fitting.pieces import Pieces

LONGEST = 3.0  # stroke widths; a longer bevel would have shown its curvature
TURNS = (1.0, 2.2)  # radians that a rounded corner turns by
LEAST_RADIUS = 1.0  # stroke widths; blur alone rounds a corner this much


def round_bevels(pieces: Pieces) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Turn each tiny segment that cuts the corner of two longer ones into the arc that touches both.

    Returns the segments that are only the blur of a sharp corner, and those corners.
    """
    beside = pieces.neighbours().reshape(-1, 2)
    plain = (pieces.degree[pieces.vertex] == 2).reshape(-1, 2).all(1) & (beside >= 0).all(1)
    bevel = np.flatnonzero(plain & (pieces.radius == 0) & (pieces.length < LONGEST * pieces.width))
    before, after = (beside[bevel] >> 1).T
    into, out = pieces.direction[before], pieces.direction[after]
    turn = np.arctan2(cross(into, out), dot(into, out))
    good = (pieces.radius[before] == 0) & (pieces.radius[after] == 0)
    good &= (
        (np.abs(turn) > TURNS[0])
        & (np.abs(turn) < TURNS[1])
        & (dot(pieces.direction[bevel], unit(into + out)) > 0.96)
    )
    bevel, before, after, into, out, turn = (a[good] for a in (bevel, before, after, into, out, turn))
    start = pieces.origin[before]
    corner = start + into * (cross(pieces.origin[after] - start, out) / cross(into, out))[:, None]
    middle = pieces.paths.xy[pieces.point.reshape(-1, 2)[bevel].sum(1) // 2]
    inward = unit(out - into)
    radius = dot(middle - corner, inward) / (1 / np.cos(turn / 2) - 1)
    centre = corner + inward * (radius / np.cos(turn / 2))[:, None]
    room = np.minimum(pieces.length[before], pieces.length[after])
    good = (radius > LEAST_RADIUS * pieces.width[bevel]) & (norm(centre - corner) < room)
    pieces.origin[bevel[good]], pieces.radius[bevel[good]] = centre[good], np.copysign(radius, turn)[good]
    blur = (radius <= LEAST_RADIUS * pieces.width[bevel]) & (pieces.length[bevel] < 2 * pieces.width[bevel])
    return bevel[blur], corner[blur]
