"""Fitting a template's edges to a sheet's.

A pose is a 2 by 3 matrix from the template's coordinates to the sheet's. `grow` is how far, in px, the
sheet's ink spreads beyond the template's on every side, so pens of any width match.
"""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from planrec_engine.symbols.edges import DIRECTIONS, SHIFT_UNIT

ALIKE = 0.82  # the cosine between two edges that face the same way
NOWHERE = 1e3  # px; the distance to an edge that was not found
NODES = 5  # along each side of the mesh that bends a template


@numba.njit(cache=True, nogil=True, fastmath=True)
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


@numba.njit(cache=True, nogil=True, fastmath=True)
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


@numba.njit(cache=True, nogil=True, fastmath=True)
def _step(
    facing: NDArray, shift: NDArray, placed: NDArray, pose: NDArray, radius: float, reach: float, stiff: float
) -> tuple[float, float]:
    """Move `pose` by weighted least squares. Returns the change in `grow`, and the support before it."""
    system, row = np.zeros((7, 8)), np.empty(8)
    support = 0.0
    for i in range(len(placed)):
        nx, ny = placed[i, 2], placed[i, 3]
        gap = seek(facing, shift, placed[i, 0], placed[i, 1], nx, ny, reach)
        if gap == NOWHERE:
            continue
        x, y = (placed[i, 0] - pose[0, 2]) / radius, (placed[i, 1] - pose[1, 2]) / radius
        weight = 1 / (1 + (1.5 * gap / reach) ** 2) ** 2
        support += 1 / (1 + (gap / reach) ** 4)
        row[0], row[1], row[2], row[3] = nx, ny, x * nx + y * ny, x * ny - y * nx
        row[4], row[5], row[6], row[7] = x * nx - y * ny, y * nx + x * ny, -1.0, gap
        for j in range(7):
            for k in range(8):
                system[j, k] += weight * row[j] * row[k]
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


@numba.njit(cache=True, nogil=True, fastmath=True)
def fit(
    facing: NDArray,
    shift: NDArray,
    edgels: NDArray,
    radius: float,
    poses: NDArray,
    grows: NDArray,
    steps: NDArray,
) -> NDArray:
    """Refine `poses` and `grows` in place, and return the share of the edgels that each has found.

    Each row of `steps` is a reach in radii, a stiffness against stretching, and the support needed to go on.
    """
    supports = np.zeros(len(poses))
    for i in range(len(poses)):
        pose = poses[i]
        size = max(2.0, radius * math.sqrt(abs(pose[0, 0] * pose[1, 1] - pose[0, 1] * pose[1, 0])))
        for k in range(len(steps)):
            placed = place(edgels, pose, grows[i])
            change, supports[i] = _step(facing, shift, placed, pose, size, 0.7 + steps[k, 0] * size, steps[k, 1])
            grows[i] += change
            if supports[i] < steps[k, 2]:
                supports[i] = 0
                break
    return supports


@numba.njit(cache=True, nogil=True, fastmath=True)
def bend(facing: NDArray, shift: NDArray, placed: NDArray, pose: NDArray, radius: float, reach: float) -> float:
    """Let the placed edgels follow a smooth warp, as of a hand or of creased paper. Returns its size in px."""
    spacing = 2 * radius / (NODES - 1)
    weights = np.empty((len(placed), 2, NODES))
    for i in range(len(placed)):
        for axis in range(2):
            total = 0.0
            for node in range(NODES):
                away = (placed[i, axis] - pose[axis, 2] + radius) / spacing - node
                weights[i, axis, node] = math.exp(-2.0 * min(away * away, 25.0))
                total += weights[i, axis, node]
            for node in range(NODES):
                weights[i, axis, node] /= total
    moves = np.zeros((len(placed), 2))
    for _ in range(3):
        sums = np.zeros((NODES, NODES, 5))
        for i in range(len(placed)):
            nx, ny = placed[i, 2], placed[i, 3]
            gap = seek(facing, shift, placed[i, 0], placed[i, 1], nx, ny, reach)
            if gap != NOWHERE:
                for u in range(NODES):
                    for v in range(NODES):
                        weight = weights[i, 0, u] * weights[i, 1, v] / (1 + (gap / reach) ** 2)
                        sums[u, v, 0] += weight * nx * nx
                        sums[u, v, 1] += weight * nx * ny
                        sums[u, v, 2] += weight * ny * ny
                        sums[u, v, 3] += weight * nx * gap
                        sums[u, v, 4] += weight * ny * gap
        for u in range(NODES):
            for v in range(NODES):
                damping = 0.003 * len(placed)
                a, b, d = sums[u, v, 0] + damping, sums[u, v, 1], sums[u, v, 2] + damping
                dx = (d * sums[u, v, 3] - b * sums[u, v, 4]) / (a * d - b * b)
                dy = (a * sums[u, v, 4] - b * sums[u, v, 3]) / (a * d - b * b)
                for i in range(len(placed)):
                    weight = weights[i, 0, u] * weights[i, 1, v]
                    placed[i, 0] += weight * dx
                    placed[i, 1] += weight * dy
                    moves[i, 0] += weight * dx
                    moves[i, 1] += weight * dy
    total = 0.0
    for i in range(len(placed)):
        total += moves[i, 0] ** 2 + moves[i, 1] ** 2
    return math.sqrt(total / len(placed))
