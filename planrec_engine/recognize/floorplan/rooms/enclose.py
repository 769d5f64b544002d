"""Rooms, from walls and openings alone, so that they can be built again after an edit."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from planrec_engine.recognize.floorplan.model import Opening, Room, Wall
from planrec_engine.recognize.floorplan.rooms.names import may_be_name, room_name
from planrec_engine.recognize.floorplan.rooms.zones import AGREES, PrintedAreas
from planrec_engine.recognize.floorplan.wall_ends import Gap, find_gaps, left_of
from planrec_engine.recognize.text.model import Text

# Lengths are in door widths, areas in their squares.
CRACK = 0.12  # a slit this narrow does not join two rooms
SMALLEST = 1.0  # less is a duct or a chimney
SMALLEST_DOORLESS = 2.3  # less is a cupboard
NARROWEST = 0.6  # less is a cavity
PASSAGE = 1.75  # a doorway without a door is no wider
CORRIDOR = 1.5  # nor is the mouth of a corridor
ARCH = 3.6  # the widest way between two spaces that their names make two rooms of
BREACH = 7.0  # the widest break in an outer wall that is closed, such as a garage's front
PILLAR = 3.0  # the girth under which a lone piece closes nothing
BROAD = 2.0  # a space this wide is no corridor
SMALLEST_PART = 4.0  # a passage parts two rooms only if each is this large
DOORS_ACROSS = 14  # a plan's usual extent, for one without doors


def build_rooms(walls: Sequence[Wall], openings: Sequence[Opening], texts: Sequence[Text] = ()) -> list[Room]:
    """The spaces that walls enclose across their openings. Sets each opening's `from_room` and `to_room`.

    The free space is also cut at doorways without a door, at breaks in the outer wall, and where `texts` show
    that an open plan holds several rooms. Ducts, cupboards and light wells are dropped.

    Geometries are in pixels, and rejected features are left out. The rooms come in reading order, each named
    from the text inside it. Without walls there are none.
    """
    for opening in openings:
        opening.from_room = opening.to_room = None
    openings = [opening for opening in openings if opening.status != "rejected"]
    shapes = [wall.geometry for wall in walls if wall.status != "rejected"]
    if not shapes:
        return []
    unit = door_width(openings, shapes)
    solid = shapely.union_all(shapely.make_valid([*shapes, *(opening.geometry for opening in openings)]))
    solid = _grown(_grown(solid, CRACK * unit), -CRACK * unit).union(solid).simplify(0.01 * unit)
    parts = shapely.get_parts(solid)
    walled = shapely.union_all(parts[shapely.length(parts) > PILLAR * unit])
    gaps = [gap for gap in find_gaps(walled, unit, BREACH * unit) if gap.width < math.inf and not gap.flush]
    gaps += _between_tips(walled, unit)
    doors = [opening.geometry for opening in openings if opening.kind == "door"]
    labels = shapely.STRtree([text.geometry.centroid for text in texts])
    words = shapely.STRtree([text.geometry.centroid for text in texts if may_be_name(text)])
    spaces = _spaces(solid, gaps, unit, shapely.STRtree(doors), words, texts)
    entries = shapely.STRtree([opening.geometry for opening in openings])
    spaces = [space for space in spaces if _is_room(space, entries, words, unit)]
    _join(openings, shapely.STRtree(spaces), unit)
    spaces = [space for k, space in enumerate(spaces) if not _is_yard(space, k + 1, openings, solid, unit)]
    spaces.sort(key=lambda space: (round(space.bounds[1] / unit), space.bounds[0]))
    rooms = [
        Room(
            geometry=space,
            name=room_name([texts[k] for k in labels.query(space, "contains")]),
            area=space.area,
        )
        for space in spaces
    ]
    _join(openings, shapely.STRtree(spaces), unit)
    return rooms


def door_width(openings: Sequence[Opening], walls: Sequence[shapely.Geometry]) -> float:
    """The plan's own measure of length."""
    widths = [o.width for o in openings if o.kind == "door" and o.leaves != 2 and o.width]
    left, top, right, bottom = shapely.total_bounds(walls)
    return float(np.median(widths)) if widths else max(right - left, bottom - top, 1.0) / DOORS_ACROSS


def _grown(shape: shapely.Geometry, by: float) -> shapely.Geometry:
    return shape.buffer(by, join_style="mitre", mitre_limit=2.0)


def _between_tips(walls: shapely.Geometry, unit: float) -> list[Gap]:
    """Doorways between two free ends that face each other without being in line, as a hand draws them."""
    tips = [
        gap for gap in find_gaps(walls, unit, PASSAGE * unit, guide=0.3) if gap.free_ends and not gap.paired
    ]
    places = shapely.points(np.reshape([tip.start for tip in tips], (-1, 2)))
    gaps = []
    for i, j in shapely.STRtree(places).query(places, "dwithin", PASSAGE * unit).T:
        a, b = tips[i], tips[j]
        width = float(np.hypot(*(b.start - a.start)))
        if (
            i < j
            and min((b.start - a.start) @ a.direction, (a.start - b.start) @ b.direction) > 0.85 * width > 0
        ):
            gaps.append(Gap(a.start, (b.start - a.start) / width, min(a.thickness, b.thickness), width, 2))
    return gaps


