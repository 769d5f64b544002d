"""Floor plans, drawn to scale in any wall style or sketched with one stroke for a wall."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, LineString, Polygon

from training.drawings import patterns
from training.drawings.chance import Chance, heading
from training.drawings.furniture import arc, furnish, rectangle
from training.drawings.layouts import divide, long_axis, shared_edges, somewhere, turned_box
from training.drawings.lettering import Letterer, number
from training.drawings.machines import add_dimension
from training.drawings.sheet import SIDE, VIEW, Sheet, along, draw, fill, length_of, point_runs


@dataclass
class Opening:
    kind: str  # door or window
    start: NDArray  # a jamb, on the wall's axis
    span: NDArray  # to the other jamb
    thickness: float  # px, of its wall

    def placed(self, runs: list[NDArray]) -> list[NDArray]:
        """Runs in which the jambs are (0, 0) and (1, 0), on the sheet."""
        return [self.start + run @ np.array([self.span, self.span[::-1] * (-1, 1)]) for run in runs]

    def gap(self, margin: float = 0.0) -> Polygon:
        return LineString([self.start, self.start + self.span]).buffer(
            self.thickness / 2 + margin, cap_style="flat"
        )


def _layout(chance: Chance, door: float, skew: float) -> tuple[Polygon, list[Polygon]]:
    """A house's outline and its rooms. The sheet shows a part of it."""
    angle = 0.0 if chance.maybe(0.85) else chance.uniform(0, 1.5)
    sides = chance.uniform(7, 15, 2) * door
    middle = SIDE / 2 + chance.uniform(-0.45, 0.45, 2) * np.maximum(sides - SIDE / 2, 0)
    house = turned_box(middle, sides, angle)
    for corner in shapely.get_coordinates(house)[: chance.count(0, 3)]:
        notch = turned_box(
            corner, sides * chance.uniform(0.2, 0.7, 2), angle + chance.pick([0, 0, 0, 0, 0.78])
        )
        house = max(shapely.get_parts(house.difference(notch)), key=shapely.area)
    if chance.maybe(0.08):
        house = house.buffer(-2 * door, join_style="mitre").buffer(2 * door, quad_segs=8).convex_hull
    return house, divide(chance, house, chance.uniform(4, 13) * door**2, skew)


def _openings(
    chance: Chance, lines: list[Geometry], walls: Geometry, door: float, thickness: float, outer: bool
) -> list[Opening]:
    found = []
    for run in point_runs(lines):
        for a, b in zip(run[:-1], run[1:], strict=True):
            length = float(np.hypot(*(b - a)))
            at = chance.uniform(0.15, 1.2) * door
            while True:
                kind = "window" if outer and chance.maybe(0.8) else "door"
                width = door * (
                    chance.size(0.6, 2.6) if kind == "window" else chance.pick([0.85, 1, 1, 1, 1.1, 1.7])
                )
                if at + width > length - 0.1 * door:
                    break
                start, span = a + (b - a) * at / length, (b - a) * width / length
                if chance.maybe(0.5):
                    start, span = start + span, -span
                opening = Opening(kind, start, span, thickness)
                # A wall that meets this one here would stand in the opening.
                if (
                    VIEW.intersects(opening.gap(door))
                    and opening.gap(door / 4).intersection(walls).length < 1.05 * width
                ):
                    found.append(opening)
                at += width + door * (chance.size(0.4, 3) if outer else chance.size(1, 5))
    return found


def _door(chance: Chance, form: int, half: float, wide: bool) -> list[NDArray]:
    """The strokes of a door in a wall that is `2 * half` thick, in door widths."""
    turn = [np.pi / 2, np.pi / 2, np.pi / 2, 0.7, 0.5][form % 5]
    leaf = [np.array([(0, 0), heading(turn)]), arc((0, 0), 1, 0, turn)]
    if form == 1:
        leaf[0] = rectangle(0, 0, 0.05, 1)
    elif form == 5:
        leaf = [np.array([(0, 0), (0, 1), (1, 0)])]
    elif form == 9:
        leaf = [np.array([(0, 0), heading(0.6)])]
    if chance.maybe(0.07):
        return [np.column_stack([np.linspace(0, 0.7, 5), [0, 0.25, 0, 0.25, 0]])]  # folding
    if chance.maybe(0.06):
        return [rectangle(0, -0.04, 0.55, 0), rectangle(0.45, 0, 1, 0.04)]  # sliding
    if wide:
        leaf = [run / 2 for run in leaf] + [run * (-0.5, 0.5) + (1, 0) for run in leaf]
    side = chance.pick([1, -1])
    return [(run + (0, half)) * (1, side) for run in leaf]


