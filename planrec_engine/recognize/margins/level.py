"""A grey copy of the sheet, turned so that its frame is about level."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from affine import Affine

from planrec_engine.geometry.rasters import cell_means
from planrec_engine.scan.overview import shrunk
from planrec_engine.scan.page import Pixels
from planrec_engine.scan.scan import Scan

MOST_PIXELS = 64e6  # a full sheet at 300 dpi, where the smallest labels are still legible
SKEW_SIDE = 1000  # px along the copy on which the skew is measured
SKEWS = np.radians(np.arange(-10, 10.01, 0.1))
LEVEL = math.radians(0.45)  # a smaller skew is not worth the blur of turning
FAINT = 14  # grey levels by which a line is darker than its surroundings, at least


@dataclass(frozen=True, eq=False)
class LevelSheet:
    grey: Pixels  # dark on light
    to_scan: Affine  # from these pixels to the scan's

    @property
    def pixel(self) -> float:
        """The side of a pixel, in those of the scan."""
        return math.sqrt(abs(self.to_scan.determinant))


def level_sheet(scan: Scan) -> LevelSheet:
    factor = math.ceil(math.sqrt(scan.shape[0] * scan.shape[1] / MOST_PIXELS))
    factor = min(factor, *scan.shape)
    pixels = shrunk(scan.pixels, factor) if factor > 1 else np.ascontiguousarray(scan.pixels)
    grey = pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_RGB2GRAY)
    low, paper, high = np.percentile(grey[::7, ::7], [1, 50, 99])
    if paper < 128 and high - paper > paper - low:  # a blueprint
        grey, paper = 255 - grey, 255 - paper
    skew = _skew(cell_means(grey, min(math.ceil(max(grey.shape) / SKEW_SIDE), *grey.shape)))
    if abs(skew) < LEVEL:
        return LevelSheet(np.asarray(grey, np.uint8), Affine.scale(factor))
    (rows, columns), sin = grey.shape, abs(math.sin(skew))
    size = round(columns + rows * sin), round(rows + columns * sin)
    back = Affine.translation(columns / 2, rows / 2) @ Affine.rotation(math.degrees(skew))
    back @= Affine.translation(-size[0] / 2, -size[1] / 2)
    centres = Affine.translation(-0.5, -0.5) @ back @ Affine.translation(0.5, 0.5)
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    turned = cv2.warpAffine(grey, np.reshape(centres[:6], (2, 3)), size, flags=flags, borderValue=(paper,))
    return LevelSheet(np.asarray(turned, np.uint8), Affine.scale(factor) @ back)


def darkness(grey: Pixels, width: int, height: int) -> Pixels:
    """How much darker than their surroundings the marks are that a box of this size does not fit in."""
    return np.asarray(
        cv2.morphologyEx(grey, cv2.MORPH_BLACKHAT, np.ones((height, width), np.uint8)), np.uint8
    )


def _skew(small: Pixels) -> float:
    """The angle at which the most ink falls in single rows."""
    dark = darkness(small, 1, 7)
    y, x = np.nonzero(dark > max(FAINT, np.percentile(dark[::3, ::3], 95)))
    if not len(x):
        return 0.0
    rows = (np.bincount((y - x * math.tan(skew) + len(small.T)).astype(int)) for skew in SKEWS)
    return float(SKEWS[np.argmax([np.square(np.diff(counts)).sum() for counts in rows])])
