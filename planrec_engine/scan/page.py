"""One page of an open file, before any of its pixels are read."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report

UNPLACED = Affine(1, 0, 0, 0, -1, 0)  # where QGIS shows a raster that has no georeferencing
OVERHANG = 0.1  # of the sheet, by which a control point may lie outside it

Pixels = NDArray[np.uint8]
Points = NDArray[np.float64]  # a row for each
Warp = Callable[[Points], Points]
Picture = tuple[Pixels, NDArray[np.bool_] | None]  # the pixels, and which of them are valid


class Window(NamedTuple):
    left: int
    top: int
    width: int
    height: int

    @classmethod
    def around(cls, points: NDArray[np.float64], size: tuple[int, int], margin: int = 0) -> "Window":
        """The part of a sheet of `size` that holds the points. It may be empty."""
        left, top = (np.floor(points.min(axis=0).round(6)) - margin).clip(0, size).astype(int).tolist()
        right, bottom = (np.ceil(points.max(axis=0).round(6)) + margin).clip(0, size).astype(int).tolist()
        return cls(left, top, right - left, bottom - top)

    @property
    def corners(self) -> NDArray[np.float64]:
        return np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float) * self[2:] + self[:2]

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


@dataclass(frozen=True, kw_only=True, eq=False)
class Georeference:
    """What one file says of a page's place. Any part may be missing."""

    transform: Affine | None = None  # from stored pixels to the map
    warp: Warp | None = None  # from pixels as `transform` has them to stored ones, if they differ
    points: Points | None = None  # control points: column, row, x, y
    affine_only: bool = False  # whether the points take an affine fit, however many they are
    corrects: bool = False  # whether it was made on top of another georeference, which it replaces
    crs: str | None = None  # WKT

    @property
    def places(self) -> bool:
        return self.transform is not None or self.points is not None


@dataclass(frozen=True, kw_only=True, eq=False)
class Page:
    size: tuple[int, int]  # stored columns and rows
    read: Callable[[Window], Picture]
    dpi: tuple[float, float] | None = None
    tiff_resolution: tuple[float, float] | None = None  # px to the inch or centimetre, as a TIFF states it
    driver: str = ""  # GDAL's name for the format
    orientation: int = 1  # as EXIF counts them
    georeference: Georeference = field(default_factory=Georeference)
    unplaced: Affine = UNPLACED


def apply(transform: Affine, points: Points) -> Points:
    return points @ np.array([transform[:2], transform[3:5]]).T + (transform.c, transform.f)


def on_sheet(pixels: Points, size: tuple[int, int]) -> bool:
    """Whether all these control points lie on a sheet of `size`, or just beside it."""
    return bool(np.abs(pixels / size - 0.5).max() <= 0.5 + OVERHANG)


def choose_page(name: str, count: int, wanted: int | None, report: Report) -> int:
    """The page's index, from 0."""
    if wanted is None and count > 1:
        report.warn(f"{name} has {count} pages, and only the first was read. Choose another with --page.")
    if (wanted or 1) > count:
        pages = "1 page" if count == 1 else f"{count} pages"
        raise PlanrecError(f"{name} has {pages}, so there is no page {wanted or 1}. Check --page.")
    return (wanted or 1) - 1
