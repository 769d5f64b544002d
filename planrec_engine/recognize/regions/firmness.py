"""How surely each of a map's strokes is a boundary, from 0 to 1."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import TOUCH, line_ends
from planrec_engine.geometry.nearest import within
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.vectors import norm, unit
from planrec_engine.recognize.ink.separate import Ink

FIRM_LENGTH = 6.0  # stroke widths; a shorter stroke may be part of a letter, a tree or a stipple
LEAST_SHORT = 0.25  # the firmness of the shortest strokes
AMID_HATCHING = 0.4  # the firmness left to a line with its like on both sides
SPACING = 3.6  # stroke widths; lines this close are hatching, rails or water lining
STRAIGHT = 0.99  # a stroke's chord over its length
RIDGE = 45  # darkness by which a parallel line stands out, averaged along the stroke
ALONG = np.linspace(0.15, 0.85, 8)  # where a stroke is probed
ACROSS = 0.4  # stroke widths between probes


def _amid_parallels(ends: NDArray, ink: Ink) -> NDArray[np.bool_]:
    """Which straight lines have another close beside them on both sides."""
    way = ends[:, 1] - ends[:, 0]
    along = ends[:, :1] + way[:, None] * ALONG.astype(np.float32)[:, None]
    normal = (unit(way)[:, None, ::-1] * (1, -1) * ink.stroke_width).astype(np.float32)
    amid = np.ones(len(ends), bool)
    for sign in (1, -1):
        offsets = (sign * np.arange(ACROSS, SPACING, ACROSS)).tolist()
        levels = np.array([pixel_values(ink.darkness, along + step * normal).mean(1) for step in offsets])
        amid &= (levels > np.minimum.accumulate(levels) + RIDGE).any(0)
    return amid


def firmness(lines: NDArray, ink: Ink, textured: NDArray) -> NDArray[np.float64]:
    """`textured` holds the rings of textured areas. A stroke along one is no part of its pattern."""
    length = shapely.length(lines) / ink.stroke_width
    firm = np.clip(length / FIRM_LENGTH, LEAST_SHORT, 1)
    ends = line_ends(lines)[0].reshape(-1, 2, 2)
    # A short side between two long ones is as much a boundary as they are.
    short = np.flatnonzero(firm < 1)
    long = shapely.STRtree(lines[length > 2 * FIRM_LENGTH])
    held = np.unique(within(long, ends[short].reshape(-1, 2), TOUCH)[0])
    firm[short[np.bincount(held >> 1, minlength=len(short)) == 2]] = 1
    rims = np.zeros(len(lines), bool)
    if len(textured):
        middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
        rims[shapely.STRtree(middles).query(textured, "dwithin", 0.5 * ink.stroke_width)[1]] = True
    straight = np.flatnonzero(
        ~rims & (length > 2) & (norm(ends[:, 1] - ends[:, 0]) > STRAIGHT * shapely.length(lines))
    )
    firm[straight[_amid_parallels(ends[straight].astype(np.float32), ink)]] *= AMID_HATCHING
    return firm