def _window(chance: Chance, form: int, half: float) -> list[NDArray]:
    offsets = [(-1, 0, 1), (-1, -0.25, 0.25, 1), (-0.3, 0.3), (-1, 1), (-1, 0.3, 0.65, 1), (-1, -0.6, -0.2)][
        form % 6
    ]
    runs = [np.array([(0, offset * half), (1, offset * half)]) for offset in offsets]
    runs += [
        np.array([(x, offsets[0] * half), (x, offsets[-1] * half)])
        for x in np.linspace(0, 1, chance.pick([2, 2, 3, 4]))
    ]
    if form >= 6:
        runs.append(rectangle(-0.05, half, 1.05, half * 1.5))
    if form == 3:
        runs += [run / 2 for run in _door(chance, 3, 2 * half, False)]
    return runs


def _paint_walls(sheet: Sheet, body: Geometry, style: str) -> None:
    if style == "solid":
        fill(sheet.plate("walls"), body)
    elif style == "tinted":
        sheet.tint(body, np.ones(3) * sheet.chance.uniform(0.45, 0.8))
    elif style != "outlined":
        hatches = {
            "hatched": patterns.hatch(sheet, 9, np.pi / 4),
            "dense": sheet.chance.pick(patterns.ROOF)(sheet),
        }
        sheet.pattern(body, hatches[style], "lines", tell=False)


def _annotate(sheet: Sheet, house: Polygon, rooms: list[Polygon], door: float, styles: str) -> None:
    chance = sheet.chance
    names = Letterer(sheet, styles, float(np.clip(door * chance.uniform(0.16, 0.4), 6, 26)))
    turn, areas = chance.pick([0, 0, 0, np.pi / 2]), chance.maybe(0.6)
    for room in rooms:
        middle = shapely.get_coordinates(room.representative_point())[0]
        names.write(chance.pick([names.name(), names.word()[:2].upper()]), middle, turn)
        if areas:
            names.write(
                f"{number(chance, 2)},{number(chance, 2)} m2",
                middle + 1.7 * names.height * heading(turn + np.pi / 2),
                turn,
                0.85,
            )
    names.scatter(chance.size(0.1, 2), 0.9)
    if chance.maybe(0.4):
        for ring in range(chance.count(1, 3)):
            corners = point_runs(house.envelope.buffer(door * (0.9 + 0.6 * ring), join_style="mitre"))[0]
            for a, b in zip(corners[:-1], corners[1:], strict=True):
                add_dimension(sheet, names, a, b, chance.count(1, 7))
        for _ in range(chance.count(0, 3)):
            start = somewhere(chance)
            add_dimension(sheet, names, start, start + heading(chance.pick([0, np.pi / 2])) * 5 * door, 2)


def floor_plan(sheet: Sheet) -> None:
    chance, pen = sheet.chance, sheet.pen * 0.8
    door = chance.size(30, 105)
    house, rooms = _layout(chance, door, chance.pick([0] * 9 + [0.2]))
    partitions = [edge for edge in shared_edges(rooms, house) if chance.maybe(0.9)]
    outer, inner = door * chance.size(0.16, 0.5), max(2.2 * pen, door * chance.size(0.06, 0.2))
    axes = shapely.GeometryCollection([house.exterior, *partitions])
    openings = _openings(chance, [house.exterior], axes, door, outer, True)
    bodies = [house.exterior.buffer(outer / 2, join_style="mitre"), shapely.Polygon()]
    for partition in partitions:
        thickness = inner if chance.maybe(0.8) else max(inner, outer * 0.8)
        openings += _openings(chance, [partition], axes, door, thickness, False)
        bodies[1] = bodies[1].union(partition.buffer(thickness / 2, cap_style="flat", join_style="mitre"))
    if chance.maybe(0.3):  # columns and flues
        for corner in shapely.get_coordinates(rooms)[:: chance.count(5, 12)]:
            bodies[0] = bodies[0].union(
                turned_box(corner, door * chance.uniform(0.3, 0.8, 2), long_axis(house)[0])
            )
    gaps = shapely.union_all([opening.gap(0.5) for opening in openings])
    bodies = [body.difference(gaps) for body in bodies]
    walls = bodies[0].union(bodies[1])

    sheet.plate("walls", chance.pick([None, None, None, np.ones(3) * 0.3, chance.uniform(0, 0.6, 3)]))
    sheet.plate("pattern", strength=chance.uniform(0.3, 1))
    floors = patterns.Palette(
        sheet, [patterns.cross_hatch, patterns.hatch, patterns.bricks, patterns.dots], 2
    )
    tiled, tinted, furnished = chance.pick([0, 0.15, 0.4]), chance.maybe(0.2), chance.pick([1, 3, 6])
    for room in rooms:
        if tinted:
            sheet.tint(room, sheet.some_tint(0.25))
        if chance.maybe(tiled):
            floors.fill(room)
        furnish(sheet, room.buffer(-inner / 2, join_style="mitre"), door, furnished, pen)
    if chance.maybe(0.35):  # a terrace, or the roof's edge and hips
        corner = chance.pick(shapely.get_coordinates(house))
        terrace = turned_box(corner, door * chance.uniform(3, 7, 2), long_axis(house)[0]).difference(house)
        sheet.line([terrace, terrace.buffer(-door * 0.07, join_style="mitre")][: chance.count(1, 2)], pen)
        hips = [
            LineString([point, house.centroid]) for point in shapely.points(shapely.get_coordinates(house))
        ]
        roof = [house.buffer(door * 0.6, join_style="mitre"), *hips[: chance.count(0, 5)]]
        sheet.line(roof[: chance.pick([0, 9])], pen * 0.7, dash=chance.pick([None, sheet.some_dash()]))
    sheet.clear(walls.union(gaps), "lines", "pattern", "texture", "mark")
    style = chance.pick(["solid"] * 5 + ["outlined", "outlined", "hatched", "hatched", "dense", "tinted"])
    _paint_walls(sheet, bodies[1], style if chance.maybe(0.7) else chance.pick(["solid", "outlined"]))
    _paint_walls(sheet, bodies[0], style)
    sheet.line(walls, pen * (0.7 if style == "solid" else chance.uniform(1, 1.7)))
    if style in ("outlined", "hatched") and chance.maybe(0.4):  # insulation
        sheet.line(house.buffer(-outer / 5, join_style="mitre").boundary.difference(gaps), pen * 0.7)
    sheet.tell_area(walls, "wall")
    doors, windows, sills = chance.count(0, 9), chance.count(0, 8), chance.maybe(0.3)
    for opening in openings:
        width = float(np.hypot(*opening.span))
        half = opening.thickness / 2 / width
        if opening.kind == "window":
            runs = _window(chance, windows, half)
        elif chance.maybe(0.1):
            continue  # a bare passage
        else:
            runs = _door(chance, doors, half, width > 1.4 * door) + [rectangle(0, -half, 1, half)] * sills
        draw(sheet.plate("lines"), opening.placed(runs), pen * chance.uniform(0.6, 1), chance.count(150, 255))
        sheet.tell_area(opening.gap(max(0, 3 - opening.thickness / 2)), opening.kind)
    _annotate(sheet, house, rooms, door, "printed printed printed engraved handwritten")


