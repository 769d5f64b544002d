"""From one CRS to another."""

from collections.abc import Callable

import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray
from pyproj import Transformer
from pyproj.exceptions import ProjError

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.schema import Points
from planrec_engine.document.source import Source


def reprojection(source: Source, old: str, new: str) -> tuple[Callable[[Points], Points], Affine]:
    """The move between two systems, and what it does to a small step at the sheet's centre."""
    problem = PlanrecError("The sheet's coordinates do not fit its CRS. Recognise it with the right --crs.")
    try:
        transformer = Transformer.from_crs(old, new, always_xy=True)
    except ProjError as error:
        raise problem from error

    def move(points: Points) -> Points:
        moved = np.column_stack(transformer.transform(points[:, 0], points[:, 1]))
        return np.where(np.isfinite(moved), moved, np.nan)

    centre = source.corners.mean(axis=0)
    here, east, north = move(centre + source.pixel * np.array([(0, 0), (1, 0), (0, 1)]))
    if not np.isfinite([here, east, north]).all():
        raise problem
    (a, d), (b, e) = (east - here) / source.pixel, (north - here) / source.pixel
    return move, Affine(a, b, 0, d, e, 0)


def made_valid(geometry: NDArray[np.object_]) -> NDArray[np.object_]:
    """Reprojection moves a vertex off the edge that it touched, which can make a polygon invalid."""
    geometry = geometry.copy()
    broken = (shapely.get_dimensions(geometry) == 2) & ~shapely.is_valid(geometry)
    broken &= np.isfinite(shapely.area(geometry))
    geometry[broken] = shapely.make_valid(geometry[broken], method="structure", keep_collapsed=False)
    return geometry
