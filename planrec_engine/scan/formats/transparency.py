"""What lies under transparent and nodata pixels: a collar around the sheet, or the paper itself."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.scan.page import Picture, Pixels

BROAD = 15  # px; wider than any stroke
FRINGE = 2  # px beside a collar, into which resampling blends its colour
SAMPLES = 250_000  # pixels, enough for a median
LIGHT = 128
WHITE_INK = 220


def lay_on_paper(pixels: Pixels, opacity: Pixels, *, ink_may_be_clear: bool) -> Picture:
    """Opaque pixels, and which of them belong to the sheet.

    A nodata value is often black, as is the ink. With `ink_may_be_clear`, only the collar is painted over.
    """
    if opacity.min() == 255:
        return pixels, None
    opaque = opacity >= 128
    if not opaque.any():
        return _blend(pixels, opacity, 255), None
    colour = median_colour(pixels, opaque)
    count = np.count_nonzero(opaque)
    broad = np.count_nonzero(_opened(opaque.view(np.uint8))) > count / 4
    if not (broad and (colour.mean() > LIGHT or count > opaque.size / 2)):
        # Only the ink is opaque.
        return _blend(pixels, opacity, 0 if colour.min() > WHITE_INK else 255), None
    collar = _collar(~opaque)
    if not ink_may_be_clear:
        pixels = _blend(pixels, opacity, colour)
    pixels[collar] = colour
    return pixels, ~collar if collar.any() else None


def median_colour(pixels: Pixels, where: NDArray[np.bool_]) -> Pixels:
    step = max(1, int((where.size / SAMPLES) ** 0.5))
    sample = pixels[::step, ::step][where[::step, ::step]]
    return np.median(sample if len(sample) else pixels[where], axis=0).astype(np.uint8)


def _opened(mask: Pixels) -> NDArray[np.generic]:
    return cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((BROAD, BROAD), np.uint8))


def _collar(clear: NDArray[np.bool_]) -> NDArray[np.bool_]:
    # The margin joins the collar's parts, and keeps the tips of its wedges broad.
    outside = _opened(np.pad(clear, BROAD, constant_values=True).view(np.uint8)).astype(np.uint8)
    cv2.floodFill(outside, None, (0, 0), (2,))
    collar = (outside[BROAD:-BROAD, BROAD:-BROAD] == 2).view(np.uint8)
    return cv2.dilate(collar, np.ones((2 * FRINGE + 1,) * 2, np.uint8)).view(np.bool_)


def _blend(pixels: Pixels, opacity: Pixels, paper: Pixels | int) -> Pixels:
    pixels[opacity == 0] = paper
    partial = (opacity > 0) & (opacity < 255)
    share = (opacity[partial] / np.float32(255)).reshape(-1, *[1] * (pixels.ndim - 2))
    pixels[partial] = (share * pixels[partial] + (1 - share) * paper).round()
    return pixels
