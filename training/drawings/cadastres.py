"""Town atlases, and cadastres of town and country, old and new."""

import numpy as np
import shapely
from shapely import Geometry, Polygon, affinity

from training.drawings import patterns
from training.drawings.layouts import (
    beds,
    building,
    crossing,
    divide,
    long_axis,
    polygons,
    shared_edges,
    somewhere,
    turned_box,
    wander,
    world,
)
from training.drawings.lettering import Letterer, number
from training.drawings.marks import make_mark, place_marks, strew
from training.drawings.patterns import Palette
from training.drawings.sheet import SIDE, VIEW, Sheet, along, fill, length_of, point_runs
from training.drawings.terrain import add_contours, add_grid

Streets = list[tuple[Geometry, float]]  # axes, each with its width in px
NEAR = VIEW.buffer(45, join_style="mitre")


def _blocks(sheet: Sheet, area: float, street: float, winding: float) -> tuple[list[Polygon], Streets]:
    chance, streets = sheet.chance, list[tuple[Geometry, float]]()
    blocks = divide(
        chance, world(chance), area * sheet.zoom, chance.pick([0.03, 0.15, 0.35]), winding, street, streets
    )
    if street:
        for axis, _ in streets:
            sheet.tell(point_runs(axis), "road")
    return [part for block in blocks for part in polygons(block.intersection(NEAR))], streets


def _outline(
    sheet: Sheet, shape: Geometry, width: float, shadow: float, *tells: str, plate: str = "lines"
) -> None:
    """A boundary. With a `shadow` in px, it is heavier on the sides away from the light."""
    sheet.line(shape, width, "boundary", *tells)
    if shadow:
        cast = shape.difference(affinity.translate(shape, -shadow, -shadow))
        fill(sheet.plate(plate), shapely.MultiPolygon(polygons(cast, 3)))


def _plot_lines(
    sheet: Sheet, plots: list[Polygon], block: Polygon, width: float, dashed: float
) -> list[Geometry]:
    chance, edges, dash = sheet.chance, shared_edges(plots, block), sheet.some_dash()
    for edge in edges:
        broken = dash if chance.maybe(dashed) else None
        sheet.line(
            edge, width * chance.uniform(0.85, 1.15), "boundary", dash=broken, value=chance.count(170, 255)
        )
    return list(edges)


def _water(sheet: Sheet, water: Geometry) -> None:
    chance = sheet.chance
    if chance.maybe(0.5):
        lined = patterns.furrows(sheet) if chance.maybe(0.3) else patterns.waterlining(sheet, water)
        sheet.pattern(water, lined)
        return
    blue, reach = sheet.hue(0.55, 0.72, 0.88), chance.size(4, 40)
    for share in np.linspace(1, 0.1, 6):  # the wash fades away from one shore
        shore = water.difference(affinity.translate(water, reach * share, reach * share))
        sheet.tint(shapely.MultiPolygon(polygons(shore)), 1 - (1 - blue) * (1.1 - share))


def _river(sheet: Sheet, blocks: list[Polygon]) -> list[Polygon]:
    """The blocks, less a river."""
    water = crossing(sheet.chance, 0.4).buffer(sheet.chance.size(8, 70), quad_segs=2)
    _water(sheet, water)
    sheet.line(water, sheet.pen, "boundary")
    sheet.clear(water, "road")
    bank = water.buffer(sheet.chance.pick([0.01, sheet.chance.size(4, 25)]), quad_segs=2)
    return [part for block in blocks for part in polygons(block.difference(bank))]


def _rounded(sheet: Sheet, shape: Polygon, radius: float) -> Polygon:
    corners = sheet.chance.pick(["round", "bevel"])
    parts = polygons(
        shape.buffer(-radius, join_style="mitre").buffer(radius, join_style=corners, quad_segs=4)
    )
    return parts[0] if len(parts) == 1 else shape


