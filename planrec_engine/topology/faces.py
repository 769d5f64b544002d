"""The minimal closed loops of a set of lines."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

GRID = 2.0**-10  # px; snapping to it nodes an end that lies on a line to within rounding


def node(lines: Sequence[shapely.Geometry] | NDArray) -> NDArray:
    """The edges of the planar graph: `lines` cut wherever they meet."""
    if not len(lines):
        return np.empty(0, object)
    return shapely.get_parts(
        shapely.union_all(shapely.multilinestrings(shapely.get_parts(lines)), grid_size=GRID)
    )


def faces(lines: Sequence[shapely.Geometry] | NDArray) -> NDArray:
    """The polygons that `lines` enclose. Neighbours share their boundary vertex for vertex."""
    return shapely.get_parts(shapely.polygonize(node(lines)))
