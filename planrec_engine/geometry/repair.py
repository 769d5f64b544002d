"""Making polygons valid where GEOS gives up."""

from contextlib import suppress

import numpy as np
import shapely
from numpy.typing import NDArray

ROUNDING = 1e-7  # of a polygon's extent; far below a pixel, and far above the noise of a double


def repaired(polygon: shapely.Geometry) -> shapely.Geometry:
    """A valid polygon or multipolygon of the same ground, empty if there is none. A valid one is unchanged.

    `make_valid` can raise where sides run along each other to within rounding, as those of an outline do
    that was snapped to lines. Then the vertices are rounded, and at last a buffer of 0 is taken.
    """
    if polygon.is_valid:
        return polygon
    with suppress(shapely.errors.GEOSException):
        return shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    with suppress(shapely.errors.GEOSException):
        grid = ROUNDING * np.ptp(shapely.get_coordinates(polygon), axis=0).max()
        rounded = shapely.set_precision(shapely.set_precision(polygon, grid, mode="pointwise"), 0)
        return shapely.make_valid(rounded, method="structure", keep_collapsed=False)
    return polygon.buffer(0)


def all_repaired(polygons: NDArray) -> NDArray:
    """`repaired` for an array. Only the invalid ones cost a call."""
    polygons = polygons.copy()
    for k in np.flatnonzero(~shapely.is_valid(polygons)):
        polygons[k] = repaired(polygons[k])
    return polygons
