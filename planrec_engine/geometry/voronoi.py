"""The Voronoi tessellation that makes separate texels adjacent."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import Voronoi


def voronoi_cells(points: NDArray, reach: float) -> tuple[NDArray, NDArray[np.int64]]:
    """The cell of each point, and the (i, j) of the cells that share a side.

    A cell is exact to `reach` beyond the points' bounding box, and finite further out.
    """
    low, high = points.min(0), points.max(0)
    middle, far = (low + high) / 2, 2 * (np.hypot(*(high - low)) + 2 * reach)
    guards = far * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    diagram = Voronoi(np.r_[points - middle, guards])
    regions = [diagram.regions[region] for region in diagram.point_region[: len(points)]]
    owner = np.repeat(np.arange(len(points)), [len(region) for region in regions])
    corners = diagram.vertices[np.concatenate(regions)] + middle
    order = np.lexsort((np.arctan2(*(corners - points[owner]).T), owner))
    pairs = diagram.ridge_points[diagram.ridge_points.max(1) < len(points)]
    return shapely.polygons(shapely.linearrings(corners[order], indices=owner)), pairs.astype(np.int64)
