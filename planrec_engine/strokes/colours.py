"""The colours of strokes and fills."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.paths import pixel_values
from planrec_engine.strokes.ragged import mean_by


def _rgb(scan: Scan, xy: NDArray) -> NDArray[np.float64]:
    values = pixel_values(scan.pixels, xy).astype(float)
    return values if scan.pixels.ndim == 3 else np.repeat(values[:, None], 3, 1)


def _names(rgb: NDArray) -> list[str]:
    return [f"#{value:06x}" for value in (rgb.round().astype(int) @ (65536, 256, 1)).tolist()]


def stroke_colours(scan: Scan, xy: NDArray, owner: NDArray, count: int) -> list[str]:
    """The colour of each of `count` strokes, from points on their centre lines."""
    return _names(mean_by(owner, _rgb(scan, xy), count))


def fill_colours(scan: Scan, polygons: NDArray) -> list[str]:
    return _names(_rgb(scan, shapely.get_coordinates(shapely.point_on_surface(polygons))))
