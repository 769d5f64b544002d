"""Where pieces really end: at the sharp corner, on the line that they meet, at the point of tangency."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import mean_by, pairs_within
from planrec_engine.geometry.vectors import cross, dot, norm
from planrec_engine.recognize.lines.fitting.pieces import Pieces

NEAR = 1.0  # stroke widths that a joint may move without regard to the ink
FAR = 10.0  # stroke widths that it may move along the ink, to the tip of a narrow corner
PULLS = (0.5, 0.0003)  # toward the skeleton's joint, beside the lines' pull of 1: cautious, then free
ASIDE = 0.3  # stroke widths; an end that a shared joint would pull further aside gets its own
LEAST_TIE = 1.3  # px; a piece leans this much rather than have a tie
SHORT = 8.0  # stroke widths
CAP_STEP = 0.25  # stroke widths between samples on the way to a stroke's tip


@dataclass(kw_only=True, eq=False)
class Joints:
    """The exact points at which pieces end. `of_end` gives each end's joint."""

    xy: NDArray[np.float64]
    host: NDArray[np.int64]  # the piece that each joint lies on, or -1
    of_end: NDArray[np.int64]
    ties: NDArray[np.int64] = field(default_factory=lambda: np.empty((0, 2), np.int64))  # pairs of joints
    tied: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, np.int64))  # the piece of each tie


def _tangent_points(pieces: Pieces, arc: NDArray, other: NDArray) -> tuple[NDArray, NDArray[np.float64]]:
    """Where the arcs that end in `arc` come nearest to the pieces `other`, and how far they stay off."""
    foot = pieces.nearest(other, pieces.origin[arc >> 1])[0]
    return foot, norm(pieces.nearest(arc >> 1, foot)[0] - foot)


def _move_to_tangents(pieces: Pieces, joints: Joints, in_curve: NDArray[np.bool_]) -> None:
    """An arc that runs smoothly into another piece ends where the two touch."""
    a, b = pairs_within(joints.of_end, 1)
    alone = (np.bincount(joints.of_end) == 2)[joints.of_end[a]] & (joints.host[joints.of_end[a]] < 0)
    a, b = a[alone], b[alone]
    radius = np.where(pieces.radius != 0, np.abs(pieces.radius), np.inf)
    swap = radius[a >> 1] > radius[b >> 1]
    arc, other = np.where(swap, b, a), np.where(swap, a, b)
    curved = (
        np.isfinite(radius[arc >> 1]) & ~in_curve[arc >> 1] & ~in_curve[other >> 1] & (arc >> 1 != other >> 1)
    )
    arc, other = arc[curved], other[curved]
    foot, off = _tangent_points(pieces, arc, other >> 1)
    good = off < np.maximum(0.7, 0.2 * pieces.width[arc >> 1])
    good &= dot(pieces.heading(other, foot)[1], pieces.heading(arc, foot)[1]) < 0
    grows = dot(foot - pieces.xy[arc], pieces.heading(arc, foot)[1]) > 0
    good &= norm(foot - pieces.xy[arc]) < 0.45 * pieces.length[np.where(grows, other, arc) >> 1]
    good &= norm(foot - pieces.xy[arc]) < 2 * np.sqrt(radius[arc >> 1] * pieces.width[arc >> 1])
    joints.xy[joints.of_end[arc[good]]] = foot[good]

    # Where an arc leaves a line that goes on, their ink is one for a stretch, and the junction comes late.
    joint = joints.of_end
    arc = np.flatnonzero(
        (joints.host[joint] >= 0)
        & (np.bincount(joint)[joint] == 1)
        & ((pieces.radius != 0) & ~in_curve)[pieces.ends >> 1]
    )
    foot, off = _tangent_points(pieces, arc, joints.host[joint[arc]])
    width, move = pieces.width[arc >> 1], foot - pieces.xy[arc]
    good = (off < 0.4 * width) & (norm(move) < 2 * np.sqrt(radius[arc >> 1] * width))
    good &= dot(move, pieces.heading(arc, pieces.xy[arc])[1]) > 0
    joints.xy[joint[arc[good]]] = foot[good]


