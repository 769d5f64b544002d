"""Following hand-drawn strokes with a Kalman filter (Ghorbel et al., IMISketch, section 3).

The filter holds a stroke's position, slope and thickness. Each step predicts the next cross-section and
measures it. A section far thicker than predicted is a crossing, which the filter passes on its prediction
alone. The frame turns with the stroke, so one pass serves every direction.
"""

import math

import cv2
import numpy as np
import shapely
from numba import njit
from numpy.typing import NDArray

SLOPE_NOISE = 0.03  # radians a pixel: enough for a door's arc, too little for a corner
POSITION_NOISE = 0.5  # px, of a measured centre
THICKNESS_GAIN = 0.08  # the steady Kalman gain of the thickness, which changes slowly
CROSSING = 1.45  # times the predicted thickness, beyond which a section holds a second stroke
CORNER = 48.0  # degrees of turn that end one primitive and start another
BOW = 0.075  # of its length: how far a hand's straight line strays from its chord


@njit(cache=True, nogil=True)
def _inked(mask: NDArray[np.bool_], x: float, y: float) -> bool:
    return 0 <= x < mask.shape[1] and 0 <= y < mask.shape[0] and mask[int(y), int(x)]


@njit(cache=True, nogil=True)
def _reach(mask: NDArray[np.bool_], x: float, y: float, dx: float, dy: float, limit: float) -> float:
    """How far the ink runs on from a point."""
    run = 0.25
    while run < limit and _inked(mask, x + run * dx, y + run * dy):
        run += 0.5
    return run - 0.25


@njit(cache=True, nogil=True)
def _follow(
    mask: NDArray[np.bool_],
    taken: NDArray[np.bool_],
    x: float,
    y: float,
    heading: float,
    thickness: float,
    track: NDArray[np.float64],
) -> int:
    """Write (x, y, thickness) into `track` from a seed to the stroke's end, and return their count."""
    x0, y0 = x, y
    pp, ps, ss = 0.5, 0.0, 0.02  # the covariance of position and slope
    count = kept = blank = unseen = shared = 0
    while count < len(track):
        dx, dy = math.cos(heading), math.sin(heading)
        x, y = x + dx, y + dy
        pp, ps, ss = pp + 2 * ps + ss + 0.01, ps + ss, ss + SLOPE_NOISE**2
        gate = thickness / 2 + min(math.sqrt(pp), 1.5)
        offset = 0.0
        while abs(offset) <= gate and not _inked(mask, x - offset * dy, y + offset * dx):
            offset = -offset if offset > 0 else 0.5 - offset
        unseen += 1
        if abs(offset) > gate:
            blank += 1
        else:
            left = _reach(mask, x - offset * dy, y + offset * dx, -dy, dx, 3 * thickness)
            right = _reach(mask, x - offset * dy, y + offset * dx, dy, -dx, 3 * thickness)
            if left + right <= CROSSING * thickness + 1:
                innovation = offset + (left - right) / 2
                spread = pp + POSITION_NOISE**2
                shift = pp / spread * innovation
                x, y, heading = x - shift * dy, y + shift * dx, heading + ps / spread * innovation
                pp, ps, ss = pp - pp * pp / spread, ps - pp * ps / spread, ss - ps * ps / spread
                thickness += THICKNESS_GAIN * (left + right - thickness)
                unseen = blank = 0
                shared = shared + 1 if _inked(taken, x, y) else 0
            if blank == 0 and shared <= thickness:
                kept = count + 1
        track[count, 0], track[count, 1], track[count, 2] = x, y, thickness
        count += 1
        closed = count > 8 * thickness and math.hypot(x - x0, y - y0) < 1.5
        if closed or blank > thickness + 1 or unseen > 6 * thickness + 4 or shared > 2 * thickness + 2:
            break
    return kept


@njit(cache=True, nogil=True)
def _take(taken: NDArray[np.bool_], track: NDArray[np.float64]) -> None:
    for step in range(len(track)):
        x, y, radius = track[step, 0], track[step, 1], track[step, 2] / 2 + 0.5
        for row in range(max(int(y - radius), 0), min(int(y + radius) + 1, taken.shape[0])):
            for column in range(max(int(x - radius), 0), min(int(x + radius) + 1, taken.shape[1])):
                taken[row, column] = True