def _shaky(chance: Chance, run: NDArray, shake: float) -> NDArray:
    distances = np.linspace(
        -chance.uniform(-1, 2), length_of(run) + chance.uniform(-1, 2), int(length_of(run) / 4) + 3
    )
    sway = sum(
        wave / 60 * np.sin(distances[:, None] / wave * 3 + chance.uniform(0, 7, 2))
        for wave in (chance.size(12, 30), chance.size(40, 130))
    )
    return along(run, distances) + shake * sway + chance.normal(0, shake * 0.6, 2)


def sketch(sheet: Sheet) -> None:
    chance, door = sheet.chance, sheet.chance.size(28, 110)
    sheet.plate(
        "lines", chance.pick([None, sheet.hue(0.15, 0.2, 0.6), np.ones(3) * 0.35]), chance.uniform(0.6, 1)
    )
    sheet.plates["text"] = sheet.plates.pop("lines")
    house, rooms = _layout(chance, door, 0.015)
    lines = [house.exterior, *shared_edges(rooms, house)]
    axes, shake = shapely.GeometryCollection(lines), chance.uniform(0.5, 1.6)
    openings = _openings(chance, lines[:1], axes, door, 6, True) + _openings(
        chance, lines[1:], axes, door, 6, False
    )
    walls = shapely.union_all(lines).difference(shapely.union_all([opening.gap() for opening in openings]))
    strokes = [run[k : k + 2] for run in point_runs(walls) for k in range(len(run) - 1)]
    drawn = [_shaky(chance, stroke, shake) for stroke in strokes]
    sheet.tell(drawn, "wall", "boundary")
    if chance.maybe(0.3):  # gone over twice
        drawn += [_shaky(chance, stroke + chance.uniform(1, 4), shake) for stroke in strokes]
    doors, windows = chance.pick([0, 0, 0, 3, 5]), chance.pick([0, 3, 3])
    for opening in openings:
        wide = np.hypot(*opening.span) > 1.4 * door
        half = door * 0.09 / np.hypot(*opening.span)
        runs = _door(chance, doors, 0, wide) if opening.kind == "door" else _window(chance, windows, half)[:5]
        drawn += [_shaky(chance, run, shake * 0.7) for run in opening.placed(runs)]
        sheet.tell_area(opening.gap(), opening.kind)
    draw(sheet.plate("text"), drawn, sheet.pen * chance.uniform(0.6, 1.1))
    if chance.maybe(0.5):
        for room in rooms:
            furnish(sheet, room.buffer(-4), door, 2, sheet.pen * 0.7, lambda run: _shaky(chance, run, shake))
    if chance.maybe(0.5):
        _annotate(sheet, house, rooms, door, "handwritten")
