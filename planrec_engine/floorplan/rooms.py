"""Rooms, from walls and openings alone, so that they can be built again after an edit."""

import math
import re
from collections.abc import Sequence

import numpy as np
import shapely

from planrec_engine.floorplan.ends import Gap, find_gaps, left_of
from planrec_engine.floorplan.model import Opening, Room, Wall
from planrec_engine.text.model import Text

# Lengths are in door widths, areas in their squares.
CRACK = 0.12  # a slit this narrow does not join two rooms
SMALLEST = 1.0  # less is a duct or a chimney
SMALLEST_DOORLESS = 3.0  # less is a cupboard
NARROWEST = 0.6  # less is a cavity
PASSAGE = 1.75  # a doorway without a door is no wider
ARCH = 3.6  # the widest way between two spaces that their names make two rooms of
BREACH = 7.0  # the widest break in an outer wall that is closed, such as a garage's front
PILLAR = 3.0  # the girth under which a lone piece closes nothing
BROAD = 2.0  # a space this wide is no corridor
SMALLEST_PART = 4.0  # a passage parts two rooms only if each is this large
DOORS_ACROSS = 14  # a plan's usual extent, for one without doors


def build_rooms(walls: Sequence[Wall], openings: Sequence[Opening], texts: Sequence[Text] = ()) -> list[Room]:
    """The spaces that walls enclose across their openings. Sets each opening's `from_room` and `to_room`.

    Geometries are in pixels. Rejected features are left out.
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
    gaps = [gap for gap in find_gaps(walled, unit, BREACH * unit) if gap.width < math.inf]
    doors = [opening.geometry for opening in openings if opening.kind == "door"]
    labels = shapely.STRtree([text.geometry.centroid for text in texts])
    words = shapely.STRtree([text.geometry.centroid for text in texts if _may_be_name(text)])
    spaces = _spaces(solid, gaps, unit, shapely.STRtree(doors), words)
    entries = shapely.STRtree([opening.geometry for opening in openings])
    spaces = [space for space in spaces if _is_room(space, entries, unit)]
    _join(openings, shapely.STRtree(spaces), unit)
    spaces = [space for k, space in enumerate(spaces) if not _is_yard(space, k + 1, openings, solid, unit)]
    spaces.sort(key=lambda space: (round(space.bounds[1] / unit), space.bounds[0]))
    rooms = [
        Room(
            geometry=space,
            name=_name([texts[k] for k in labels.query(space, "contains")]),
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


def _plug(gap: Gap, unit: float) -> shapely.Polygon:
    ends = [gap.start - CRACK * unit * gap.direction, gap.end + CRACK * unit * gap.direction]
    return shapely.LineString(ends).buffer(gap.thickness / 2, cap_style="flat")


def _spaces(
    solid: shapely.Geometry, gaps: list[Gap], unit: float, doors: shapely.STRtree, words: shapely.STRtree
) -> list[shapely.Polygon]:
    """The free space, cut at the breaks of the outer wall and at the passages between rooms."""
    paper = _grown(solid.envelope, unit)
    spaces = list(shapely.get_parts(paper.difference(solid)))

    def is_outside(space: shapely.Polygon) -> bool:
        return space.bounds == paper.bounds

    def stands_alone(part: shapely.Polygon) -> bool:
        served = len(doors.query(part, "dwithin", CRACK * unit))
        return part.area > SMALLEST_PART * unit**2 * (0.6 if served > 1 else 1 if served else 1.6)

    for gap in sorted(gaps, key=lambda gap: gap.width / (1 + gap.free_ends + gap.paired)):
        middle = (gap.start + gap.end) / 2
        for k in np.flatnonzero(shapely.contains_xy(spaces, *middle)):
            breach = is_outside(spaces[k]) and gap.free_ends + gap.paired >= 2
            limit = PASSAGE if gap.free_ends else 0.85 * PASSAGE
            is_passage = gap.width <= limit * unit and (gap.free_ends or not is_outside(spaces[k]))
            if not (
                breach
                or is_passage
                or (
                    gap.width < ARCH * unit
                    and len(words.query(spaces[k], "contains")) > 1
                    and not is_outside(spaces[k])
                )
            ):
                continue
            parts = [p for p in shapely.get_parts(spaces[k].difference(_plug(gap, unit))) if p.area > unit]
            if not all(map(stands_alone, parts)) or (len(parts) == 1 and gap.free_ends + gap.paired < 2):
                continue
            named = len(parts) > 1 and all(len(words.query(part, "contains")) for part in parts)
            if breach or ((is_passage or named) and any(_is_broad(part, gap, unit) for part in parts)):
                spaces[k : k + 1] = parts
    return [space for space in spaces if not is_outside(space)]


def _is_broad(space: shapely.Polygon, gap: Gap, unit: float) -> bool:
    """Whether the space opens out beside the gap. A corridor is not cut along its way."""
    near = space.intersection(gap.axis.buffer((BROAD + 0.6) * unit, quad_segs=2))
    return not _grown(near, -BROAD * unit / 2).is_empty


def _is_room(space: shapely.Polygon, openings: shapely.STRtree, unit: float) -> bool:
    least = SMALLEST if len(openings.query(space, "dwithin", CRACK * unit)) else SMALLEST_DOORLESS
    return space.area > least * unit**2 and not space.buffer(-NARROWEST * unit / 2).is_empty


def _is_yard(
    space: shapely.Polygon, number: int, openings: Sequence[Opening], solid: shapely.Geometry, unit: float
) -> bool:
    """A light well has no way in, and other rooms look out on it."""
    own = [opening for opening in openings if number in (opening.from_room, opening.to_room)]
    if not own or any(o.kind == "door" or None in (o.from_room, o.to_room) for o in own):
        return False
    return space.boundary.difference(solid.buffer(CRACK * unit)).length < NARROWEST * unit / 2


def _may_be_name(text: Text) -> bool:
    return _is_name(text.text) if text.text else text.geometry.area > 2.5 * text.height**2


def _name(texts: list[Text]) -> str | None:
    """The words in the room's largest lettering, without areas and dimensions."""
    words = [text for text in texts if text.text and text.status != "rejected" and _is_name(text.text)]
    tallest = max((text.height for text in words), default=0)
    words = [text for text in words if text.height > 0.7 * tallest]
    words.sort(key=lambda text: (round(text.geometry.centroid.y / tallest), text.geometry.centroid.x))
    return " ".join(text.text or "" for text in words) or None


def _is_name(text: str) -> bool:
    letters, digits = sum(c.isalpha() for c in text), sum(c.isdigit() for c in text)
    return letters > digits and not re.search(r"\d\s*(m[2²]?|sq|ft)\b|\d\s*['\"x×]", text, re.IGNORECASE)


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
