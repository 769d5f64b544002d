"""Growing regions from faces, by merging across the least firm border first.

A border's firmness is the mean along all that two faces share, less something for its gaps. So a long line
keeps its two sides apart although a name hides a stretch of it, and a stray stroke divides nothing.
"""

import heapq
from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray

from planrec_engine.geometry.arrangement import Arrangement
from planrec_engine.geometry.vectors import norm

OPEN = 0.15  # the strength under which an edge is a gap
GAP_COST = (
    0.9  # the share of its firmness that a border loses to an endless gap; `Limits.gap` costs half that
)
NUMBERED_APART, NUMBERED_TOGETHER = 0.28, 0.05  # firmness gained between two numbers, and lost beside one
OPEN_PAPER = 1e15  # px²; stands for the infinite face
NEVER = 1e9  # the cost of two regions that stay apart

AREA, OUTLINE, NEIGHBOURS, NUMBERS = range(4)  # the columns of a face
# Those of an edge or a border: its length, and that times its strength, being open, drawn or minor.
LENGTH, STRONG, GAP, DRAWN, MINOR = range(5)


@dataclass(frozen=True, kw_only=True)
class Limits:
    firm: float  # the firmness from which a border stays
    narrowest: float = 0.0  # px; twice the area over the perimeter, which is the width of a strip
    smallest: float = 0.0  # px²
    gap: float = 1.0  # px
    neck: float = 0.0  # px; two regions that touch along less merely share a corner
    blur: float = 0.0  # px; a face that is few times as wide is hardly resolved, and needs a firmer border


@dataclass(frozen=True, eq=False)
class Borders:
    sides: NDArray[np.int64]  # (n, 2) regions
    sums: NDArray[np.float64]  # (n, 5), as the columns above
    of_edge: NDArray[np.int64]  # or -1 for an edge inside a region


def edge_sums(
    edges: NDArray, strength: NDArray, drawn: NDArray, minor: NDArray | float = 0.0
) -> NDArray[np.float64]:
    shares = np.column_stack([np.ones(len(edges)), strength, strength < OPEN, drawn, minor + 0 * drawn])
    return shares * norm(edges[:, 1] - edges[:, 0])[:, None]


def borders_of(arrangement: Arrangement, sums: NDArray, region: NDArray[np.int64]) -> Borders:
    """The borders between the `region` of each face, from the `sums` of each edge."""
    pair, of_edge = np.sort(region[arrangement.faces], 1), np.full(len(sums), -1)
    bounds = pair[:, 0] != pair[:, 1]
    keys, of_edge[bounds] = np.unique(pair[bounds] @ (len(region), 1), return_inverse=True)
    totals = np.column_stack([np.bincount(of_edge[bounds], column, len(keys)) for column in sums[bounds].T])
    return Borders(np.column_stack(np.divmod(keys, len(region))), totals.astype(float), of_edge)


@numba.njit(cache=True, nogil=True, error_model="numpy")
def firmness(length: NDArray, strong: NDArray, gap: NDArray, long_gap: float) -> NDArray:
    """Of borders, or of one, from their sums."""
    return strong / length * (1 - GAP_COST * gap / (gap + long_gap))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _cost(a: NDArray, b: NDArray, border: NDArray, limits: NDArray) -> float:
    """Under the firm limit if the two are one; above 2 if one is too small to stand alone; else NEVER."""
    firm, narrowest, smallest, gap, neck, blur, is_cadastre = limits
    cost = firmness(border[LENGTH], border[STRONG], border[GAP], gap)
    if a[NUMBERS] and b[NUMBERS]:
        cost += NUMBERED_APART
    elif is_cadastre:
        cost = cost * (1 - border[MINOR] / border[LENGTH]) - NUMBERED_TOGETHER * (a[NUMBERS] + b[NUMBERS] > 0)
    width = 2 * min(a[AREA] / a[OUTLINE], b[AREA] / b[OUTLINE])
    cost -= blur / max(width, narrowest, blur, 1e-9)
    is_small = min(a[AREA], b[AREA]) < smallest or width < narrowest
    if cost < firm and (is_small or border[LENGTH] > neck):
        return cost
    if is_small:
        # A sliver between a bridge and a stroke goes to the bridge's side.
        return 3 + cost + 2 * border[DRAWN] / border[LENGTH] - border[LENGTH] / min(a[OUTLINE], b[OUTLINE])
    return NEVER


@numba.njit(cache=True, nogil=True)
def _merge(faces: NDArray, sides: NDArray, borders: NDArray, limits: NDArray, into: NDArray) -> None:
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
            heapq.heappush(queue, (_cost(faces[a], faces[b], borders[k], limits), k))
    while queue[0][0] < NEVER:
        queued, k = heapq.heappop(queue)
        if not borders[k, LENGTH]:
            continue
        a, b = sides[2 * k], sides[2 * k + 1]
        cost = _cost(faces[a], faces[b], borders[k], limits)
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
                for column in range(borders.shape[1]):
                    borders[known, column] += borders[k, column]
                borders[k, LENGTH], k = 0.0, known
            else:
                border_of[key], sides[side] = k, a
                following[side], first[a] = first[a], side
            heapq.heappush(queue, (_cost(faces[a], faces[other], borders[k], limits), k))


def merge_faces(
    arrangement: Arrangement,
    sums: NDArray,
    limits: Limits,
    region: NDArray[np.int64] | None = None,
    numbered: NDArray[np.int64] | None = None,
) -> NDArray[np.int64]:
    """The region of each face, named by one of its faces. `sums` are each edge's, from `edge_sums`.

    It goes on from an earlier `region` if one is given. On a cadastre, `numbered` has each number's face.
    """
    count = len(arrangement.area)
    region = np.arange(count) if region is None else region
    borders, faces, into = borders_of(arrangement, sums, region), np.zeros((count, 4)), np.arange(count)
    sides = borders.sides.ravel()
    faces[:, AREA] = np.bincount(region, arrangement.area.clip(1e-9, OPEN_PAPER), count)
    faces[:, OUTLINE] = np.bincount(sides, np.repeat(borders.sums[:, LENGTH], 2), count)
    faces[:, NEIGHBOURS] = np.bincount(sides, minlength=count)
    if numbered is not None:
        faces[:, NUMBERS] = np.bincount(region[numbered], minlength=count)
    packed = np.array(
        [
            limits.firm,
            limits.narrowest,
            limits.smallest,
            limits.gap,
            limits.neck,
            limits.blur,
            numbered is not None,
        ],
        float,
    )
    _merge(faces, sides, borders.sums, packed, into)
    while (into != into[into]).any():
        into = into[into]
    return into[region]
