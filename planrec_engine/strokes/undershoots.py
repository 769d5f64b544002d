"""Carrying a line that stops just short of another on to meet it."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.strokes.near import first_hits
from planrec_engine.strokes.pieces import unit
from planrec_engine.strokes.ragged import offsets


def line_ends(lines: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The two ends of each line in turn, and the direction in which the line leaves through each."""
    xy, starts = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
    tips = np.column_stack([starts[:-1], starts[1:] - 1]).ravel()
    return xy[tips], unit(xy[tips] - xy[tips + np.tile([1, -1], len(lines))])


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
