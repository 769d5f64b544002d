"""Where pieces really end: at the sharp corner, on the line that they meet, at the point of tangency."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from planrec_engine.strokes.paths import pixel_values
from planrec_engine.strokes.pieces import Pieces, angle_between, cross, dot, norm
from planrec_engine.strokes.ragged import mean_by, pairs_within

SMOOTH = 0.3  # radians; pieces that meet at less run into each other without a corner
NEAR = 1.0  # stroke widths that a joint may move without regard to the ink
FAR = 10.0  # stroke widths that it may move along the ink, to the tip of a narrow corner
PULLS = (0.5, 0.0003)  # toward the skeleton's joint, beside the lines' pull of 1: cautious, then free
ASIDE = 0.3  # stroke widths; an end that a shared joint would pull further aside gets its own
CAP_STEP = 0.25  # px between samples on the way to a stroke's tip


@dataclass(kw_only=True, eq=False)
class Joints:
    xy: NDArray[np.float64]
    host: NDArray[np.int64]  # the piece that each joint lies on, or -1
    of_end: NDArray[np.int64]


def smooth_joints(pieces: Pieces) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The pairs of ends at which a path runs on without a corner."""
    partner = pieces.neighbours()
    a = np.flatnonzero(partner > pieces.ends)
    b = partner[a]
    turn = angle_between(pieces.heading(a, pieces.xy[a])[1], -pieces.heading(b, pieces.xy[a])[1])
    # A cut that misses the point of tangency by a few pixels shows as a turn, most on a tight arc.
    radius = np.abs(pieces.radius[np.stack([a, b]) >> 1])
    leeway = 1.5 / np.sqrt(np.where(radius > 0, np.maximum(radius, 9), np.inf).min(0))
    return a[turn < SMOOTH + leeway], b[turn < SMOOTH + leeway]


def _tangencies(pieces: Pieces, xy: NDArray[np.float64]) -> NDArray[np.int64]:
    """Move the vertices at which an arc leaves another piece tangentially. Returns them."""
    a, b = pairs_within(pieces.vertex, 1)
    alone = pieces.degree[pieces.vertex[a]] == 2
    a, b = a[alone], b[alone]
    radius = np.where(pieces.radius != 0, np.abs(pieces.radius), np.inf)
    swap = radius[a >> 1] > radius[b >> 1]
    arc, other = np.where(swap, b, a), np.where(swap, a, b)
    curved = np.isfinite(radius[arc >> 1]) & (arc >> 1 != other >> 1)
    arc, other = arc[curved], other[curved]
    foot, heading = pieces.heading(other, pieces.origin[arc >> 1])
    on_arc, arc_heading = pieces.heading(arc, foot)
    shorter = np.minimum(pieces.length[arc >> 1], pieces.length[other >> 1])
    touches = norm(on_arc - foot) < np.maximum(0.7, 0.2 * pieces.width[arc >> 1])
    good = touches & (dot(heading, arc_heading) < 0) & (norm(foot - pieces.xy[arc]) < 0.45 * shorter)
    share = np.where(pieces.radius[other >> 1] == 0, 0.0, 0.5)[:, None]
    xy[pieces.vertex[arc[good]]] = (foot + share * (on_arc - foot))[good]
    return pieces.vertex[arc[good]]


def _meet(pieces: Pieces, joint: NDArray, piece: NDArray, start: NDArray, pull: float) -> NDArray[np.float64]:
    """For each joint, the point nearest to the lines and circles of its pieces."""
    # Long pieces are known best, and a shift of their ends moves the most ink.
    weight = np.minimum(pieces.length[piece] + 1, 60)
    xy, count = start, len(start)
    weight = weight / mean_by(joint, weight, count)[joint]
    for _ in range(3):
        point, direction = pieces.nearest(piece, xy[joint])
        nx, ny = -direction[:, 1], direction[:, 0]
        off = cross(direction, point - start[joint])
        xx, xy_, yy, x, y = (
            np.bincount(joint, weight * v, count) for v in (nx * nx, nx * ny, ny * ny, nx * off, ny * off)
        )
        # The pull acts only along the lines, where they leave the point free.
        angle = 0.5 * np.arctan2(2 * xy_, xx - yy)
        tx, ty = -np.sin(angle), np.cos(angle)
        xx, xy_, yy = xx + pull * tx * tx + 1e-9, xy_ + pull * tx * ty, yy + pull * ty * ty + 1e-9
        xy = start + np.column_stack([x * yy - y * xy_, y * xx - x * xy_]) / (xx * yy - xy_ * xy_)[:, None]
    return xy