def _meet(pieces: Pieces, joint: NDArray, piece: NDArray, start: NDArray, pull: float) -> NDArray[np.float64]:
    """For each joint, the point nearest to the lines and circles of its pieces."""
    # Long pieces are known best, and a shift of their ends moves the most ink.
    weight = np.minimum(pieces.length[piece] + 1, 60)
    xy, count = start, len(start)
    # An arc that is nearly a circle swings far when its ends move.
    weight *= np.where(
        pieces.length[piece] > 4 * np.abs(pieces.radius[piece]), 1 + 9 * (pieces.radius[piece] != 0), 1
    )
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
    count = len(joints.xy)
    # The skeleton's junction lies beside the lines, in the widest ink.
    start = joints.xy.copy()
    start[hosted] = pieces.nearest(joints.host[hosted], start[hosted])[0]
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
        # A line and a circle that do not meet have no best point.
        was, now = (
            np.bincount(joint, norm(pieces.nearest(piece, at[joint])[0] - at[joint]), count)
            for at in (start, met)
        )
        good &= now < was + 0.3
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


def _part(pieces: Pieces, joints: Joints, met: NDArray[np.float64]) -> None:
    """Give a joint of its own to each end that passes its shared one, and let it end on a neighbour."""
    joint, piece = joints.of_end, pieces.ends >> 1
    aside = norm(pieces.nearest(piece, met[joint])[0] - met[joint]) / pieces.width[piece]
    longest = np.empty(len(met), np.int64)
    order = np.argsort(pieces.length[piece], kind="stable")
    longest[joint[order]] = piece[order]
    hosted = joints.host[joint] >= 0
    host = np.where(hosted, joints.host[joint], longest[joint])
    apart = aside > np.where(hosted, ASIDE, 2.5 * ASIDE)
    apart = np.flatnonzero(apart & (host != piece) & (np.bincount(joint)[joint] > 2 - hosted))
    joints.xy = np.r_[joints.xy, joints.xy[joint[apart]]]
    joints.host = np.r_[joints.host, host[apart]]
    joint[apart] = len(met) + np.arange(len(apart))


def _tie(pieces: Pieces, joints: Joints, in_curve: NDArray[np.bool_]) -> None:
    """Where a joint would pull a piece off its ink, the piece stops beside it and a short tie leads there."""
    piece, at = pieces.ends >> 1, joints.xy[joints.of_end]
    foot = pieces.nearest(piece, at)[0]
    width, length = pieces.width[piece], pieces.length[piece]
    # A short piece may lean further: it has little ink to leave, and its own direction is unsure.
    allowed = np.maximum(LEAST_TIE, ASIDE * width) * np.where(length < SHORT * width, 1.7, 1.0)
    tied = np.flatnonzero((norm(foot - at) > allowed) & (length > 2 * width) & ~in_curve[piece])
    feet = len(joints.xy) + np.arange(len(tied))
    joints.ties, joints.tied = np.column_stack([feet, joints.of_end[tied]]), piece[tied]
    joints.xy, joints.host = np.r_[joints.xy, foot[tied]], np.r_[joints.host, np.full(len(tied), -1)]
    joints.of_end[tied] = feet


def place_joints(pieces: Pieces, in_curve: NDArray[np.bool_], darkness: NDArray[np.uint8]) -> Joints:
    """The joints of all pieces. Those `in_curve` stand for a free curve, and have no true tangents."""
    count = len(pieces.degree)
    vertex, passing = pieces.passages
    host = np.full(count, -1)
    order = np.argsort(pieces.length[passing], kind="stable")
    host[vertex[order]] = passing[order]
    used, of_end = np.unique(pieces.vertex, return_inverse=True)
    joints = Joints(xy=mean_by(of_end, pieces.xy, len(used)), host=host[used], of_end=of_end)
    _part(pieces, joints, _settle(pieces, joints, darkness))
    joints.xy = _settle(pieces, joints, darkness)
    hosted = np.flatnonzero(joints.host >= 0)
    joints.xy[hosted] = pieces.nearest(joints.host[hosted], joints.xy[hosted])[0]
    _move_to_tangents(pieces, joints, in_curve)
    free = np.flatnonzero(pieces.degree[pieces.vertex] == 1)
    joints.xy[joints.of_end[free]] = _tips(pieces, free, darkness)
    _tie(pieces, joints, in_curve)
    return joints
