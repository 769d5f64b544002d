"""Stipple and halftone: tones that are grainy throughout, where flat colour and paper are smooth."""

from collections.abc import Iterator

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.masks import disc, outlines
from planrec_engine.recognize.ink.separate import Ink

GAIN = 4  # grain is kept in bytes, in quarters of a grey level
LEAST_GRAIN = 2.0  # grey levels, and also times the paper's own grain
LEAST_TONE = 6  # grey levels darker than the paper
NARROWEST = 9.0  # stroke widths; lettering and bundles of lines are narrower
BROADEST = 17.0  # stroke widths that a tint must span somewhere; a wall's filling does not
SMALLEST = 25.0  # stroke widths, as the root of the area
MOST_INK = 0.6  # share of a tint's pixels in the ink's mask; more is crowded linework
ONE_WAY = 0.6  # coherence of the gradients
PALE = 25  # of 255; a paler tint over much of the sheet is only rough paper
EVEN = 9  # stroke widths across which a tint is even; an odd number
MUCH = 0.35  # of the sheet


def find_tints(grey: NDArray, ink: Ink, hatched: NDArray) -> Iterator[shapely.Polygon]:
    """The ground of each grainy tone that shows no open paper, outside `hatched`."""
    pen = max(ink.stroke_width, 2.0)
    cell = round(pen)
    size = (grey.shape[1] // cell, grey.shape[0] // cell)

    def shrunk(picture: NDArray) -> NDArray:
        return cv2.resize(picture[: size[1] * cell, : size[0] * cell], size, interpolation=cv2.INTER_AREA)

    detail = cv2.convertScaleAbs(cv2.absdiff(grey, cv2.blur(grey, (cell + 1 | 1,) * 2)), alpha=GAIN)
    grain, level = cv2.medianBlur(shrunk(detail), 5), shrunk(grey)
    paper = np.percentile(level[::4, ::4], 80)
    paper_grain = np.median(grain[::4, ::4][level[::4, ::4] >= paper])
    grainy = (grain > LEAST_GRAIN * max(GAIN, paper_grain)) & (shrunk(hatched) == 0)
    grainy &= cv2.blur(level, (3, 3)) < paper - LEAST_TONE
    narrowest, least = disc(NARROWEST * pen / cell), (SMALLEST * pen / cell) ** 2
    mask = cv2.morphologyEx(
        cv2.morphologyEx(grainy.view(np.uint8), cv2.MORPH_CLOSE, disc(3)), cv2.MORPH_OPEN, narrowest
    )
    if cv2.countNonZero(mask) < least:
        return
    # A tint is even. Between lines or marks that can be traced, the tone swings back to the paper's.
    soft, level = cv2.blur(level, (2, 2)), np.zeros_like(level)
    for contour in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        left, top, width, height = cv2.boundingRect(contour)
        x, y = min(left, EVEN), min(top, EVEN)
        around = soft[top - y : top + height + EVEN, left - x : left + width + EVEN]
        median, own = cv2.medianBlur(around, EVEN), np.s_[y : y + height, x : x + width]
        swing, window = (
            cv2.medianBlur(cv2.absdiff(around, median), EVEN)[own],
            np.s_[top : top + height, left : left + width],
        )
        level[window] = median[own]
        mask[window] &= (swing <= 0.16 * (paper - median[own]) + 2) & (median[own] <= paper - LEAST_TONE)
    tone, inked = shrunk(ink.darkness), shrunk(ink.mask.view(np.uint8) * 255)
    for low, high in _tones(level, mask):
        part = cv2.morphologyEx(cv2.min(mask, cv2.inRange(level, low, high - 1)), cv2.MORPH_OPEN, narrowest)
        if cv2.mean(inked, part)[0] > 255 * MOST_INK or (
            cv2.mean(tone, part)[0] < PALE and part.mean() > MUCH
        ):
            continue
        # Lines and lettering leave gaps in a tint, and the opening leaves a margin.
        part = cv2.dilate(cv2.morphologyEx(part, cv2.MORPH_CLOSE, disc(9)), disc(3))
        for core in outlines(part, 0.8, least):
            core = shapely.transform(core, lambda xy: xy * cell)
            radius = shapely.maximum_inscribed_circle(core, 2)
            if radius.length > BROADEST * pen / 2 and not _is_lined(grey, radius):
                yield core


def _is_lined(grey: NDArray, radius: shapely.LineString) -> bool:
    """Whether the grain in a circle runs one way, as it does in a bundle of lines."""
    (x, y), reach = shapely.get_coordinates(radius)[0].astype(int), int(np.clip(0.6 * radius.length, 3, 50))
    down, across = np.gradient(
        grey[max(y - reach, 0) : y + reach, max(x - reach, 0) : x + reach].astype(float)
    )
    turns = (across + 1j * down) ** 2
    turns /= np.abs(turns) + np.median(np.abs(turns)) + 1  # so that one line on top counts for little
    return bool(abs(turns.sum()) > ONE_WAY * np.abs(turns).sum())


def _tones(level: NDArray, mask: NDArray) -> Iterator[tuple[int, int]]:
    """The ranges of grey between the deep valleys of its histogram."""
    counts = cv2.calcHist([level], [0], mask, [256], [0, 256]).reshape(1, -1)
    counts = cv2.GaussianBlur(counts, (0, 0), 3).ravel()
    rim = np.minimum(np.maximum.accumulate(counts), np.maximum.accumulate(counts[::-1])[::-1])
    valleys = [
        v for v in range(1, 255) if counts[v - 1] > counts[v] <= counts[v + 1] and counts[v] < 0.3 * rim[v]
    ]
    return zip([0, *valleys], [*valleys, 256], strict=True)
