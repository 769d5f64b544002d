"""Finding how a sheet draws its walls, and the pixels that they cover.

Whatever the style, the wall's inside is filled in, and what is then thicker than a line is wall.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from planrec_engine.recognize.floorplan.printed.cells import Cells, Mask
from planrec_engine.recognize.floorplan.wall_ends import THICKEST
from planrec_engine.recognize.ink.separate import Ink

# Lengths are in door widths unless they say otherwise.
THINNEST = 0.045  # a partition
MASSIVE = 0.17  # an outer wall is at least this thick
WIDEST_HOLLOW = 0.42  # between a wall's two lines; cupboards and worktops are deeper
NOTCH = 0.09  # the depth of the recess that a frame makes in a jamb
STIPPLE = 100  # darkness of a partition too thin to show its hatching
HAIRLINE = 2.0  # px; a thinner line scans no narrower, only paler
BLACK = 200  # darkness
TINTS = (110, 70, 35)  # levels of darkness at which a grey wall is looked for
HATCH_CELLS = 60  # on a sheet whose walls are hatched there are more
GRAIN = 0.1  # the widest cell of a fine pattern
GRAINS = 7  # such cells along a door's width of wall, at least
HATCH_RUN = 4  # cells side by side


@dataclass
class WallPixels:
    mask: Mask
    insides: dict[str, Mask]  # what was filled in, by style; the rest is solid


def opened(mask: Mask, size: float) -> Mask:
    """What is at least `size` px thick in any direction, with its corners."""
    side = max(round(size), 2)
    rows, columns = np.mgrid[:side, :side] - (side - 1) / 2
    disc = (
        (np.hypot(rows, columns) <= side / 2).astype(np.uint8)
        if side < 16
        else np.ones((side, side), np.uint8)
    )
    core = cv2.erode(mask, disc, anchor=(side // 2,) * 2, borderType=cv2.BORDER_CONSTANT, borderValue=(0,))
    return cv2.dilate(core, np.ones((side, side), np.uint8), anchor=((side - 1) // 2,) * 2) & mask


def _closed(mask: Mask, size: float) -> Mask:
    square = np.ones((int(size) | 1,) * 2, np.uint8)
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, square)


def _grown(mask: Mask, reach: float) -> Mask:
    return cv2.dilate(mask, np.ones((2 * round(reach) + 1,) * 2, np.uint8))


class Styles:
    """What can be known of a sheet's walls before its scale is."""

    def __init__(self, ink: Ink) -> None:
        self.ink, self.pen = ink, ink.stroke_width
        self.line = 1.5 * self.pen + 1.5  # px; what is thinner is a line
        self.mask = np.ascontiguousarray(ink.mask).view(np.uint8)
        self.cells = Cells(self.mask)
        self.hatching = self._hatching()

    def _hatching(self) -> Mask | None:
        """Runs of small cells between slanting lines."""
        cells, widest = self.cells, 8 * self.pen + 6
        rise, fall = cells.slants(widest)
        slanted = (cells.width < widest) & (np.maximum(rise, fall) > 0.3) & (np.minimum(rise, fall) < 0.16)
        if slanted.sum() < HATCH_CELLS:
            return None
        slanted &= cells.extent < 4 * np.percentile(cells.extent[slanted], 85)
        # A stair's winders and a door's sector slant too, but are wider than the hatching is spaced.
        slanted &= cells.width < 1.5 * np.percentile(cells.width[slanted], 90)
        _, runs = cv2.connectedComponents(_grown(cells.paint(slanted), self.pen))
        run = runs[cells.centres(slanted)]
        slanted[slanted] = np.bincount(run)[run] >= HATCH_RUN
        if slanted.sum() < HATCH_CELLS:
            return None
        hatching = cells.paint(slanted)
        # Corners, and the lines that cross a wall, cut its cells into other shapes.
        scraps = (cells.area < 1.5 * np.percentile(cells.area[slanted], 75)) & (cells.area > 0)
        return hatching | cells.paint(scraps & (cells.beside(hatching, self.pen + 1) > 0.3))

    def rough(self) -> Mask:
        """Enough of the walls to tell how large the rooms are."""
        body = self.mask if self.hatching is None else self.mask | self.hatching
        return opened(body, self.line)

    def walls(self, unit: float) -> WallPixels:
        thinnest = max(self.line, THINNEST * unit)
        solid = opened(self.mask, thinnest)
        insides: dict[str, Mask] = {}
        total = cv2.countNonZero(solid)
        if self.hatching is not None and cv2.countNonZero(self.hatching) > 0.25 * total:
            insides["hatched"] = self.hatching
        pattern = self._pattern(unit, least=0 if insides else 0.25 * total)
        if pattern is not None:
            insides["hatched"] = pattern | insides.get("hatched", pattern)
        if not insides and (grey := self._grey(solid, unit)) is not None:
            insides["grey"] = grey
        is_massive = cv2.countNonZero(opened(solid, MASSIVE * unit)) > max(0.4 * total, unit**2)
        if not insides and is_massive:
            solid = solid | self._slim(unit) if self.pen < HAIRLINE and THINNEST * unit < self.line else solid
            return WallPixels(_closed(solid, NOTCH * unit), insides)
        body = self.mask | (self.ink.darkness > STIPPLE).view(np.uint8) if "hatched" in insides else self.mask
        for inside in insides.values():
            body = body | inside
        if "grey" not in insides:
            insides["double-line"] = self._hollows(opened(body, thinnest), unit, layers_only=bool(insides))
            body = body | insides["double-line"]
        return WallPixels(_closed(opened(body, thinnest), NOTCH * unit), insides)

    def _slim(self, unit: float) -> Mask:
        """At a low resolution a partition is hardly wider than a line, but black where lines are pale."""
        black = opened((self.ink.darkness > BLACK).view(np.uint8), THINNEST * unit)
        lines = self.mask & ~_grown(opened(self.mask, self.line), 1)
        are_pale = cv2.countNonZero(black & lines) < 0.35 * cv2.countNonZero(lines)
        return _grown(black, 1) & self.mask if are_pale else np.zeros_like(black)

    def _pattern(self, unit: float, least: float) -> Mask | None:
        """Long bands of tiny cells, as in the signs for insulation and brick, if they cover `least` px."""
        cells = self.cells
        tiny = (cells.width < GRAIN * unit) & (cells.extent < 3 * GRAIN * unit)
        if tiny.sum() < HATCH_CELLS or 3 * cells.area[tiny].sum() < least:
            return None
        bands = _closed(cells.paint(tiny), 2 * self.pen + 2)
        # Along the edge of a tiled floor and round its fixtures, the tiles are cut as small.
        tiles = _closed(cells.paint((cells.extent < 3 * GRAIN * unit) & (cells.area > 0)), 2 * self.pen + 2)
        bands &= ~_grown(opened(tiles, 0.7 * THICKEST * unit), 0.7 * unit)
        _, labels, stats, _ = cv2.connectedComponentsWithStats(bands)
        counts = np.bincount(labels[cells.centres(tiny)], minlength=len(stats))
        extents = stats[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(1) / unit
        kept = (extents > 0.8) & (counts > GRAINS * extents)
        kept[0] = False
        return np.take(kept.view(np.uint8), labels) if stats[kept, cv2.CC_STAT_AREA].sum() > least else None

    def _grey(self, solid: Mask, unit: float) -> Mask | None:
        """Bands of a flat tint, if there is more of them than of solid ink. Tinted floors are too wide."""
        least = max(0.6 * cv2.countNonZero(solid), 2 * unit**2)
        for level in TINTS:
            tint = (self.ink.darkness > level).view(np.uint8)
            if cv2.countNonZero(tint & ~self.mask) < least:
                continue
            tint = opened(tint, 2 * self.line)
            bands = (
                opened(tint & ~_grown(opened(tint, 0.7 * THICKEST * unit), self.line), 2 * self.line)
                & ~self.mask
            )
            if cv2.countNonZero(bands) > least:
                return bands
        return None

    def _hollows(self, walls: Mask, unit: float, *, layers_only: bool) -> Mask:
        """Long narrow cells: between heavy lines, along a known wall, or between thin lines."""
        cells, reach = self.cells, self.pen + 1
        narrow = cells.width < WIDEST_HOLLOW * unit
        narrow &= cells.beside(opened(cells.paint(narrow) & ~self.mask, WIDEST_HOLLOW * unit), 1) < 0.04
        narrow &= (cells.square > 0.55) & (cells.cluttered < 0.15)
        heavy = cells.beside(opened(self.mask, max(int(self.pen + 1.2), 3)), 1)
        chosen = narrow & (heavy > 0.8)
        if layers_only:
            layers = (
                narrow
                & (heavy > 0.6)
                & (cells.beside(walls, reach) > 0.35)
                & (cells.length > 2 * cells.width)
            )
            return cells.paint((chosen | layers) & (cells.width < 0.6 * WIDEST_HOLLOW * unit))
        known = cv2.countNonZero(walls)
        if cells.area[chosen].sum() > max(0.6 * known, 2 * unit**2):
            return cells.paint(chosen | (narrow & (heavy > 0.3) & (cells.length > 2.5 * unit)))
        # Glazing shows as slivers beside a cell.
        lining = cells.beside(walls, 1)
        lined = lining > 0.3
        slivers = narrow & (cells.width < 0.09 * unit) & (cells.length > 0.4 * unit) & ~chosen & ~lined
        plain = narrow & ~slivers & (lined | (cells.beside(cells.paint(slivers), reach) < 0.3))
        for _ in range(2):
            along = cells.beside(walls | cells.paint(chosen), reach) > 0.3
            chosen |= plain & along & (cells.width < 0.3 * unit)
        chosen |= plain & (cells.length > 1.5 * unit) & ((lining > 0.17) | ~cells.are_furrowed(plain))
        return cells.paint(chosen & (cells.area[chosen].sum() > 0.6 * known))
