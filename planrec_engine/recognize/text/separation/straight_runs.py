"""Linear components: straight runs of ink (Lu, section 3.1)."""

import numba
import numpy as np
from numpy.typing import NDArray

# Lu scans 8 directions, which suits machine drawings. A map's lines run at any angle, and with 40 a line
# 2 px wide still holds runs of 50 px.
DIRECTIONS = 40
SHORTEST = 6  # steps; shorter runs only cross a stroke, and count as none


def longest_runs(ink: NDArray[np.bool_], least: float = 0) -> NDArray[np.uint16]:
    """The length of the longest straight run through each ink pixel, or 0 if that is under `least`."""
    return _scan(np.ascontiguousarray(ink), np.zeros((0, 0), bool), DIRECTIONS, float(least))[0]


def anchored_runs(
    ink: NDArray[np.bool_], anchors: NDArray[np.bool_], directions: int, least: float
) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    """The same lengths for all runs, and for those that begin or end on one of the pixels `anchors`."""
    return _scan(np.ascontiguousarray(ink), np.ascontiguousarray(anchors), directions, float(least))


@numba.njit(cache=True, nogil=True)
def _scan(
    ink: NDArray[np.bool_], anchors: NDArray[np.bool_], directions: int, least: float
) -> tuple[NDArray[np.uint16], NDArray[np.uint16]]:
    height, width = ink.shape
    stride = width + 2
    padded = np.zeros((height + 2) * stride, np.uint8)  # a blank rim stops every run
    for y in range(height):
        row = padded[(y + 1) * stride + 1 :]
        for x in range(width):
            row[x] = ink[y, x]
        for x in range(anchors.shape[1]):
            row[x] <<= anchors[y, x]
    # Runs begin on the ink's outline only.
    starts, count = np.empty(np.count_nonzero(ink), np.int64), 0
    for at in range(stride, len(padded) - stride):
        if padded[at]:
            above = padded[at - stride - 1] and padded[at - stride] and padded[at - stride + 1]
            if not (above and padded[at - 1] and padded[at + stride - 1]):
                starts[count] = at
                count += 1
    starts = starts[:count]
    columns, rows = (starts % stride).astype(np.int32), (starts // stride).astype(np.int32)

    longest, anchored = (
        np.zeros(len(padded), np.uint16),
        np.zeros(len(padded) * (anchors.size > 0), np.uint16),
    )
    likely = np.empty(count + 1, np.int64)
    for way in range(directions):
        cos, sin = np.cos(np.pi * way / directions), np.sin(np.pi * way / directions)
        level = abs(cos) >= abs(sin)
        slope, ahead, aside = (sin / cos, 1, stride) if level else (cos / sin, stride, 1)
        stretch, places = np.sqrt(1 + slope * slope), columns if level else rows
        fewest = max(SHORTEST, int(np.ceil(least / stretch)) - 1)
        # Lu's stretching moves each column by its intercept. Adding that to the index spares the copy.
        shift = np.empty((width if level else height) + fewest + 3, np.int64)
        for k in range(len(shift)):
            shift[k] = ahead * k + aside * int(np.floor(slope * k + 0.5))
        # Three probes, with no branch to mispredict, rule out nearly every start.
        found = 0
        for i in range(count):
            place = places[i]
            origin = starts[i] - shift[place]
            far = min(max(origin + shift[place + fewest], 0), len(padded) - 1)
            near = min(max(origin + shift[place + SHORTEST // 2], 0), len(padded) - 1)
            likely[found] = i
            found += (padded[origin + shift[place - 1]] == 0) & (padded[near] > 0) & (padded[far] > 0)
        for i in likely[:found]:
            place = end = places[i]
            origin = starts[i] - shift[place]
            while padded[origin + shift[end + 1]]:
                end += 1
            length = min(int((end - place + 1) * stretch), 65535)
            if end - place < SHORTEST or length < least:
                continue
            is_anchored = max(padded[starts[i]], padded[origin + shift[end]]) > 1
            for k in range(place, end + 1):
                at = origin + shift[k]
                longest[at] = max(longest[at], length)
                if is_anchored:
                    anchored[at] = max(anchored[at], length)
    return longest.reshape(-1, stride)[1:-1, 1:-1], anchored.reshape(-1, stride)[1:-1, 1:-1]
