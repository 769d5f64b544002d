"""The patches of paper that ink encloses. Hatched and double-line walls are made of them."""

import cv2
import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.uint8]  # 0 or 1
Chosen = NDArray[np.bool_]  # one flag for each cell
STRIDE = 2  # px to either side along an outline, over which its direction is taken


class Cells:
    """All cells of an ink mask, with their measures as arrays."""

    def __init__(self, mask: Mask) -> None:
        self.shape = mask.shape
        self._contours, tree = cv2.findContours(mask, cv2.RETR_TREE, cv2.CHAIN_APPROX_NONE)
        count = len(self._contours)
        sizes = np.array([len(contour) for contour in self._contours], int)
        points = np.concatenate([np.empty((0, 1, 2), np.int32), *self._contours])[:, 0]
        contour = np.repeat(np.arange(count), sizes)
        first = (np.cumsum(sizes) - sizes)[contour]

        def shifted(by: int) -> NDArray[np.int32]:
            return points[first + (np.arange(len(points)) - first + by) % sizes[contour]]

        following = shifted(1)
        twice = points[:, 0] * (following[:, 1] - points[:, 1]) - points[:, 1] * (
            following[:, 0] - points[:, 0]
        )
        areas = np.bincount(contour, twice, count) / 2  # positive for a cell, negative for an island of ink
        parents = tree[0, :, 3] if count else np.empty(0, int)
        # An island's outline belongs to the cell around it. The open paper is cell `count`.
        self._cell_of = np.where(areas > 0, np.arange(count), np.where(parents < 0, count, parents))
        steps = (shifted(STRIDE) - shifted(-STRIDE)) / (2 * STRIDE)
        self._points, self._cell = points, self._cell_of[contour]
        self._weights, self._angles = np.hypot(*steps.T), np.arctan2(steps[:, 1], steps[:, 0])
        self.area = np.bincount(self._cell_of, areas, count + 1).astype(float)
        self.area[count] = 0
        self.perimeter = np.maximum(np.bincount(self._cell, self._weights, count + 1), 1e-9)
        # The sides of the rectangle with the same area and perimeter.
        root = np.sqrt(np.maximum(self.perimeter**2 / 16 - self.area, 0))
        self.length = np.maximum(self.perimeter / 4 + root, np.sqrt(np.abs(self.area)) + 1e-9)
        self.width = np.where(self.area > 0, self.area / self.length, np.inf)
        # What stands in a cell, such as a basin in a worktop. A ring of wall stands round a whole room.
        is_clutter = (areas < 0) & (-areas < self.area[self._cell_of])
        self.cluttered = self._share(is_clutter[contour])  # the share of its outline that is theirs
        self.extent = np.zeros(count + 1)  # the longer side of its upright box
        if count:
            starts = np.cumsum(sizes) - sizes
            self.extent[:count] = (
                np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
            ).max(1)

    @property
    def square(self) -> NDArray[np.float64]:
        """1 for an outline whose sides all meet at right angles or at half of one, 0 for a circle."""

        def harmonic(order: int) -> NDArray[np.float64]:
            waves = (self._weights * wave(order * self._angles) for wave in (np.cos, np.sin))
            return np.hypot(*(np.bincount(self._cell, wave, len(self.area)) for wave in waves))

        return np.maximum(harmonic(4), harmonic(8)) / self.perimeter

    def _share(self, flags: NDArray[np.bool_]) -> NDArray[np.float64]:
        return np.bincount(self._cell, self._weights * flags, len(self.area)) / self.perimeter

    def beside(self, mask: Mask, reach: float) -> NDArray[np.float64]:
        """The share of each cell's outline that lies within `reach` px of `mask`."""
        near = cv2.dilate(mask, np.ones((2 * round(reach) + 1,) * 2, np.uint8))
        return self._share(near[self._points[:, 1], self._points[:, 0]] > 0)

    def slants(self, large: float) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The shares of each outline that rise and fall across the axes of cells wider than `large`."""
        wide = (self.width > large)[self._cell]
        axis = np.angle((self._weights[wide] * np.exp(4j * self._angles[wide])).sum()) / 4
        slant = np.sin(2 * (self._angles - axis))
        onward = np.cos(self._angles - axis) > 0
        # Hatching has a line on either side of the cell; a door's sector cut by a diagonal has one.
        rise, fall = (
            np.minimum(
                self._share(side), 3 * np.minimum(self._share(side & onward), self._share(side & ~onward))
            )
            for side in (slant > 0.7, slant < -0.7)
        )
        return rise, fall

    def boxes(self, chosen: Chosen) -> list[NDArray[np.float64]]:
        """The corners of the least rectangle around each chosen cell."""
        return [cv2.boxPoints(cv2.minAreaRect(self._contours[k])) + 0.5 for k in np.flatnonzero(chosen)]

    def are_furrowed(self, chosen: Chosen) -> Chosen:
        """Which of the chosen cells are boxes that lines reach into, as the panes do in a sliding window."""
        sides = np.linalg.norm(np.diff(np.reshape(self.boxes(chosen), (-1, 4, 2))[:, :3], axis=1), axis=2)
        furrowed = chosen.copy()
        furrowed[chosen] = (self.area[chosen] > 0.7 * sides.prod(1)) & (
            self.perimeter[chosen] > 2.8 * sides.sum(1)
        )
        return furrowed

    def centres(self, chosen: Chosen) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The row and column of a pixel on each chosen cell's outline."""
        points = np.reshape([self._contours[k][0, 0] for k in np.flatnonzero(chosen)], (-1, 2)).astype(
            np.intp
        )
        return points[:, 1], points[:, 0]

    def paint(self, chosen: Chosen) -> Mask:
        mask = np.zeros(self.shape, np.uint8)
        members = np.flatnonzero(chosen[self._cell_of])
        is_plain = np.bincount(self._cell_of)[self._cell_of[members]] == 1
        for k in members[is_plain].tolist():
            cv2.fillPoly(mask, self._contours[k : k + 1], (1,))
        members = members[~is_plain]
        members = members[np.argsort(self._cell_of[members], kind="stable")]
        for group in np.split(members, np.flatnonzero(np.diff(self._cell_of[members])) + 1):
            if len(group):
                cv2.fillPoly(mask, [self._contours[k] for k in group], (1,))
        return mask
