"""What a sheet says of itself: its grain, the strength of its ink and the width of its pen."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.illumination import Image, darkness_of, even_light, is_negative, sample
from planrec_engine.scan.scan import Scan

FAINTEST_INK = 14  # grey levels below the paper; less is taken for a blank sheet
WEAK, STRONG = 0.16, 0.36  # of full ink: the least that continues a mark, and the least that starts one
GRAIN = 5.0  # standard deviations of the noise that a mark must exceed
USUAL_GRAIN = 8.0  # grey levels; more is believed only if it covers the whole sheet
DEFAULT_WIDTH = 2.0  # px, for a sheet without lines
DITHER_WINDOW = 1000  # px along the middle of the sheet, in which dither is looked for
PEPPERED = 0.008  # the share of pixels that are lone dots, from which a sheet is dithered
DESCREENING = 1.1  # px; the blur that turns dither back into grey
PROBES = 6000  # places at which the ink's width is measured
WIDEST_PEN = 16.0  # px; a sheet of solid shapes has no wider line


@dataclass(frozen=True, kw_only=True)
class Gauge:
    """The measures of one sheet, in grey levels unless named otherwise."""

    negative: bool = False  # light lines on a dark ground
    dithered: bool = False  # stored in one bit, with its greys as a pepper of dots
    noise: float = 0.0
    smoothed_noise: float = 0.0  # what is left of it, if the picture was smoothed
    full: float = 255.0  # the darkness of full ink, or 0 if there is none
    stroke_width: float = DEFAULT_WIDTH  # px


def square(side: float) -> Image:
    return np.ones((int(side) | 1,) * 2, np.uint8)


def measure_noise(darkness: Image) -> float:
    """The standard deviation of the paper's grain, from the steps between pixels two apart."""
    rows = sample(darkness).astype(np.int16)
    if rows.shape[1] < 3:
        return 0.0
    steps = np.abs(rows[:, 2:] - rows[:, :-2])
    paper = np.maximum(rows[:, 2:], rows[:, :-2]) <= np.median(rows) + 4 * np.median(steps) + 6
    squares = steps.astype(np.float32) ** 2
    noise = float(np.sqrt(squares[paper].mean())) if paper.any() else 0.0
    # Fine hatching over most of the sheet looks like grain, but leaves some of the paper calm.
    calm = np.sqrt(np.percentile(cv2.blur(squares, (25, 1)), 10))
    return min(noise, max(3 * float(calm), USUAL_GRAIN))


def measure_contrast(darkness: Image, noise: float) -> float:
    """The darkness of the sheet's full ink, or 0 if it has none."""
    counts = cv2.calcHist([darkness], [0], None, [256], [0, 256]).ravel()
    paper = np.searchsorted(counts.cumsum(), 0.3 * counts.sum())
    floor = int(paper + max(FAINTEST_INK, GRAIN * noise))
    counts[:floor] = 0
    if counts.sum() < 4:
        return 0.0
    # Stains and shadows are wide and soft, so the ink is measured where the picture has fine detail.
    detail = cv2.morphologyEx(darkness, cv2.MORPH_GRADIENT, square(5))
    sharp = cv2.compare(detail, floor - int(paper), cv2.CMP_GE)
    counts = cv2.calcHist([darkness], [0], sharp, [256], [0, 256]).ravel()
    counts[:floor] = 0
    return float(np.searchsorted(counts.cumsum(), 0.92 * counts.sum())) if counts.any() else 0.0


def measure_stroke_width(darkness: Image, full: float) -> float:
    """The commonest width by length: the median, along the ink's outline, of how thick the ink is there."""
    relief = cv2.morphologyEx(darkness, cv2.MORPH_TOPHAT, square(2 * WIDEST_PEN))
    peak = cv2.dilate(relief, square(7))
    mask = (relief > np.maximum(peak >> 1, int(STRONG * full))).view(np.uint8)
    side = 2 * int(WIDEST_PEN) + 1
    ridge = np.flatnonzero(mask.ravel()[1:] > mask.ravel()[:-1])
    ridge = np.r_[ridge, np.flatnonzero(mask[1:] > mask[:-1]) + mask.shape[1] - 1] + 1
    if not len(ridge):
        return DEFAULT_WIDTH
    y, x = np.divmod(ridge[:: max(1, len(ridge) // PROBES)], mask.shape[1])
    steps = np.arange(side)

    def run(dx: int, dy: int) -> NDArray:
        rows = (y[:, None] + dy * steps).clip(0, mask.shape[0] - 1)
        columns = (x[:, None] + dx * steps).clip(0, mask.shape[1] - 1)
        inside = mask[rows, columns].cumprod(1)
        # The first pixel beyond the mask holds a share of the ink, and the last within it may not be full.
        share = np.minimum(relief[rows, columns] / (0.9 * peak[y, x, None] + 1), 1)
        return (share * np.maximum(inside, np.roll(inside, 1, 1)))[:, 1:].sum(1) + share[:, 0] / 2

    across, down = run(1, 0) + run(-1, 0), run(0, 1) + run(0, -1)
    widths = across * down / np.hypot(across, down)
    # Specks are as short as they are wide, and solid ink is long both ways.
    lines = widths[(np.maximum(across, down) > 2) & (widths < WIDEST_PEN)]
    if not len(lines):
        return DEFAULT_WIDTH
    low, high = np.percentile(lines, [20, 65])
    return max(1.0, float(lines[(lines >= low) & (lines <= high)].mean()))


def _is_dithered(scan: Scan) -> bool:
    """A pen leaves no lone pixels, and error diffusion leaves them all over the paper."""
    top, left = (max(0, (side - DITHER_WINDOW) // 2) for side in scan.shape)
    grey = np.atleast_3d(scan.pixels)[top : top + DITHER_WINDOW, left : left + DITHER_WINDOW, 0].copy()
    if np.count_nonzero(cv2.calcHist([grey], [0], None, [256], [0, 256])) != 2:
        return False
    dark = (grey == grey.min()).view(np.uint8)
    return bool((dark & (cv2.boxFilter(dark, -1, (3, 3), normalize=False) == 1)).mean() > PEPPERED)


def descreened(scan: Scan) -> Scan:
    return replace(scan, pixels=cv2.GaussianBlur(scan.pixels, (0, 0), DESCREENING))


class Measured(NamedTuple):
    even: Image  # the scan, with the light evened out
    darkness: Image
    gauge: Gauge


def measure(scan: Scan) -> Measured:
    """It needs no compiled kernel and works outside the GIL, so it can run while the kernels load."""
    dithered = _is_dithered(scan)
    scan = descreened(scan) if dithered else scan
    negative = is_negative(scan)
    even = even_light(scan, negative)
    darkness = darkness_of(even)
    noise = measure_noise(darkness)
    full = measure_contrast(darkness, noise)
    width = measure_stroke_width(darkness, full) if full else DEFAULT_WIDTH
    return Measured(
        even,
        darkness,
        Gauge(negative=negative, dithered=dithered, noise=noise, full=full, stroke_width=width),
    )
