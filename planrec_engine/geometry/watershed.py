"""The basins of a picture of levels, and the lines between them."""

import numba
import numpy as np
from numpy.typing import NDArray


@numba.njit(cache=True, nogil=True, inline="always")
def _root(parent: NDArray, basin: int) -> int:
    while parent[basin] != basin:
        parent[basin] = parent[parent[basin]]
        basin = parent[basin]
    return basin


@numba.njit(cache=True, nogil=True)
def _flood(levels: NDArray, order: NDArray, columns: int, depth: int, labels: NDArray) -> None:
    parent, floor, count = np.empty(len(levels), np.int32), np.empty(len(levels), np.uint8), 0
    for pixel in order:
        level, column, own, lowest = np.int32(levels[pixel]), pixel % columns, -1, 256
        for other, inside in (
            (pixel - 1, column > 0),
            (pixel + 1, column < columns - 1),
            (pixel - columns, pixel >= columns),
            (pixel + columns, pixel + columns < len(levels)),
        ):
            if not inside or labels[other] < 0:
                continue
            basin = _root(parent, labels[other])
            if own >= 0 and basin != own and level - max(floor[own], floor[basin]) < depth:
                own, basin = (own, basin) if floor[own] <= floor[basin] else (basin, own)
                parent[basin] = own
            elif levels[other] < lowest:
                own = basin
            lowest = min(lowest, levels[other])
        if own < 0:
            own, count = count, count + 1
            parent[own], floor[own] = own, level
        labels[pixel] = own
    for pixel in range(len(labels)):
        labels[pixel] = _root(parent, labels[pixel])


def basins(levels: NDArray[np.uint8], depth: int) -> NDArray[np.int32]:
    """A label for each pixel, by flooding from the lowest level up (Vincent and Soille, 1991).

    Where two basins meet, they become one if either is shallower than `depth` levels. Each basin is
    4-connected. Labels are not consecutive.
    """
    flat, labels = np.ascontiguousarray(levels).ravel(), np.full(levels.size, -1, np.int32)
    _flood(flat, np.argsort(flat, kind="stable").astype(np.int32), levels.shape[1], depth, labels)
    return labels.reshape(levels.shape)


def divides(labels: NDArray) -> NDArray[np.float64]:
    """The sides of pixels that have another label on each hand, as (n, 2, 2) ends in x and y."""
    sides = []
    for differs, first, last in (
        (labels[:, 1:] != labels[:, :-1], (1, 0), (1, 1)),
        (labels[1:] != labels[:-1], (0, 1), (1, 1)),
    ):
        row, column = np.divmod(np.flatnonzero(differs), max(1, differs.shape[1]))
        sides.append(np.column_stack([column, row])[:, None] + np.array([first, last], float))
    return np.concatenate(sides)