@njit(cache=True, nogil=True)
def _follow_all(
    mask: NDArray[np.bool_], seeds: NDArray[np.float64], width: float
) -> list[NDArray[np.float64]]:
    taken = np.zeros_like(mask)
    room = 2 * (mask.shape[0] + mask.shape[1])
    ahead, behind = np.empty((room, 3)), np.empty((room, 3))
    tracks = []
    for least in (3.0 * width, 1.2 * width):  # clear stretches first, as they give the surest heading
        for seed in range(len(seeds)):
            x, y = seeds[seed, 0], seeds[seed, 1]
            if _inked(taken, x, y):
                continue
            heading = longest = 0.0
            for step in range(24):
                dx, dy = math.cos(step * math.pi / 24), math.sin(step * math.pi / 24)
                run = min(_reach(mask, x, y, dx, dy, 8 * width), _reach(mask, x, y, -dx, -dy, 8 * width))
                if run > longest:
                    heading, longest = step * math.pi / 24, run
            dx, dy = math.cos(heading), math.sin(heading)
            left, right = _reach(mask, x, y, -dy, dx, 4 * width), _reach(mask, x, y, dy, -dx, 4 * width)
            thickness = max(left + right, 0.8 * width)
            if longest < max(least, thickness) or thickness > 3 * width:
                continue
            x, y = x - (left - right) / 2 * dy, y + (left - right) / 2 * dx
            forward = _follow(mask, taken, x, y, heading, thickness, ahead)
            _take(taken, ahead[int(2 * thickness) : forward])
            backward = _follow(mask, taken, x, y, heading + math.pi, thickness, behind)
            track = np.concatenate((behind[:backward][::-1], ahead[:forward]))
            _take(taken, track)
            if len(track) >= 2.5 * width:
                tracks.append(track)
    return tracks


def follow_strokes(mask: NDArray[np.bool_], width: float) -> list[NDArray[np.float64]]:
    """Each stroke of `mask` as rows of (x, y, thickness), a pixel apart. `width` is the pen's, in px."""
    depth = cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, 3)
    rows, columns = np.nonzero(mask & (depth >= cv2.dilate(depth, np.ones((3, 3), np.uint8))))
    seeds = np.c_[columns, rows] + 0.5
    return _follow_all(np.ascontiguousarray(mask), seeds, max(float(width), 2.0))


def turns(points: NDArray[np.float64]) -> NDArray[np.float64]:
    """The signed turn at each inner vertex, in degrees."""
    steps = np.diff(points, axis=0)
    return (np.diff(np.degrees(np.arctan2(steps[:, 1], steps[:, 0]))) + 180) % 360 - 180


def is_straight(line: shapely.LineString, width: float) -> bool:
    """Whether a hand meant `line` as one segment rather than as a curve."""
    return len(line.simplify(max(0.8 * width, BOW * line.length)).coords) == 2


def primitives(mask: NDArray[np.bool_], width: float) -> list[shapely.LineString]:
    """The strokes cut at their corners: segments, and polygons that chain the short segments of a curve."""
    pieces = []
    for track in follow_strokes(mask, width):
        points = shapely.get_coordinates(shapely.LineString(track[:, :2]).simplify(0.3 * width + 0.6))
        cuts = [0, *(np.flatnonzero(np.abs(turns(points)) > CORNER) + 1), len(points) - 1]
        pieces += [shapely.LineString(points[a : b + 1]) for a, b in zip(cuts, cuts[1:], strict=False)]
    return _chain([piece for piece in pieces if piece.length >= 2 * width], width)


def _chain(pieces: list[shapely.LineString], width: float) -> list[shapely.LineString]:
    """Join the pieces where one is the curvilinear extension of another."""
    if not pieces:
        return []
    ends = np.stack([shapely.get_point(pieces, 0), shapely.get_point(pieces, -1)], 1).ravel()
    inner = [piece.interpolate(at) for piece in pieces for at in (4 * width, -4 * width)]
    places = shapely.get_coordinates(ends)
    outward = places - shapely.get_coordinates(inner)
    outward /= np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-9)
    a, b = shapely.STRtree(ends).query(ends, "dwithin", 3 * width)
    step = places[b] - places[a]
    aside = np.abs(step[:, 0] * outward[a, 1] - step[:, 1] * outward[a, 0])
    facing = -(outward[a] * outward[b]).sum(1)
    fits = (a // 2 < b // 2) & (facing > math.cos(math.radians(28))) & (aside < 1.2 * width)
    links = []
    used: set[int] = set()
    for k in np.flatnonzero(fits)[np.argsort(-facing[fits])]:
        if not {a[k], b[k]} & used:
            used |= {a[k], b[k]}
            links.append((a[k], b[k]))
    paths = [shapely.get_coordinates(piece) for piece in pieces]
    following = dict(links) | {j: i for i, j in links}
    chains, seen = [], set()
    for end in sorted(range(len(ends)), key=lambda end: end in following):  # open chains first, then rings
        parts: list[NDArray[np.float64]] = []
        while end >= 0 and end // 2 not in seen:
            seen.add(end // 2)
            path = paths[end // 2][:: -1 if end % 2 else 1]
            parts.append(path[1:] if parts else path)
            end = following.get(end ^ 1, -1)
        if parts:
            chains.append(shapely.LineString(np.concatenate(parts)))
    return chains
