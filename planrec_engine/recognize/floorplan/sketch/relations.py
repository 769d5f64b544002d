"""The fuzzy spatial relations that the floor plan grammar speaks in. Lengths are in door widths."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.floorplan.parsing.productions import Context, Element, falling, rising

Point = NDArray[np.float64]
PRIMITIVES = ("segment", "polygon")
STRAIGHT = ("segment", "wall")
TOUCH = 0.18  # a hand misses a corner by up to this
MISS = 0.6  # and a hasty one by up to this
NARROWEST, WIDEST = 0.5, 2.6  # openings
FRAME = 0.3  # how far a window's strokes lie from the wall's axis


@dataclass(frozen=True)
class Sequence:
    """Strokes that may be an opening from `start` to `end`."""

    start: Point
    end: Point
    strokes: tuple[shapely.LineString, ...]
    leaves: tuple[tuple[Point, Point, Point], ...] = ()  # hinge, tip and latch

    def element(self, kind: str) -> Element:
        return Element(kind, shapely.LineString([self.start, self.end]), data=self)


def distance(a: Point, b: Point) -> float:
    return math.hypot(a[0] - b[0], a[1] - b[1])


@lru_cache(maxsize=4096)
def _points(element: Element) -> NDArray[np.float64]:
    return shapely.get_coordinates(element.geometry)


def ends(element: Element) -> tuple[tuple[Point, Point], tuple[Point, Point]]:
    """Each end, with the other."""
    points = _points(element)
    return (points[0], points[-1]), (points[-1], points[0])


def _framed(element: Element, start: Point, toward: Point) -> NDArray[np.float64]:
    """The element's vertices in px along and across the line from `start` to `toward`."""
    x, y = (toward - start) / max(distance(start, toward), 1e-9)
    return (_points(element) - start) @ np.array([[x, -y], [y, x]])


def meets(element: Element, context: Context, *kinds: str) -> float:
    """How nearly `element` ends on one of `kinds`, or one of them ends on it."""
    gaps = [math.inf]
    for other in context.near(element.geometry, MISS * context.unit, *kinds):
        tips = shapely.points([end for each in (element, other) for end, _ in ends(each)])
        gaps.append(shapely.distance(tips, [other.geometry] * 2 + [element.geometry] * 2).min())
    return falling(min(gaps) / context.unit, TOUCH, MISS)


def leads_on(segment: Element, context: Context) -> float:
    """Whether each end has a long stroke or an opening to hold on to, as a stub of wall has."""
    held = []
    for end, _ in ends(segment):
        near = context.near(shapely.Point(end), TOUCH * context.unit)
        held.append(
            {e for e in near if e is not segment and (e.complete or e.geometry.length > 1.5 * context.unit)}
        )
    return float(bool(held[0] - held[1] and held[1] - held[0]))


def lone(segment: Element, context: Context) -> float:
    """Low for a short segment with a twin beside it or an arc at its end: a window's frame, or a leaf."""
    length = segment.geometry.length
    if length > WIDEST * context.unit:
        return 1.0
    for other in context.near(segment.geometry, FRAME * context.unit, *STRAIGHT):
        u, v = _framed(other, *ends(segment)[0]).T
        shared = min(u.max(), length) - max(u.min(), 0)
        if other is not segment and shared > 0.25 * length and np.ptp(v) < 0.25 * np.ptp(u):
            return 0.5
    return 1.0


def bulges(arc: Element, hinge: Point) -> float:
    """Whether a curve keeps its distance from `hinge`."""
    radii = np.linalg.norm(
        shapely.get_coordinates(arc.geometry.segmentize(arc.geometry.length / 6)) - hinge, axis=1
    )
    return falling(float(np.ptp(radii) / radii.max()), 0.45, 0.7)


def jamb(point: Point, width: float, context: Context) -> float:
    """1 at the end of a straight stroke, less at its side or some way off."""
    degree, near, far = 0.0, TOUCH * context.unit, 1.3 * MISS * max(context.unit, width)
    for other in context.near(shapely.Point(point), far, *STRAIGHT):
        if other.complete or other.geometry.length > FRAME * context.unit:
            to_end = min(distance(end, point) for end, _ in ends(other))
            to_side = other.geometry.distance(shapely.Point(point))
            degree = max(degree, falling(to_end, near, far), 0.6 * falling(to_side, near, far))
    return degree


