"""What bounds a sheet's regions: which of its lines, and which of its edges."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import loose_ends
from planrec_engine.geometry.masks import outlines
from planrec_engine.geometry.nearest import within
from planrec_engine.geometry.paths import points_along
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.scan.scan import Scan

HEAVY = "heavy"  # among the names of inks, it leaves out thin and broken lines
LONG, LEAST_CUT = 12.0, 4  # stroke widths, and how many lines that long run off a scan that was cropped
BESIDE = 2.5  # stroke widths; an end this near the scan's edge was cut by it
FRAMED = 0.6  # the share of such a box that is drawn, from which it is a frame and no cut
BEYOND = 0.05  # the share of the lines that may lie beyond an extract's side, as a stamp or a title does


def extent(scan: Scan) -> shapely.Geometry:
    """The part of the scan that holds data."""
    if scan.valid is None:
        return shapely.box(0, 0, *scan.shape[::-1])
    return shapely.multipolygons(outlines(scan.valid, 1.5))


def _side(stops: NDArray[np.float64], limit: float, pen: float) -> NDArray[np.float64]:
    """Of the coordinates up to `limit`, the most that lie close together."""
    stops = np.sort(stops[stops <= limit])
    counts = np.searchsorted(stops, stops + BESIDE * pen) - np.arange(len(stops))
    return stops[counts.argmax() :][: counts.max()] if len(stops) else stops


def cut_edges(lines: NDArray, extent: shapely.Geometry, pen: float) -> NDArray:
    """Where the drawing was cut off, and so its regions end: the scan's edge, or an undrawn one."""
    long = lines[shapely.length(lines) > LONG * pen]
    if not len(long):
        return np.empty(0, object)
    stops = loose_ends(shapely.STRtree(long), np.arange(len(long)), pen).xy
    edge = shapely.boundary(extent)
    shapely.prepare(edge)
    if shapely.dwithin(edge, shapely.points(stops), BESIDE * pen).sum() >= LEAST_CUT:
        return shapely.get_parts(edge)
    # An extract has no frame, but its lines all stop on the sides of one. Right and bottom are negated.
    signs, length = np.array([1, 1, -1, -1]), shapely.length(long)
    bounds, stops = shapely.bounds(long) * signs, np.tile(stops, 2) * signs
    box, cut = bounds.min(0) + pen, np.zeros(4, int)
    for k in range(4):
        order = np.argsort(bounds[:, k])
        limit = bounds[order[np.searchsorted(length[order].cumsum(), BEYOND * length.sum())], k]
        side = _side(stops[:, k], limit + BESIDE * pen, pen)
        box[k], cut[k] = side[-1] + pen / 2 if len(side) > 1 else box[k], len(side)
    is_extract = cut.sum() >= 2 * LEAST_CUT and np.count_nonzero(cut) >= 3
    outline = np.array([shapely.box(*box * signs).boundary] if is_extract else [], object)
    probes = points_along(outline, LONG * pen)[0]
    drawn = np.unique(within(shapely.STRtree(long), probes, BESIDE * pen)[0])
    return outline if len(drawn) < FRAMED * len(probes) else outline[:0]


def chosen_lines(linework: Linework, inks: Sequence[str], pen: float) -> tuple[list[Stroke], NDArray]:
    """The strokes, and the rings of the solid fills, that are of the `inks` named. By default all are."""
    names = set(inks) - {HEAVY}
    strokes = [stroke for stroke in linework.strokes if not names or stroke.ink in names]
    if HEAVY in inks:
        return heavy_lines(strokes, pen), np.empty(0, object)
    solids = [fill.geometry for fill in linework.fills if fill.ink and (not names or fill.ink in names)]
    return strokes, shapely.get_rings(shapely.get_parts(np.array(solids, object)))


def heavy_lines(strokes: list[Stroke], pen: float) -> list[Stroke]:
    """The unbroken strokes of the heavier of a sheet's two weights, as a cadastre draws its parcels."""
    strokes = [stroke for stroke in strokes if stroke.linetype == "continuous" and stroke.part_of != "text"]
    width = np.log([stroke.width for stroke in strokes])
    length = shapely.length(np.array([stroke.geometry for stroke in strokes], object))
    long = length > LONG * pen
    if len(np.unique(width[long])) < 2:
        return strokes
    # Otsu's split, by length.
    counts, edges = np.histogram(width[long], 64, weights=length[long])
    below, total = counts.cumsum()[:-1], (counts * edges[:-1]).cumsum()
    apart = (total[-1] * below / counts.sum() - total[:-1]) ** 2 / (below * (counts.sum() - below))
    split = edges[1:-1][apart >= apart.max() * (1 - 1e-9)].mean()
    return [stroke for stroke, is_heavy in zip(strokes, width > split, strict=True) if is_heavy]
