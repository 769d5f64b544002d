"""Moving skeleton pixels to the middle of the ink, by its grey values."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

STEP = 0.5  # px between samples across a stroke
FLANK = 2.0  # px beyond the mask in which the ink fades to its ground
RISE = 12.0  # grey levels; a rise this large beyond a dip belongs to the next line
MOST_SAMPLES = 128  # on each side; enough for the widest stroke


@numba.njit(cache=True, nogil=True, inline="always")
def _at(darkness: NDArray, x: float, y: float) -> float:
    rows, columns = darkness.shape
    x, y = min(max(x - 0.5, 0.0), columns - 1.0), min(max(y - 0.5, 0.0), rows - 1.0)
    left, top = int(x), int(y)
    right, bottom = min(left + 1, columns - 1), min(top + 1, rows - 1)
    x, y = x - left, y - top
    upper = darkness[top, left] * (1 - x) + darkness[top, right] * x
    return upper * (1 - y) + (darkness[bottom, left] * (1 - x) + darkness[bottom, right] * x) * y


@numba.njit(cache=True, nogil=True, fastmath=True)
def _edge(
    darkness: NDArray, x: float, y: float, dx: float, dy: float, reach: float, profile: NDArray
) -> float:
    """How far along (dx, dy) the ink has fallen halfway from its peak to its ground on that side."""
    peak = floor = profile[0] = _at(darkness, x, y)
    top = bottom = 0
    for i in range(1, min(int(reach / STEP) + 2, MOST_SAMPLES)):
        value = profile[i] = _at(darkness, x + dx * i * STEP, y + dy * i * STEP)
        if value > floor + RISE and floor < peak - RISE and i * STEP > reach - FLANK - 1:
            break
        if value > peak:
            peak, floor, top, bottom = value, value, i, i
        elif value < floor:
            floor, bottom = value, i
    if floor > 0.9 * peak:
        # Ink that runs off the scan ends there.
        rows, columns = darkness.shape
        sideways = (columns - x if dx > 0 else x) / max(abs(dx), 1e-9)
        return min(reach, sideways, (rows - y if dy > 0 else y) / max(abs(dy), 1e-9))
    level = (peak + floor) / 2
    while bottom > top and profile[bottom - 1] < level:
        bottom -= 1
    if bottom == top:
        return top * STEP
    return (bottom - (level - profile[bottom]) / (profile[bottom - 1] - profile[bottom] + 1e-9)) * STEP


@numba.njit(cache=True, nogil=True, fastmath=True)
def centre_chains(
    first: int,
    stop: int,
    starts: NDArray,
    pixels: NDArray,
    radius: NDArray,
    darkness: NDArray,
    xy: NDArray,
    width: NDArray,
) -> None:
    """Write each pixel's centre and width. `radius` is its distance from the paper."""
    profile = np.empty(MOST_SAMPLES)
    for chain in range(first, stop):
        low, high = starts[chain], starts[chain + 1] - 1
        for i in range(low, high + 1):
            span = 2 + int(radius[i] / 2)
            before, after = max(i - span, low), min(i + span, high)
            dx, dy = pixels[before, 1] - pixels[after, 1], pixels[after, 0] - pixels[before, 0]
            length = math.sqrt(dx * dx + dy * dy)
            dx, dy = (dx / length, dy / length) if length else (0.0, 1.0)
            x, y, reach = pixels[i, 0], pixels[i, 1], radius[i] + FLANK + 0.5
            left = _edge(darkness, x, y, -dx, -dy, reach, profile)
            right = _edge(darkness, x, y, dx, dy, reach, profile)
            limit = 0.6 + 0.25 * radius[i]
            shift = min(max((right - left) / 2, -limit), limit)
            xy[i, 0], xy[i, 1], width[i] = x + dx * shift, y + dy * shift, max(left + right, 1.0)
        x, y = xy[low, 0], xy[low, 1]
        for i in range(low + 1, high):
            x, xy[i, 0] = xy[i, 0], (x + 2 * xy[i, 0] + xy[i + 1, 0]) / 4
            y, xy[i, 1] = xy[i, 1], (y + 2 * xy[i, 1] + xy[i + 1, 1]) / 4
