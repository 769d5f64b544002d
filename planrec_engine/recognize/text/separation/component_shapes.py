"""Measuring connected components, all in one pass over their pixels."""

import numba
import numpy as np
from numpy.typing import NDArray

STEP = 5  # degrees between the directions in which a component's extent is known
BEARINGS = 180 // STEP
ZONES = 4  # a shape is summed up as the ink in so many rows and columns of its box


@numba.njit(cache=True, nogil=True)
def measure(
    labels: NDArray[np.int32], chosen: NDArray[np.int64], stats: NDArray[np.int32], lines: NDArray[np.bool_]
) -> tuple[NDArray[np.float32], ...]:
    """For each chosen label: least and greatest extent by bearing, outline length, contact with `lines`,
    spread of the distance from its box's centre, and ink by zone."""
    count = len(chosen)
    low = np.full((count, BEARINGS), np.inf, np.float32)
    high = np.full((count, BEARINGS), -np.inf, np.float32)
    outline, contact = np.zeros(count, np.float32), np.zeros(count, np.float32)
    spread = np.zeros(count, np.float32)
    zones = np.zeros((count, ZONES * ZONES), np.float32)
    angles = np.radians(np.arange(BEARINGS) * STEP)
    cos, sin = np.cos(angles).astype(np.float32), np.sin(angles).astype(np.float32)
    bottom, right = labels.shape[0] - 1, labels.shape[1] - 1
    for i in range(count):
        label = chosen[i]
        left, top, width, height, area = stats[label]
        radii = squares = 0.0
        for y in range(top, top + height):
            first = last = -1
            for x in range(left, left + width):
                if labels[y, x] != label:
                    continue
                first, last = x if first < 0 else first, x
                up, down, back, on = max(y - 1, 0), min(y + 1, bottom), max(x - 1, 0), min(x + 1, right)
                level = (labels[up, x] != label) + (labels[down, x] != label)
                plumb = (labels[y, back] != label) + (labels[y, on] != label)
                outline[i] += level + plumb - 0.586 * min(level, plumb)  # a stair's step is a diagonal
                contact[i] += lines[up, x] or lines[down, x] or lines[y, back] or lines[y, on]
                zones[i, (y - top) * ZONES // height * ZONES + (x - left) * ZONES // width] += 1 / area
                square = (x + 0.5 - left - width / 2) ** 2 + (y + 0.5 - top - height / 2) ** 2
                radii, squares = radii + np.sqrt(square), squares + square
            for x in (first, last):
                for k in range(BEARINGS):
                    along = (x + 0.5) * cos[k] - (y + 0.5) * sin[k]
                    low[i, k], high[i, k] = min(low[i, k], along - 0.5), max(high[i, k], along + 0.5)
        spread[i] = np.sqrt(max(squares / area - (radii / area) ** 2, 0))
    return low, high, outline, contact, spread, zones
