"""A map's lines run on through the boundary marks that are printed in their way."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import line_ends
from planrec_engine.geometry.vectors import cross, dot, norm
from planrec_engine.recognize.lines.model import Stroke

MARK = 4.0  # stroke widths; the greatest radius of a ring that marks a boundary point
AT_MARK = 2.0  # stroke widths from a mark's rim to the end of a line that leads to it
AIM = 0.45  # of a mark's radius; a line that leads to it would pass this near its centre


def through_marks(strokes: list[Stroke], centres: NDArray, radii: NDArray, pen: float) -> None:
    """Carry the lines that lead to a mark on to its centre, which so becomes their common vertex.

    The marks are the given symbols, and small rings that two lines or more lead to.
    """
    lines = np.array([stroke.geometry for stroke in strokes], object)
    rings = [s for s in strokes if s.kind == "circle" and s.radius < MARK * pen and not s.part_of]
    centres = np.r_[centres.reshape(-1, 2), shapely.get_coordinates([ring.centre for ring in rings])]
    radii = np.r_[radii, [ring.radius for ring in rings]]
    leading = np.flatnonzero([s.kind in ("segment", "polyline") and not s.part_of for s in strokes])
    leading = leading[shapely.length(lines[leading]) > MARK * pen]
    if not len(centres) or not len(leading):
        return
    xy, heading = line_ends(lines[leading])
    mark, end = shapely.STRtree(shapely.points(xy)).query(
        shapely.points(centres), "dwithin", radii + AT_MARK * pen
    )
    way = centres[mark] - xy[end]
    good = (np.abs(cross(heading[end], way)) < AIM * radii[mark] + 0.5) & (
        dot(heading[end], way) > -0.5 * radii[mark]
    )
    good &= norm(way) < shapely.length(lines[leading[end >> 1]])
    good &= np.bincount(mark[good], minlength=len(centres))[mark] >= 2
    for k, centre in zip(end[good], centres[mark[good]], strict=True):
        stroke = strokes[leading[k >> 1]]
        vertices = shapely.get_coordinates(stroke.geometry)
        vertices[-(k & 1)] = centre
        stroke.geometry = shapely.LineString(vertices)
    for k in np.unique(mark[good]) - (len(centres) - len(rings)):
        if k >= 0:
            rings[k].part_of = "symbol"