def _garden(sheet: Sheet, garden: Polygon, planting: Palette) -> None:
    chance = sheet.chance
    for bed in beds(chance, garden, chance.size(3, 9) * sheet.zoom**0.5):
        planting.fill(bed, outline=sheet.pen * chance.uniform(0.6, 1)) if chance.maybe(0.9) else _outline(
            sheet, bed, sheet.pen, 0
        )
        if bed.area > 900 and chance.maybe(0.15):
            basin = bed.representative_point().buffer(chance.size(4, 11))
            sheet.clear(basin, "pattern", "texture")
            sheet.line(basin, sheet.pen, "boundary")


def _tramway(sheet: Sheet, axis: shapely.LineString, width: float) -> None:
    """Tracks that run side by side, change sides, and curve off at the street's ends."""
    chance = sheet.chance
    gauge = chance.uniform(2.4, 4.5) * max(1, sheet.pen * 0.6)
    rails, ends = chance.count(1, int(np.clip(0.8 * width / gauge, 1, 8))), shapely.get_coordinates(axis)
    tracks = [axis.offset_curve(gauge * (k - rails / 2 + chance.normal(0.5, 0.1))) for k in range(rails)]
    for tip, back in (ends[:2], ends[:-3:-1]):
        ahead, radius = (tip - back) / np.hypot(*(tip - back)), width * chance.uniform(0.6, 1.2)
        turn, aside = np.linspace(0, 1.5, 9)[:, None], ahead[::-1] * (1, -1) * chance.pick([1, -1])
        curve = shapely.LineString(tip + radius * ((np.sin(turn) - 0.6) * ahead + (1 - np.cos(turn)) * aside))
        tracks += [curve, curve.offset_curve(gauge)][: chance.count(0, 2)]
    points = along(ends, chance.uniform(0, axis.length) + np.array([0, 8 * gauge]))
    tracks.append(shapely.LineString(points + chance.normal(0, gauge / 2, (2, 2))))
    sheet.line(tracks, sheet.pen * chance.uniform(0.5, 0.95), plate="pattern")
    sheet.tell(point_runs(axis), "texture", width=gauge * rails)


def _street_furniture(sheet: Sheet, streets: Streets) -> None:
    """Tramways, islands and district lines."""
    chance, pen = sheet.chance, sheet.pen
    trams, district = chance.maybe(0.45), chance.maybe(0.15)
    for axis, width in streets:
        for line in shapely.get_parts(shapely.clip_by_rect(axis, -60, -60, SIDE + 60, SIDE + 60)):
            if line.length < 40:
                continue
            if trams and width > 13 and chance.maybe(0.75):
                _tramway(sheet, line, width)
            elif width > 24 and chance.maybe(0.4):
                start = chance.uniform(0, line.length - 30)
                island = shapely.LineString(
                    along(point_runs(line)[0], start + np.linspace(0, chance.size(8, 90), 4))
                )
                sheet.line(island.buffer(chance.uniform(2.5, width / 5), quad_segs=4), pen * 0.8, "boundary")
            if district and chance.maybe(0.4):
                sheet.plate("red", sheet.hue(0.8, 0.3, 0.25))
                sheet.line(
                    line, chance.size(1.5, 5), plate="red", dash=tuple(3 * np.array(sheet.some_dash()))
                )