def _plug(gap: Gap, unit: float) -> shapely.Polygon:
    ends = [gap.start - CRACK * unit * gap.direction, gap.end + CRACK * unit * gap.direction]
    return shapely.LineString(ends).buffer(gap.thickness / 2, cap_style="flat")


def _spaces(
    solid: shapely.Geometry,
    gaps: list[Gap],
    unit: float,
    doors: shapely.STRtree,
    words: shapely.STRtree,
    texts: Sequence[Text],
) -> list[shapely.Polygon]:
    """The free space, cut at the breaks of the outer wall and at the passages between rooms."""
    paper = _grown(solid.envelope, unit)
    spaces = list(shapely.get_parts(paper.difference(solid)))

    def is_outside(space: shapely.Polygon) -> bool:
        return space.bounds == paper.bounds

    def is_named(space: shapely.Polygon) -> bool:
        return len(words.query(space, "contains")) > 0

    def stands_alone(part: shapely.Polygon, gap: Gap) -> bool:
        ways_in = len(doors.query(part, "dwithin", CRACK * unit)) + (gap.free_ends == 2)
        return part.area > SMALLEST_PART * unit**2 * (0.6 if ways_in > 1 else 0.9 if ways_in else 1.6)

    def close(gap: Gap, space: shapely.Polygon) -> list[shapely.Polygon]:
        outside, between_walls = is_outside(space), gap.free_ends + gap.paired >= 2
        is_breach = outside and between_walls
        is_passage = gap.width <= unit * (PASSAGE if gap.free_ends else CORRIDOR * (not outside))
        is_arch = not outside and gap.free_ends and gap.width <= ARCH * unit
        if not (is_breach or is_passage or (is_arch and is_named(space))):
            return [space]
        parts = [p for p in shapely.get_parts(space.difference(_plug(gap, unit))) if p.area > unit]
        if len(parts) == 1:  # other ways remain, which may be closed in their turn
            cuts = is_breach or (is_passage and between_walls)
        else:
            cuts = all(stands_alone(part, gap) for part in parts)
            cuts &= is_breach or is_passage or all(map(is_named, parts))
        return parts if cuts and (is_breach or any(_is_broad(part, gap, unit) for part in parts)) else [space]

    def close_all(is_open: Callable[[shapely.Polygon], bool]) -> None:
        for gap in sorted(gaps, key=lambda gap: gap.width / (1 + gap.free_ends + gap.paired)):
            for k in np.flatnonzero(shapely.contains_xy(spaces, *(gap.start + gap.end) / 2)):
                if is_open(spaces[k]):
                    spaces[k : k + 1] = close(gap, spaces[k])

    close_all(is_outside)
    spaces = [space for space in spaces if not is_outside(space)]
    printed = PrintedAreas(texts, spaces)
    spaces = [part for space in spaces for part in printed.part(space, unit)]
    close_all(lambda space: printed.count(space) != 1 or printed.misfit(space) > AGREES)
    return spaces


def _is_broad(space: shapely.Polygon, gap: Gap, unit: float) -> bool:
    """Whether the space opens out beside the gap. A corridor is not cut along its way."""
    near = space.intersection(gap.axis.buffer((BROAD + 0.6) * unit, quad_segs=2))
    return not _grown(near, -BROAD * unit / 2).is_empty


def _is_room(space: shapely.Polygon, openings: shapely.STRtree, words: shapely.STRtree, unit: float) -> bool:
    is_used = len(openings.query(space, "dwithin", CRACK * unit)) or len(words.query(space, "contains"))
    least = SMALLEST if is_used else SMALLEST_DOORLESS
    return space.area > least * unit**2 and not space.buffer(-NARROWEST * unit / 2).is_empty


def _is_yard(
    space: shapely.Polygon, number: int, openings: Sequence[Opening], solid: shapely.Geometry, unit: float
) -> bool:
    """A light well has no way in, and other rooms look out on it."""
    own = [opening for opening in openings if number in (opening.from_room, opening.to_room)]
    if not own or any(o.kind == "door" or None in (o.from_room, o.to_room) for o in own):
        return False
    return space.boundary.difference(solid.buffer(CRACK * unit)).length < NARROWEST * unit / 2


def _join(openings: Sequence[Opening], rooms: shapely.STRtree, unit: float) -> None:
    for opening in openings:
        box = shapely.get_coordinates(shapely.oriented_envelope(opening.geometry))
        if len(box) < 4:
            continue
        sides = sorted(np.diff(box[:3], axis=0), key=lambda side: abs(np.hypot(*side) - opening.width))
        middle, across = box[:4].mean(0), left_of(sides[0] / np.hypot(*sides[0]))
        if opening.swing is not None and (opening.swing.centroid.coords[0] - middle) @ across < 0:
            across = -across
        step = (np.hypot(*sides[1]) / 2 + 2 * CRACK * unit) * across
        found = [rooms.query(shapely.Point(middle + side), "within") for side in (-step, step)]
        opening.from_room, opening.to_room = (int(k[0]) + 1 if len(k) else None for k in found)
