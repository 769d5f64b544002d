"""Examples that come as vector drawings."""

from dataclasses import replace

import cv2
import numpy as np
import shapely
from shapely.affinity import affine_transform

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.library.example import make_example
from planrec_engine.recognize.symbols.model import Example, once_an_example
from planrec_engine.recognize.symbols.templates.template import template_of

SIDE, PEN = 128, 2.5  # px; the longer side of a rendered drawing, and the width of its lines
MARK_SIDE, MARK_PEN = 13, 1.4  # the same, for a drawing that is sought as a small map mark
MARK_LENGTH = 7.5  # sides; a drawing with more line than this is a blot at that size
MARGIN = 5  # px
OVERSAMPLING = 4
MOST_VERTICES = 200_000


def example_of_artwork(
    label: str, artwork: shapely.Geometry, source: str, side: float = SIDE, pen: float = PEN
) -> Example:
    """`artwork` is a collection of lines and filled polygons, in any unit, with y down."""
    left, top, right, bottom = artwork.bounds
    extent = max(right - left, bottom - top)
    if not (np.isfinite(shapely.get_coordinates(artwork)).all() and 1e-12 < extent < 1e15):
        raise PlanrecError(
            f"{source} is blank. Draw the symbol with lines and shapes; text and images are not read."
        )
    zoom = side / extent
    artwork = affine_transform(artwork, [zoom, 0, 0, zoom, MARGIN - left * zoom, MARGIN - top * zoom])
    columns, rows = (int(np.ceil(length * zoom)) + 2 * MARGIN for length in (right - left, bottom - top))
    canvas = np.full((rows * OVERSAMPLING, columns * OVERSAMPLING), 255, np.uint8)

    def points(line: shapely.Geometry) -> np.ndarray:
        return np.rint((shapely.get_coordinates(line) * OVERSAMPLING - 0.5) * 16).astype(np.int32)

    for part in shapely.get_parts(shapely.get_parts(artwork)):
        if part.geom_type == "Polygon":
            cv2.fillPoly(canvas, [points(ring) for ring in shapely.get_rings(part)], 0, shift=4)
        elif not part.is_empty:
            cv2.polylines(canvas, [points(part)], False, 0, round(pen * OVERSAMPLING) - 1, shift=4)
    pixels = cv2.resize(canvas, (columns, rows), interpolation=cv2.INTER_AREA)
    # Whatever was drawn is meant, so none of it is lettering or a neighbour's scrap.
    return replace(make_example(label, pixels, source), artwork=artwork, lettering=None, mask=pixels < 140)


@once_an_example
def as_mark(example: Example) -> Example | None:
    """A small rendering of a vector example, if it could be printed as a map mark."""
    zoom, scale = MARK_SIDE / SIDE, example.poses.scale
    if example.artwork is None or example.artwork.length > MARK_LENGTH * SIDE:
        return None
    if scale and scale[0] > 1.3 * zoom:
        return None
    small = example_of_artwork(example.label, example.artwork, example.source, MARK_SIDE, MARK_PEN)
    # Larger instances have edges, and the full rendering finds them.
    limits = (scale[0] / zoom, min(scale[1] / zoom, 1.35)) if scale else (0.7, 1.35)
    small = replace(small, poses=replace(example.poses, scale=limits), counter=example.counter)
    return small if template_of(small).is_mark else None
