"""Linear components: straight runs of ink (Lu, section 3.1)."""

import numba
import numpy as np
from numpy.typing import NDArray

# Lu scans 8 directions, which suits machine drawings. A map's lines run at any angle, and with 48 a line
# 2 px wide still holds runs of 60 px.
DIRECTIONS = 48


def longest_runs(ink: NDArray[np.bool_], anchors: NDArray[np.bool_] | None = None, directions: int = DIRECTIONS) -> NDArray[np.uint16]:
    """For each ink pixel, the length of the longest straight run through it.

    With `anchors`, only the runs that begin or end on one of those pixels count.
    """
    return _scan(np.ascontiguousarray(ink), np.ascontiguousarray(ink if anchors is None else anchors), directions)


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

    longest = np.zeros(len(padded), np.uint16)
    steps = np.zeros(max(height, width) + 3, np.int64)
    for direction in range(directions):
        cos, sin = np.cos(np.pi * direction / directions), np.sin(np.pi * direction / directions)
        level = abs(cos) >= abs(sin)
        slope = sin / cos if level else cos / sin
        ahead, aside, places = (1, stride, columns) if level else (stride, 1, rows)
        # Lu's stretching moves each column by its intercept. Stepping by their differences spares the copy.
        for k in range(len(steps)):
            steps[k] = ahead + aside * int(np.floor(slope * (k + 1) + 0.5) - np.floor(slope * k + 0.5))
        stretch = np.sqrt(1 + slope * slope)
        for i in range(count):
            first, place = starts[i], places[i]
            if padded[first - steps[place - 1]]:
                continue
            last, end = first, place
            while padded[last + steps[end]]:
                last += steps[end]
                end += 1
            if end - place < 6 or max(padded[first], padded[last]) < 2:
                continue
            length = min(int((end - place + 1) * stretch), 65535)
            for k in range(place, end + 1):
                longest[first] = max(longest[first], length)
                first += steps[k]
    return longest.reshape(height + 2, stride)[1:-1, 1:-1]
