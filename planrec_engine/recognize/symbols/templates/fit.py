"""Fitting a template's edges to a sheet's.

A pose is a 2 by 3 matrix from the template's coordinates to the sheet's. `grow` is how far, in px, the
sheet's ink spreads beyond the template's on every side, so pens of any width match.
"""

import math

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.templates.edges import DIRECTIONS, SHIFT_UNIT
from planrec_engine.recognize.symbols.templates.kernel import inlined, kernel

ALIKE = 0.82  # the cosine between two edges that face the same way
NOWHERE = 1e3  # px; the distance to an edge that was not found
BEHIND = 5.0  # edgels; any first few are a fair sample, so a fit that lags by more will not catch up
BENT = 240  # edgels that steer the bending
NODES = 6  # along each side of the mesh that bends a template


@inlined
def seek(facing: NDArray, shift: NDArray, x: float, y: float, nx: float, ny: float, reach: float) -> float:
    """How far along the normal the nearest edge that faces the same way lies."""
    for step in range(2 * int(reach + 0.5) + 1):
        along = (step + 1) // 2 * (1 if step & 1 else -1)
        column, row = int(x + along * nx), int(y + along * ny)
        if 0 <= row < facing.shape[0] and 0 <= column < facing.shape[1]:
            way = facing[row, column]
            if way and DIRECTIONS[way, 0] * nx + DIRECTIONS[way, 1] * ny > ALIKE:
                return (column + 0.5 - x) * nx + (row + 0.5 - y) * ny + shift[row, column] / SHIFT_UNIT
    return NOWHERE


@kernel
def place(edgels: NDArray, pose: NDArray, grow: float) -> NDArray:
    """The edgels on the sheet."""
    placed = np.empty((len(edgels), 4))
    a, b, c, d = pose[0, 0], pose[0, 1], pose[1, 0], pose[1, 1]
    sign = 1.0 if a * d > b * c else -1.0
    for i in range(len(edgels)):
        x, y, u, v = edgels[i, 0], edgels[i, 1], edgels[i, 2], edgels[i, 3]
        nx, ny = d * u - c * v, a * v - b * u
        size = sign / math.sqrt(nx * nx + ny * ny)
        placed[i, 2], placed[i, 3] = nx * size, ny * size
        placed[i, 0] = a * x + b * y + pose[0, 2] - grow * nx * size
        placed[i, 1] = c * x + d * y + pose[1, 2] - grow * ny * size
    return placed


@kernel
def _step(
    facing: NDArray,
    shift: NDArray,
    placed: NDArray,
    pose: NDArray,
    radius: float,
    reach: float,
    stiff: float,
    least: float,
) -> tuple[float, float]:
    """Move `pose` by weighted least squares. Returns the change in `grow`, and the support before it.

    It gives up, with no support, as soon as `least` is out of reach or far ahead.
    """
    gaps, support, count = np.empty(len(placed)), 0.0, len(placed)
    for i in range(count):
        gaps[i] = seek(facing, shift, placed[i, 0], placed[i, 1], placed[i, 2], placed[i, 3], reach)
        if gaps[i] != NOWHERE:
            support += 1 / (1 + (gaps[i] / reach) ** 4)
        elif support + count - 1 - i < least * count or support < least * (i + 1) - BEHIND:
            return 0.0, 0.0
    if support < least * count:
        return 0.0, 0.0
    system, row = np.zeros((7, 8)), np.empty(8)
    for i in range(count):
        nx, ny, gap = placed[i, 2], placed[i, 3], gaps[i]
        if gap == NOWHERE:
            continue
        x, y = (placed[i, 0] - pose[0, 2]) / radius, (placed[i, 1] - pose[1, 2]) / radius
        weight = 1 / (1 + (1.5 * gap / reach) ** 2) ** 2
        row[0], row[1], row[2], row[3] = nx, ny, x * nx + y * ny, x * ny - y * nx
        row[4], row[5], row[6], row[7] = x * nx - y * ny, y * nx + x * ny, -1.0, gap
        for j in range(7):
            weighted = weight * row[j]
            for k in range(8):
                system[j, k] += weighted * row[k]
    for j in range(7):
        system[j, j] += len(placed) * (stiff if j in (4, 5) else 0.01)
    for j in range(7):
        for other in range(7):
            if other != j:
                ratio = system[other, j] / system[j, j]
                for k in range(j, 8):
                    system[other, k] -= ratio * system[j, k]
    for j in range(7):
        row[j] = system[j, 7] / system[j, j]
    a, b = 1 + (row[2] + row[4]) / radius, (row[5] - row[3]) / radius
    c, d = (row[5] + row[3]) / radius, 1 + (row[2] - row[4]) / radius
    for k in range(2):
        pose[0, k], pose[1, k] = a * pose[0, k] + b * pose[1, k], c * pose[0, k] + d * pose[1, k]
        pose[k, 2] += row[k]
    return row[6], support / len(placed)


