"""Carrying a line that stops just short of another on to meet it."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.strokes.pieces import norm, unit
from planrec_engine.strokes.ragged import offsets

CLEARANCE = 1e-3  # px that a ray starts ahead of its own line


def line_ends(lines: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The two ends of each line in turn, and the direction in which the line leaves through each."""
    xy, starts = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
    tips = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
    return xy[tips], unit(xy[tips] - xy[tips + np.tile([1, -1], len(lines))])


def first_hits(
    tree: shapely.STRtree, xy: NDArray, heading: NDArray, reach: NDArray
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Which rays meet a line of `tree` within their reach, and where they first do."""
    rays = shapely.linestrings(np.stack([xy + CLEARANCE * heading, xy + reach[:, None] * heading], 1))
    ray, line = tree.query(rays, "intersects")
    hits, pair = shapely.get_coordinates(
        shapely.intersection(rays[ray], tree.geometries[line]), return_index=True
    )
    ray = ray[pair]
    order = np.lexsort((norm(hits - xy[ray]), ray))
    ray, nearest = np.unique(ray[order], return_index=True)
    return ray, hits[order[nearest]]


def extend(lines: NDArray, reach: NDArray[np.float64], borders: NDArray) -> NDArray:
    """`lines` with each end moved straight on to the first line or border within its `reach`."""
    ends = np.flatnonzero(reach > 0)
    if not len(ends):
        return lines
    xy, heading = line_ends(lines)
    ray, hits = first_hits(shapely.STRtree(np.r_[lines, borders]), xy[ends], heading[ends], reach[ends])
    coordinates, starts = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
    ends = ends[ray]
    coordinates[np.where(ends & 1, starts[(ends >> 1) + 1] - 1, starts[ends >> 1])] = hits
    return shapely.set_coordinates(lines.copy(), coordinates)
