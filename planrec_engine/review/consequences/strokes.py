"""Strokes that an answer gives back to the lines, or takes from them."""

from itertools import compress

import numpy as np
import shapely

from planrec_engine.document.store import Document, geometries
from planrec_engine.recognize.regions.find import NO_BOUNDARY
from planrec_engine.review.consequences.regions import bounding, merge_across, split_by

OWNED = 0.8  # of a stroke must lie in a reading's footprint to become part of it
RETURNED = 0.5  # and of a claimed one, to go back with it
SAMPLES = np.linspace(0.04, 0.96, 12)


def _shares(strokes: np.ndarray, area: shapely.Geometry) -> np.ndarray:
    points = shapely.line_interpolate_point(strokes[:, None], SAMPLES, normalized=True)
    shapely.prepare(area)
    return shapely.contains(area, points).mean(1)


def _lines(document: Document, area: shapely.Geometry, part: str | None) -> list[dict]:
    rows = document.kept("lines", area)
    return [row for row in rows if (row["part_of"] or None) == part and "Line" in row["geometry"].geom_type]


def give_back(
    document: Document, part: str, footprint: shapely.Geometry, others: list[shapely.Geometry]
) -> None:
    """Free the strokes of a reading that is no more, but for those in the footprints of `others`."""
    rows = _lines(document, footprint, part)
    strokes = geometries(rows)
    share = _shares(strokes, footprint)
    freed = (share >= RETURNED) & (_shares(strokes, shapely.union_all(others)) < share)
    for k in np.flatnonzero(freed):
        document.update("lines", rows[k], part_of=None)
    if part in NO_BOUNDARY and (cuts := bounding(document, list(compress(rows, freed)))):
        split_by(document, geometries(cuts), document.pen(footprint))


def claim(document: Document, part: str, footprint: shapely.Geometry) -> None:
    """Make the free strokes in a new reading's footprint part of it. Lines that cross it stay free."""
    rows = _lines(document, footprint, None)
    taken = list(compress(rows, _shares(geometries(rows), footprint) >= OWNED))
    bounds = geometries(bounding(document, taken))
    for row in taken:
        document.update("lines", row, part_of=part)
    if part in NO_BOUNDARY:
        merge_across(document, bounds, document.pen(footprint), footprint.convex_hull)
