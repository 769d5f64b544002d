"""Cutting a string out of the sheet as a level strip, the way a recognition model takes it."""

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.box import Points
from planrec_engine.recognize.text.separation.lift_letters import Letters

Strip = NDArray[np.uint8]
STRIP_HEIGHT = 48  # px, which PP-OCR models expect
WIDTH_STEP = 16  # px; a strip's width is a multiple, so that strips share batches
WIDEST = 3200  # px
MARGINS = (0.25, 0.2)  # band heights of paper left along and across, as the models saw in training
GAMMA = 0.8  # darkens hairlines beside bold strokes


def strip_height(band: Band) -> float:
    """In px of the sheet."""
    return band.height * (1 + 2 * MARGINS[1])


def _extent(band: Band) -> tuple[int, float]:
    """A strip's width in its own px and in the sheet's."""
    zoom = STRIP_HEIGHT / strip_height(band)
    width = (band.length + 2 * MARGINS[0] * band.height) * zoom
    width = max(STRIP_HEIGHT, WIDTH_STEP * int(np.ceil(width / WIDTH_STEP)))
    return min(width, WIDEST), width / zoom


def along_band(band: Band, shares: ArrayLike) -> NDArray[np.float64]:
    """The px from the band's start of places in its strip, given from 0 to 1."""
    return band.length / 2 + (np.asarray(shares) - 0.5) * _extent(band)[1]


def on_sheet(band: Band, shares: ArrayLike, depths: ArrayLike) -> Points:
    """The points of a strip, given from 0 to 1 along and down it."""
    return band.at(along_band(band, shares), (np.asarray(depths) - 0.5) * strip_height(band))


def as_scanned(pixels: NDArray[np.uint8], band: Band) -> Strip:
    """With all that is in the band, and in colour, which tells a name from the contour through it."""
    window = band.box.window(pixels.shape, band.height)
    level = _level(pixels[window], window, band, cv2.BORDER_REPLICATE)
    return cv2.normalize(level, level, 0, 255, cv2.NORM_MINMAX)


def letters_alone(ink: Ink, letters: Letters, band: Band) -> Strip:
    """Black on white, without the lines and neighbours in the band."""
    darkness = ink.darkness[letters.window] * ~_other_ink(ink.mask[letters.window], letters)
    level = _level(darkness, letters.window, band, cv2.BORDER_CONSTANT)
    shades = np.minimum(np.arange(256) / max(int(level.max()), 64), 1) ** GAMMA
    return (255 - 255 * shades).astype(np.uint8)[level]


def _level(patch: NDArray[np.uint8], window: tuple[slice, slice], band: Band, border: int) -> Strip:
    zoom, (width, _) = STRIP_HEIGHT / strip_height(band), _extent(band)
    source = cv2.GaussianBlur(patch, (0, 0), 0.4 / zoom) if zoom < 0.8 else patch
    shares, depths = ((np.arange(side) + 0.5) / side for side in (width, STRIP_HEIGHT))
    points = on_sheet(band, shares, depths[:, None]) - 0.5 - (window[1].start, window[0].start)
    return cv2.remap(source, points.astype(np.float32), None, cv2.INTER_CUBIC, borderMode=border)


def _other_ink(ink: NDArray[np.bool_], letters: Letters) -> NDArray[np.bool_]:
    """Lines and neighbours with their halo, except where a line runs through a letter's stroke."""
    own, around = letters.mask.view(np.uint8), np.ones((3, 3), np.uint8)
    if letters.cut:
        reach = max(3, int(letters.box.height / 4)) | 1
        disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (reach, reach))
        own = cv2.dilate(own, disc) & ink.view(np.uint8)
    other = ink & (own == 0)
    return (cv2.dilate(other.view(np.uint8), around, iterations=2) > 0) & (
        other | (cv2.dilate(own, around) == 0)
    )