def town_atlas(sheet: Sheet) -> None:
    """An engraved city plan: kerbs, hatched public buildings, gardens, and names over everything."""
    chance, pen, zoom = sheet.chance, sheet.pen, sheet.zoom
    sheet.plate("pattern", strength=chance.uniform(0.7, 1))
    sheet.plate("text", strength=chance.uniform(0.75, 1))
    blocks, streets = _blocks(
        sheet, chance.size(16000, 110000), chance.size(11, 45) * zoom**0.5, chance.pick([0, 0, 0.3])
    )
    _street_furniture(sheet, streets)
    if chance.maybe(0.12):
        blocks = _river(sheet, blocks)
    roofs, planting = (
        Palette(sheet, patterns.ROOF, chance.pick([1, 1, 2])),
        Palette(sheet, patterns.GARDEN, 2),
    )
    kerbs, shadow = chance.pick([0, 0.5, 0.9]), chance.pick([0, 0, 0.7, 1.2]) * pen
    tinted = sheet.some_tint() if chance.maybe(0.12) else None
    named = []
    for block in blocks:
        if chance.maybe(kerbs):
            kerb, pavement = (
                _rounded(sheet, block, chance.size(4, 14)),
                chance.size(3.2, 13) * zoom**0.4 + pen / 2,
            )
            sheet.line(kerb, pen * chance.uniform(0.6, 1), "boundary")
            if pavement > 7 and chance.maybe(0.6):
                row = kerb.buffer(-chance.uniform(2.5, 4) - pen / 2)
                sheet.line(
                    row, pen * chance.uniform(1.1, 1.7), plate="pattern", dash=(0.1, chance.size(5, 12))
                )
            if not (inner := polygons(block.buffer(-pavement, join_style="mitre"), 60)):
                continue
            block = inner[0]
        block = _rounded(sheet, block, chance.size(3, 9)) if chance.maybe(0.4) else block
        plots = divide(chance, block, chance.size(1500, 30000) * zoom, chance.pick([0.02, 0.12]))
        built, green = chance.pick([0, 0.35, 0.6, 0.85]), chance.pick([0, 0.3, 0.6])
        for plot in plots:
            if chance.maybe(built):
                for house in building(chance, plot, 75 * zoom**0.5):
                    roofs.fill(house) if tinted is None else sheet.tint(house, tinted)
                    _outline(sheet, house, pen * chance.uniform(0.75, 1.2), shadow)
                    sheet.tell_area(house, "building")
                named.append(plot)
            elif plot.area > 900 and chance.maybe(green):
                _garden(sheet, plot, planting)
                named.append(plot)
            elif chance.maybe(0.15):
                for shed in building(chance, plot, 40):
                    sheet.line(shed, pen * 0.8, "boundary")
        _plot_lines(sheet, plots, block, pen * chance.uniform(0.75, 1), 0.03)
        _outline(sheet, block, pen * chance.uniform(0.9, 1.3), shadow)
    add_grid(sheet, 0.5)
    strew(sheet, 4)
    roman = Letterer(sheet, "engraved engraved engraved printed", chance.size(11, 30) * zoom**0.5)
    for index in chance.permutation(len(named))[: chance.count(1, 6)]:
        roman.title(shapely.get_coordinates(named[index].centroid)[0], long_axis(named[index])[0])
    roman.scatter(chance.size(1, 8) / zoom)
    italic = Letterer(sheet, "engraved script", chance.size(11, 28) * zoom**0.5)
    for axis, width in streets:
        italic.beside(
            axis,
            chance.size(70, 260),
            chance.pick([0, 1, 1]) * (width / 2 + italic.height * chance.uniform(0.1, 0.7)),
        )
    if chance.maybe(0.25):
        sheet.lettered = []
        sheet.plate("title", sheet.hue(0.8, 0.3, 0.25) if chance.maybe(0.6) else None)
        Letterer(sheet, "engraved", chance.size(30, 110), "title").scatter(1)


def _numbers(sheet: Sheet, plots: list[Polygon], styles: str, height: float) -> None:
    chance = sheet.chance
    clerk, level, first = Letterer(sheet, styles, height), chance.maybe(0.6), int(number(chance))
    prefix, acreage = chance.pick(["", "", "", "", "AB", "No "]), chance.maybe(0.15)
    for count, plot in enumerate(plots):
        if chance.maybe(0.9):
            clerk.label(plot, f"{prefix}{first + count}", level)
            if acreage and plot.area > 30 * height**2:
                clerk.label(
                    affinity.translate(plot, 0, 1.6 * height),
                    f"{number(chance, 1)}.{number(chance, 3)}",
                    True,
                )


