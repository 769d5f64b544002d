"""Lines as points at even steps, on which all that is measured along a contour is measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.paths import along
from planrec_engine.geometry.ragged import mean_by, offsets, runs
from planrec_engine.geometry.vectors import cross, unit


@dataclass(frozen=True, eq=False)
class Stations:
    """Each line has two at least, and one on each of its ends."""

    xy: NDArray[np.float64]
    line: NDArray[np.int64]
    starts: NDArray[np.int64]  # of each line, with a last stop

    @classmethod
    def on(cls, lines: NDArray, step: float) -> "Stations":
        xy, bounds = shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))
        walked = along(xy)
        first, length = walked[bounds[:-1]], walked[bounds[1:] - 1] - walked[bounds[:-1]]
        steps = np.maximum(np.round(length / step), 1).astype(np.int64)
        rank, line = runs(np.zeros_like(steps), steps)
        at = first[line] + length[line] * rank / steps[line]
        points = np.column_stack([np.interp(at, walked, column) for column in xy.T]) if len(xy) else xy
        return cls(points, line, offsets(steps + 1))

    @property
    def count(self) -> int:
        """Of lines."""
        return len(self.starts) - 1

    def shifted(self, by: int) -> NDArray[np.int64]:
        """For each station the one `by` further on, or its line's end."""
        return np.clip(np.arange(len(self.xy)) + by, self.starts[self.line], self.starts[self.line + 1] - 1)

    @cached_property
    def heading(self) -> NDArray[np.float64]:
        return unit(self.xy[self.shifted(2)] - self.xy[self.shifted(-2)])

    @cached_property
    def normal(self) -> NDArray[np.float64]:
        """Towards side 1."""
        return self.heading[:, ::-1] * (-1, 1)

    @cached_property
    def tree(self) -> cKDTree:
        return cKDTree(self.xy)

    def side_of(self, station: NDArray, xy: NDArray) -> NDArray[np.int64]:
        return (cross(self.heading[station], xy - self.xy[station]) > 0).astype(np.int64)

    def mean(self, values: NDArray) -> NDArray[np.float64]:
        """For each line."""
        return mean_by(self.line, values.astype(float), self.count)

    def running_mean(self, values: NDArray, reach: int) -> NDArray[np.float64]:
        """Over `reach` stations each way, as far as the line goes."""
        sums, low, high = np.r_[0, np.cumsum(values, dtype=float)], self.shifted(-reach), self.shifted(reach)
        return (sums[high + 1] - sums[low]) / (high - low + 1)

    def stretches(self, kept: NDArray[np.bool_]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The first and the last station of each run of `kept` ones."""
        goes_on = kept[1:] & kept[:-1] & (self.line[1:] == self.line[:-1])
        return np.flatnonzero(kept & ~np.r_[False, goes_on]), np.flatnonzero(kept & ~np.r_[goes_on, False])

    def pieces(self, kept: NDArray[np.bool_], least: int = 2) -> NDArray:
        """The runs of at least `least` stations that are `kept`, as LineStrings."""
        first, last = self.stretches(kept)
        is_long = last - first + 1 >= least
        station, piece = runs(first[is_long], last[is_long])
        return shapely.linestrings(self.xy[station], indices=piece) if len(piece) else np.empty(0, object)

    def smoothed(self, reach: int) -> "Stations":
        """With the jitter of the pixel grid taken out. The ends stay."""
        own, xy = np.arange(len(self.xy)), self.xy.copy()
        room = np.minimum(own - self.shifted(-reach), self.shifted(reach) - own)
        for axis in (0, 1):
            sums = np.r_[0, np.cumsum(xy[:, axis])]
            xy[:, axis] = np.where(
                room, (sums[own + room + 1] - sums[own - room]) / (2 * room + 1), xy[:, axis]
            )
        return Stations(xy, self.line, self.starts)
