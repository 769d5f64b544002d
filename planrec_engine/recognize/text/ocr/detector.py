"""Finding strings with RapidOCR's detector, tile by tile, where separation left letters unexplained."""

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.text.box import Box, Points
from planrec_engine.recognize.text.ocr.networks import bundled

Window = tuple[slice, slice]
LETTER_HEIGHT = 21  # px to which the sheet's lowest text is scaled; the detector misses much smaller
TILE = 384  # scaled px
CONTEXT = 40  # scaled px that the network sees around a tile's seeds
PAGE, LEAST_PAGE = 960, 320  # scaled px across the pictures that the network is shown
GUTTER = 16  # scaled px of paper between the windows on a page
GRID = 32  # the network takes multiples of this
CORE, SURE = 0.3, 0.6  # the least odds of a pixel in a string's core, and of the core as a whole
UNCLIP = 1.15  # the network marks a string shrunk by about this times its area over its outline


def detect(darkness: NDArray[np.uint8], seeds: Points, zoom: float) -> list[tuple[Box, float]]:
    """The strings near `seeds` and their odds, with the sheet scaled by `zoom`."""
    size = [max(1, round(side * zoom)) for side in darkness.shape[::-1]]
    scaled = 255 - cv2.resize(darkness, size, interpolation=cv2.INTER_AREA if zoom < 1 else cv2.INTER_CUBIC)
    odds = np.zeros(scaled.shape, np.uint8)
    for page in _pages(_windows(seeds * zoom, size)):
        rows, columns = (max(place[axis].stop for _, place in page) for axis in (0, 1))
        picture = np.full([max(side + -side % GRID, LEAST_PAGE) for side in (rows, columns)], 255, np.uint8)
        for window, place in page:
            picture[place] = scaled[window]
        found = (255 * bundled("det").run(picture[None])[0, 0]).astype(np.uint8)
        for window, place in page:
            np.maximum(odds[window], found[place], out=odds[window])
    return _boxes(odds, zoom)


def _pages(windows: list[Window]) -> list[list[tuple[Window, Window]]]:
    """The windows packed in shelves, each with its place on a page.

    Shown one small window, the network takes whatever is in it for a single large word.
    """
    pages, x, y, shelf = list[list[tuple[Window, Window]]](), PAGE, PAGE, 0
    for rows, columns in sorted(windows, key=lambda window: window[0].start - window[0].stop):
        height, width = rows.stop - rows.start, columns.stop - columns.start
        if x + width > PAGE:
            x, y, shelf = 0, y + shelf, height + GUTTER
            if y + height > PAGE:
                y = 0
                pages.append([])
        pages[-1].append(((rows, columns), np.s_[y : y + height, x : x + width]))
        x += width + GUTTER
    return pages


def _windows(seeds: Points, size: list[int]) -> list[Window]:
    """For each tile with seeds, the rectangle around them, or around each bunch if that is much less."""
    cells = np.unique((seeds // GRID).astype(int), axis=0)
    tiles = cells // (TILE // GRID)
    order = np.lexsort(tiles.T)
    windows = []
    for group in np.split(cells[order], np.flatnonzero(np.diff(tiles[order], axis=0).any(1)) + 1):
        for part in _bunches(group) if len(group) else ():
            low, high = part.min(0) * GRID - CONTEXT, (part.max(0) + 1) * GRID + CONTEXT
            (left, top), (right, bottom) = np.maximum(low, 0).tolist(), np.minimum(high, size).tolist()
            if left < right and top < bottom:
                windows.append(np.s_[top:bottom, left:right])
    return windows


def _bunches(cells: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    """Split at empty bands that are wider than the context that splitting adds."""
    for axis in (0, 1):
        places = np.unique(cells[:, axis])
        gaps = np.flatnonzero(np.diff(places) * GRID > 2 * CONTEXT + 2 * GRID)
        if len(gaps):
            before = cells[:, axis] <= places[gaps[0]]
            return _bunches(cells[before]) + _bunches(cells[~before])
    return [cells]


def _boxes(odds: NDArray[np.uint8], zoom: float) -> list[tuple[Box, float]]:
    core = (odds > 255 * CORE).view(np.uint8)
    boxes = []
    for contour in cv2.findContours(core, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        (x, y), (length, height), turn = cv2.minAreaRect(contour)
        left, top, width, rows = cv2.boundingRect(contour)
        inside = np.zeros((rows, width), np.uint8)
        cv2.fillPoly(inside, [contour], 1, offset=(-left, -top))
        score = cv2.mean(odds[top : top + rows, left : left + width], inside)[0] / 255
        if min(length, height) < 2 or score < SURE:
            continue
        length, height = length + 1, height + 1
        grow = UNCLIP * length * height / (length + height)
        box = Box((x + 0.5) / zoom, (y + 0.5) / zoom, (length + grow) / zoom, (height + grow) / zoom, -turn)
        boxes.append(((box if length >= height else box.turned(1)).upright(), score))
    return boxes
