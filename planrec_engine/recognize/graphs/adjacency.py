"""The region adjacency graph: which minimal closed loops share a boundary."""

from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

if TYPE_CHECKING:
    import networkx


def adjacent_pairs(polygons: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The (i, j) with i < j of polygons that share a boundary, and the length of each such boundary.

    The polygons must be a coverage, as faces and Voronoi cells are: neighbours have the same vertices along
    what they share. Meeting at a point is not adjacency.
    """
    pairs, pair_of_side, sides = _shared_sides(polygons)
    return pairs, np.bincount(pair_of_side, np.hypot(*(sides[:, 1] - sides[:, 0]).T), len(pairs)).astype(
        float
    )


def region_graph(polygons: ArrayLike, *, tolerance: float = 1.0) -> "networkx.Graph":
    """The adjacency graph of a coverage. Node i is polygon i.

    A node has `polygon`, `area` and `string`, its `BoundaryString` simplified by `tolerance` px. An edge has
    `shared`, the common boundary as a line or lines, and its `length`.
    """
    import networkx

    from planrec_engine.recognize.graphs.cyclic_strings import boundary_strings

    polygons = np.asarray(polygons, object)
    graph = networkx.Graph()
    for node, string in enumerate(boundary_strings(polygons, tolerance=tolerance)):
        graph.add_node(node, polygon=polygons[node], area=polygons[node].area, string=string)
    pairs, pair_of_side, sides = _shared_sides(polygons)
    if len(pairs):
        order = np.argsort(pair_of_side, kind="stable")
        lines = shapely.multilinestrings(shapely.linestrings(sides[order]), indices=pair_of_side[order])
        for (one, other), shared in zip(pairs.tolist(), shapely.line_merge(lines), strict=True):
            graph.add_edge(one, other, shared=shared, length=shared.length)
    return graph


def _shared_sides(polygons: ArrayLike) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.float64]]:
    """The adjacent pairs; then, for each side that two polygons have, its pair and its two ends."""
    polygons = np.asarray(polygons, object)
    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    first = np.flatnonzero((ring[1:] == ring[:-1]) & (vertex[1:] != vertex[:-1]))
    ends = np.sort(np.c_[vertex[first], vertex[first + 1]], axis=1)
    keys = ends[:, 0] * len(points) + ends[:, 1]
    order = np.argsort(keys, kind="stable")
    twin = np.flatnonzero(keys[order][1:] == keys[order][:-1])
    here, there = first[order[twin]], first[order[twin + 1]]
    one, other = polygon_of_ring[ring[here]], polygon_of_ring[ring[there]]
    here, codes = here[one != other], (one * len(polygons) + other)[one != other]
    codes, pair_of_side = np.unique(codes, return_inverse=True)
    pairs = np.stack(np.divmod(codes, max(len(polygons), 1)), axis=1)
    return pairs, pair_of_side, np.stack([points[here], points[here + 1]], axis=1)
