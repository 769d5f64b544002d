"""Where strings may be: in the lettering map's ribbons, and in rows of glyphs."""

from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.components import LabelImage
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.box import Box, Points, enclose
from planrec_engine.recognize.text.reading.candidates import Candidate
from planrec_engine.recognize.text.separation.lift_letters import pixel_centres
from planrec_engine.recognize.text.separation.rows import Row

LEVELS = (128, 200, 240)  # of the lettering map's 255; ribbons that have run together part at a higher one
RIBBON = 0.65  # capital heights across a ribbon
INSET = 0.45  # capital heights by which a ribbon stops short of its string's ends
STRAY = 0.12  # the share of a piece outside its ribbon, from which it is several
BAND = 1.15  # capital heights across a string, with or without descenders
SMALLEST_RIBBON = 24  # px
LOWEST = 6  # px of a capital; lower ones cannot be read
ORIGIN = np.zeros(2)
SQUAT = 1.45  # a box no longer than so many heights does not show its direction


def from_ribbons(
    lettering: NDArray[np.uint8], corner: Points = ORIGIN, level: int = 0
) -> Iterator[Candidate]:
    """A band along each piece of the lettering map, whose top left lies at `corner`."""
    pieces = LabelImage.of(lettering > LEVELS[level])
    for label in np.flatnonzero(pieces.stats[1:, 4] >= SMALLEST_RIBBON) + 1:
        left, top, width, rows, _ = pieces.stats[label].tolist()
        own, window = pieces.cut_out(label), np.s_[top : top + rows, left : left + width]
        points = pixel_centres(own, window) + corner
        band = _along(points, RIBBON * (1 - 0.15 * level))
        ribbon = band.outline(0, -0.15 * band.height)
        stray = 1 - shapely.contains_xy(ribbon, *points[:: len(points) // 100 + 1].T).mean()
        if stray > STRAY and level + 1 < len(LEVELS):
            yield from from_ribbons(lettering[window] * own, corner + (left, top), level + 1)
        if stray < 2 * STRAY and band.height >= BAND * LOWEST:
            yield Candidate(band=band)


def _along(points: Points, breadth: float) -> Band:
    dx, dy = np.linalg.eigh(np.cov(points.T))[1][:, 1]
    box = enclose(points, float(np.degrees(np.arctan2(-dy, dx)))).upright()
    if box.length < SQUAT * box.height:
        box = enclose(points, 0.0)
    capital = len(points) / box.length / breadth
    along = (points - (box.x, box.y)) @ box.axes[0] / box.length + 0.5
    count = int(box.length / capital)
    if count < 3:
        return Band.of(Box(box.x, box.y, box.length + 2 * INSET * capital, BAND * capital, box.angle))
    part = np.minimum(along * count, count - 1).astype(int)
    sizes = np.bincount(part)
    middles = (
        np.stack([np.bincount(part, points[:, axis]) for axis in (0, 1)], 1)[sizes > 0]
        / sizes[sizes > 0, None]
    )
    band = Band.through(middles, BAND * capital)
    beyond = box.length / count / 2 + INSET * capital
    return band.between(-beyond, band.length + beyond)


def from_row(row: Row) -> Candidate:
    return Candidate(band=Band.of(row.box.upright()), is_tight=not row.is_loose)


def from_glyph(centre: Points, capital: float) -> Candidate:
    """A level letter of the usual height, which may be tangled in lines."""
    return Candidate(band=Band.of(Box(centre[0], centre[1], capital, capital, 0.0)))
