"""Region boundaries as attributed cyclic strings, and the edit distance between them.

A string's symbols are the sides of a region's outline, each with its length as a share of the perimeter and
its direction. Deleting or inserting a side costs half its length. A substitution costs half the difference in
length, plus the common length for each right angle between the directions. Up to `merge` sides in a row may
first be merged into their chord. So a distance ignores size, and runs from 0 (same shape) to at most 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from planrec_engine.recognize.graphs.edit_graph import cyclic_edit, cyclic_edits

MERGE = 3  # sides; enough for a side that noise broke twice
TURN_STEP = np.radians(4)  # candidate rotations closer than this are tried once


@dataclass(frozen=True, eq=False)
class BoundaryString:
    """An outline, counter-clockwise as the scan is seen. Side i runs from corner i to the next."""

    corners: NDArray[np.float64]  # (n, 2) px
    sides: NDArray[np.float64]  # (n, 2): share of the perimeter, and direction in radians as seen
    perimeter: float  # px

    def __len__(self) -> int:
        return len(self.sides)


@dataclass(frozen=True, eq=False)
class Alignment:
    """The cheapest edit sequence from one string to another."""

    distance: float
    turn: float  # degrees counter-clockwise, applied to the first string
    # One row a substitution: (first side, number of sides) in the first string, then in the second.
    pairs: NDArray[np.int64]


def boundary_strings(polygons: ArrayLike, *, tolerance: ArrayLike = 1.0) -> list[BoundaryString]:
    """The string of each polygon's outer ring, less the corners that stand out under `tolerance` px."""
    rings = shapely.get_exterior_ring(shapely.orient_polygons(polygons, exterior_cw=True))  # y runs down
    if not len(rings):
        return []
    simple = shapely.simplify(rings, tolerance, preserve_topology=False)  # five times as fast
    collapsed = shapely.get_num_points(simple) < 4
    simple[collapsed] = shapely.simplify(rings[collapsed], np.broadcast_to(tolerance, len(rings))[collapsed])
    points, owner = shapely.get_coordinates(simple, return_index=True)
    steps = np.diff(points, axis=0)
    lengths = np.hypot(*steps.T)
    real = np.flatnonzero((owner[1:] == owner[:-1]) & (lengths > 0))
    perimeters = np.bincount(owner[real], lengths[real], len(rings))
    sides = np.c_[lengths[real] / perimeters[owner[real]], np.arctan2(-steps[real, 1], steps[real, 0])]
    corners, starts = points[real], np.searchsorted(owner[real], np.arange(len(rings) + 1))
    return [
        BoundaryString(corners[start:stop], sides[start:stop], float(perimeter))
        for start, stop, perimeter in zip(starts[:-1], starts[1:], perimeters, strict=True)
    ]


def align(
    a: BoundaryString,
    b: BoundaryString,
    *,
    turn: float | None = 0.0,
    merge: int = MERGE,
    limit: float = np.inf,
) -> Alignment:
    """Edit `a`, turned by `turn` degrees, into `b`. A distance from `limit` up comes back as infinity.

    With `turn=None`, the best is taken of the rotations that lay the longest side of `a` along a side of `b`.
    """
    best = Alignment(np.inf, turn or 0.0, np.empty((0, 4), np.int64))
    if not len(a) or not len(b):
        return best
    for angle in _likely_turns(a, b) if turn is None else [np.radians(turn)]:
        cost, pairs = cyclic_edit(a.sides, b.sides, float(angle), merge, float(min(limit, best.distance)))
        if cost < best.distance:
            best = Alignment(cost, float(np.degrees(angle) % 360), pairs)
    return best


def distances(
    strings: Sequence[BoundaryString], pairs: ArrayLike, *, merge: int = MERGE, limit: float = np.inf
) -> NDArray[np.float64]:
    """The distance, without turning, for each row of indices in `pairs`; infinity from `limit` up."""
    rows = np.ascontiguousarray(pairs, np.int64).reshape(-1, 2)
    if not len(rows):
        return np.empty(0)
    starts = np.cumsum([0, *map(len, strings)], dtype=np.int64)
    return cyclic_edits(
        np.concatenate([string.sides for string in strings]), starts, rows, merge, float(limit)
    )


def _likely_turns(a: BoundaryString, b: BoundaryString) -> NDArray[np.float64]:
    length, direction = a.sides[a.sides[:, 0].argmax()]
    sides = b.sides[np.argsort(-b.sides[:, 0], kind="stable")]
    # The longest side may have broken into as many parts as a merge can join.
    turns = (sides[sides[:, 0] >= min(length / MERGE, sides[0, 0]), 1] - direction) % (2 * np.pi)
    return turns[np.sort(np.unique((turns / TURN_STEP).round(), return_index=True)[1])]
