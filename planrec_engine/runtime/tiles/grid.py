"""Cutting a sheet into tiles."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from planrec_engine.recognize.ink.illumination import CELL
from planrec_engine.scan.page import Window

SIDE = 3200  # px of a core, at most; with its overlap, a tile is recognised in about 1.2 GB


def outline(window: Window) -> shapely.Polygon:
    return shapely.Polygon(window.corners)


@dataclass(frozen=True)
class Tile:
    """The cores cover the sheet once. A window is its core with the overlap that lets it see what is cut."""

    core: Window
    window: Window

    @property
    def inside(self) -> tuple[slice, slice]:
        """The core among the window's pixels."""
        left, top = self.core.left - self.window.left, self.core.top - self.window.top
        return self.core._replace(left=left, top=top).slices


def _cuts(length: int, side: int) -> list[int]:
    # On whole cells, so that neighbours measure the paper alike.
    inner = np.linspace(0, length, math.ceil(length / side) + 1)[1:-1] // CELL * CELL
    return [0, *inner.astype(int).tolist(), length]


def lay_tiles(shape: tuple[int, int], overlap: float, side: int = SIDE) -> list[list[Tile]]:
    """Rows of tiles of about one size."""
    margin = math.ceil(overlap / CELL) * CELL
    cores = [
        [Window(left, top, right - left, bottom - top) for left, right in pairwise(_cuts(shape[1], side))]
        for top, bottom in pairwise(_cuts(shape[0], side))
    ]
    return [[Tile(core, Window.around(core.corners, shape[::-1], margin)) for core in row] for row in cores]
