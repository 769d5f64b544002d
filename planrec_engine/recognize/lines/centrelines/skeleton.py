"""Thinning ink to a skeleton, and walking it into chains of pixels."""

import numba
import numpy as np
from numpy.typing import NDArray


def _removable() -> NDArray[np.bool_]:
    """Guo and Hall's (1989) two subiterations, for each ring of neighbours counted clockwise from north."""
    p2, p3, p4, p5, p6, p7, p8, p9 = (np.arange(256) >> bit & 1 for bit in range(8))
    crossings = (1 - p2 & (p3 | p4)) + (1 - p4 & (p5 | p6)) + (1 - p6 & (p7 | p8)) + (1 - p8 & (p9 | p2))
    pairs = np.minimum(
        (p9 | p2) + (p3 | p4) + (p5 | p6) + (p7 | p8), (p2 | p3) + (p4 | p5) + (p6 | p7) + (p8 | p9)
    )
    simple = (crossings == 1) & (pairs >= 2) & (pairs <= 3)
    return np.array([simple & ((p6 | p7 | 1 - p9) & p8 == 0), simple & ((p2 | p3 | 1 - p5) & p4 == 0)])


REMOVABLE = _removable()


def _ring(columns: int) -> NDArray[np.int64]:
    return np.array([-columns, 1 - columns, 1, columns + 1, columns, columns - 1, -1, -columns - 1])


@numba.njit(cache=True, nogil=True)
def _thin(image: NDArray, pixels: NDArray, ring: NDArray, removable: NDArray) -> int:
    """Thin the flat `image` in place. The pixels that remain move to the front of `pixels`."""
    count, idle, turn = len(pixels), 0, 0
    doomed = np.empty(count, np.int64)
    while idle < 2:
        kept = removed = 0
        for i in range(count):
            pixel, code = pixels[i], 0
            for bit in range(8):
                code |= image[pixel + ring[bit]] << bit
            if removable[turn, code]:
                doomed[removed] = pixel
                removed += 1
            else:
                pixels[kept] = pixel
                kept += 1
        for i in range(removed):
            image[doomed[i]] = 0
        count, turn, idle = kept, 1 - turn, 0 if removed else idle + 1
    return count


@numba.njit(cache=True, nogil=True)
def _walk(image: NDArray, pixels: NDArray, ring: NDArray) -> tuple[NDArray, NDArray]:
    # Each pixel holds the directions not yet walked. A diagonal counts only where no two straight steps
    # lead the same way, so a staircase has no junctions.
    ways = np.zeros(len(image), np.uint8)
    stops = np.zeros(len(pixels), np.bool_)
    steps = 0
    for i in range(len(pixels)):
        pixel, degree = pixels[i], 0
        for bit in range(8):
            if image[pixel + ring[bit]] and not (
                bit & 1 and (image[pixel + ring[bit - 1]] or image[pixel + ring[bit + 1 & 7]])
            ):
                ways[pixel] |= 1 << bit
                degree += 1
        stops[i] = degree != 2
        steps += degree + 1
    for i in range(len(pixels)):
        image[pixels[i]] += stops[i]
    chain, starts = np.empty(steps + 1, np.int64), np.empty(steps + 1, np.int64)
    length = chains = 0
    for i in range(len(pixels)):
        if not ways[pixels[i]]:
            starts[chains] = length
            chain[length] = pixels[i]
            chains, length = chains + 1, length + 1
    for loops in range(2):
        for i in range(len(pixels)):
            while ways[pixels[i]] and (loops or stops[i]):
                pixel = chain[length] = pixels[i]
                starts[chains] = length
                chains, length = chains + 1, length + 1
                while ways[pixel]:
                    bit = 0
                    while not ways[pixel] >> bit & 1:
                        bit += 1
                    ways[pixel] ^= 1 << bit
                    pixel += ring[bit]
                    ways[pixel] ^= 1 << (bit + 4 & 7)
                    chain[length] = pixel
                    length += 1
                    if image[pixel] == 2:
                        break
    starts[chains] = length
    for i in range(len(pixels)):
        image[pixels[i]] = 1
    return chain[:length], starts[: chains + 1]


class Skeleton:
    """The one pixel wide skeleton of a mask."""

    def __init__(self, mask: NDArray[np.bool_]) -> None:
        self._image = np.pad(mask, 1).view(np.uint8)
        self._ring = _ring(self._image.shape[1])
        self._pixels = np.flatnonzero(self._image.view(np.bool_))
        self._thin()

    def _thin(self) -> None:
        self._pixels = self._pixels[: _thin(self._image.ravel(), self._pixels, self._ring, REMOVABLE)]

    @property
    def mask(self) -> NDArray[np.bool_]:
        return self._image[1:-1, 1:-1].view(np.bool_)

    def erase(self, xy: NDArray) -> None:
        self._image[xy[:, 1] + 1, xy[:, 0] + 1] = 0
        self._pixels = self._pixels[self._image.ravel()[self._pixels] > 0]
        self._thin()

    def chains(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The (column, row) of pixels from node to node, and where each chain starts, with a last stop.

        A loop ends on the pixel that it starts on. A lone pixel is a chain of one.
        """
        chain, starts = _walk(self._image.ravel(), self._pixels, self._ring)
        rows, columns = np.divmod(chain, self._image.shape[1])
        return np.column_stack([columns - 1, rows - 1]), starts
