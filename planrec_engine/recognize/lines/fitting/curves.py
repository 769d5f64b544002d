"""Telling free curves from the segments and arcs that merely approximate them."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.paths import Paths
from planrec_engine.geometry.ragged import offsets, runs, unite
from planrec_engine.geometry.vectors import angle_between
from planrec_engine.recognize.lines.fitting.pieces import Pieces

SMOOTH = 0.3  # radians; pieces that meet at less run into each other without a corner
CURVING = 0.1  # radians that a path must turn near a joint to be seen bending there
LOOSE = 0.2  # tolerances of mean error; a drawn arc fits better, a piece of a spiral or a contour does not
RULED = 40.0  # stroke widths; a segment this long was ruled, and an arc twice as long drawn with the compass
RULING_PEN = 3.5  # px; a heavier line counts as this wide
LEAST_PIECES = 3  # of a free curve
OVAL_ARCS = 8  # at the most
SMOOTHING_PASSES = 4  # of a three-point filter along the curve
CHORD_ERROR = 0.4  # px between a free curve and its polyline


def _turn(paths: Paths, path: NDArray, at: NDArray, reach: NDArray) -> NDArray[np.float64]:
    steps = reach.round().astype(int)
    before, after = np.maximum(at - steps, paths.first[path]), np.minimum(at + steps, paths.last[path])
    return angle_between(paths.xy[at] - paths.xy[before], paths.xy[after] - paths.xy[at])


def _smooth_joints(pieces: Pieces) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
    """The pairs of pieces that meet without a corner in the ink, and whether the ink bends there."""
    partner = pieces.neighbours()
    a = np.flatnonzero(partner > pieces.ends)
    b = partner[a]
    turn = angle_between(pieces.heading(a, pieces.xy[a])[1], -pieces.heading(b, pieces.xy[a])[1])
    # A cut that misses the point of tangency by a few pixels shows as a turn, most on a tight arc.
    radius = np.abs(pieces.radius[np.stack([a, b]) >> 1])
    leeway = 1.5 / np.sqrt(np.where(radius > 0, np.maximum(radius, 9), np.inf).min(0))
    smooth = turn < SMOOTH + leeway
    # Pieces fitted to an uneven bend meet at an angle that the ink does not have. A corner turns as much
    # close by as further out; a bend turns in proportion to the distance.
    path, at = pieces.path[a >> 1], pieces.point[a]
    close, wide = (_turn(pieces.paths, path, at, reach * (pieces.width[a >> 1] + 1.5)) for reach in (1, 3))
    bends = (b == a + 1) & (close < 0.47 * wide + 0.04) & (close < 2.5 * SMOOTH)
    smooth |= bends
    return a[smooth] >> 1, b[smooth] >> 1, (bends & (wide > CURVING))[smooth]


def free_curves(pieces: Pieces) -> NDArray[np.int64]:
    """For each piece, the first piece of the free curve that it is part of, or itself."""
    a, b, curving = _smooth_joints(pieces)
    is_arc = pieces.radius != 0
    length = pieces.length / np.minimum(pieces.width, RULING_PEN)
    # On a rough scan even the ruled lines fit loosely.
    long = ~is_arc & (length > 2 * RULED)
    rough = np.median(pieces.error[long]) if length[long].sum() > 0.15 * length.sum() else 0
    loose = pieces.error > max(LOOSE, 1.4 * rough)
    ruled = length > RULED * np.where(is_arc, np.where(loose, np.inf, 2), np.where(loose, 1.5, 1))
    # Where a loop opens, its curve does too, and so a curve's pieces follow each other.
    flows = (b == a + 1) & ~ruled[a] & ~ruled[b] & (is_arc[a] | is_arc[b] | loose[a] | loose[b] | curving)
    a, b = a[flows], b[flows]
    run = unite(a, b, len(pieces))
    count = np.bincount(run, minlength=len(pieces))
    loose_length, run_length = (np.bincount(run, w * pieces.length, len(pieces)) for w in (loose, 1))
    # Drawn segments and arcs mostly take turns.
    bends = np.bincount(run[a], is_arc[a] == is_arc[b], len(pieces))
    # A draughtsman draws an oval with the compass, in a few arcs.
    turning = np.divide(pieces.length, pieces.radius, out=np.zeros(len(pieces)), where=is_arc)
    net, total = (
        np.abs(np.bincount(run, turning, len(pieces))),
        np.bincount(run, np.abs(turning), len(pieces)),
    )
    oval = (count <= OVAL_ARCS) & (net > 0.99 * total) & (np.abs(net - 2 * np.pi) < 1.3)
    free = (
        ~oval
        & (count >= LEAST_PIECES)
        & ((loose_length > 0.5 * run_length) | (bends >= np.maximum(3, 0.33 * count)))
    )
    return np.where(free[run], run, np.arange(len(pieces)))


def curve_lines(pieces: Pieces, first: NDArray, last: NDArray, start: NDArray, end: NDArray) -> NDArray:
    """Smooth polylines along the pieces from `first` to `last`, between the given end points."""
    points, owner = runs(pieces.point[2 * first], pieces.point[2 * last + 1])
    xy = pieces.paths.xy[points]
    # Beside junctions and corners the centre line is dented, and the fitted piece knows better.
    piece = np.minimum(np.searchsorted(pieces.point[::2], points, "right") - 1, last[owner])
    dented = pieces.paths.crowded[points] | (pieces.paths.width[points] > 1.25 * pieces.width[piece])
    xy[dented] = pieces.nearest(piece[dented], xy[dented])[0]
    inner = (owner[2:] == owner[:-2])[:, None]
    for _ in range(SMOOTHING_PASSES):
        xy[1:-1] = np.where(inner, (xy[:-2] + 2 * xy[1:-1] + xy[2:]) / 4, xy[1:-1])
    starts = offsets(np.bincount(owner, minlength=len(first)))
    keep = np.ones(len(xy), bool)
    for tip, at in ((starts[:-1], start), (starts[1:] - 1, end)):
        reach = np.hypot(*(xy[tip] - at).T) + pieces.width[first]
        keep &= np.abs(np.arange(len(xy)) - tip[owner]) > reach[owner]
    xy[starts[:-1]], xy[starts[1:] - 1] = start, end
    keep[starts[:-1]] = keep[starts[1:] - 1] = True
    return shapely.simplify(
        shapely.linestrings(xy[keep], indices=owner[keep]), CHORD_ERROR, preserve_topology=False
    )
