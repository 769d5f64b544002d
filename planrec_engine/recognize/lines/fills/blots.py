"""Small solid shapes that a line runs through, such as arrowheads and valves."""

import cv2
import numpy as np
import shapely

from planrec_engine.geometry.components import Components
from planrec_engine.geometry.masks import disc, outlines
from planrec_engine.recognize.ink.measures import square
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Fill, Linework

THICK = 2.0  # stroke widths that a blot is across, at the least
UNCOVERED = 0.3  # the share of a blot that no stroke accounts for; a junction has less
STUBBY = 5.0  # of its own widths
LEAST_AREA = 3.0  # square stroke widths of that


def find_blots(ink: Ink, linework: Linework) -> list[Fill]:
    """The thick ink that is too small to be a fill, and that the strokes through it do not cover."""
    pen = ink.stroke_width
    thick = cv2.morphologyEx(ink.mask.view(np.uint8), cv2.MORPH_OPEN, disc(THICK * pen + 1))
    if not thick.any():
        return []
    drawn = np.zeros_like(thick)
    for stroke in linework.strokes:
        vertices = shapely.get_coordinates(stroke.geometry).astype(np.int32)
        # A stubby stroke owes its width to the blot.
        width = (
            stroke.width if stroke.geometry.length > STUBBY * stroke.width else min(stroke.width, 1.3 * pen)
        )
        cv2.polylines(drawn, [vertices], False, 1, round(width) + 1)
    for fill in linework.fills:
        cv2.fillPoly(drawn, [shapely.get_coordinates(fill.geometry.buffer(pen).exterior).astype(np.int32)], 1)
    # The disc has rounded the corners off.
    mask = cv2.dilate(thick, square(pen + 1)).view(np.bool_) & ink.mask
    blots = Components(mask)
    uncovered = np.bincount(blots.of_pixels(), drawn[mask] == 0, blots.count)
    kept = blots.mask((uncovered > UNCOVERED * blots.areas) & (uncovered > LEAST_AREA * pen**2))
    colour = ink.colours[0]
    return [Fill(geometry=polygon, color=colour.code, ink=colour.name) for polygon in outlines(kept)]