def gaps_ahead(wall: Element, context: Context) -> Iterator[tuple[Point, Point, float]]:
    """From each end of `wall` to where a stroke takes up its line or bars it, and how well in line it is."""
    unit = context.unit
    sure = 0.4 + 0.6 * rising(wall.geometry.length / unit, 0.3, 1.2)  # short walls point inexactly
    for (start, _), back in zip(ends(wall), (2 * unit, -2 * unit), strict=True):
        if not context.near(shapely.Point(start), FRAME * unit, *PRIMITIVES):
            continue
        heading = start - shapely.get_coordinates(wall.geometry.interpolate(back))[0]
        heading /= max(np.hypot(*heading), 1e-9)
        ray = shapely.LineString([start + NARROWEST * unit * heading, start + WIDEST * unit * heading])
        for other in context.near(ray, FRAME * unit, *STRAIGHT):
            framed = _framed(other, start, start + heading)
            first = 0 if framed[0, 0] < framed[-1, 0] else -1
            (ahead, aside), (run, rise) = framed[first], np.abs(framed[-1] - framed[0])
            if rise < 0.4 * run and NARROWEST < ahead / unit < WIDEST:
                in_line = falling(abs(aside) / (unit + ahead), 0.05, 0.16)
                yield start, _points(other)[first], in_line * sure
            elif rise > 1.5 * unit and (crossing := ray.intersection(other.geometry)).geom_type == "Point":
                yield start, shapely.get_coordinates(crossing)[0], 0.7 * sure


def sequences(start: Point, end: Point, context: Context) -> Iterator[list[Element]]:
    """The primitives that fill a gap: those flat along it, then also those that stand out from it."""
    width, axis = distance(start, end), shapely.LineString([start, end])
    slack = TOUCH * context.unit
    flat: list[Element] = []
    deep: list[Element] = []
    for element in context.near(axis, width, *PRIMITIVES):
        u, v = _framed(element, start, end).T
        if u.min() > -slack and u.max() < width + slack and np.abs(v).max() < 1.35 * width:
            (flat if np.abs(v).max() < FRAME * context.unit else deep).append(element)
    if flat and sum(element.geometry.length for element in flat) > 0.8 * width:
        yield flat
    jambs = shapely.MultiPoint([start, end])
    attached: list[Element] = []
    for _ in range(2):
        held = shapely.GeometryCollection([jambs, *(element.geometry for element in attached)])
        attached = [element for element in deep if element.geometry.dwithin(held, slack)]
    if attached and len(flat) + len(attached) <= 10:
        yield flat + attached


def ticked_spans(wall: Element, context: Context) -> Iterator[tuple[Point, Point, list[Element]]]:
    """Stretches of `wall` between two short strokes across it, with the primitives that mark them."""
    unit, line = context.unit, wall.geometry
    small = [e for e in context.near(line, TOUCH * unit, *PRIMITIVES) if e.geometry.length < unit]
    places = [line.project(element.geometry.centroid) for element in small]
    ticks = []
    for element, place in zip(small, places, strict=True):
        u, v = _framed(element, *ends(wall)[0]).T
        if max(np.ptp(u), 0.1 * unit) < 0.45 * np.ptp(v) and element.geometry.centroid.distance(
            line
        ) < 0.3 * np.ptp(v):
            ticks.append(place)
    ticks.sort()
    for first, last in zip(ticks, ticks[1:], strict=False):
        if 0.7 * NARROWEST < (last - first) / unit < WIDEST:
            start, end = shapely.get_coordinates(shapely.line_interpolate_point(line, [first, last]))
            yield start, end, [e for e, place in zip(small, places, strict=True) if first <= place <= last]


def framed_spans(wall: Element, context: Context) -> Iterator[tuple[Point, Point, list[Element]]]:
    """Stretches of `wall` that a short segment runs close beside, with the primitives flat along them."""
    unit, line = context.unit, wall.geometry
    for side in context.near(line, FRAME * unit, "segment"):
        tips = shapely.points(ends(side)[0])
        if (
            NARROWEST < side.geometry.length / unit < WIDEST
            and shapely.dwithin(tips, line, FRAME * unit).all()
        ):
            start, end = shapely.get_coordinates(line.interpolate(line.project(tips)))
            if distance(start, end) > 0.9 * side.geometry.length:
                for between in list(sequences(start, end, context))[:1]:
                    yield start, end, between


def sills(found: Sequence, context: Context) -> list[shapely.LineString]:
    """The parts of other straight strokes that run through an opening."""
    axis = shapely.LineString([found.start, found.end])
    strip = axis.buffer(TOUCH * context.unit, cap_style="flat")
    through = [element.geometry for element in context.near(axis, TOUCH * context.unit, *STRAIGHT)]
    parts = shapely.get_parts(shapely.intersection(through, strip)) if through else []
    return [part for part in parts if part.length > 2.2 * TOUCH * context.unit]
