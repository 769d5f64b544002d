"""Topographic, geological and thematic maps, and the contours and grids that any map may carry."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, LineString

from training.drawings import patterns
from training.drawings.chance import heading
from training.drawings.layouts import (
    above,
    crossing,
    divide,
    level_rings,
    polygons,
    somewhere,
    terrain,
    turned_box,
)
from training.drawings.lettering import Letterer
from training.drawings.marks import make_mark, place_marks, strew
from training.drawings.patterns import Palette
from training.drawings.sheet import SIDE, VIEW, Colour, Dash, Sheet, along, draw, fill, length_of, point_runs


def add_grid(sheet: Sheet, share: float) -> None:
    """On that share of sheets, straight lines that run nearly with the sheet's edges."""
    chance = sheet.chance
    if not chance.maybe(share):
        return
    sheet.plate(
        "grid",
        chance.pick([None, None, None, sheet.hue(0.3, 0.5, 0.8), sheet.hue(0.8, 0.3, 0.3)]),
        chance.uniform(0.6, 1),
    )
    step, skew, width = chance.size(110, 700), chance.normal(0, 0.012), sheet.pen * chance.uniform(0.5, 1.1)
    for angle in (skew, skew + np.pi / 2):
        for offset in np.arange(-chance.uniform(0, step), SIDE, step) - SIDE / 2:
            middle = SIDE / 2 + offset * heading(angle + np.pi / 2)
            sheet.line(
                LineString([middle - SIDE * heading(angle), middle + SIDE * heading(angle)]),
                width,
                "grid",
                plate="grid",
            )


def add_contours(
    sheet: Sheet, spacing: float, colour: Colour | None, dash: Dash = None, labelled: float = 0.3
) -> NDArray:
    """Contours about `spacing` px apart, a share of them labelled. Returns the terrain."""
    chance = sheet.chance
    heights = terrain(chance, chance.size(110, 330), chance.pick([0.03, 0.12, 0.3]))
    interval = spacing * float(np.abs(np.diff(heights[::8], axis=1)).mean()) * 1.6
    sheet.plate("relief", colour, chance.uniform(0.65, 1))
    width, index = (
        sheet.pen * chance.uniform(0.5, 0.9 if dash is None else 1.1),
        chance.pick([1, 1.8] if dash is None else [1]),
    )
    figures = Letterer(sheet, "printed printed engraved", chance.size(7, 13) * sheet.zoom**0.5, "relief")
    figures.clears, step, labels = False, chance.pick([5, 10, 20, 50, 100]), []
    for rank, level in enumerate(np.arange(heights.min() + interval / 2, heights.max(), interval)[:70]):
        if rings := level_rings(heights, level):
            lines, halfway = (
                shapely.MultiLineString(rings),
                dash is None and rank % 5 == 2 and chance.maybe(0.15),
            )
            broken = (12 * width, 4 * width) if halfway else dash
            sheet.line(lines, width * (index if rank % 5 == 0 else 1), "contour", plate="relief", dash=broken)
            labels += [(lines, str(step * (rank + 3)))] * chance.maybe(labelled)
    clears = ("relief", "pattern")[: chance.pick([1, 1, 2])]
    for lines, text in labels:
        figures.beside(lines, chance.size(200, 700), text=text, clears=clears)
    return heights


def _patch(sheet: Sheet, level: float) -> Geometry:
    return above(terrain(sheet.chance, sheet.chance.size(70, 220), 0.35), level)


def _roads(sheet: Sheet, colour: Colour | None) -> list[LineString]:
    """Cased roads that join, single tracks, and railways."""
    chance, pen = sheet.chance, sheet.pen
    axes = [crossing(chance, chance.size(0.1, 1.3)) for _ in range(chance.count(0, 6))]
    for rank in range(1, len(axes)):  # most end on an earlier one
        parts = shapely.get_parts(axes[rank].difference(axes[chance.count(0, rank - 1)].buffer(0.01)))
        axes[rank] = chance.pick(parts) if chance.maybe(0.7) else axes[rank]
    cased = [axis for axis in axes if chance.maybe(0.6)]
    half = pen * 0.8 + chance.size(0.8, 2.6) * sheet.zoom**0.5
    paved = shapely.union_all([axis.buffer(half * chance.uniform(0.85, 1.3), quad_segs=2) for axis in cased])
    sheet.clear(paved, "pattern", "lines", "texture", "boundary", "building", *["relief"] * chance.maybe(0.6))
    sheet.tint(paved, np.ones(3) if colour is None else colour)
    sheet.line(
        paved,
        pen * chance.uniform(0.6, 1),
        "boundary",
        dash=sheet.some_dash()[:2] if chance.maybe(0.1) else None,
    )
    for axis in axes:
        if axis not in cased:
            sheet.line(
                axis,
                pen * chance.uniform(0.8, 1.5),
                "boundary",
                dash=sheet.some_dash() if chance.maybe(0.5) else None,
            )
        sheet.tell(point_runs(axis), "road")
    if chance.maybe(0.25):
        rail, run = (line := crossing(chance, 0.3)), point_runs(line)[0]
        if chance.maybe(0.5):
            sheet.line(rail, pen * 2.6, "boundary")
            sheet.line(rail, pen * 1.2, dash=(9 * pen, 9 * pen), value=0)
        else:
            ties = along(run, np.arange(0, length_of(run), chance.size(6, 25))[:, None] + (0, 1))
            across = (ties[:, 1] - ties[:, 0])[:, None, ::-1] * (1, -1) * np.array([[-2], [2]]) * pen
            sheet.line(rail, pen * 1.3, "boundary")
            draw(sheet.plate("lines"), ties[:, :1] + across, pen * 0.8)
    return axes


