"""Assisted tracing: the way along the recognised lines, and the area round a point."""

import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.store import Document, geometries
from planrec_engine.review.shortest_path import joined, shortest_way

DETOURS = (0.4, 1.5, 5.0)  # of the distance between the points; how far aside to look, in turn
LEAST_WINDOW = 60.0  # px
HOP = 4.0  # stroke widths of paper that the way may cross
PASSABLE = (None, "", "wall", "grid")  # what a line may be part of


def _lines(document: Document, near: shapely.Geometry, reach: float) -> list[dict]:
    return [row for row in document.kept("lines", near, reach) if row["part_of"] in PASSABLE]


def snap(document: Document, click: shapely.Point, reach: float) -> shapely.Point:
    """The nearest end of a line within reach, or else the nearest point on one."""
    lines = geometries(_lines(document, click, reach))
    if not len(lines):
        raise PlanrecError("There is no recognised line at that point. Click closer to one.")
    tips = shapely.get_parts(shapely.boundary(lines))
    near = [*tips[shapely.dwithin(tips, click, reach)]]
    return min(near or shapely.get_point(shapely.shortest_line(lines, click), 0), key=click.distance)


def follow(document: Document, start: shapely.Point, end: shapely.Point) -> shapely.LineString:
    """The shortest way between two points that lie on lines."""
    span, hop = shapely.MultiPoint([start, end]), HOP * document.pen(start) / document.pixel
    for detour in DETOURS:
        aside = max(detour * start.distance(end), LEAST_WINDOW * document.pixel)
        lines = geometries(_lines(document, span.convex_hull, aside))
        way = shortest_way(document.to_pixels(lines), document.to_pixels(start), document.to_pixels(end), hop)
        if way == []:
            raise PlanrecError("Both clicks are at one point. Click further along the line.")
        if way:
            points = shapely.get_coordinates(document.to_map(joined(way)))
            return shapely.LineString([start.coords[0], *points[1:-1], end.coords[0]])
    raise PlanrecError("No recognised line joins those points. Click nearer, or close the gap between them.")


def area_at(document: Document, point: shapely.Point) -> shapely.Geometry:
    """On a plan the room, as its regions are cut up by the furniture."""
    for layer in ("rooms", "regions", "textures", "fills"):
        if rows := document.kept(layer, point):
            return min(geometries(rows), key=lambda area: area.area)
    raise PlanrecError("There is no closed region at that point. Close the gap in its boundary first.")
