"""Ink that is wider than any stroke."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.components import Components, seeded
from planrec_engine.geometry.masks import disc
from planrec_engine.recognize.ink.measures import square

WIDEST_STROKE = 3.6  # times the sheet's commonest stroke width
NARROWEST_FILL = 9.0  # px; on a sheet of hairlines, a line is still a line up to this
OVERPRINT = 6.0  # stroke widths; the widest mark that a fill runs on beneath
EVEN_PEN = 1.45  # how much wider than usual a line of one pen may get
LONG_STROKE = 10.0  # of its widths; a shorter shape of even width may be a building
TAPER = 0.55  # of the widest stroke; a fill goes on while it is this wide


def own_pen(mask: NDArray[np.bool_], distance: NDArray[np.float32], pen: float) -> float:
    """The sheet's `pen`, or that of a broader one if all this ink was drawn with it, as with a felt pen."""
    middles = distance[(distance > NARROWEST_FILL / 4) & (distance >= cv2.dilate(distance, square(3)) - 0.3)]
    if not len(middles):
        return pen
    low, width, high = 2 * np.percentile(middles, [25, 50, 98])
    is_long = Components(mask).extents.max() > LONG_STROKE * width
    return max(pen, float(width)) if high < EVEN_PEN * low and is_long else pen


def solid_ink(mask: NDArray[np.bool_], distance: NDArray[np.float32], pen: float) -> NDArray[np.bool_] | None:
    """The part of `mask` that is too wide to be a stroke, or None."""
    radius = max(WIDEST_STROKE * pen, NARROWEST_FILL) / 2
    cores = Components(distance > radius + 0.5)
    # Where thick lines cross, the ink is wide at one point only.
    wide = cores.extents > 1.2 * radius
    if not wide.any():
        return None
    core = cores.mask(wide)
    # A fill tapers well below the width that marks it as one.
    opened = cv2.morphologyEx(mask.view(np.uint8), cv2.MORPH_OPEN, disc(TAPER * 2 * radius))
    near = cv2.dilate(core.view(np.uint8), square(5 * radius))
    solid = seeded((opened & near).view(np.bool_), core)
    # The disc has left its corners behind.
    rest = Components(mask & ~solid)
    beside = rest.holding(cv2.dilate(solid.view(np.uint8), square(3)).view(np.bool_))
    return solid | rest.mask(beside & (rest.extents < 1.5 * radius))


def under_other_inks(solid: NDArray[np.bool_], inked: NDArray[np.bool_], pen: float) -> NDArray[np.bool_]:
    """`solid` carried on beneath the lines and letters that other inks print over it."""
    window = np.ones((int(OVERPRINT * pen) | 1,) * 2, np.uint8)
    return cv2.morphologyEx(solid.view(np.uint8), cv2.MORPH_CLOSE, window).view(np.bool_) & inked
