"""Centre lines as runs of points."""

from dataclasses import dataclass

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import runs
from planrec_engine.geometry.vectors import norm, unit


@dataclass(kw_only=True, eq=False)
class Paths:
    """Runs of centre points, kept end to end. A closed path repeats its first point."""

    xy: NDArray[np.float64]
    width: NDArray[np.float64]  # px of ink across the path at each point
    crowded: NDArray[np.bool_]  # so near a junction that other strokes pull the point aside
    vertex: NDArray[np.int64]  # the junction or end that the point stands for, or -1
    starts: NDArray[np.int64]  # of each path, with a last stop

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def first(self) -> NDArray[np.int64]:
        return self.starts[:-1]

    @property
    def last(self) -> NDArray[np.int64]:
        return self.starts[1:] - 1

    def take(self, points: NDArray, starts: NDArray[np.int64]) -> "Paths":
        """New paths from some of these points."""
        return Paths(
            xy=self.xy.take(points, 0),
            width=self.width[points],
            crowded=self.crowded[points],
            vertex=self.vertex[points],
            starts=starts,
        )


@numba.njit(cache=True, nogil=True)
def _walk(xy: NDArray, walked: NDArray) -> None:
    for i in range(1, len(xy)):
        walked[i] = walked[i - 1] + np.sqrt((xy[i, 0] - xy[i - 1, 0]) ** 2 + (xy[i, 1] - xy[i - 1, 1]) ** 2)


def along(xy: NDArray) -> NDArray[np.float64]:
    """The distance walked up to each point. Only differences within a path mean anything."""
    walked = np.zeros(len(xy))
    _walk(np.ascontiguousarray(xy, np.float64), walked)
    return walked


@numba.njit(cache=True, nogil=True)
def _locate(xy: NDArray, rows: int, columns: int, pixels: NDArray) -> None:
    for i in range(len(xy)):
        pixels[i] = min(max(int(xy[i, 1]), 0), rows - 1) * columns + min(max(int(xy[i, 0]), 0), columns - 1)


def pixel_values(image: NDArray, xy: NDArray) -> NDArray:
    """The pixels under points of shape (..., 2); the nearest one for a point off the image."""
    points = np.ascontiguousarray(xy, np.float64).reshape(-1, 2)
    pixels = np.empty(xy.shape[:-1], np.int64)
    _locate(points, image.shape[0], image.shape[1], pixels.reshape(-1))
    if image.flags.c_contiguous:
        return image.reshape(-1, *image.shape[2:]).take(pixels, 0)
    return image[np.divmod(pixels, image.shape[1])]


def points_along(
    lines: NDArray, step: float
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int64]]:
    """Points about `step` apart on LineStrings, the heading at each, and its line. No side is left out."""
    xy, line = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero(line[1:] == line[:-1])
    way = xy[first + 1] - xy[first]
    counts = np.maximum(np.round(norm(way) / step), 1).astype(np.int64)
    rank, side = runs(np.zeros_like(counts), counts - 1)
    points = xy[first[side]] + way[side] * ((rank + 0.5) / counts[side])[:, None]
    return points, unit(way)[side], line[first[side]]
