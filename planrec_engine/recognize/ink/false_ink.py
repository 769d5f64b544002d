"""Showing a scan to the network, and taking out of the ink what it says was never drawn."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.containment import contained
from planrec_engine.geometry.components import Components
from planrec_engine.geometry.ragged import mean_by
from planrec_engine.recognize.ink.illumination import Image, sample
from planrec_engine.recognize.ink.measures import Gauge, descreened, square
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.perception.network import perceive
from planrec_engine.scan.scan import Scan

FAIR_PAPER, FAIR_INK = 215, 120  # grey levels: of the paper, and from it to the full ink
MOST_STRETCH = 2.5  # of a faint scan's contrast; more would make lines of its grain
NOT_DRAWN, NOT_SURE = 60, 230  # of 255; the evidence under which a mark, or a blurred one, is no ink
A_STEP = 180  # likewise, from which there is a boundary
BLURRED = 0.82  # of the sharpness of the sheet's full ink
PALE = 110  # darkness; a darker mark is ink whatever the network says


def perceived(scan: Scan, gauge: Gauge) -> Evidence | None:
    """The network learned on sheets in fair light, so a dim or faint one is brightened first."""
    if not gauge.full:
        return None
    pixels = descreened(scan).pixels if gauge.dithered else scan.pixels
    pixels = 255 - pixels if gauge.negative else pixels
    paper = max(1.0, float(np.percentile(sample(pixels).max(-1) if pixels.ndim == 3 else sample(pixels), 90)))
    stretch, bright = min(MOST_STRETCH, max(1.0, FAIR_INK / gauge.full)), max(paper, FAIR_PAPER)
    levels = bright * (1 - (1 - np.arange(256) / paper) * stretch)
    with contained("network", "all ink was traced, and every line bounds regions"):
        return perceive(cv2.LUT(pixels, levels.clip(0, 255).round().astype(np.uint8)), gauge.stroke_width)
    return None


def ink_evidence(
    evidence: Evidence | None, shape: tuple[int, ...], width: float
) -> tuple[Image, NDArray[np.bool_]]:
    """The most evidence of ink near each pixel, and the steps between tints that no line parts."""
    if not evidence:
        return np.full(shape, 255, np.uint8), np.zeros(shape, bool)
    inked = cv2.dilate(evidence.map("ink"), square(max(3, width + 1)))
    return inked, (inked < NOT_DRAWN) & (evidence.map("boundary") > A_STEP)


def drawn(mask: NDArray[np.bool_], inked: Image, darkness: Image, width: float) -> NDArray[np.bool_]:
    """`mask` without the pale marks that are stains, grain or show-through. `inked` is the evidence of ink.

    Show-through is faint like a hairline, but more blurred than anything on the front.
    """
    near = square(max(3, width + 1))
    peak = cv2.dilate(darkness, near)
    steepest = cv2.dilate(cv2.morphologyEx(darkness, cv2.MORPH_GRADIENT, square(3)), near)
    sharpness = cv2.divide(steepest, peak, scale=255)
    front = sample(sharpness)[sample(mask) & (sample(peak) > PALE)]
    is_blurred = sharpness < int(BLURRED * np.median(front) if len(front) else 0)
    is_doubted = (inked < NOT_DRAWN) | ((inked < NOT_SURE) & is_blurred)
    # A mark goes or stays whole, so that no faint line is cut into scraps.
    pale = Components(is_pale := mask & (peak < PALE))
    return mask & ~pale.mask(mean_by(pale.of_pixels(), is_doubted[is_pale], pale.count) > 0.5)
