"""The oriented box of a string."""

import math
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray

Points = NDArray[np.float64]
TURNS = np.arange(-8.0, 8.1, 1.0)  # degrees tried around a string's rough direction
SAMPLE = 800  # pixels that suffice to find a string's direction
MOST_SLICES = 24  # along a string, each about a letter wide
IN_LINE = 0.06  # text heights; a foot or head further from the line is off it, however far
ALIGNMENT = 10.0  # px of the band's width that one px of misalignment weighs
UPRIGHT_LEEWAY = 0.7  # px of looseness forgiven to a level or plumb box, as most text is one or the other


@dataclass(frozen=True)
class Box:
    """Centred on (x, y), with `length` along the writing, which runs at `angle`."""

    x: float
    y: float
    length: float
    height: float
    angle: float

    @property
    def axes(self) -> Points:
        """Unit vectors along the writing and down the letters."""
        cos, sin = math.cos(math.radians(self.angle)), math.sin(math.radians(self.angle))
        return np.array([[cos, -sin], [sin, cos]])

    @property
    def corners(self) -> Points:
        return np.array(self._corners)

    @cached_property
    def _corners(self) -> list[tuple[float, float]]:
        cos, sin = math.cos(math.radians(self.angle)) / 2, math.sin(math.radians(self.angle)) / 2
        length, height = self.length, self.height
        return [
            (self.x + along * cos + down * sin, self.y - along * sin + down * cos)
            for along, down in ((-length, height), (length, height), (length, -height), (-length, -height))
        ]

    @property
    def polygon(self) -> shapely.Polygon:
        return shapely.Polygon(self.corners)

    def grown(self, along: float, across: float) -> "Box":
        return Box(self.x, self.y, self.length + 2 * along, self.height + 2 * across, self.angle)

    def between(self, start: float, end: float) -> "Box":
        """The stretch between two places along the writing, measured from the centre."""
        x, y = self.axes[0] * (start + end) / 2
        return Box(self.x + x, self.y + y, end - start, self.height, self.angle)

    def turned(self, quarters: int) -> "Box":
        """The same rectangle, read in another direction."""
        angle = 180 - (180 - self.angle - 90 * quarters) % 360
        if quarters % 2:
            return Box(self.x, self.y, self.height, self.length, angle)
        return Box(self.x, self.y, self.length, self.height, angle)

    def upright(self) -> "Box":
        """Reading from the left or, as drafting standards ask of plumb text, from below."""
        same = self.turned(0)
        return same if -80 < same.angle <= 100 else self.turned(2)

    def window(self, shape: tuple[int, ...], margin: float = 0) -> tuple[slice, slice]:
        """The rows and columns of an image of `shape` that hold the box."""
        columns, rows = zip(*self._corners, strict=True)
        return _span(rows, margin, shape[0]), _span(columns, margin, shape[1])

    def paint(self, window: tuple[slice, slice]) -> NDArray[np.bool_]:
        """Which pixels of `window` lie in the box."""
        rows, columns = window
        canvas = np.zeros((rows.stop - rows.start, columns.stop - columns.start), np.uint8)
        left, top = columns.start + 0.5, rows.start + 0.5
        corners = [(round((x - left) * 16), round((y - top) * 16)) for x, y in self._corners]
        cv2.fillConvexPoly(canvas, np.array(corners, np.int32), 1, shift=4)
        return canvas.view(np.bool_)


def _span(places: tuple[float, ...], margin: float, size: int) -> slice:
    start = int(min(max(min(places) - margin, 0), size - 1))
    return slice(start, min(max(int(max(places) + margin + 1), start + 1), size))


def enclose(points: Points, angle: float) -> Box:
    """The tightest box at `angle` around the pixels centred on `points`."""
    axes = Box(0, 0, 0, 0, angle).axes
    local = axes @ points.T
    low, high = local.min(1), local.max(1)
    x, y = (low + high) / 2 @ axes
    return Box(float(x), float(y), float(high[0] - low[0] + 1), float(high[1] - low[1] + 1), angle)


def writing_direction(points: Points, rough: float) -> float:
    """The angle near `rough` at which the ink lies in a narrow band, with most feet and heads in line.

    The band alone would tilt a word that begins with a capital and ends with a descender.
    """
    square = 90.0 * round(rough / 90)
    angles = np.radians(np.append(rough + TURNS, square))
    sample = points[:: len(points) // SAMPLE + 1]
    along = sample @ Box(0, 0, 0, 0, rough).axes[0]
    order = np.argsort(along)
    across = np.array([np.sin(angles), np.cos(angles)]).T @ sample[order].T
    ranked, ranks = np.sort(across, axis=1), (np.array([0.0, 0.03, 0.08, 0.15]) * len(sample)).astype(int)
    widths = ranked[:, -1 - ranks] - ranked[:, ranks]
    cost, height = widths.mean(1), widths[:, 0].min() + 1
    slices = along[order] // max(height / 2, np.ptp(along) / MOST_SLICES)
    starts = np.flatnonzero(np.diff(slices, prepend=-np.inf))
    for edge in (np.minimum.reduceat(across, starts, 1), np.maximum.reduceat(across, starts, 1)):
        off_line = np.minimum(np.abs(edge[:, :, None] - edge[:, None]), IN_LINE * height)
        cost += ALIGNMENT * off_line.mean(2).min(1)
    cost[-1] = 0.99 * cost[-1] - UPRIGHT_LEEWAY if abs(square - rough) <= TURNS[-1] + 4 else np.inf
    best = int(cost.argmin())
    return square if best == len(TURNS) else float(rough + TURNS[best])