def _settlement(sheet: Sheet, colour: Colour | None) -> None:
    chance, middle, angle = sheet.chance, somewhere(sheet.chance), sheet.chance.uniform(0, 3)
    if chance.maybe(0.5):
        town = shapely.Point(middle).buffer(chance.size(30, 110), quad_segs=2)
        sheet.clear(town, "pattern", "texture", "relief")
        for block in divide(
            chance, town, chance.size(250, 900) * sheet.zoom, 0.2, street=chance.uniform(3, 5) + sheet.pen
        ):
            sheet.tint(block, sheet.black + 0.25 if colour is None else colour)
            sheet.line(block, sheet.pen * 0.7, "boundary")
            sheet.tell_area(block, "building")
        return
    solid = chance.maybe(0.7)
    for place in middle + chance.normal(0, chance.size(15, 90), (chance.count(4, 40), 2)):
        house = turned_box(place, chance.uniform(3.5, 9, 2) * sheet.zoom**0.5, angle + chance.normal(0, 0.3))
        fill(sheet.plate("lines"), house) if solid else sheet.line(house, sheet.pen * 0.7)
        sheet.tell_area(house, "building", "mark")


def topographic(sheet: Sheet) -> None:
    chance, pen, zoom = sheet.chance, sheet.pen, sheet.zoom
    coloured = chance.maybe(0.65)
    brown, blue = (sheet.hue(0.75, 0.45, 0.25), sheet.hue(0.15, 0.45, 0.8)) if coloured else (None, None)
    sheet.plate("water", blue)
    cover = Palette(
        sheet, [patterns.signs, patterns.signs, patterns.dots, patterns.dashes, patterns.trees], 2
    )
    for _ in range(chance.count(0, 2)):
        wood, tinted = _patch(sheet, chance.uniform(0.2, 1.3)), coloured and chance.maybe(0.7)
        if tinted:
            sheet.tint(wood, sheet.hue(0.72, 0.88, 0.6))
        if not tinted or chance.maybe(0.4):
            cover.fill(wood, chance.pick(["pattern", "pattern", "water"]))
        if not tinted or chance.maybe(0.6):
            sheet.line(
                wood, pen * 0.9, dash=chance.pick([None, (0.1, 3.5 * pen)]) if coloured else (0.1, 3.5 * pen)
            )
        sheet.tell(point_runs(wood), "boundary")
    if chance.maybe(0.25):
        strokes = patterns.hachures(sheet, terrain(chance, chance.size(60, 200), 0.25))
        sheet.plate("pattern", brown if chance.maybe(0.2) else None)[strokes > 0] = 255
        sheet.truth["texture"][patterns.spread(strokes)] = 255
    elif chance.maybe(0.85):
        dash = sheet.some_dash()[:2] if not coloured and chance.maybe(0.2) else None
        add_contours(sheet, chance.size(7, 60) * zoom**0.5, brown, dash, chance.pick([0.1, 0.3]))
    for _ in range(chance.count(0, 3)):
        stream = point_runs(crossing(chance, 1.2))[0]
        stream = LineString(stream + chance.normal(0, chance.pick([0, 1.2, 2.5]), stream.shape))
        sheet.line(stream, pen * chance.size(0.7, 2), "boundary", plate="water")
    if chance.maybe(0.2):
        lake = _patch(sheet, chance.uniform(0.8, 1.6))
        sheet.clear(lake, "relief", "contour", "pattern", "texture", "water", "lines", "boundary")
        if coloured and chance.maybe(0.6):
            sheet.tint(lake, sheet.hue(0.7, 0.85, 0.95))
        else:
            sheet.pattern(
                lake, chance.pick([patterns.waterlining(sheet, lake), patterns.hatch(sheet, 5, 0)]), "water"
            )
        sheet.line(lake, pen, "boundary", plate="water")
    orange = sheet.hue(0.85, 0.45, 0.2) if coloured and chance.maybe(0.7) else None
    for _ in range(chance.count(0, 2)):
        _settlement(sheet, orange)
    roads = _roads(sheet, orange)
    add_grid(sheet, 0.5)
    strew(sheet, 14)
    strew(sheet, 5, "water")
    names = Letterer(sheet, "engraved engraved printed", chance.size(7, 17) * zoom**0.5)
    names.scatter(chance.size(2, 22) / zoom, 0.7)
    Letterer(
        sheet, "engraved printed script", chance.size(7, 28) * zoom**0.5, chance.pick(["text", "water"])
    ).scatter(chance.size(0.5, 5))
    for road in roads[:1]:
        names.beside(road, 300, names.height)


