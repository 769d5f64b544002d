"""Patterns that cover the whole sheet, from which areas are filled."""

from collections.abc import Callable

import cv2
import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry

from training.drawings.chance import heading
from training.drawings.marks import make_mark
from training.drawings.sheet import FINE, SIDE, Picture, Sheet, blank, draw, fill, point_runs, stamp

REACH = 0.72 * SIDE  # px from the middle to beyond a corner


def _ruled(sheet: Sheet, runs: NDArray, pen: float, angle: float | None = None) -> Picture:
    """Polylines that lie about (0, 0), turned and put about the sheet's middle."""
    if angle is None:
        angle = sheet.chance.pick(
            [0, np.pi / 4, sheet.chance.uniform(0, np.pi), sheet.chance.uniform(0, np.pi)]
        )
    picture, runs = blank(), runs @ np.array([heading(angle), heading(angle + np.pi / 2)])
    draw(
        picture,
        (runs if runs.shape[1] > 6 or len(runs) < 600 else runs[abs(runs).min(1).max(1) < SIDE / 2])
        + SIDE / 2,
        pen,
    )
    return picture


def _lattice(across: float, down: float, stagger: float = 0.0) -> NDArray:
    x, y = np.meshgrid(np.arange(-REACH, REACH, across), np.arange(-REACH, REACH, down))
    x[::2] += stagger * across
    return np.column_stack([x.ravel(), y.ravel()])


def _rows(spacing: float) -> NDArray:
    return np.arange(-REACH, REACH, spacing)[:, None, None] * (0, 1) + np.array([(-REACH, 0), (REACH, 0)])


def _pen(sheet: Sheet) -> float:
    return sheet.pen * sheet.chance.uniform(0.45, 1)


def _spacing(sheet: Sheet, pen: float, widest: float) -> float:
    return max(
        sheet.chance.size(2.8 * sheet.openness, widest + 3 * sheet.openness - 3) * sheet.zoom**0.5,
        1.9 * pen + 0.5,
    )


def hatch(sheet: Sheet, widest: float = 18, angle: float | None = None) -> Picture:
    rows = _rows(_spacing(sheet, pen := _pen(sheet), widest))
    return _ruled(
        sheet, rows + sheet.chance.normal(0, sheet.chance.pick([0, 0, 0.25]), rows.shape), pen, angle
    )


def fine_hatch(sheet: Sheet) -> Picture:
    return hatch(sheet, 6.5, sheet.chance.pick([np.pi / 4, sheet.chance.uniform(0, np.pi)]))


def cross_hatch(sheet: Sheet) -> Picture:
    rows = _rows(1.3 * _spacing(sheet, pen := _pen(sheet), 14))
    return _ruled(sheet, np.vstack([rows, rows[..., ::-1]]), pen)


def dashes(sheet: Sheet, widest: float = 14) -> Picture:
    """Lawns, shale and marsh."""
    chance, pen = sheet.chance, _pen(sheet)
    down = _spacing(sheet, pen, widest)
    across = down * chance.size(1.3, 4)
    starts = _lattice(across, down, 0.5)
    starts[:, 0] += chance.normal(0, chance.pick([0, 0.1, 0.3]) * across, len(starts))
    return _ruled(
        sheet, starts[:, None] + np.array([(0, 0), (across * chance.uniform(0.35, 0.7) - pen, 0)]), pen
    )


def lawn(sheet: Sheet) -> Picture:
    return dashes(sheet, 4.5)


def bricks(sheet: Sheet) -> Picture:
    down = max(sheet.chance.size(5, 20) * sheet.zoom**0.5, 3 * (pen := _pen(sheet)))
    joints = _lattice(down * sheet.chance.uniform(1.4, 3), down, 0.5)[:, None] + np.array([(0, 0), (0, down)])
    angle = sheet.chance.pick([0, sheet.chance.uniform(0, np.pi)])
    return _ruled(sheet, _rows(down), pen, angle) | _ruled(sheet, joints, pen, angle)


def honeycomb(sheet: Sheet) -> Picture:
    side = max(sheet.chance.size(5, 16) * sheet.zoom**0.5, 3 * (pen := _pen(sheet)))
    cell = side * np.array([(-0.866, -0.5), (-0.866, 0.5), (0, 1), (0.866, 0.5)])
    return _ruled(sheet, _lattice(1.732 * side, 1.5 * side, 0.5)[:, None] + cell, pen)


