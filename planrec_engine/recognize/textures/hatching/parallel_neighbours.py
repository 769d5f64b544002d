"""Finding each straight span's parallel neighbours, by compiled rays over a picture of the spans."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(cache=True, nogil=True)
def parallel_neighbours(
    starts: NDArray,
    ends: NDArray,
    slack: NDArray,
    points: NDArray,
    span: NDArray,
    nearest: float,
    reach: float,
) -> tuple[NDArray, NDArray]:
    """From each point on a span, the first two parallel spans on each side, and their distances.

    Spans are parallel if the sine between them is under the sum of their `slack`. Missing ones are -1.
    """
    left = min(starts[:, 0].min(), ends[:, 0].min()) - 1
    top = min(starts[:, 1].min(), ends[:, 1].min()) - 1
    columns = int(max(starts[:, 0].max(), ends[:, 0].max()) - left) + 2
    rows = int(max(starts[:, 1].max(), ends[:, 1].max()) - top) + 2
    picture = np.zeros((rows, columns), np.int32)
    units = np.empty_like(starts)
    for s in range(len(starts)):
        dx, dy = ends[s, 0] - starts[s, 0], ends[s, 1] - starts[s, 1]
        length = np.hypot(dx, dy)
        units[s, 0], units[s, 1] = dx / length, dy / length
        before = int(starts[s, 1] - top)
        for step in range(int(2 * length) + 1):
            row = int(starts[s, 1] - top + units[s, 1] * step / 2)
            column = int(starts[s, 0] - left + units[s, 0] * step / 2)
            picture[row, column] = picture[before, column] = (
                s + 1
            )  # no diagonal gap for a ray to slip through
            before = row

    hits, gaps = np.full((len(points), 2, 2), -1), np.zeros((len(points), 2, 2))
    for p in range(len(points)):
        s, x, y = span[p], points[p, 0], points[p, 1]
        for side in range(2):
            nx, ny = units[s, 1] * (2 * side - 1), units[s, 0] * (1 - 2 * side)
            found, last = 0, 0.0
            for step in range(1, int(2 * reach / 0.8)):
                row, column = int(y - top + ny * step * 0.8), int(x - left + nx * step * 0.8)
                if not (0 <= row < rows and 0 <= column < columns) or step * 0.8 > reach + last:
                    break
                other = picture[row, column] - 1
                if other < 0 or other == s:
                    continue
                ux, uy = units[other, 0], units[other, 1]
                if abs(ux * nx + uy * ny) > slack[s] + slack[other]:
                    continue
                gap = abs((starts[other, 0] - x) * uy - (starts[other, 1] - y) * ux)
                if gap > last + nearest:
                    hits[p, side, found], gaps[p, side, found] = other, gap
                    found, last = found + 1, gap
                    if found == 2:
                        break
    return hits, gaps
