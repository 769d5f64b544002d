"""The contour of a binary picture: the pixel sides between ink and paper, in line-by-line order."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

OUTWARD = np.array([-1j, 1, 1j, -1])  # of a pixel's top, right, bottom and left side
SMOOTHING = 0.8  # px; turns the four directions of the sides into the slope of the edge


class Contour(NamedTuple):
    """An element's signal is its point and its normal. The ink lies to the right of the way."""

    points: NDArray[np.complex128]
    normals: NDArray[np.complex128]  # of unit length, toward the paper
    after: NDArray[np.int64]

    def cycles(self) -> list[list[int]]:
        after, seen, cycles = self.after.tolist(), set(), []
        for element in range(len(after)):
            cycle = []
            while element not in seen:
                seen.add(element)
                cycle.append(element)
                element = after[element]
            if cycle:
                cycles.append(cycle)
        return cycles


def contour_of(mask: NDArray[np.bool_]) -> Contour:
    """Ink is 8-connected. An element's successor depends on two pixels only, so nothing is traced here."""
    stride = mask.shape[1] + 4
    framed = np.zeros((mask.shape[0] + 4, stride), bool)
    framed[2:-2, 2:-2] = mask
    ink, outward = framed.ravel(), np.array([-stride, 1, stride, -1])
    pixels = np.flatnonzero(ink)
    which, side = np.nonzero(~ink[pixels[:, None] + outward])
    pixel = pixels[which]
    ahead = pixel + outward[(side + 1) % 4]
    corner = ahead + outward[side]
    following = np.where(
        ink[corner],
        4 * corner + (side - 1) % 4,
        np.where(ink[ahead], 4 * ahead + side, 4 * pixel + (side + 1) % 4),
    )
    smooth = cv2.GaussianBlur(framed.astype(np.float32), (5, 5), SMOOTHING).ravel()
    beside = pixel + outward[side]
    slope = (
        sum(
            way * (smooth[at - step] - smooth[at + step])
            for at in (pixel, beside)
            for way, step in ((1, 1), (1j, stride))
        )
        + 0.05 * OUTWARD[side]
    )
    rows, columns = np.divmod(pixel, stride)
    return Contour(
        points=columns + 1j * rows - (1.5 + 1.5j) + OUTWARD[side] / 2,
        normals=slope / np.maximum(abs(slope), 1e-9),
        after=np.searchsorted(4 * pixel + side, following).astype(np.int64),
    )