def washed_cadastre(sheet: Sheet) -> None:
    """A town drawn and coloured by hand: hairline plots, coloured shadows, and names that fill the lanes."""
    chance, pen, zoom = sheet.chance, sheet.pen, sheet.zoom
    sheet.brushed = True
    sheet.plate("lines", sheet.hue(0.4, 0.22, 0.22) if chance.maybe(0.5) else None, chance.uniform(0.55, 1))
    sheet.plate("shadow", sheet.hue(0.5, 0.08, 0.12) if chance.maybe(0.7) else None)
    blocks, streets = _blocks(
        sheet, chance.size(12000, 70000), chance.size(9, 30) * zoom**0.5, chance.pick([0, 0.2])
    )
    if chance.maybe(0.25):
        blocks = _river(sheet, blocks)
    tints = [sheet.hue(0.95, 0.8, 0.85) if chance.maybe(0.5) else sheet.some_tint(0.35)] * chance.pick(
        [1, 12]
    )
    tints += [sheet.some_tint(0.8), sheet.some_tint(0.35), np.ones(3)]
    shadow, hairline, every_plot = (
        chance.pick([0, 1, 1]) * chance.size(1.5, 4.5),
        pen * chance.uniform(0.4, 0.9),
        [],
    )
    tie = make_mark(chance, "figure", 4, pen * 0.7)
    for block in blocks:
        plots = divide(
            chance,
            block,
            chance.size(1300, 10000) * zoom,
            chance.pick([0.03, 0.12]),
            strips=chance.maybe(0.2),
        )
        for plot in plots:
            sheet.tint(plot, chance.pick(tints))
            sheet.tell_area(plot, "building")
            if chance.maybe(0.25):
                angle, length, breadth = long_axis(plot)
                place = shapely.get_coordinates(plot.centroid)[0] + chance.normal(0, breadth / 3, 2)
                for yard in polygons(
                    turned_box(place, breadth * chance.uniform(0.15, 0.55, 2), angle).intersection(plot)
                ):
                    sheet.tint(yard, np.ones(3))
                    sheet.clear(yard, "building")
                    _outline(sheet, yard, hairline, -shadow, plate="shadow")
                    place_marks(
                        sheet,
                        tie,
                        shapely.get_coordinates(yard.exterior.interpolate(length / 8))[: chance.count(0, 1)],
                    )
        _plot_lines(sheet, plots, block, hairline, 0.05)
        _outline(sheet, block, hairline * chance.uniform(1, 1.4), shadow, plate="shadow")
        every_plot += plots
    _numbers(sheet, every_plot, "script script handwritten engraved", chance.size(9, 18) * zoom**0.5)
    names = Letterer(sheet, "script script engraved", chance.size(11, 22) * zoom**0.5)
    for axis, _ in streets:
        names.beside(axis, chance.size(60, 170), chance.normal(0, 2))
    names.scatter(chance.size(0.3, 3))
    add_grid(sheet, 0.08)


def _hedgerow_trees(sheet: Sheet, edges: list[Geometry]) -> None:
    chance = sheet.chance
    tree = make_mark(
        chance,
        chance.pick(["broadleaf", "broadleaf", "ring", "conifer"]),
        chance.size(3.5, 16),
        sheet.pen * 0.7,
    )
    clear = chance.maybe(0.5)
    for run in point_runs(edges):
        if chance.maybe(0.5):
            places = along(
                run, chance.uniform(0, length := length_of(run), int(length / chance.size(30, 200)))
            )
            place_marks(sheet, tree, places + chance.normal(0, 2, places.shape), clear=clear)


