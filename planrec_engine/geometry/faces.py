"""The minimal closed loops of a set of lines."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import link_up, pairs_within

GRID = 2.0**-10  # px; snapping to it nodes an end that lies on a line to within rounding


def node(lines: Sequence[shapely.Geometry] | NDArray) -> NDArray:
    """The edges of the planar graph: `lines` cut wherever they meet."""
    if not len(lines):
        return np.empty(0, object)
    return shapely.get_parts(
        shapely.union_all(shapely.multilinestrings(shapely.get_parts(lines)), grid_size=GRID)
    )


def merged(edges: NDArray[np.float64]) -> NDArray:
    """The lines from junction to junction that straight `edges`, of shape (n, 2, 2), make up."""
    xy = edges.reshape(-1, 2)
    _, vertex, degree = np.unique(xy[:, 0] + 1j * xy[:, 1], return_inverse=True, return_counts=True)
    a, b = pairs_within(vertex, 1)
    a, b = a[degree[vertex[a]] == 2], b[degree[vertex[a]] == 2]
    partner = np.full(len(xy), -1)
    partner[a], partner[b] = b, a
    entries, chains = link_up(partner)
    starts = np.flatnonzero(np.diff(chains, prepend=-1))
    ends = np.insert(entries ^ 1, starts, entries[starts])
    return shapely.linestrings(xy[ends], indices=np.insert(chains, starts, chains[starts]))


def enclosed(edges: shapely.Geometry | NDArray) -> NDArray:
    """The polygons that `edges` enclose, which meet at their ends only."""
    return shapely.get_parts(shapely.polygonize(edges if np.ndim(edges) else [edges]))


def faces(lines: Sequence[shapely.Geometry] | NDArray) -> NDArray:
    """The polygons that `lines` enclose. Neighbours share their boundary vertex for vertex."""
    return enclosed(node(lines))
