"""Carrying a line that stops just short of another on to meet it."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.loose_ends import line_ends
from planrec_engine.geometry.nearest import first_hits
from planrec_engine.geometry.ragged import offsets


def extend(lines: NDArray, reach: NDArray[np.float64], borders: NDArray) -> NDArray:
    """`lines` with each end moved straight on to the first line or border within its `reach`."""
    ends = np.flatnonzero(reach > 0)
    if not len(ends):
        return lines
    xy, heading = line_ends(lines)
    ray, hits = first_hits(shapely.STRtree(np.r_[lines, borders]), xy[ends], heading[ends], reach[ends])
    (moved, line), lines = np.unique(ends[ray] >> 1, return_inverse=True), lines.copy()
    coordinates, starts = (
        shapely.get_coordinates(lines[moved]),
        offsets(shapely.get_num_coordinates(lines[moved])),
    )
    coordinates[np.where(ends[ray] & 1, starts[line + 1] - 1, starts[line])] = hits
    lines[moved] = shapely.set_coordinates(lines[moved], coordinates)
    return lines