@kernel
def fit(
    facing: NDArray,
    shift: NDArray,
    edgels: NDArray,
    radius: float,
    poses: NDArray,
    grows: NDArray,
    visible: NDArray,
    steps: NDArray,
) -> NDArray:
    """Refine `poses` and `grows` in place. Returns how much each found of its `visible` share of edgels.

    Each row of `steps` is a reach in radii, a stiffness against stretching, and the support needed to go on.
    """
    supports = np.zeros(len(poses))
    for i in range(len(poses)):
        pose = poses[i]
        size = max(2.0, radius * math.sqrt(abs(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0])))
        for k in range(len(steps)):
            placed = place(edgels, pose, grows[i])
            reach, least = 0.7 + steps[k, 0] * size, steps[k, 2] * visible[i]
            change, supports[i] = _step(facing, shift, placed, pose, size, reach, steps[k, 1], least)
            grows[i] += change
            supports[i] = min(1.0, supports[i] / visible[i])
            if supports[i] < steps[k, 2]:
                supports[i] = 0
                break
    return supports


@kernel
def bend(
    facing: NDArray, shift: NDArray, placed: NDArray, pose: NDArray, radius: float, reach: float
) -> None:
    """Let the placed edgels follow a smooth warp, as of a hand or of creased paper."""
    spacing, count = 2 * radius / (NODES - 1), len(placed)
    # Each edgel hangs on the three by three nodes round it, by a quadratic spline.
    first, weights = np.empty((count, 2), np.int64), np.empty((count, 2, 3))
    for i in range(count):
        for axis in range(2):
            at = min(max((placed[i, axis] - pose[axis, 2] + radius) / spacing, 0.0), NODES - 1.0)
            first[i, axis] = int(at + 0.5)
            past = at - first[i, axis]
            weights[i, axis, 0], weights[i, axis, 2] = 0.5 * (0.5 - past) ** 2, 0.5 * (0.5 + past) ** 2
            weights[i, axis, 1] = 0.75 - past * past
    for _ in range(3):
        sums = np.zeros((NODES + 2, NODES + 2, 5))
        for i in range(min(count, BENT)):
            nx, ny = placed[i, 2], placed[i, 3]
            gap = seek(facing, shift, placed[i, 0], placed[i, 1], nx, ny, reach)
            trust = 0.0 if gap == NOWHERE else 1 / (1 + (gap / reach) ** 2)
            for u in range(3):
                for v in range(3):
                    weight, p, q = (
                        trust * weights[i, 0, u] * weights[i, 1, v],
                        first[i, 0] + u,
                        first[i, 1] + v,
                    )
                    sums[p, q, 0] += weight * nx * nx
                    sums[p, q, 1] += weight * nx * ny
                    sums[p, q, 2] += weight * ny * ny
                    sums[p, q, 3] += weight * nx * gap
                    sums[p, q, 4] += weight * ny * gap
        damping = 0.002 * min(count, BENT)
        for p in range(NODES + 2):
            for q in range(NODES + 2):
                a, b, d = sums[p, q, 0] + damping, sums[p, q, 1], sums[p, q, 2] + damping
                sums[p, q, 0] = (d * sums[p, q, 3] - b * sums[p, q, 4]) / (a * d - b * b)
                sums[p, q, 1] = (a * sums[p, q, 4] - b * sums[p, q, 3]) / (a * d - b * b)
        for i in range(count):
            for u in range(3):
                for v in range(3):
                    for axis in range(2):
                        move = sums[first[i, 0] + u, first[i, 1] + v, axis]
                        placed[i, axis] += weights[i, 0, u] * weights[i, 1, v] * move
