"""The edges of the ink, each with the way it faces and its place to a fraction of a pixel."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.templates.kernel import inlined, kernel

FAINTEST_EDGE = 13.0  # darkness a pixel; half of what a faded hairline has
BAND = 0.8  # px on each side of an edge that know of it, so that no walk in whole steps slips through
SHIFT_UNIT = 100.0  # steps a pixel in `Edges.shift`
TURN = 256  # steps in a full turn in `Edges.facing`
DIRECTIONS = np.exp(2j * np.pi * np.arange(TURN) / TURN).view(np.float64).reshape(-1, 2)


@dataclass(kw_only=True, eq=False)
class Edges:
    darkness: NDArray[np.uint8]
    stroke_width: float  # px
    facing: NDArray[np.uint8]  # toward the ink, an index into DIRECTIONS; 0 away from any edge
    shift: NDArray[np.int8]  # from the pixel's centre to the edge, along `facing`

    def edgels(self) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.uint8]]:
        """The row, column and facing of one pixel for each pixel's length of edge."""
        flat = np.flatnonzero(self.facing.ravel() != 0)
        shift = self.shift.ravel()[flat]
        flat = flat[(shift > -SHIFT_UNIT / 2) & (shift <= SHIFT_UNIT / 2)]
        return *np.divmod(flat, self.facing.shape[1]), self.facing.ravel()[flat]


@inlined
def _slope(gx: NDArray, gy: NDArray, x: float, y: float, nx: float, ny: float) -> float:
    column, row = int(x), int(y)
    u, v = x - column, y - row
    total = 0.0
    for j in range(2):
        for i in range(2):
            weight = (u if i else 1 - u) * (v if j else 1 - v)
            total += weight * (gx[row + j, column + i] * nx + gy[row + j, column + i] * ny)
    return total


@kernel
def _locate(gx: NDArray, gy: NDArray, near: NDArray, facing: NDArray, shift: NDArray) -> None:
    for y in range(2, gx.shape[0] - 2):
        for x in range(2, gx.shape[1] - 2):
            if not near[y, x]:
                continue
            dx, dy = 1.0 * gx[y, x], 1.0 * gy[y, x]
            if dx * dx + dy * dy < (8 * FAINTEST_EDGE) ** 2:
                continue
            size = math.sqrt(dx * dx + dy * dy)
            nx, ny = dx / size, dy / size
            # An edge is a bell in the slope, so a parabola in its logarithm.
            ahead = math.log(max(_slope(gx, gy, x + nx, y + ny, nx, ny) / size, 0.05))
            behind = math.log(max(_slope(gx, gy, x - nx, y - ny, nx, ny) / size, 0.05))
            offset = (behind - ahead) / (2 * min(ahead + behind, -0.01))
            if ahead + behind < -0.02 and abs(offset) <= BAND:
                facing[y, x] = max(1, round(math.atan2(dy, dx) * (TURN / 2 / math.pi)) % TURN)
                shift[y, x] = round(offset * SHIFT_UNIT * 0.999)


def find_edges(darkness: NDArray[np.uint8], mask: NDArray[np.bool_], stroke_width: float) -> Edges:
    """The edges of `darkness` that lie by the ink in `mask`."""
    near = cv2.dilate(np.ascontiguousarray(mask).view(np.uint8), np.ones((3, 3), np.uint8))
    smooth = cv2.GaussianBlur(darkness, (3, 3), 0.5)
    gx, gy = cv2.Sobel(smooth, cv2.CV_16S, 1, 0), cv2.Sobel(smooth, cv2.CV_16S, 0, 1)
    facing, shift = np.zeros(mask.shape, np.uint8), np.zeros(mask.shape, np.int8)
    _locate(gx, gy, near, facing, shift)
    return Edges(
        darkness=np.ascontiguousarray(darkness), stroke_width=stroke_width, facing=facing, shift=shift
    )
