"""Growing regions from the faces of all the ink, by merging across the least firm boundary first.

A boundary's firmness is the mean along all that two regions share. So a letter that closes a gap in a long
line keeps its two sides apart, while the same letter in the open divides nothing.
"""

import heapq
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.arrangement import Arrangement
from planrec_engine.geometry.vectors import norm

FIRM = 0.75  # the mean firmness from which a boundary stays
CONTRAST = 0.6  # firmness gained for each unit by which the two sides differ in line work or in shade
CLEAN, CLUTTERED = 0.1, 0.35  # of full ink; a face's shade
CLUTTERED_WIDTH, CLUTTERED_AREA = 1.5, 3.5  # times the limits, for a cluttered face to stand alone
BROAD = 4.0  # sliver widths; a narrower area's share of ink is that of its own outline
NECK = 2.0  # sliver widths; two regions that touch along less merely share a corner
OPEN_PAPER = 1e15  # px²; stands for the infinite face
NEVER = 1e9  # the cost of two regions that stay apart

AREA, OUTLINE, INK, NEIGHBOURS, SHADE, SHADED = range(6)  # of a face; SHADE is summed over the area SHADED
LENGTH, FIRM_LENGTH = range(2)  # the columns of a border


@dataclass(kw_only=True)
class Limits:
    narrowest: float  # px; twice the area over the perimeter, which is the width of a strip
    smallest: float  # px²
    pen: float  # px; the width that lines count with in a face's share of ink


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _is_small(face: NDArray, narrowest: float, smallest: float) -> bool:
    clutter = min(1.0, max(0.0, (face[SHADE] / face[SHADED] - CLEAN) / (CLUTTERED - CLEAN)))
    is_narrow = 2 * face[AREA] / face[OUTLINE] < narrowest * (1 + clutter * (CLUTTERED_WIDTH - 1))
    return is_narrow or face[AREA] < smallest * (1 + clutter * (CLUTTERED_AREA - 1))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _cost(a: NDArray, b: NDArray, border: NDArray, narrowest: float, smallest: float) -> float:
    """Under FIRM if the two are one region; above 1 if one is too small to stand alone; else NEVER."""
    breadth = 2 * min(a[AREA] / a[OUTLINE], b[AREA] / b[OUTLINE]) / narrowest
    contrast = abs(a[INK] / a[AREA] - b[INK] / b[AREA]) * min(1.0, max(0.0, (breadth - 1) / (BROAD - 1)))
    shading = abs(a[SHADE] / a[SHADED] - b[SHADE] / b[SHADED])
    cost = border[FIRM_LENGTH] / border[LENGTH] + CONTRAST * (contrast + shading)
    small = _is_small(a, narrowest, smallest) or _is_small(b, narrowest, smallest)
    if cost < FIRM and (small or border[LENGTH] > NECK * narrowest):
        return cost
    if small:
        return 2 + cost - border[LENGTH] / min(a[OUTLINE], b[OUTLINE])
    return NEVER


@numba.njit(cache=True, nogil=True)
def _merge(
    faces: NDArray, sides: NDArray, borders: NDArray, narrowest: float, smallest: float, into: NDArray
) -> None:
    """Border `k` parts the faces `sides[2k]` and `sides[2k + 1]`. Writes each face's leader to `into`."""
    count = len(faces)
    # The sides of each face's borders, as a linked list.
    first, following = np.full(count, -1), np.empty(len(sides), np.int64)
    border_of, queue = {-1: -1}, [(NEVER, -1)]
    for side in range(len(sides)):
        a, b, k = sides[side], sides[side ^ 1], side >> 1
        following[side], first[a] = first[a], side
        if a < b:
            border_of[a * count + b] = k
            heapq.heappush(queue, (_cost(faces[a], faces[b], borders[k], narrowest, smallest), k))
    while queue[0][0] < NEVER:
        queued, k = heapq.heappop(queue)
        if not borders[k, LENGTH]:
            continue
        a, b = sides[2 * k], sides[2 * k + 1]
        cost = _cost(faces[a], faces[b], borders[k], narrowest, smallest)
        if cost > queued + 1e-9:
            heapq.heappush(queue, (cost, k))
            continue
        if faces[a, NEIGHBOURS] < faces[b, NEIGHBOURS]:
            a, b = b, a
        into[b] = a
        for column in range(faces.shape[1]):
            faces[a, column] += faces[b, column]
        faces[a, OUTLINE], borders[k, LENGTH] = max(faces[a, OUTLINE] - 2 * borders[k, LENGTH], 1e-9), 0.0
        upcoming = first[b]
        while upcoming >= 0:
            side, upcoming = upcoming, following[upcoming]
            k, other = side >> 1, sides[side ^ 1]
            if not borders[k, LENGTH]:
                continue
            key = min(a, other) * count + max(a, other)
            if key in border_of:
                known = border_of[key]
                borders[known, LENGTH] += borders[k, LENGTH]
                borders[known, FIRM_LENGTH] += borders[k, FIRM_LENGTH]
                borders[k, LENGTH], k = 0.0, known
            else:
                border_of[key], sides[side] = k, a
                following[side], first[a] = first[a], side
            heapq.heappush(queue, (_cost(faces[a], faces[other], borders[k], narrowest, smallest), k))


def merge_faces(arrangement: Arrangement, limits: Limits, shade: NDArray | float = 0.0) -> NDArray[np.int64]:
    """The region of each face. An edge's weight is its firmness, and `shade` is how dark each face is."""
    count, pair = len(arrangement.area), np.sort(arrangement.faces, 1)
    bounds = pair[:, 0] != pair[:, 1]
    length = norm(arrangement.edges[bounds, 1] - arrangement.edges[bounds, 0])
    keys, border = np.unique(pair[bounds] @ (count, 1), return_inverse=True)
    sides = np.column_stack(np.divmod(keys, count)).ravel()
    borders = np.column_stack(
        [np.bincount(border, weights) for weights in (length, length * arrangement.weight[bounds])]
    )
    area = arrangement.area.clip(1e-9, OPEN_PAPER)
    outline = np.bincount(sides, np.repeat(borders[:, LENGTH], 2), count)
    ink = np.minimum(0.5 * limits.pen * outline, area)
    region = np.arange(count)
    shaded = np.minimum(2 * limits.pen * outline, area) + 1e-9
    faces = np.column_stack([area, outline, ink, np.bincount(sides, minlength=count), shade * shaded, shaded])
    _merge(faces, sides, borders.astype(float), float(limits.narrowest), float(limits.smallest), region)
    while (region != region[region]).any():
        region = region[region]
    return region
