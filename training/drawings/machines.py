"""Machine drawings, diagrams and title blocks."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString

from training.drawings import patterns
from training.drawings.chance import heading
from training.drawings.furniture import arc, rectangle
from training.drawings.layouts import divide, somewhere, turned_box
from training.drawings.lettering import Letterer, number
from training.drawings.marks import make_mark, place_marks
from training.drawings.sheet import SIDE, Sheet, draw, fill


def add_dimension(sheet: Sheet, figures: Letterer, start: NDArray, stop: NDArray, spans: int = 1) -> None:
    """A chain of dimensions, with ticks or arrows."""
    chance, pen, size = sheet.chance, sheet.pen * 0.6, figures.height
    angle = float(np.arctan2(*(stop - start)[::-1]))
    ahead, aside, arrows = heading(angle), heading(angle - np.pi / 2), chance.maybe(0.6)
    stops = start + np.outer(np.r_[0, np.sort(chance.random(spans - 1)), 1], stop - start)
    draw(sheet.plate("lines"), [np.array([start, stop])], pen)
    draw(
        sheet.plate("lines"), stops[:, None] + np.outer([0.4 * size, -chance.size(0.4, 5) * size], aside), pen
    )
    for a, b in zip(stops[:-1], stops[1:], strict=True):
        for tip, back in ((a, ahead), (b, -ahead)):
            head = [tip, tip + (back * 0.8 + aside * 0.15) * size, tip + (back * 0.8 - aside * 0.15) * size]
            slash = tip + np.outer([-0.3, 0.3], ahead + aside) * size
            fill(sheet.plate("lines"), shapely.Polygon(head)) if arrows else draw(
                sheet.plate("lines"), [slash], pen * 1.5
            )
        text = (
            chance.pick(["", "", "", "R", "Ø"])
            + number(chance, 3)
            + chance.pick(["", "", ".5", ",25", "±0.1"])
        )
        figures.write(text, (a + b) / 2 + aside * size * 0.85, (angle + np.pi / 2) % np.pi - np.pi / 2, 0.9)


def _part(sheet: Sheet, figures: Letterer) -> None:
    chance, pen = sheet.chance, sheet.pen
    middle, size, angle = (
        somewhere(chance),
        chance.size(60, 420),
        chance.pick([0, 0, 0, chance.uniform(0, 3)]),
    )
    body = (
        turned_box(middle, (size, size * chance.uniform(0.3, 1)), angle)
        if chance.maybe(0.7)
        else shapely.Point(middle).buffer(size / 2, quad_segs=24)
    )
    for _ in range(chance.count(0, 5)):
        step = turned_box(middle + chance.normal(0, size / 3, 2), size * chance.uniform(0.1, 0.6, 2), angle)
        body = body.union(step) if chance.maybe(0.5) else body.difference(step)
        sheet.line(step, pen * 0.7, dash=(5 * pen, 3 * pen)) if chance.maybe(0.15) else None
    if chance.maybe(0.5):
        body = body.buffer(-(fillet := chance.size(3, 20))).buffer(2 * fillet).buffer(-fillet)
    radius, dash_dot = chance.size(2.5, 22), (12 * pen, 3 * pen, pen, 3 * pen)
    centres = arc(tuple(middle), size * 0.3)[: 24 : chance.pick([3, 4, 6, 24])]
    holes = shapely.union_all(shapely.buffer(shapely.points(centres), radius))
    if chance.maybe(0.3):
        sheet.pattern(body.difference(holes), patterns.hatch(sheet, 14, np.pi / 4))
    sheet.line(
        [*shapely.get_parts(body), *shapely.get_parts(holes)], pen * chance.uniform(0.8, 1.4), "boundary"
    )
    for scale in chance.uniform(0.05, 0.5, chance.pick([0, 0, 1, 4])):
        sheet.line(shapely.Point(middle).buffer(size * scale, quad_segs=20), pen, "boundary")
    if chance.maybe(0.6):
        for turn in (angle, angle + np.pi / 2):
            sheet.line(
                LineString(middle + np.outer([-0.6, 0.6], heading(turn)) * size), pen * 0.5, dash=dash_dot
            )
        for _ in range(chance.count(1, 5)):
            turn, reach = chance.pick([0, np.pi / 2]), size * chance.uniform(0.15, 0.5)
            centre = middle + heading(turn + np.pi / 2) * size * chance.uniform(-0.8, 0.8)
            add_dimension(sheet, figures, centre - reach * heading(turn), centre + reach * heading(turn))


def _diagram(sheet: Sheet, tags: Letterer) -> None:
    """Pipes or wires, with valves and instruments."""
    chance, pen, size = sheet.chance, sheet.pen, tags.height * sheet.chance.uniform(0.7, 1.2)
    valve = np.array([(-1, -0.6), (1, 0.6), (1, -0.6), (-1, 0.6), (-1, -0.6)])
    for _ in range(chance.count(2, 8)):
        moves = chance.normal(0, 150, (chance.count(2, 4), 1)) * np.resize(
            np.roll(np.eye(2), chance.count(0, 1), 0), (1, 2)
        )
        moves[1::2] = moves[1::2, ::-1]
        pipe = somewhere(chance) + np.vstack([(0, 0), moves.cumsum(0)])
        sheet.line(
            LineString(pipe),
            pen * chance.uniform(0.7, 1.2),
            "boundary",
            dash=sheet.some_dash() if chance.maybe(0.2) else None,
        )
        for a, b in zip(pipe[:-1], pipe[1:], strict=True):
            place, upright = a + (b - a) * chance.uniform(0.2, 0.8), abs(b - a)[0] < 1
            bubble = chance.maybe(0.3)
            runs = (
                [arc((0, 0), 2), rectangle(-2, -2, 2, 2)][: chance.count(1, 2)]
                if bubble
                else [valve, arc((0, -1), 0.5, np.pi)][: chance.count(1, 2)]
            )
            runs = [place + (run[:, ::-1] if upright else run) * size for run in runs]
            sheet.clear(shapely.MultiPoint(runs[0]).convex_hull, "lines")
            sheet.tell_area(shapely.MultiPoint(runs[0]).convex_hull, "mark")
            draw(sheet.plate("lines"), runs, pen * 0.8)
            beside = (0, 0) if bubble else np.array([(0, 2), (2, 0)][int(upright)]) * size
            text = tags.word()[:2].upper() + ("" if bubble else f"-{number(chance, 5)}")
            tags.write(text, place + beside, -np.pi / 2 * upright * (not bubble))
    place_marks(
        sheet, make_mark(chance, "figure", size, pen * 0.8), chance.uniform(0, SIDE, (chance.count(0, 4), 2))
    )


def title_block(sheet: Sheet, names: Letterer) -> None:
    chance, (x, y) = sheet.chance, somewhere(sheet.chance)
    block = shapely.box(x, y, x + chance.size(150, 500), y + chance.size(80, 300))
    sheet.clear(block, *sheet.plates, *sheet.truth)
    for cell in divide(chance, block, 40 * names.height**2, 0, strips=True):
        sheet.line(cell.envelope, sheet.pen * 0.8, "boundary")
        if chance.maybe(0.7):
            names.label(cell, names.name(), True)


def machine_drawing(sheet: Sheet) -> None:
    chance = sheet.chance
    figures = Letterer(
        sheet, "printed printed printed printed engraved", chance.size(8, 20) * sheet.zoom**0.5
    )
    if chance.maybe(0.35):
        _diagram(sheet, figures)
    else:
        for _ in range(chance.count(1, 4)):
            _part(sheet, figures)
    if chance.maybe(0.3):
        title_block(sheet, figures)
    if chance.maybe(0.15):  # notes
        corner = somewhere(chance)
        for row in range(chance.count(2, 8)):
            figures.write(
                " ".join(figures.name() for _ in range(4)), corner + (0, 1.8 * row * figures.height)
            )
