"""Building a CRS from the projection parameters that a format lists in its own way."""

from typing import TYPE_CHECKING, Any

import numpy as np

from planrec_engine.scan.page import Points

if TYPE_CHECKING:
    from pyproj import CRS

Terms = dict[str, Any]  # of a PROJ string


def build_crs(datum: int | Terms, projection: Terms | None) -> "CRS":
    """A CRS in metres, or in degrees without a `projection`. Raises pyproj's CRSError.

    `datum` is the EPSG code of a geographic CRS, or an ellipsoid with its shift to WGS 84.
    """
    from pyproj import CRS
    from pyproj.crs import ProjectedCRS

    projection = dict(projection or {"proj": "longlat"})
    if projection["proj"] == "merc" and (latitude := projection.pop("lat_0", 0)):
        projection["lat_ts"] = latitude  # a Mercator's origin is on the equator, so this is its true parallel
    if not isinstance(datum, int):
        return CRS.from_dict(projection | datum)
    if projection["proj"] == "longlat":
        return CRS.from_epsg(datum)
    conversion = CRS.from_dict(projection | {"ellps": "WGS84"}).coordinate_operation
    crs = ProjectedCRS(conversion, geodetic_crs=CRS.from_epsg(datum))
    return CRS.from_epsg(code) if (code := crs.to_epsg()) else CRS(crs.to_wkt())


def projected(points: Points, crs: "CRS", source: "CRS | None" = None) -> Points:
    """Points of `source` in `crs`. By default they are longitudes and latitudes on its own datum."""
    from pyproj import Transformer

    transformer = Transformer.from_crs(source or crs.geodetic_crs, crs, always_xy=True)
    return np.column_stack(transformer.transform(*points.T.tolist()))