def country_cadastre(sheet: Sheet) -> None:
    """Fields, lanes, woods and farms, as on tithe and estate maps and national surveys."""
    chance, pen, zoom = sheet.chance, sheet.pen * sheet.chance.uniform(0.65, 1), sheet.zoom
    sheet.brushed = coloured = chance.maybe(0.65)
    sheet.plate("lines", sheet.hue(0.35, 0.27, 0.2) if chance.maybe(0.3) else None, chance.uniform(0.6, 1))
    sheet.plate(
        "pattern",
        sheet.hue(0.3, 0.42, 0.25) if coloured and chance.maybe(0.3) else None,
        chance.uniform(0.6, 1),
    )
    winding = chance.pick([0.1, 0.5, 0.9])
    blocks, lanes = _blocks(sheet, chance.size(40000, 300000), chance.size(5, 24) * zoom**0.5, 0.8)
    if coloured and chance.maybe(0.8):
        sheet.tint(NEAR, sheet.hue(0.92, 0.78, 0.45) ** chance.size(0.4, 1.6))
    tints = [np.ones(3)] * chance.pick([2, 20]) + [sheet.some_tint(0.35) for _ in range(3 * coloured)]
    cover, covered = Palette(sheet, patterns.LAND, 2), chance.pick([0, 0.15, 0.45])
    roof = chance.pick([sheet.hue(0.85, 0.42, 0.42), sheet.hue(0.5, 0.5, 0.5), sheet.black + 0.1, None])
    roofs, every_plot, edges = Palette(sheet, patterns.ROOF, 1), [], list[Geometry]()
    for block in blocks:
        sheet.tint(block, np.ones(3))
        area = chance.size(2200, 50000) * zoom
        plots = divide(
            chance, block, area, chance.pick([0.03, 0.2]), winding * 0.6, strips=chance.maybe(0.25)
        )
        for plot in plots:
            sheet.tint(plot, chance.pick(tints))
            if coloured and chance.maybe(0.08):  # a band of colour inside an estate's edge
                sheet.tint(plot.difference(plot.buffer(-chance.size(3, 10))), sheet.some_tint(0.7))
            if chance.maybe(covered):
                cover.fill(plot)
            elif chance.maybe(0.4 if plot.area < 4000 else 0.1):
                for house in building(chance, plot, 36 * zoom**0.5):
                    roofs.fill(house) if roof is None else sheet.tint(house, roof)
                    _outline(sheet, house, pen, chance.pick([0, pen]), "minor")
                    sheet.tell_area(house, "building")
            elif chance.maybe(0.06):
                pond = affinity.scale(
                    plot.representative_point().buffer(chance.size(4, 14)), 1, chance.size(0.5, 2)
                )
                _water(sheet, pond)
                sheet.line(pond, pen, "boundary", "minor")
        edges += [*_plot_lines(sheet, plots, block, pen, chance.pick([0, 0.05, 0.3])), block.exterior]
        sheet.line(
            block,
            pen * chance.uniform(1, 1.3),
            "boundary",
            dash=sheet.some_dash() if chance.maybe(0.08) else None,
        )
        every_plot += plots
    if chance.maybe(0.25):
        path = crossing(chance, 0.5)
        sheet.line(
            [path, path.offset_curve(chance.size(3.5, 8))],
            pen * 0.8,
            "boundary",
            "minor",
            dash=sheet.some_dash()[:2],
        )
    if chance.maybe(0.45):
        _hedgerow_trees(sheet, edges)
    if chance.maybe(0.15):
        add_contours(sheet, chance.size(25, 120), sheet.hue(0.75, 0.42, 0.25))
    add_grid(sheet, 0.12)
    strew(sheet, 6)
    sheet.plate("text", sheet.hue(0.7, 0.2, 0.2) if chance.maybe(0.12) else None, chance.uniform(0.7, 1))
    _numbers(sheet, every_plot, "script handwritten engraved", chance.size(7, 17) * zoom**0.5)
    names = Letterer(sheet, "script engraved engraved", chance.size(8, 26) * zoom**0.5)
    names.scatter(chance.size(0.3, 7), 0.6)
    for axis, width in lanes[: chance.count(0, 3)]:
        names.beside(axis, 250, chance.pick([0, width / 2 + names.height]))


