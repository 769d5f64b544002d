"""Making near-right angles right, while lines that meet go on meeting."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

from planrec_engine.geometry.gaps import TOUCH
from planrec_engine.geometry.ragged import unite
from planrec_engine.geometry.vectors import dot, norm, unit

NEARLY_SQUARE = 0.17  # radians, about 10 degrees
STIFFNESS = 1e5  # of a rule, beside each vertex's wish to stay where it is


def turns_to_square(xy: NDArray, most_shift: float) -> NDArray[np.float64]:
    """The radians by which each segment must turn to lie square with those it meets, or NaN to leave it.

    A segment whose ends would move by `most_shift` px or more was drawn askew on purpose.
    """
    lines = shapely.linestrings(xy)
    a, b = shapely.STRtree(lines).query(lines, "dwithin", TOUCH)
    way = xy[:, 1] - xy[:, 0]
    length, angle = norm(way), np.arctan2(way[:, 1], way[:, 0])
    corner = np.abs(dot(unit(way[a]), unit(way[b]))) < np.sin(NEARLY_SQUARE)
    group = unite(a[corner], b[corner], len(xy))
    x, y = (np.bincount(group, length * wave(4 * angle), len(xy)) for wave in (np.cos, np.sin))
    turn = (np.arctan2(y, x)[group] / 4 - angle + np.pi / 4) % (np.pi / 2) - np.pi / 4
    slight = (np.abs(turn) < NEARLY_SQUARE) & (np.abs(turn) * length / 2 < most_shift)
    return np.where(slight & (np.bincount(group)[group] > 1), turn, np.nan)


def square_up(xy: NDArray, turn: NDArray, fixed: Sequence[shapely.Geometry] = ()) -> NDArray[np.float64]:
    """The segments `xy`, of shape (n, 2, 2), each turned by its `turn` in radians, or left free by NaN.

    A sparse least-squares fit moves the vertices as little as it can. Shared ends stay shared, an end on
    another segment stays on it, and an end on a `fixed` line stays where it is.
    """
    vertices, vertex = np.unique(xy.reshape(-1, 2), axis=0, return_inverse=True)
    points, vertex = shapely.points(vertices), vertex.reshape(-1, 2)
    tree = shapely.STRtree(shapely.linestrings(xy))
    way = xy[:, 1] - xy[:, 0]
    angle = np.arctan2(way[:, 1], way[:, 0]) + np.nan_to_num(turn)
    normal = np.column_stack([-np.sin(angle), np.cos(angle)])

    # Each rule puts one vertex on the line through a segment's first: its last, or one that ends on it.
    on, host = tree.query(points, "dwithin", TOUCH)
    inner = (vertex[host] != on[:, None]).all(1)
    on, host, squared = on[inner], host[inner], np.flatnonzero(np.isfinite(turn))
    moved, line = np.r_[vertex[squared, 1], on], np.r_[squared, host]
    share = dot(vertices[on] - xy[host, 0], way[host]) / dot(way[host], way[host])
    share = np.r_[np.zeros(len(squared)), share]
    terms = [(moved, np.ones(len(line))), (vertex[line, 0], share - 1), (vertex[line, 1], -share)]
    rules: sparse.csr_array = sum(
        sparse.csr_array(
            (weight * normal[line, axis], (np.arange(len(line)), 2 * index + axis)),
            (len(line), vertices.size),
        )
        for index, weight in terms
        for axis in (0, 1)
    )
    stay = np.ones(vertices.shape)
    pinned = shapely.STRtree(fixed).query(points, "dwithin", TOUCH)[0]
    stay[pinned] = STIFFNESS**1.5
    system = sparse.diags_array(stay.ravel()) + STIFFNESS * (rules.T @ rules)
    shift = spsolve(system.tocsc(), -STIFFNESS * (rules.T @ (rules @ vertices.ravel()))).reshape(-1, 2)
    shift[pinned] = 0
    vertices = vertices + shift
    for _ in range(5):
        start, way = vertices[vertex[host, 0]], np.diff(vertices[vertex[host]], axis=1)[:, 0]
        vertices[on] = start + way * (dot(vertices[on] - start, way) / (dot(way, way) + 1e-12))[:, None]
    return vertices[vertex]