def waves(sheet: Sheet) -> Picture:
    """Wavy or zigzag lines."""
    down = 1.5 * _spacing(sheet, pen := _pen(sheet), 12)
    steps = sheet.chance.pick([2, 8])
    x = np.arange(-REACH, REACH, down * sheet.chance.uniform(1.5, 4) / steps)
    wave = np.column_stack(
        [x, np.cos(np.arange(len(x)) * 2 * np.pi / steps) * down * sheet.chance.uniform(0.15, 0.5)]
    )
    return _ruled(sheet, np.arange(-REACH, REACH, down)[:, None, None] * (0, 1) + wave, pen)


def rubble(sheet: Sheet) -> Picture:
    seeds = _lattice(size := sheet.chance.size(13, 26), size) + SIDE / 2
    seeds = seeds[abs(seeds - SIDE / 2).max(1) < SIDE / 2 + size]
    seeds += sheet.chance.normal(0, size / 4, seeds.shape)
    edges = shapely.voronoi_polygons(shapely.multipoints(seeds), only_edges=True)
    draw(picture := blank(), shapely.get_coordinates(edges).reshape(-1, 2, 2), _pen(sheet))
    return picture


def _dots(places: NDArray, size: float) -> Picture:
    picture, places = blank(), (places * FINE).astype(int)
    x, y = places[((places >= 0) & (places < SIDE * FINE)).all(1)].T
    picture[y, x] = 255
    return cv2.dilate(
        picture, cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (max(2, round(size * FINE)),) * 2)
    )


def dots(sheet: Sheet) -> Picture:
    step, angle = (
        sheet.chance.size(3 * sheet.openness, 24) * sheet.zoom**0.5,
        sheet.chance.pick([0, np.pi / 4, 0.3]),
    )
    places = _lattice(step, step, sheet.chance.pick([0, 0.5])) @ np.array(
        [heading(angle), heading(angle + np.pi / 2)]
    )
    return _dots(places + SIDE / 2, min(step * 0.45, sheet.pen * sheet.chance.uniform(0.8, 2)))


def stipple(sheet: Sheet) -> Picture:
    size = sheet.pen * sheet.chance.uniform(0.7, 1.3)
    return _dots(
        sheet.chance.uniform(0, SIDE, (int(SIDE**2 * sheet.chance.size(0.02, 0.4) / (size + 0.5) ** 2), 2)),
        size,
    )


def shading(sheet: Sheet) -> Picture:
    """Hatching with clouds of dots, as on a monument or a thicket."""
    clouds = cv2.resize(sheet.chance.field(sheet.chance.size(10, 40), SIDE), (SIDE * FINE,) * 2) > 0
    return fine_hatch(sheet) | _dots(sheet.chance.uniform(0, SIDE, (25000, 2)), sheet.pen) * clouds


def foliage(sheet: Sheet) -> Picture:
    """An engraver's shrubs: small curls, thick in clumps, often over a lawn."""
    chance = sheet.chance
    places = chance.uniform(0, SIDE, (int(chance.size(4000, 14000) / sheet.zoom), 2))
    thickness = chance.field(chance.size(8, 22), SIDE)[places[:, 1].astype(int), places[:, 0].astype(int)]
    places = places[thickness + chance.normal(0, 0.3, len(places)) > chance.uniform(-0.8, 0.8)]
    turn = chance.uniform(0, 7, (len(places), 1)) + np.linspace(0, 4.2, 4)
    picture = chance.pick([lawn, lawn, stipple, lambda _: blank()])(sheet)
    curls = np.stack([np.cos(turn), np.sin(turn)], -1) * chance.uniform(1, 2.6) * sheet.zoom**0.5
    draw(picture, places[:, None] + curls, sheet.pen * chance.uniform(0.5, 0.8))
    return picture


def signs(sheet: Sheet, kinds: tuple[str, ...] = ("figure", "figure", "ring", "tuft")) -> Picture:
    """One sign or several, in rows or at random."""
    chance, picture = sheet.chance, blank()
    radius = chance.size(2.5, 7 if "figure" in kinds else 20) * sheet.zoom**0.5
    pen = min(_pen(sheet), radius / 3)
    marks = [make_mark(chance, chance.pick(kinds), radius, pen) for _ in range(1 if "figure" in kinds else 3)]
    step = max(9, radius * chance.uniform(2.4, 5.5))
    places = _lattice(step, step, chance.pick([0, 0.5])) + SIDE / 2
    places = places[abs(places - SIDE / 2).max(1) < SIDE / 2]
    places += chance.normal(0, chance.pick([0, 0.25]) * step, places.shape)
    for number, (x, y) in enumerate((places * FINE).astype(int).tolist()):
        stamp(picture, marks[number % len(marks)], x, y)
    return picture


