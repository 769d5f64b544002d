"""Assisted tracing: the way along the recognised lines, and the area round a point."""

from itertools import product

import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.store import Document, Row, geometries
from planrec_engine.review.shortest_path import joined, shortest_way

DETOURS = (0.4, 1.5, 5.0)  # of the distance between the points; how far aside to look, in turn
LEAST_WINDOW = 60.0  # px
HOP = 4.0  # stroke widths of paper that the way may cross
PASSABLE = (None, "", "wall", "grid")  # what a line may be part of
KINDS = {"feature_lines": "class", "lines": "ink"}  # the column that tells the lines of each layer apart

Along = tuple[str, str | None]  # one of those layers, and a value of its column


def _lines(document: Document, near: shapely.Geometry, reach: float, along: Along | None) -> list[dict]:
    layer = along[0] if along else "lines"
    rows = [row for row in document.kept(layer, near, reach) if row.get("part_of") in PASSABLE]
    return [row for row in rows if row[KINDS[layer]] == along[1]] if along else rows


def kind_at(document: Document, click: shapely.Point, reach: float, classes: bool) -> Along | None:
    """What a trace that starts at `click` keeps to: with `classes` a line's class, and else its ink."""
    for layer in KINDS if classes else ["lines"]:
        if rows := [row for row in document.kept(layer, click, reach) if row.get("part_of") in PASSABLE]:
            return layer, min(rows, key=lambda row: row["geometry"].distance(click))[KINDS[layer]]
    return None


def snap(document: Document, click: shapely.Point, reach: float, along: Along | None = None) -> shapely.Point:
    """The nearest end of a line within reach, or else the nearest point on one. Those `along` first."""
    lines = geometries(_lines(document, click, reach, along) or _lines(document, click, reach, None))
    if not len(lines):
        raise PlanrecError("There is no recognised line at that point. Click closer to one.")
    tips = shapely.get_parts(shapely.boundary(lines))
    near = [*tips[shapely.dwithin(tips, click, reach)]]
    return min(near or shapely.get_point(shapely.shortest_line(lines, click), 0), key=click.distance)


def follow(
    document: Document, start: shapely.Point, end: shapely.Point, along: Along | None = None
) -> shapely.LineString:
    """The shortest way between two points on lines. It leaves those `along` only if it must."""
    span, hop = shapely.MultiPoint([start, end]), HOP * document.pen(start) / document.pixel
    for kept_to, detour in product(dict.fromkeys([along, None]), DETOURS):
        aside = max(detour * start.distance(end), LEAST_WINDOW * document.pixel)
        lines = geometries(_lines(document, span.convex_hull, aside, kept_to))
        if kept_to and not all(shapely.dwithin(lines, stop, document.pixel).any() for stop in span.geoms):
            continue
        way = shortest_way(document.to_pixels(lines), document.to_pixels(start), document.to_pixels(end), hop)
        if way == []:
            raise PlanrecError("Both clicks are at one point. Click further along the line.")
        if way:
            points = shapely.get_coordinates(document.to_map(joined(way)))
            return shapely.LineString([start.coords[0], *points[1:-1], end.coords[0]])
    raise PlanrecError("No recognised line joins those points. Click nearer, or close the gap between them.")


def area_at(document: Document, point: shapely.Point, classes: bool = False) -> Row:
    """On a plan the room, as its regions are cut up by the furniture. With `classes`, theirs first."""
    for layer in (*["feature_areas"] * classes, "rooms", "regions", "textures", "fills"):
        if rows := document.kept(layer, point):
            return min(rows, key=lambda row: row["geometry"].area)
    raise PlanrecError("There is no closed region at that point. Close the gap in its boundary first.")