def _settle(pieces: Pieces, joints: Joints, darkness: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Each joint at the meeting of its pieces, where that is on the ink and turns no piece round."""
    hosted = np.flatnonzero(joints.host >= 0)
    joint, piece = np.r_[joints.of_end, hosted], np.r_[pieces.ends >> 1, joints.host[hosted]]
    start, count = joints.xy, len(joints.xy)
    width = mean_by(joint, pieces.width[piece], count)
    heading = pieces.heading(pieces.ends, start[joints.of_end])[1]
    ink = np.maximum(pixel_values(darkness, start), 1)
    xy = start
    for pull in PULLS:
        met = _meet(pieces, joint, piece, start, pull)
        move = met - start
        way = start[:, None] + move[:, None] * np.array([0.3, 0.6, 0.85])[:, None]
        inked = pixel_values(darkness, way).min(1) > 0.35 * ink
        good = (norm(move) < NEAR * width + 1) | (inked & (norm(move) < FAR * width))
        shortens = -dot(move[joints.of_end], heading) > 0.45 * pieces.length[pieces.ends >> 1] + 0.3
        good[joints.of_end[shortens]] = False
        xy = np.where(good[:, None], met, xy)
    return xy


def _tips(pieces: Pieces, ends: NDArray, darkness: NDArray[np.uint8]) -> NDArray[np.float64]:
    """Where the pen stopped at free ends: half a width inside the tip of the ink."""
    point, heading = pieces.heading(ends, pieces.xy[ends])
    width = pieces.width[ends >> 1, None]
    steps = width * np.arange(-0.5, 2, CAP_STEP)
    values = pixel_values(darkness, point[:, None] + heading[:, None] * steps[..., None])
    inked = (values >= values[:, :3].max(1, keepdims=True) / 2) | (steps <= 0)
    reach = (inked.cumprod(1).sum(1, keepdims=True) - 0.5) * CAP_STEP * width - width
    return point + heading * np.maximum(reach, -0.25 * pieces.length[ends >> 1, None])


def place_joints(pieces: Pieces, darkness: NDArray[np.uint8]) -> Joints:
    count = len(pieces.degree)
    vertex, passing = pieces.passages
    host = np.full(count, -1)
    order = np.argsort(pieces.length[passing], kind="stable")
    host[vertex[order]] = passing[order]
    start = mean_by(pieces.vertex, pieces.xy, count)
    used, of_end = np.unique(pieces.vertex, return_inverse=True)
    tangent = _tangencies(pieces, start)
    joints = Joints(xy=start[used], host=host[used], of_end=of_end)
    xy = _settle(pieces, joints, darkness)

    # Two lines may end on a third close together without meeting each other.
    aside = norm(pieces.nearest(pieces.ends >> 1, xy[of_end])[0] - xy[of_end])
    apart = (aside > ASIDE * pieces.width[pieces.ends >> 1]) & (joints.host[of_end] >= 0)
    apart = np.flatnonzero(apart & (np.bincount(of_end)[of_end] > 1))
    joints.xy = np.r_[joints.xy, joints.xy[of_end[apart]]]
    joints.host = np.r_[joints.host, joints.host[of_end[apart]]]
    joints.of_end[apart] = len(used) + np.arange(len(apart))
    joints.xy = _settle(pieces, joints, darkness)

    joints.xy[np.searchsorted(used, tangent)] = start[tangent]
    free = np.flatnonzero(pieces.degree[pieces.vertex] == 1)
    joints.xy[joints.of_end[free]] = _tips(pieces, free, darkness)
    return joints
