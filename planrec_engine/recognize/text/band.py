"""The band that a string lies in, straight or curved."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

from planrec_engine.recognize.text.box import Box, Points, enclose

STRAIGHT = 0.13  # heights by which a curve must leave its straight line to count as one
LENGTH_FOR_DEGREE = 4.0  # heights of length for each degree of a curve, so that a short word cannot wriggle


@dataclass(frozen=True, eq=False)
class Band:
    """`height` px across a `spine`, whose points follow the writing. A straight band has two."""

    spine: Points
    height: float

    @classmethod
    def of(cls, box: Box) -> "Band":
        return cls(np.outer((-0.5, 0.5), box.axes[0] * box.length) + (box.x, box.y), box.height)

    @classmethod
    def through(cls, points: Points, height: float) -> "Band":
        """The simplest smooth band from the first of some points along a string's middle to the last."""
        steps = np.r_[0, np.cumsum(np.hypot(*np.diff(points, axis=0).T))]
        known = steps / max(steps[-1], 1e-6) * 2 - 1
        wanted = np.linspace(-1, 1, int(steps[-1] / height) + 2)
        most = max(1, min(len(points) - 1, 5, int(steps[-1] / height / LENGTH_FOR_DEGREE) + 1))
        curves = [
            np.vander(wanted, degree + 1) @ np.linalg.lstsq(np.vander(known, degree + 1), points)[0]
            for degree in range(1, most + 1)
        ]
        degree = next(
            k for k, curve in enumerate(curves) if np.abs(curve - curves[-1]).max() < STRAIGHT * height
        )
        return cls(curves[degree] if degree else curves[0][[0, -1]], height)

    @cached_property
    def _steps(self) -> NDArray[np.float64]:
        return np.concatenate([[0], np.hypot(*(self.spine[1:] - self.spine[:-1]).T).cumsum()])

    @cached_property
    def _tangents(self) -> Points:
        tangents = np.diff(self.spine, axis=0) if self.is_straight else np.gradient(self.spine, axis=0)
        return tangents / np.maximum(np.hypot(*tangents.T), 1e-9)[:, None]

    @property
    def length(self) -> float:
        return float(self._steps[-1])

    @property
    def is_straight(self) -> bool:
        return len(self.spine) == 2

    @cached_property
    def angle(self) -> float:
        """From its start to its end."""
        dx, dy = self.spine[-1] - self.spine[0]
        return round(math.degrees(math.atan2(-dy, dx)), 6) + 0.0

    def at(self, along: ArrayLike, down: ArrayLike = 0.0) -> Points:
        """The points so many px along and below the spine, which runs straight on beyond its ends."""
        along = np.asarray(along, float)
        if self.is_straight:
            dx, dy = self._tangents[0]
            return self.spine[0] + along[..., None] * (dx, dy) + np.asarray(down)[..., None] * (-dy, dx)
        x, y, dx, dy = (np.interp(along, self._steps, v) for v in (*self.spine.T, *self._tangents.T))
        beyond = along - np.clip(along, 0, self.length)
        return np.stack([x + beyond * dx - dy * down, y + beyond * dy + dx * down], axis=-1)

    def between(self, start: float, end: float) -> "Band":
        count = 2 if self.is_straight else int((end - start) / self.height) + 2
        return Band(self.at(np.linspace(start, end, max(count, 2))), self.height)

    def turned(self, quarters: int) -> "Band":
        """The same place, read in another direction."""
        if quarters % 2:
            return Band.of(self.box.turned(quarters))
        return Band(self.spine[::-1], self.height) if quarters % 4 else self

    @cached_property
    def box(self) -> Box:
        if self.is_straight:
            x, y = self.spine.mean(0).tolist()
            return Box(x, y, self.length, self.height, self.angle)
        return enclose(shapely.get_coordinates(self.polygon), self.angle)

    def boxes(self, longest: float) -> list[Box]:
        """Straight stretches that cover it, at most `longest` heights long if it is curved."""
        count = 1 if self.is_straight else math.ceil(self.length / self.height / longest)
        ends = self.at(np.linspace(0, self.length, count + 1))
        return [Band(ends[k : k + 2], self.height).box for k in range(count)]

    def outline(self, along: float = 0, across: float = 0) -> shapely.Polygon:
        """Grown by so many px. Like a box's corners, it starts at the foot of the first letter."""
        places, half = np.linspace(-along, self.length + along, len(self.spine)), self.height / 2 + across
        foot, head = self.at(places, np.array([[half], [-half]]))
        outline = shapely.polygons(np.concatenate([foot, head[::-1]]))
        return outline if self.is_straight or outline.is_valid else outline.convex_hull

    @cached_property
    def polygon(self) -> shapely.Polygon:
        return self.outline()

    @cached_property
    def core(self) -> shapely.Polygon:
        """Its middle, which neighbouring strings do not reach."""
        return self.outline(-0.15 * min(self.height, self.length), -0.25 * self.height)
