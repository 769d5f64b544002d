"""Paths cut into segments and arcs.

Piece `p` has the ends `2p` and `2p + 1`, so `end ^ 1` is the other end and `end >> 1` the piece.
"""

from dataclasses import dataclass
from functools import cached_property

import numba
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.cores import spread
from planrec_engine.geometry.paths import Paths, along
from planrec_engine.geometry.ragged import link_up, offsets, runs
from planrec_engine.geometry.vectors import angle_between, cross
from planrec_engine.recognize.lines.fitting import segmentation


@numba.njit(cache=True, nogil=True)
def _nearest(
    origin: NDArray,
    direction: NDArray,
    radius: NDArray,
    pieces: NDArray,
    xy: NDArray,
    points: NDArray,
    directions: NDArray,
) -> None:
    for i in range(len(pieces)):
        piece = pieces[i]
        x, y = xy[i, 0] - origin[piece, 0], xy[i, 1] - origin[piece, 1]
        if radius[piece]:
            length, sense = max(np.sqrt(x * x + y * y), 1e-12), np.sign(radius[piece])
            dx, dy, reach = x / length, y / length, abs(radius[piece])
            directions[i, 0], directions[i, 1] = -sense * dy, sense * dx
        else:
            dx, dy = directions[i, 0], directions[i, 1] = direction[piece, 0], direction[piece, 1]
            reach = x * dx + y * dy
        points[i, 0], points[i, 1] = origin[piece, 0] + dx * reach, origin[piece, 1] + dy * reach


