"""A terrain model from the contours that have a height, as a GeoTIFF."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import rasterio
import shapely
from affine import Affine
from numpy.typing import NDArray
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import QhullError, cKDTree

from planrec_engine.common.atomic_files import replacing
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import Package
from planrec_engine.document.schema import mover
from planrec_engine.document.source import digest_of
from planrec_engine.export.shared.visible import not_rejected
from planrec_engine.recognize.contours.stations import Stations

CELL, MOST_CELLS = 4.0, 1500  # px of the scan along a cell; cells along the model's longer side
STEP = 3.0  # cells between the points taken from a contour
OWN, FITTED = 150, 550  # points in a block at most, and those round its middle that its spline is fitted to
BLEND = 0.25  # of a block's side, over which it fades into the next
SMOOTHING = 0.5  # of the spline, in square cells; it evens out the tremble of a traced line
NODATA = -9999.0
UNUSED = 0.05  # the share of the contours' length without a height from which the user is told


def _blocks(tree: cKDTree, corner: NDArray, side: float, size: NDArray) -> Iterator[tuple[NDArray, float]]:
    """The middles and sides of squares that cover `size`, smaller where the points are denser."""
    if (corner >= size).any():
        return
    middle = corner + side / 2
    if side < 8 or tree.query_ball_point(middle, side / 2, p=np.inf, return_length=True) <= OWN:
        yield middle, side
        return
    for quarter in ((0, 0), (1, 0), (0, 1), (1, 1)):
        yield from _blocks(tree, corner + np.multiply(quarter, side / 2), side / 2, size)


def interpolate(xy: NDArray, heights: NDArray, size: NDArray, interval: float) -> NDArray[np.float64]:
    """Rows of heights for `size` columns and rows of cells, from points in cells. NaN outside their hull.

    Triangles between contours are flat on spurs and summits, which makes terraces. Thin-plate splines carry
    the slope on there, but swing on a plain beside a hill, so they may leave the triangles by an `interval`.
    """
    cells = np.stack(np.meshgrid(*(np.arange(side) + 0.5 for side in size)), -1)
    flat, tree = LinearNDInterpolator(xy, heights)(cells), cKDTree(xy)
    total, weights = np.zeros_like(flat), np.zeros_like(flat)
    for middle, side in _blocks(tree, np.zeros(2), float(size.max()), size):
        reach = side * (0.5 + BLEND)
        (left, top), (right, bottom) = np.maximum(middle - reach, 0).astype(int), (middle + reach).astype(int)
        window = np.s_[top:bottom, left:right]
        if not (inside := np.isfinite(flat[window])).any():
            continue
        around = tree.query_ball_point(middle, reach, p=np.inf)
        near = np.union1d(tree.query(middle, min(FITTED, len(xy)))[1], around).astype(int)
        # A point's own neighbours may lie on one straight line, which would leave the plane open.
        near = np.union1d(near, np.linspace(0, len(xy) - 1, 8).astype(int))
        spline = RBFInterpolator(xy[near], heights[near], smoothing=SMOOTHING)
        fade = ((reach - np.abs(cells[window][inside] - middle)) / (2 * BLEND * side)).clip(1e-3, 1)
        weight = (fade * fade * (3 - 2 * fade)).prod(1)
        total[window][inside] += weight * spline(cells[window][inside])
        weights[window][inside] += weight
    return flat + interval * np.tanh((total / np.maximum(weights, 1e-300) - flat) / interval)


def write_terrain(package: Package, target: Path, report: Report) -> None:
    """Write one band of heights, in the contours' unit, on the scan's grid made coarser."""
    contours, source = not_rejected(package.layers["contours"]), package.source
    if source.digest and digest_of(target) == source.digest:
        raise PlanrecError(f"{target} is the scan itself. Give the terrain model another name.")
    cell = max(CELL, max(source.size) / MOST_CELLS)
    transform, size = source.affine @ Affine.scale(cell), np.ceil(np.divide(source.size, cell)).astype(int)
    lines, row = shapely.get_parts(shapely.transform(contours.geometry, mover(~transform)), return_index=True)
    lines = shapely.intersection(lines, shapely.box(-1, -1, *size + 1))  # an edit may have left the sheet
    lines, part = shapely.get_parts(lines, return_index=True)
    heights, length = contours.values("elevation", np.nan)[row[part]], shapely.length(lines)
    known = np.isfinite(heights) & (length > 0)
    too_few = PlanrecError(
        "A terrain model needs contours of two heights at least, and this result has none such. "
        "Recognise a map with contours, and give them heights in the review."
    )
    if len(levels := np.unique(heights[known])) < 2:
        raise too_few
    if (unused := length[~known].sum() / length.sum()) > UNUSED:
        report.warn(f"{unused:.0%} of the contours' length has no height, and was left out of the model.")
    stations = Stations.on(lines[known], STEP)
    interval = max(np.median(np.diff(levels)), contours.values("interval", 0.0).max())
    try:
        model = interpolate(stations.xy, heights[known][stations.line], size, interval)
    except (QhullError, np.linalg.LinAlgError) as error:  # they lie on one straight line
        raise too_few from error
    profile = {"width": size[0], "height": size[1], "count": 1, "dtype": "float32", "nodata": NODATA}
    profile |= {"crs": package.crs, "transform": transform, "compress": "deflate", "predictor": 3}
    with replacing(target) as draft, rasterio.open(draft, "w", driver="GTiff", **profile) as file:
        file.write(np.nan_to_num(model, nan=NODATA).astype(np.float32), 1)
