"""The connected components of a mask."""

from dataclasses import dataclass

import cv2
import numba
import numpy as np
from numpy.typing import NDArray


@numba.njit(cache=True, nogil=True)
def _label(starts: NDArray, stops: NDArray, columns: int, diagonal: int, label: NDArray) -> int:
    """Number the runs' components. Runs are in reading order, as indices into rows of `columns`."""
    above = 0
    for run in range(len(starts)):
        label[run] = run
        while stops[above] + diagonal <= starts[run] - columns:
            above += 1
        other = above
        while other < run and starts[other] < stops[run] - columns + diagonal:
            a, b = run, other
            while label[a] != a:
                a = label[a]
            while label[b] != b:
                label[b] = label[label[b]]
                b = label[b]
            label[max(a, b)] = min(a, b)
            other += 1
    count = 0
    for run in range(len(starts)):
        if label[run] == run:
            label[run], count = count, count + 1
        else:
            label[run] = label[label[run]]
    return count


@numba.njit(cache=True, nogil=True)
def _paint(image: NDArray, starts: NDArray, stops: NDArray) -> None:
    for run in range(len(starts)):
        for pixel in range(starts[run], stops[run]):
            image[pixel] = True


class Components:
    """Components as runs of pixels, which on a drawing is many times faster than a label image.

    They are numbered from 0 in reading order. With `diagonal`, pixels that share a corner are connected.
    """

    def __init__(self, mask: NDArray[np.bool_], *, diagonal: bool = True) -> None:
        self._shape = rows, columns = mask.shape
        # One more column, so that no run goes on into the next row.
        changes = np.empty((rows, columns + 1), bool)
        changes[:, 0], changes[:, -1] = mask[:, 0], mask[:, -1]
        np.not_equal(mask[:, 1:], mask[:, :-1], out=changes[:, 1:-1])
        starts, stops = np.flatnonzero(changes).reshape(-1, 2).T.copy()
        self._label = np.empty(len(starts), np.int64)
        self.count = _label(starts, stops, columns + 1, int(diagonal), self._label)
        self._row = starts // (columns + 1)
        self._starts, self._stops = starts - self._row, stops - self._row

    def _sum(self, values: NDArray) -> NDArray[np.float64]:
        return np.bincount(self._label, values, self.count).astype(np.float64)

    @property
    def areas(self) -> NDArray[np.float64]:
        return self._sum(self._stops - self._starts)

    @property
    def extents(self) -> NDArray[np.int64]:
        """The longer side of each one's box."""
        left = self._row * self._shape[1]
        sides = []
        for lows, highs in ((self._row, self._row + 1), (self._starts - left, self._stops - left)):
            low, high = np.full(self.count, max(self._shape)), np.zeros(self.count, np.int64)
            np.minimum.at(low, self._label, lows)
            np.maximum.at(high, self._label, highs)
            sides.append(high - low)
        return np.maximum(*sides)

    @property
    def centres(self) -> NDArray[np.float64]:
        length = self._stops - self._starts
        x = (self._starts + self._stops) / 2 - self._row * self._shape[1]
        return (
            np.column_stack([self._sum(length * x), self._sum(length * (self._row + 0.5))])
            / self.areas[:, None]
        )

    def of_pixels(self) -> NDArray[np.int64]:
        """The component of each pixel of the mask, in reading order."""
        return np.repeat(self._label, self._stops - self._starts)

    def at(self, pixels: NDArray[np.int64]) -> NDArray[np.int64]:
        """The component at each flat index, or -1."""
        run = np.searchsorted(self._starts, pixels, "right") - 1
        return np.where(pixels < np.append(self._stops, 0)[run], np.append(self._label, -1)[run], -1)

    def holding(self, seeds: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Which components have a pixel in `seeds`."""
        if not self.count:
            return np.zeros(0, bool)
        bounds = np.column_stack([self._starts, self._stops]).ravel()
        return self._sum(np.logical_or.reduceat(seeds.ravel(), bounds[bounds < seeds.size])[::2]) > 0

    def mask(self, which: NDArray[np.bool_]) -> NDArray[np.bool_]:
        image, runs = np.zeros(self._shape, bool), which[self._label]
        _paint(image.ravel(), self._starts[runs], self._stops[runs])
        return image


def seeded(mask: NDArray[np.bool_], seeds: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The components of `mask` that hold a seed."""
    components = Components(mask)
    return components.mask(components.holding(seeds))


@numba.njit(cache=True, nogil=True)
def tally(labels: NDArray[np.int32], count: int) -> NDArray[np.int32]:
    """Left, top, width, height and area by label. Skipping the paper makes this quicker than OpenCV's."""
    stats = np.zeros((count, 5), np.int32)
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            label = labels[y, x]
            if label:
                if not stats[label, 4]:
                    stats[label, 0], stats[label, 1] = x, y
                stats[label, 0], stats[label, 2] = min(stats[label, 0], x), max(stats[label, 2], x + 1)
                stats[label, 3] = y + 1
                stats[label, 4] += 1
    for label in range(count):
        stats[label, 2] -= stats[label, 0]
        stats[label, 3] -= stats[label, 1]
    return stats


@numba.njit(cache=True, nogil=True)
def shares(
    labels: NDArray[np.int32], stats: NDArray[np.int32], region: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """By label, the share of its pixels that lie in `region`. The paper's is 0."""
    counts = np.zeros(len(stats))
    for y in range(labels.shape[0]):
        for x in range(labels.shape[1]):
            if labels[y, x]:
                counts[labels[y, x]] += region[y, x]
    return counts / np.maximum(stats[:, 4], 1)


@numba.njit(cache=True, nogil=True)
def _paint_labels(
    labels: NDArray[np.int32], chosen: NDArray[np.int64], stats: NDArray[np.int32], canvas: NDArray[np.bool_]
) -> None:
    for label in chosen:
        left, top, width, height, _ = stats[label]
        for y in range(top, top + height):
            for x in range(left, left + width):
                canvas[y, x] |= labels[y, x] == label


@dataclass(frozen=True, eq=False)
class LabelImage:
    """Components as an image of labels, for work on the pixels of single ones. The paper is label 0."""

    labels: NDArray[np.int32]
    stats: NDArray[np.int32]  # left, top, width, height and area, by label

    @classmethod
    def of(cls, ink: NDArray[np.bool_]) -> "LabelImage":
        count, labels = cv2.connectedComponents(np.ascontiguousarray(ink).view(np.uint8))
        return cls(labels, tally(labels, count))

    def cut_out(self, label: int | np.integer) -> NDArray[np.bool_]:
        left, top, width, height, _ = self.stats[label]
        return self.labels[top : top + height, left : left + width] == label

    def sized(self, least: float, most: float) -> NDArray[np.int64]:
        """The labels whose box has its longer edge in this range."""
        edge = self.stats[1:, 2:4].max(1)
        return np.flatnonzero((edge >= least) & (edge <= most)) + 1

    def paint(self, chosen: NDArray[np.int64]) -> NDArray[np.bool_]:
        canvas = np.zeros(self.labels.shape, bool)
        _paint_labels(self.labels, chosen, self.stats, canvas)
        return canvas
