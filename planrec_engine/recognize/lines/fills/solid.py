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
TAPER = 0.55  # of the widest stroke; a fill goes on while it is this wide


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