@dataclass(kw_only=True, eq=False)
class Pieces:
    """Segments and arcs, a row for each. Piece `k` has the ends `2k` and `2k + 1`."""

    paths: Paths
    path: NDArray[np.int64]  # of each piece; the pieces of a path follow each other
    point: NDArray[np.int64]  # of each end, in `paths`
    origin: NDArray[np.float64]  # a point on a segment, or the centre of an arc
    direction: NDArray[np.float64]  # of a segment
    radius: NDArray[np.float64]  # 0 for a segment; positive where an arc turns from x toward y
    length: NDArray[np.float64]
    width: NDArray[np.float64]
    error: NDArray[np.float64]  # the mean distance from the centre line, in tolerances

    def __len__(self) -> int:
        return len(self.path)

    @cached_property
    def ends(self) -> NDArray[np.int64]:
        return np.arange(2 * len(self))

    @cached_property
    def vertex(self) -> NDArray[np.int64]:
        """Of each end."""
        return self.paths.vertex[self.point]

    @cached_property
    def xy(self) -> NDArray[np.float64]:
        """Of each end, on the centre line."""
        return self.paths.xy[self.point]

    @cached_property
    def passages(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The vertices that pieces pass through, and those pieces."""
        passed = self.paths.vertex >= 0
        passed[self.point] = False
        points = np.flatnonzero(passed)
        return self.paths.vertex[points], np.searchsorted(self.point[::2], points) - 1

    @cached_property
    def degree(self) -> NDArray[np.int64]:
        """How many ways lead from each vertex."""
        count = self.paths.vertex.max() + 1
        return np.bincount(self.vertex, minlength=count) + 2 * np.bincount(self.passages[0], minlength=count)

    def nearest(self, pieces: NDArray, xy: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The point of each piece's whole line or circle that is nearest to `xy`, and its direction there."""
        points, directions = np.empty((2, len(pieces), 2))
        arrays = map(np.ascontiguousarray, (self.origin, self.direction, self.radius, pieces, xy))
        _nearest(*arrays, points, directions)
        return points, directions

    def heading(self, ends: NDArray, xy: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """As `nearest`, with the direction leading out of the piece through that end."""
        point, direction = self.nearest(ends >> 1, xy)
        return point, direction * (2 * (ends & 1) - 1)[:, None]

    def within(self, paths: Paths, kept: NDArray[np.bool_]) -> "Pieces":
        """The pieces of the paths `kept`, which are now `paths`."""
        keep = kept[self.path]
        path = (np.cumsum(kept) - 1)[self.path[keep]]
        shift = paths.starts[path] - self.paths.starts[self.path[keep]]
        return Pieces(
            paths=paths,
            path=path,
            point=(self.point.reshape(-1, 2)[keep] + shift[:, None]).ravel(),
            origin=self.origin[keep],
            direction=self.direction[keep],
            radius=self.radius[keep],
            length=self.length[keep],
            width=self.width[keep],
            error=self.error[keep],
        )

    def neighbours(self) -> NDArray[np.int64]:
        """For each end, the end that continues its path, or -1."""
        partner = np.full(2 * len(self), -1)
        goes_on = np.flatnonzero(self.path[1:] == self.path[:-1])
        heads, tails = np.delete(self.ends[::2], goes_on + 1), np.delete(self.ends[1::2], goes_on)
        loop = (self.vertex[heads] == self.vertex[tails]) & (self.point[tails] - self.point[heads] > 2)
        a, b = np.r_[2 * goes_on + 1, heads[loop]], np.r_[2 * goes_on + 2, tails[loop]]
        partner[a], partner[b] = b, a
        return partner


def fit(paths: Paths) -> Pieces:
    """Cut each path into pieces. Each cut becomes a vertex of `paths`."""
    reaches, shapes = np.full(len(paths.xy), -1), np.empty((len(paths.xy), segmentation.SHAPE_COLUMNS))
    arrays = paths.starts, paths.xy, paths.width, paths.crowded, paths.vertex
    spread(segmentation.segment_paths, len(paths), *arrays, reaches, shapes)
    first = np.flatnonzero(reaches >= 0)
    last, shapes = reaches[first], shapes[first]
    new = first[paths.vertex[first] < 0]
    paths.vertex[new] = paths.vertex.max() + 1 + np.arange(len(new))
    origin, walked = shapes[:, segmentation.X : segmentation.Y + 1].copy(), along(paths.xy)
    turn = cross(paths.xy[first] - origin, paths.xy[(3 * first + last + 3) // 4] - origin)
    return Pieces(
        paths=paths,
        path=np.searchsorted(paths.starts, first, "right") - 1,
        point=np.column_stack([first, last]).ravel(),
        origin=origin,
        direction=shapes[:, segmentation.DX : segmentation.DY + 1].copy(),
        radius=np.copysign(shapes[:, segmentation.RADIUS], turn),
        length=walked[last] - walked[first],
        width=shapes[:, segmentation.WIDTH],
        error=shapes[:, segmentation.ERROR],
    )


def follow(pieces: Pieces, partner: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The chains that `partner` links pieces into: the end by which each piece is entered, and its chain.

    A loop opens at its plainest joint, so that the opening falls inside no segment or arc.
    """
    ends, other = pieces.ends, np.maximum(partner, 0)
    heading = pieces.heading(ends, pieces.xy)[1]
    curvature = np.divide(1, np.abs(pieces.radius), out=np.zeros(len(pieces)), where=pieces.radius != 0)
    plainness = angle_between(heading, -heading[other]) + 20 * np.abs(
        curvature[ends >> 1] - curvature[other >> 1]
    )
    return link_up(partner, plainness)


def join(pieces: Pieces, partner: NDArray[np.int64]) -> tuple[Paths, NDArray[np.int64]]:
    """The paths that result when each end continues into its `partner`, and the new path of each piece."""
    entries, chains = follow(pieces, partner)
    paths, vertex = pieces.paths, pieces.vertex
    touches = (partner >= 0) & (vertex == vertex[partner])
    # A vertex stays only where some other stroke needs it.
    needed = np.ones(len(pieces.degree), bool)
    needed[vertex[(partner >= 0) & (pieces.degree[vertex] <= 1 + touches)]] = False
    opens = np.r_[True, chains[1:] != chains[:-1]]
    first, last = pieces.point[entries], pieces.point[entries ^ 1]
    first = np.where(touches[entries] & ~opens, first + np.sign(last - first), first)
    # A loop that closes across a gap goes on to its first point.
    closes = np.flatnonzero(np.r_[opens[1:], True] & (partner[entries ^ 1] >= 0) & ~touches[entries ^ 1])
    seam = pieces.point[partner[entries[closes] ^ 1]]
    points, owner = runs(np.insert(first, closes + 1, seam), np.insert(last, closes + 1, seam))
    joined = paths.take(points, offsets(np.bincount(np.insert(chains, closes + 1, chains[closes])[owner])))
    tips = np.r_[joined.first, joined.last]
    at_tips = joined.vertex[tips]
    joined.vertex[(joined.vertex >= 0) & ~needed[joined.vertex]] = -1
    joined.vertex[tips] = at_tips
    path = np.empty(len(pieces), np.int64)
    path[entries >> 1] = chains
    return joined, path
