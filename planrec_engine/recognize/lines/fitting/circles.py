"""Circles that junctions have cut into arcs."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.ragged import runs
from planrec_engine.geometry.vectors import norm
from planrec_engine.recognize.lines.fitting.pieces import Pieces

LEAST_SWEEP = 2.0  # radians of an arc that fix its circle well enough to look for the rest
LEAST_RADIUS = 1.2  # stroke widths; a smaller ring is mostly ink, so ink all round proves nothing
CLOSED = 5.2  # radians
INKED = 0.96  # the share of the circle that lies on ink
TRACED = 0.7  # the share of it that pieces follow
LARGE, TRACED_IF_LARGE = 10.0, 0.4  # stroke widths; so large a circle lies on ink by no chance
ON_CIRCLE = 0.35  # stroke widths between a piece and the circle that it is part of
ROUND = 0.3  # tolerances of mean error; a looser arc says little about the rest of its circle
PROBES = 96  # points round a circle at which the ink is looked up


def _refit(pieces: Pieces, arcs: NDArray[np.int64], leader: int) -> None:
    points = runs(pieces.point[2 * arcs], pieces.point[2 * arcs + 1])[0]
    xy = pieces.paths.xy[points] - pieces.origin[leader]
    weight = np.where(pieces.paths.crowded[points], 0.2, 1.0)
    terms = np.column_stack([2 * xy, np.ones(len(xy))]) * weight[:, None]
    x, y, c = np.linalg.lstsq(terms, (xy**2).sum(1) * weight)[0]
    pieces.origin[leader] += (x, y)
    pieces.radius[leader] = np.copysign(np.sqrt(c + x * x + y * y), pieces.radius[leader])


def whole_circles(pieces: Pieces, mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For each piece that is part of a whole circle, the arc that stands for that circle; else -1."""
    radius, index = np.abs(pieces.radius), np.arange(len(pieces))
    # A wide junction may hold both ends of an arc that is far from closed.
    closed = (radius > 0) & (pieces.vertex[::2] == pieces.vertex[1::2]) & (pieces.length > CLOSED * radius)
    ring = np.where(closed, index, -1)
    arcs = np.flatnonzero(
        ~closed & (radius > LEAST_RADIUS * pieces.width) & (pieces.length > LEAST_SWEEP * radius)
    )
    turn = np.linspace(0, 2 * np.pi, PROBES, endpoint=False)
    probes = pieces.origin[arcs, None] + radius[arcs, None, None] * np.column_stack(
        [np.cos(turn), np.sin(turn)]
    )
    arcs = arcs[pixel_values(mask, probes).mean(1) >= INKED]
    if not len(arcs):
        return ring
    along = pieces.paths.xy[(pieces.point.reshape(-1, 2) @ np.array([[5, 4, 3, 2, 1], [1, 2, 3, 4, 5]])) // 6]
    tree = cKDTree(along[:, 2])
    for arc in arcs[np.argsort(-pieces.length[arcs])]:
        if ring[arc] >= 0:
            continue
        near = np.array(tree.query_ball_point(pieces.origin[arc], radius[arc] + pieces.width[arc]), int)
        off = np.abs(norm(along[near] - pieces.origin[arc]) - radius[arc]).max(1)
        parts = np.union1d(near[(off < ON_CIRCLE * pieces.width[arc] + 0.7) & (ring[near] < 0)], arc)
        traced = TRACED_IF_LARGE if radius[arc] > LARGE * pieces.width[arc] else TRACED
        if pieces.length[parts].sum() > traced * 2 * np.pi * radius[arc] and pieces.error[arc] < ROUND:
            ring[parts] = arc
            _refit(pieces, parts, arc)
    return ring
