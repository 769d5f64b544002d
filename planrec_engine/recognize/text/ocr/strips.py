"""Cutting a string out of the sheet as a level strip, the way a recognition model takes it."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.text.box import Box
from planrec_engine.recognize.text.separation.lift_letters import Letters

Strip = NDArray[np.uint8]
WIDTH_STEP = 16  # px; strips are padded to a multiple, so that they share batches
WIDEST = 3200  # px
MARGINS = (0.3, 0.2)  # box heights of paper left along and across, as the model saw in training
GAMMA = 0.8  # darkens hairlines beside bold strokes


def letters_alone(ink: Ink, letters: Letters, box: Box, height: int) -> Strip:
    """Black on white, without the lines and neighbours in the box."""
    darkness = ink.darkness[letters.window]
    if letters.area:
        darkness = darkness * ~_other_ink(ink.mask[letters.window], letters)
    level = _level(darkness, letters.window, box, height, cv2.BORDER_CONSTANT)
    shades = np.minimum(np.arange(256) / max(int(level.max()), 64), 1) ** GAMMA
    return _padded((255 - 255 * shades).astype(np.uint8)[level], 255)


def as_scanned(pixels: NDArray[np.uint8], box: Box, height: int) -> Strip:
    """With all that is in the box, and in colour, which tells a name from the contour through it."""
    window = box.window(pixels.shape, box.height)
    level = _level(pixels[window], window, box, height, cv2.BORDER_REPLICATE)
    level = np.asarray(cv2.normalize(level, level, 0, 255, cv2.NORM_MINMAX), np.uint8)
    return _padded(level, np.median(level, axis=(0, 1)))


def pixel_span(box: Box, height: int) -> float:
    """The px along `box` that one px of its strip stands for."""
    frame = _frame(box)
    return max(frame.height / height, frame.length / WIDEST)


def _frame(box: Box) -> Box:
    return box.grown(MARGINS[0] * box.height, MARGINS[1] * box.height)


def _level(
    patch: NDArray[np.uint8], window: tuple[slice, slice], box: Box, height: int, border: int
) -> Strip:
    frame = _frame(box)
    zoom = height / frame.height
    source = cv2.GaussianBlur(patch, (0, 0), 0.4 / zoom) if zoom < 0.8 else patch
    width = int(np.clip(frame.length * zoom, 1, WIDEST))
    steps = frame.axes.T * (frame.length / width, 1 / zoom)
    origin = frame.corners[3] + steps.sum(1) / 2 - 0.5 - (window[1].start, window[0].start)
    flags = cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    level = cv2.warpAffine(source, np.c_[steps, origin], (width, height), flags=flags, borderMode=border)
    return np.asarray(level, np.uint8)


def _padded(level: Strip, paper: float | np.ndarray) -> Strip:
    height, width = level.shape[:2]
    padding = max(-width % WIDTH_STEP, height - width)
    strip = np.full((height, width + padding, *level.shape[2:]), paper).astype(np.uint8)
    strip[:, padding // 2 : padding // 2 + width] = level
    return strip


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
