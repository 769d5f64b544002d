"""Compiled shortest paths through the edit graph of two cyclic strings.

Maes lays one string against two copies of the other, so that each cyclic shift is a path through one graph,
and bisects the shifts. His bisection needs paths that cannot cross between nodes, which Tsai and Yu's merges
can. So a range of shifts is instead dropped when the cheapest path from any of its starts to any of its ends
is already too dear. That keeps the result exact.
"""

import numpy as np
from numba import njit
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

BEND_WEIGHT = 0.5  # of the angle cost, charged for straightening a side into a merged chord


@njit(cache=True, nogil=True, inline="always")
def _angle_cost(one: float, other: float) -> float:
    """0 for like directions, 1 at a right angle."""
    return abs((one - other + np.pi) % (2 * np.pi) - np.pi) / (np.pi / 2)


@njit(cache=True, nogil=True)
def _chords(string: Floats, merge: int) -> Floats:
    """[i, k] is the length, direction and merging cost of the k + 1 sides that end with side i."""
    n = len(string)
    chords = np.empty((n, min(merge, n), 3))
    for i in range(n):
        x = y = 0.0
        for k in range(chords.shape[1]):
            length, direction = string[(i - k) % n]
            x += length * np.cos(direction)
            y += length * np.sin(direction)
            chord, heading, cost = np.hypot(x, y), np.arctan2(y, x), 0.0
            for side in range(k + 1):
                length, direction = string[(i - side) % n]
                cost += length * (1 + BEND_WEIGHT * _angle_cost(direction, heading))
            chords[i, k, 0], chords[i, k, 1], chords[i, k, 2] = chord, heading, max(cost - chord, 0.0) / 2
    return chords


@njit(cache=True, nogil=True)
def _cheapest(swaps: Floats, a: Floats, b: Floats, first: int, low: int, high: int, steps: Integers) -> float:
    """The cheapest path that reads `a` from side `first`, and `b` from any side in low..high."""
    n, m = len(a), len(b)
    columns = high - low + m + 1
    cost = np.empty((n + 1, columns))
    for i in range(n + 1):
        p = (first + i - 1) % n
        for j in range(columns):
            q = (low + j - 1) % m
            best, rise, run = (0.0 if i == 0 and j <= high - low else np.inf), 0, 0
            if i and cost[i - 1, j] + a[p, 0] / 2 < best:
                best, rise, run = cost[i - 1, j] + a[p, 0] / 2, 1, 0
            if j and cost[i, j - 1] + b[q, 0] / 2 < best:
                best, rise, run = cost[i, j - 1] + b[q, 0] / 2, 0, 1
            for k in range(min(i, swaps.shape[2])):
                for h in range(min(j, swaps.shape[3])):
                    total = cost[i - k - 1, j - h - 1] + swaps[p, q, k, h]
                    if total < best:
                        best, rise, run = total, k + 1, h + 1
            cost[i, j] = best
            steps[i, j, 0], steps[i, j, 1] = rise, run
    return cost[n, m:].min()


@njit(cache=True, nogil=True)
def cyclic_edit(a: Floats, b: Floats, turn: float, merge: int, limit: float) -> tuple[float, Integers]:
    """The least cost under `limit` (else infinity), and its substitutions as (i, count, j, count) rows."""
    n, m = len(a), len(b)
    ours, theirs = _chords(a, merge), _chords(b, merge)
    swaps = np.empty((n, m, ours.shape[1], theirs.shape[1]))
    for p, q, k, h in np.ndindex(swaps.shape):
        u, v = ours[p, k, 0], theirs[q, h, 0]
        angle = _angle_cost(ours[p, k, 1] + turn, theirs[q, h, 1])
        swaps[p, q, k, h] = abs(u - v) / 2 + min(u, v) * angle + ours[p, k, 2] + theirs[q, h, 2]

    steps = np.empty((n + 1, 2 * m + 1, 2), np.int64)
    best, best_first, best_shift = limit, -1, -1
    # A merge may span the start of `a`, but one of any `merge` sides in a row begins an operation.
    ranges = [(first, 0, m - 1) for first in range(ours.shape[1] - 1, -1, -1)]
    while ranges:
        first, low, high = ranges.pop()
        bound = _cheapest(swaps, a, b, first, low, high, steps)
        if bound >= best - 1e-12:
            continue
        if low == high:
            best, best_first, best_shift = bound, first, low
        else:
            ranges.append((first, (low + high) // 2 + 1, high))
            ranges.append((first, low, (low + high) // 2))

    pairs = np.empty((min(n, m), 4), np.int64)
    if best_first < 0:
        return np.inf, pairs[:0]
    _cheapest(swaps, a, b, best_first, best_shift, best_shift, steps)
    i, j, free = n, m, len(pairs)
    while i or j:
        rise, run = steps[i, j, 0], steps[i, j, 1]
        i, j = i - rise, j - run
        if rise and run:
            free -= 1
            pairs[free, 0], pairs[free, 1] = (best_first + i) % n, rise
            pairs[free, 2], pairs[free, 3] = (best_shift + j) % m, run
    return best, pairs[free:]


@njit(cache=True, nogil=True)
def cyclic_edits(sides: Floats, starts: Integers, pairs: Integers, merge: int, limit: float) -> Floats:
    """The costs for many pairs of strings, of which string s is sides[starts[s]:starts[s + 1]]."""
    costs = np.empty(len(pairs))
    for row in range(len(pairs)):
        one, other = pairs[row, 0], pairs[row, 1]
        a, b = sides[starts[one] : starts[one + 1]], sides[starts[other] : starts[other + 1]]
        costs[row] = cyclic_edit(a, b, 0.0, merge, limit)[0]
    return costs