def geological(sheet: Sheet) -> None:
    """Rock units in patterns or tints, whose outcrops cross dashed contours."""
    chance, pen = sheet.chance, sheet.pen
    sheet.plate("pattern", strength=chance.uniform(0.6, 1))
    sheet.openness = chance.size(1.3, 2.6)
    dash = (pen * chance.size(1.5, 8), pen * chance.uniform(2, 3.5) + 0.5) if chance.maybe(0.8) else None
    rocks, patterned = (
        Palette(sheet, patterns.ROCK if chance.maybe(0.8) else patterns.ANY, 4),
        chance.pick([0, 0.5, 0.9, 0.9]),
    )
    strata = terrain(chance, chance.size(130, 330), 0.08)
    levels = np.sort(chance.uniform(strata.min(), strata.max(), chance.count(0, 6)))
    outcrops = [VIEW.buffer(30), *(above(strata, level) for level in levels)]
    grey, weight, drawn = chance.maybe(0.6), pen * chance.uniform(0.9, 1.7), chance.maybe(0.9)
    units = [
        outcrop.difference(next_up)
        for outcrop, next_up in zip(outcrops, [*outcrops[1:], shapely.Polygon()], strict=True)
    ]
    for unit in units:
        if chance.maybe(patterned):
            rocks.fill(unit)
        elif chance.maybe(0.5) or not drawn:
            sheet.tint(unit, np.ones(3) * chance.uniform(0.65, 0.92) if grey else sheet.some_tint(0.45))
    if chance.maybe(0.9):
        colour = None if dash or chance.maybe(0.2) else sheet.hue(0.7, 0.42, 0.25)
        add_contours(sheet, chance.size(16, 80), colour, dash, 0.9)
    for outcrop in outcrops[1:]:
        sheet.line(outcrop, weight, "boundary") if drawn else sheet.tell(point_runs(outcrop), "boundary")
    for _ in range(chance.pick([0, 0, 1, 2])):  # faults, and the lines of sections
        fault = crossing(chance, chance.pick([0, 0.3]))
        sheet.line(
            fault,
            weight * chance.uniform(1, 1.5),
            "boundary",
            dash=(14 * pen, 5 * pen) if chance.maybe(0.2) else None,
        )
    strew(sheet, 3)
    names = Letterer(sheet, "printed printed engraved", chance.size(9, 20))
    for unit in units[: chance.count(0, 6)]:
        for part in polygons(unit, 1500)[:2]:
            names.write(
                names.word()[0], shapely.get_coordinates(part.representative_point())[0], clears=("pattern",)
            )
    names.scatter(chance.size(0.2, 3))
    if chance.maybe(0.2):
        place_marks(sheet, make_mark(chance, "ring", 6, pen), somewhere(chance)[None], clear=True)


def thematic(sheet: Sheet) -> None:
    """Classes in flat colours, often shades of one, with or without lines between them."""
    chance = sheet.chance
    deepest, lined = sheet.some_tint(2).clip(0.05, 0.9), chance.maybe(0.35)
    if chance.maybe(0.5):
        values = terrain(chance, chance.size(100, 300), 0.15)
        levels = np.linspace(values.min(), values.max(), chance.count(4, 8))[1:-1]
        areas = [(above(values, level), (rank + 1) / len(levels)) for rank, level in enumerate(levels)]
    else:
        parts = divide(chance, VIEW.buffer(30), chance.size(4000, 30000), 0.4, 0.7)
        areas = [(part, (0.15 + rank * 0.382) % 1) for rank, part in enumerate(parts)]
    for area, share in areas:
        sheet.tint(area, 1 - (1 - deepest) * share)
        sheet.line(area, sheet.pen * 0.8, "boundary") if lined else sheet.tell(point_runs(area), "boundary")
    Letterer(sheet, "printed engraved", chance.size(8, 20)).scatter(chance.size(0.2, 8), 0.8)
