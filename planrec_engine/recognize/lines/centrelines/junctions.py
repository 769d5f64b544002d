"""Which strokes run on through a junction."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.paths import Paths, along
from planrec_engine.geometry.ragged import match_cheapest, pairs_within
from planrec_engine.geometry.vectors import angle_between, norm
from planrec_engine.recognize.lines.centrelines.graph import contract
from planrec_engine.recognize.lines.fitting.pieces import Pieces, fit, join

SHARPEST_BEND = 0.9  # radians, with the offset counted in; a wrong pairing is cut again by the fit
OFFSET_COST = 0.6  # radians for each stroke width between two ends' lines
WIDTH_COST = 0.25  # radians for each doubling of the width
SWITCH_COST = 0.12  # radians for going from a segment into an arc
LONGEST_CROSSING = 20.0  # stroke widths that two lines share when they cross at about 6 degrees
CROSSING_BEND = 0.45  # radians; both lines must run on this well for a crossing to be believed
MOST_ARMS = 12  # compared at one junction


def bend(pieces: Pieces, a: NDArray, b: NDArray, at: NDArray) -> NDArray[np.float64]:
    """How badly the ends `a` and `b` continue each other at the points `at`, in radians."""
    (point_a, heading_a), (point_b, heading_b) = pieces.heading(a, at), pieces.heading(b, at)
    width_a, width_b = pieces.width[a >> 1], pieces.width[b >> 1]
    offset = norm(point_a - point_b) / np.maximum(width_a, width_b)
    unlike = np.abs(np.log2(width_a / width_b))
    # A line runs on into a line rather than into the arc that leaves it at a tangent.
    switches = (pieces.radius[a >> 1] == 0) != (pieces.radius[b >> 1] == 0)
    return (
        angle_between(heading_a, -heading_b)
        + OFFSET_COST * offset
        + WIDTH_COST * unlike
        + SWITCH_COST * switches
    )


def _crossings(pieces: Pieces) -> NDArray[np.bool_]:
    """The paths that are only the ink shared by two lines, which thinning draws as two forks and a bridge."""
    paths = pieces.paths
    tips = np.column_stack([np.searchsorted(pieces.point[::2], paths.first) * 2] * 2)
    tips[:, 1] = np.r_[tips[1:, 0], 2 * len(pieces)] - 1
    vertex, walked = pieces.vertex[tips], along(paths.xy)
    length = walked[paths.last] - walked[paths.first]
    possible = (pieces.degree[vertex] == 3).all(1) & (vertex[:, 0] != vertex[:, 1])
    bridges = np.flatnonzero(possible & (length < LONGEST_CROSSING * pieces.width[tips[:, 0] >> 1]))
    order = np.argsort(pieces.vertex, kind="stable")
    arms = order[np.searchsorted(pieces.vertex[order], vertex[bridges])[..., None] + np.arange(3)]
    arms = arms[arms != tips[bridges, :, None]].reshape(-1, 4)
    middle = paths.xy[(paths.first[bridges] + paths.last[bridges]) // 2]

    def worse(a: int, b: int, c: int, d: int) -> NDArray:
        return np.maximum(
            bend(pieces, arms[:, a], arms[:, b], middle), bend(pieces, arms[:, c], arms[:, d], middle)
        )

    through = np.minimum(worse(0, 2, 1, 3), worse(0, 3, 1, 2))
    # The longer two lines share their ink, the narrower the fork must be.
    heading = [pieces.heading(arm, middle)[1] for arm in arms.T]
    fork = np.maximum(angle_between(heading[0], heading[1]), angle_between(heading[2], heading[3]))
    shared = length[bridges] * np.tan(np.minimum(fork, 2.0) / 2) < 2.5 * pieces.width[arms >> 1].mean(1)
    good = (through < CROSSING_BEND) & (through < worse(0, 1, 2, 3)) & shared
    bridges = bridges[good]
    partner = match_cheapest(vertex[bridges, 0], vertex[bridges, 1], length[bridges], len(pieces.degree))
    crossing = np.zeros(len(paths), bool)
    crossing[bridges] = partner[vertex[bridges, 0]] == vertex[bridges, 1]
    return crossing


def run_through(edges: Paths) -> Pieces:
    """The pieces of the longest paths that run smoothly through the junctions of `edges`."""
    pieces = fit(edges)
    crossings = _crossings(pieces)
    pieces = pieces.within(contract(edges, crossings), ~crossings)
    a, b = pairs_within(pieces.vertex, MOST_ARMS)
    cost = np.where(pieces.degree[pieces.vertex[a]] == 2, 0, bend(pieces, a, b, pieces.xy[a]))
    # A short piece's direction says little, so long ones choose first.
    doubt = pieces.width / np.maximum(pieces.length, 1)
    doubt = 0.2 * np.minimum(doubt[a >> 1] + doubt[b >> 1], 1)
    is_dot = (a >> 1 == b >> 1) & (pieces.point[b] - pieces.point[a] < 3)
    good = (cost < SHARPEST_BEND + doubt) & ~is_dot
    partner = match_cheapest(a[good], b[good], (cost + doubt)[good], len(pieces.ends))
    return fit(join(pieces, partner)[0])