def trees(sheet: Sheet) -> Picture:
    return signs(
        sheet, sheet.chance.pick([("broadleaf",), ("broadleaf", "conifer"), ("broadleaf", "conifer", "tuft")])
    )


def waterlining(sheet: Sheet, water: Geometry) -> Picture:
    """Lines that follow the shore, ever wider apart."""
    fill(inside := blank(), water)
    distance = np.minimum(cv2.distanceTransform(inside, cv2.DIST_L2, 5) / FINE, SIDE)
    pen, power = sheet.pen * sheet.chance.uniform(0.4, 0.8), sheet.chance.uniform(0.75, 1)
    spacing = _spacing(sheet, pen, 6) * power
    lined = ((distance + 1) ** power % spacing < pen * power) & (distance < sheet.chance.size(15, 300))
    return lined.view(np.uint8) * np.uint8(255)


def hachures(sheet: Sheet, heights: NDArray) -> Picture:
    """Short strokes down the slope, heavier where it is steep."""
    chance, picture = sheet.chance, blank()
    step = chance.uniform(2.8, 4.2) * sheet.zoom**0.5
    places = _lattice(step * 1.4, step * 1.4, 0.5) + SIDE / 2
    places = places[abs(places - SIDE / 2).max(1) < SIDE / 2]
    places += chance.normal(0, step / 6, places.shape)
    column, row = places.astype(int).T + 20
    slope = np.column_stack([heights[row, column + 1], heights[row + 1, column]]) - heights[row, column, None]
    steep = np.hypot(*slope.T) + 1e-9
    strokes = places[:, None] + (slope / steep[:, None])[:, None] * np.array(
        [[-1], [1]]
    ) * step * chance.uniform(0.9, 1.7)
    for rank, least in enumerate(np.percentile(steep, np.linspace(chance.uniform(0, 50), 85, 3))):
        draw(picture, strokes[steep > least], min(step * 0.6, 0.5 + 0.55 * rank * sheet.pen))
    return picture


def spread(pattern: Picture) -> NDArray[np.bool_]:
    """Where a pattern has ink nearby, at the size of the coarse truth."""
    return cv2.blur(cv2.resize(pattern, (SIDE // 2,) * 2, interpolation=cv2.INTER_AREA), (5, 5)) > 15


def furrows(sheet: Sheet) -> Picture:
    """Long lines that sway together, as on a river or a ploughed field."""
    x = np.linspace(-REACH, REACH, 50)
    sway = np.column_stack([x, sheet.chance.size(2, 25) * np.sin(x / sheet.chance.size(40, 160))])
    rows = np.arange(-REACH, REACH, _spacing(sheet, pen := _pen(sheet) * 0.8, 7))[:, None, None] * (0, 1)
    return _ruled(sheet, rows + sway, pen)


Pattern = Callable[[Sheet], Picture]
ROCK: list[Pattern] = [
    hatch,
    hatch,
    cross_hatch,
    dashes,
    dashes,
    bricks,
    bricks,
    dots,
    dots,
    stipple,
    signs,
    signs,
]
ANY: list[Pattern] = [*ROCK, honeycomb, waves, rubble, trees, furrows]
LAND: list[Pattern] = [trees, trees, trees, signs, stipple, dashes, foliage, furrows]
GARDEN: list[Pattern] = [lawn, lawn, foliage, foliage, stipple, shading]
ROOF: list[Pattern] = [fine_hatch] * 6 + [cross_hatch, stipple, shading]


class Palette:
    """The few patterns of one sheet, each drawn when it is first used."""

    def __init__(self, sheet: Sheet, choices: list[Pattern], count: int) -> None:
        self.sheet, self.chosen = sheet, [sheet.chance.pick(choices) for _ in range(count)]
        self.drawn: dict[int, Picture] = {}

    def fill(self, shape: Geometry, plate: str = "pattern", outline: float = 0.0) -> None:
        """With an `outline` in px, the area gets a boundary of that width."""
        number = self.sheet.chance.count(0, len(self.chosen) - 1)
        if number not in self.drawn:
            self.drawn[number] = self.chosen[number](self.sheet)
        self.sheet.pattern(shape, self.drawn[number], plate)
        if outline and point_runs(shape):
            self.sheet.line(shape, outline, "boundary")