def modern_cadastre(sheet: Sheet) -> None:
    """A plotted plan: clean plots with patterns, or heavy parcel lines over buildings and land cover."""
    chance, pen, zoom = sheet.chance, sheet.pen, sheet.zoom
    sheet.openness = chance.size(1, 2.2)
    layered, street = chance.maybe(0.5), chance.pick([0, chance.size(12, 50)])
    blocks, streets = _blocks(sheet, chance.size(40000, 300000), street, 0.15)
    if not layered and chance.maybe(0.3):  # the plots end inside the sheet
        whole = turned_box(somewhere(chance), (600, 500), chance.uniform(0, 3))
        blocks = [part for block in blocks for part in polygons(block.intersection(whole), 300)]
    cover, covered = Palette(sheet, patterns.ANY, 4), chance.pick([0, 0, 0.1] if layered else [0, 0.3, 0.6])
    heavy, roof = (
        pen * (chance.uniform(1.4, 2.4) if layered else chance.uniform(0.9, 1.4)),
        sheet.some_tint(0.3) * chance.uniform(0.6, 1),
    )
    roofs, every_plot = Palette(sheet, patterns.ROOF, 1) if chance.maybe(0.3) else None, []
    ground = np.ones(3) * chance.pick([1, 1, 0.88])
    for block in blocks:
        sheet.tint(block, ground)
        plots = divide(
            chance,
            block,
            chance.size(2500, 40000) * zoom,
            chance.pick([0.02, 0.1, 0.3]),
            0.05,
            strips=chance.maybe(0.3),
        )
        for plot in plots:
            if chance.maybe(covered):
                cover.fill(plot)
            elif layered and chance.maybe(0.6):
                for house in building(
                    chance,
                    plot.buffer(chance.pick([-4, 0, 25]), join_style="mitre").union(plot.centroid.buffer(3)),
                    110 * zoom**0.5,
                )[:2]:
                    if house.area < 0.6 * plot.area:
                        roofs.fill(house) if roofs else sheet.tint(
                            house, roof if chance.maybe(0.9) else sheet.hue(0.9, 0.15, 0.2)
                        )
                        sheet.line(house, pen * 0.8, "boundary", "minor")
                        sheet.tell_area(house, "building")
        every_plot += plots
    for _ in range(chance.count(0, 4) * layered):
        edge = wander(chance, somewhere(chance), chance.uniform(0, 3), chance.size(60, 400), 0.4).buffer(
            chance.size(4, 60)
        )
        sheet.line(edge, pen * 0.8, "boundary", "minor", dash=sheet.some_dash()[:2])
    for block in blocks:
        own = [plot for plot in every_plot if block.contains(plot.representative_point())]
        edges = _plot_lines(sheet, own, block, heavy, 0 if layered else chance.pick([0, 0.1, 0.3]))
        sheet.line(block, heavy, "boundary")
        if layered and edges:
            sheet.clear(shapely.MultiLineString(edges).buffer(1.5, quad_segs=1), "minor")
    if every_plot and chance.maybe(0.7 if layered else 0.15):
        corners = np.unique(shapely.get_coordinates(shapely.simplify(every_plot, 2)).round(), axis=0)
        stone = make_mark(
            chance, "ring", heavy * 0.6 + chance.uniform(1.5, 3.5), pen * 0.8, chance.maybe(0.25)
        )
        place_marks(sheet, stone, corners, "stones", clear=True)
    if chance.maybe(0.12):  # someone's felt pen
        sheet.plate("marker", chance.pick([sheet.hue(0.85, 0.12, 0.12), sheet.hue(0.15, 0.25, 0.8)]))
        sheet.line(crossing(chance), chance.size(4, 12), "boundary", plate="marker")
    add_grid(sheet, 0.1)
    strew(sheet, 5)
    _numbers(sheet, every_plot, "printed printed engraved", chance.size(8, 22) * zoom**0.5)
    names = Letterer(sheet, "printed", chance.size(8, 16) * zoom**0.5)
    names.scatter(chance.size(0.2, 5))
    for axis, _ in streets[: 3 * bool(street)]:
        names.beside(axis, 250)
