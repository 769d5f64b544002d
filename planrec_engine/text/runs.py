"""Linear components: straight runs of ink (Lu, section 3.1)."""

import numba
import numpy as np
from numpy.typing import NDArray

# Lu scans 8 directions, which suits machine drawings. A map's lines run at any angle, and with 40 a line
# 2 px wide still holds runs of 50 px.
DIRECTIONS = 40
SHORTEST = 6  # steps; shorter runs only cross a stroke, and count as none


def longest_runs(
    ink: NDArray[np.bool_], anchors: NDArray[np.bool_] | None = None, directions: int = DIRECTIONS
) -> NDArray[np.uint16]:
    """For each ink pixel, the length of the longest straight run through it.

    With `anchors`, only the runs that begin or end on one of those pixels count.
    """
    return _scan(
        np.ascontiguousarray(ink), np.ascontiguousarray(ink if anchors is None else anchors), directions
    )


@numba.njit(cache=True, nogil=True)
def _scan(ink: NDArray[np.bool_], anchors: NDArray[np.bool_], directions: int) -> NDArray[np.uint16]:
    height, width = ink.shape
    stride = width + 2
    padded = np.zeros((height + 2) * stride, np.uint8)  # a blank rim stops every run
    for y in range(height):
        for x in range(width):
            if ink[y, x]:
                padded[(y + 1) * stride + x + 1] = 2 if anchors[y, x] else 1
    # Runs begin on the ink's outline only.
    starts = np.flatnonzero(padded)
    count = 0
    for at in starts:
        above = padded[at - stride - 1] and padded[at - stride] and padded[at - stride + 1]
        if not (above and padded[at - 1] and padded[at + stride - 1]):
            starts[count] = at
            count += 1
    starts = starts[:count]
    columns, rows = starts % stride, starts // stride

    # Lu's stretching moves each column by its intercept. Stepping by their differences spares the copy.
    steps = np.zeros((max(height, width) + 3, directions), np.int32)
    level, stretch = np.zeros(directions, np.bool_), np.zeros(directions)
    for way in range(directions):
        cos, sin = np.cos(np.pi * way / directions), np.sin(np.pi * way / directions)
        level[way] = abs(cos) >= abs(sin)
        slope, ahead, aside = (sin / cos, 1, stride) if level[way] else (cos / sin, stride, 1)
        for k in range(len(steps)):
            steps[k, way] = ahead + aside * int(np.floor(slope * (k + 1) + 0.5) - np.floor(slope * k + 0.5))
        stretch[way] = np.sqrt(1 + slope * slope)

    longest = np.zeros(len(padded), np.uint16)
    for i in range(count):
        for way in range(directions):
            first, place = starts[i], columns[i] if level[way] else rows[i]
            last = first + steps[place, way]
            if padded[first - steps[place - 1, way]] | (padded[last] == 0):
                continue
            end = place + 1
            while padded[last + steps[end, way]]:
                last += steps[end, way]
                end += 1
            if end - place < SHORTEST or max(padded[first], padded[last]) < 2:
                continue
            length = min(int((end - place + 1) * stretch[way]), 65535)
            for k in range(place, end + 1):
                longest[first] = max(longest[first], length)
                first += steps[k, way]
    return longest.reshape(height + 2, stride)[1:-1, 1:-1]
