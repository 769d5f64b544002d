"""Telling a plain symbol from a letter of the same shape, by the glyphs beside it."""

import cv2
import numpy as np

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading

PLAIN = 0.25  # a more intricate symbol is no letter
SMALLEST_LETTER, LARGEST_LETTER = 2.6, 14  # stroke widths of radius
BOLDEST = 3.2  # stroke widths; a symbol of heavier ink is a solid, and no letter
WINDOW = 4.5  # radii on each side
IN_A_WORD, WITH_A_TAIL, OFF_ITS_LINE = 0.85, 0.4, 0.4  # costs, for the plainest symbol


def letter_cost(ink: Ink, reading: SymbolReading) -> float:
    """What it costs that the ink is a glyph beside others, has a tail, or lacks the example's leads."""
    radius = max(reading.radius, SMALLEST_LETTER * ink.stroke_width)
    if reading.cost > 1.5 or reading.plain < PLAIN or radius > LARGEST_LETTER * ink.stroke_width:
        return 0.0
    if reading.example.stroke_width * reading.similarity[1] > BOLDEST * ink.stroke_width:
        return 0.0
    corner = np.maximum(reading.pose[:, 2] - WINDOW * radius, 0).astype(int)
    right, bottom = np.maximum(reading.pose[:, 2] + WINDOW * radius, 0).astype(int)
    window = ink.mask[corner[1] : bottom, corner[0] : right]
    if not window.any():
        return 0.0
    count, parts, stats, _ = cv2.connectedComponentsWithStats(np.ascontiguousarray(window).view(np.uint8))
    hull = cv2.fillConvexPoly(
        np.zeros(window.shape, np.uint8), (reading.outline - corner).astype(np.int32), 1
    )
    within = np.bincount(parts[cv2.dilate(hull, np.ones((3, 3), np.uint8)) > 0], minlength=count)
    own = within > 0.08 * within[1:].sum()
    own[0] = False
    sizes = stats[:, 2:4].max(1)
    if not own.any() or (size := sizes[own].max()) > (WINDOW - 0.5) * radius:
        return 0.0
    gaps = cv2.distanceTransform((~own[parts]).view(np.uint8), cv2.DIST_L2, 3)
    beside = np.bincount(parts[gaps < 0.4 * size], minlength=count) > 0
    glyphs = ~own & (within < 0.5 * stats[:, 4]) & (sizes > 0.55 * size) & (sizes < 2.2 * size)
    tail = 1 - within[own].sum() / stats[own, 4].sum()
    leads = reading.example.leads
    has_leads = leads is not None and leads.sum() > 0.08 * reading.example.mask.sum()
    oddness = WITH_A_TAIL * min(1, tail / 0.2) + OFF_ITS_LINE * has_leads
    return float(reading.plain * (IN_A_WORD + oddness if (beside & glyphs)[1:].any() else oddness * 0.6))
