"""Whether a picture is a drawing at all. In doubt it is one, as a refusal costs more than a poor result."""

import cv2
import numpy as np

from planrec_engine.geometry.rasters import cell_means
from planrec_engine.recognize.ink.illumination import Image
from planrec_engine.recognize.ink.measures import square

SMALLEST = 64  # px; less shows too little to judge
SIDE = 1500  # px along the copy that is judged, at the least
TONE = 33  # grey levels that are one tone
PAPER = 0.58  # a sheet with this share in one tone has paper
FLAT, FLAT_STEP = 0.82, 6  # so has one with this share in flat tints, which vary by so many grey levels
LINES = 3.0  # times as much contrast in lines as in steps between areas; a crowded map has more
LINE_WIDTH = 11  # px of the copy
BLOCK = 8  # px; the mean of such a square of pure noise keeps an eighth of its spread
NOISE_LEFT = 0.22  # of the spread; blurred noise keeps a little more
STILL_LEFT = 0.42  # of that, in the mean of three squares by three; pure noise keeps a third
LEAST_NOISE = 20  # grey levels of spread; less is the grain of paper
DARK = 60  # grey level


def _grey(pixels: Image) -> Image:
    return pixels if pixels.ndim == 2 else cv2.extractChannel(pixels, 1)


def _commonest_tone(grey: Image) -> float:
    """Its share of the picture."""
    counts = np.bincount(grey[::3, ::3].ravel(), minlength=256)
    return float(np.convolve(counts, np.ones(TONE), "same").max() / counts.sum())


def _lacks_paper(pixels: Image) -> bool:
    step = 1 + min(pixels.shape[:2]) // 600
    return min(pixels.shape[:2]) >= SMALLEST and _commonest_tone(_grey(pixels[::step, ::step].copy())) < PAPER


def is_dark(pixels: Image) -> bool:
    return bool(np.median(pixels[::BLOCK, ::BLOCK]) < DARK)


def _averages_out(grey: Image) -> bool:
    spread, blocks = grey[::BLOCK, ::BLOCK].std(), cell_means(grey, BLOCK)
    is_fine = spread > LEAST_NOISE and blocks.std() < NOISE_LEFT * spread
    return bool(is_fine and cell_means(blocks, 3).std() < STILL_LEFT * blocks.std())


def is_noise(pixels: Image) -> bool:
    """Averaging calms noise at every scale, while lines stand out the more."""
    top, left = (max(0, (side - SIDE) // 2) for side in pixels.shape[:2])
    return min(pixels.shape[:2]) >= SMALLEST and all(
        _averages_out(_grey(part)) for part in (pixels[top : top + SIDE, left : left + SIDE], pixels)
    )


def is_photograph(pixels: Image) -> bool:
    """It has neither paper nor flat tints, and its contrast is not in lines."""
    if not _lacks_paper(pixels):
        return False
    factor = max(1, min(max(pixels.shape[:2]) // SIDE, min(pixels.shape[:2]) // SMALLEST))
    small = cv2.blur(cell_means(_grey(pixels), factor), (2, 2))
    for positive in (small, 255 - small):
        ground = cv2.morphologyEx(positive, cv2.MORPH_CLOSE, square(LINE_WIDTH))
        steps = cv2.morphologyEx(ground, cv2.MORPH_GRADIENT, square(5))
        lines = cv2.norm(ground - positive, cv2.NORM_L2SQR)
        if (steps <= FLAT_STEP).mean() > FLAT or lines > LINES * cv2.norm(steps, cv2.NORM_L2SQR):
            return False
    return _commonest_tone(small) < PAPER
