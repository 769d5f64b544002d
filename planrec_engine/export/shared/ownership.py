"""Which strokes a drawing shows through the text, texture, symbol, wall or opening that they are part of."""

from collections.abc import Iterable

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.document.schema import Layer
from planrec_engine.export.shared.visible import Shown

OWNERS = {
    "text": "text",
    "texture": "textures",
    "symbol": "symbols",
    "wall": "walls",
    "opening": "openings",
    "contour": "contours",
}
SLACK = 4.0  # px by which the middle of a stroke may lie outside its owner
WALLED = 0.85  # of a fill's area; walls have straighter edges than their ink
SWING = 1.5  # of an opening's width: how far a door's leaf and arc reach from the gap


def represented(drawing: Shown, parts: Iterable[str]) -> NDArray[np.bool_]:
    """For each line, whether one of `parts` owns it. A rejected or deleted reading gives its ink back."""
    lines = drawing.layers["lines"]
    part_of = lines.values("part_of", None)
    shown = np.zeros(len(lines), bool)
    for part in parts:
        name, claimed = OWNERS[part], np.flatnonzero(part_of == part)
        if not len(claimed):
            continue
        middles = shapely.line_interpolate_point(lines.geometry[claimed], 0.5, normalized=True)
        owners = drawing.layers[name]
        drawn = owners.values("text", None).astype(bool) if part == "text" else np.ones(len(owners), bool)
        kept = _distance(middles, owners.where(drawn), drawing.pixel)
        given_back = np.minimum(
            _distance(middles, owners.where(~drawn), drawing.pixel),
            _distance(middles, drawing.rejected[name], drawing.pixel),
        )
        shown[claimed] = np.isfinite(kept) & (kept <= given_back)
    return shown


def under_walls(drawing: Shown) -> NDArray[np.bool_]:
    """For each fill, whether walls stand for it."""
    fills, walls = (drawing.layers[name].geometry for name in ("fills", "walls"))
    if not len(walls):
        return np.zeros(len(fills), bool)
    fills, walls = shapely.make_valid(fills), shapely.make_valid(walls)
    fill, wall = shapely.STRtree(walls).query(fills, "intersects")
    covered = np.bincount(fill, shapely.area(shapely.intersection(fills[fill], walls[wall])), len(fills))
    return covered > WALLED * shapely.area(fills)


def _distance(points: NDArray[np.object_], owners: Layer, pixel: float) -> NDArray[np.float64]:
    """From each point to the nearest owner that it is within reach of."""
    reach = np.full(len(owners), SLACK * pixel)
    if owners.name == "symbols":
        reach += np.hypot(owners.values("width", 0.0), owners.values("height", 0.0)) / 2
    elif owners.name == "openings":
        reach += SWING * owners.values("width", 0.0)
    owner, point = shapely.STRtree(points).query(owners.geometry, "dwithin", reach)
    distance = np.full(len(points), np.inf)
    np.minimum.at(distance, point, shapely.distance(points[point], owners.geometry[owner]))
    return distance
