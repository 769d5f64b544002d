"""Finding a plan's walls, openings and rooms."""

import re

import numpy as np
import shapely

from planrec_engine.common.options import Options
from planrec_engine.recognize.floorplan.model import FloorPlan, Opening
from planrec_engine.recognize.floorplan.openings import DOUBT, ask
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier, shipped
from planrec_engine.recognize.floorplan.rooms.enclose import build_rooms, door_width
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.text.model import Text
from planrec_engine.scan.scan import Scan

GARAGE = re.compile("gara[gjtżž]|autotalli|гараж", re.IGNORECASE)
GARAGE_DOOR = 2.1  # door widths, at least
SURE = 0.8  # the score from which an opening is believed wherever it is
CLAIMED = 0.85  # the share of a stroke that must lie in a wall or an opening to become part of it
SLACK = {"plan": 2.0, "sketch": 5.0}  # stroke widths by which a stroke may lie beside what it was read as


def find_floorplan(
    scan: Scan,
    ink: Ink,
    linework: Linework,
    texts: list[Text],
    options: Options,
    classifier: Classifier | None = None,
) -> FloorPlan:
    """A plan's walls, openings, rooms and close calls, in pixels. It is empty if no walls are found.

    `ink` is without the text. It is read as a hand's strokes under the profile `sketch`, and as a printed
    plan otherwise. `texts` name the rooms and help to part open plans. `classifier` names the openings, in
    place of the one that is shipped for the profile.

    The strokes in `linework` that lie in a wall or an opening get that as their `part_of`.
    """
    profile = "sketch" if options.profile == "sketch" else "plan"
    classifier = classifier or shipped(profile)
    if profile == "sketch":
        from planrec_engine.recognize.floorplan.sketch.read import read_sketch

        plan = read_sketch(ink, classifier, square=options.square)
    else:
        from planrec_engine.recognize.floorplan.printed.read import read_printed

        plan = read_printed(ink, classifier)
    plan.rooms = build_rooms(plan.walls, plan.openings, texts)
    if _reject_furniture(plan):
        plan.rooms = build_rooms(plan.walls, plan.openings, texts)
    _ask_about_garages(plan)
    _claim(linework, plan, SLACK[profile] * ink.stroke_width)
    return plan


def _replace_question(plan: FloorPlan, opening: Opening, readings: list[str | None]) -> None:
    plan.ambiguities = [a for a in plan.ambiguities if a.geometry is not opening.geometry]
    plan.ambiguities += [ask(opening.geometry, readings, DOUBT)] if readings else []


def _reject_furniture(plan: FloorPlan) -> bool:
    """Reject weak glazing between two rooms, and openings that lead nowhere. True if there were any."""
    indoors = [o for o in plan.openings if o.from_room and o.to_room]
    doubtful = [
        o
        for o in indoors
        if (o.score < SURE and (o.from_room == o.to_room or not (o.leaves or o.kind == "door")))
        or (o.from_room == o.to_room and not o.leaves)
    ]
    for opening in doubtful:
        opening.status = "rejected"
        _replace_question(plan, opening, [None, opening.kind] if opening.from_room != opening.to_room else [])
    return bool(doubtful)


def _ask_about_garages(plan: FloorPlan) -> None:
    """A garage door looks like a wide window, but for the name of its room."""
    if not plan.rooms:
        return
    wide = GARAGE_DOOR * door_width(plan.openings, [wall.geometry for wall in plan.walls])
    for opening in plan.openings:
        rooms = [plan.rooms[k - 1] for k in (opening.from_room, opening.to_room) if k]
        if opening.leaves or len(rooms) != 1 or opening.width < wide:
            continue
        if GARAGE.search(rooms[0].name or ""):
            opening.kind = "door"
            _replace_question(plan, opening, ["door", "window", None])
        elif opening.kind != "sliding" and not rooms[0].name and opening.score < SURE:
            _replace_question(
                plan, opening, [opening.kind, "window" if opening.kind == "door" else "door", None]
            )


def _claim(linework: Linework, plan: FloorPlan, slack: float) -> None:
    """Hatching that was taken for a texture is claimed too; text and symbols keep their strokes."""
    strokes = [stroke for stroke in linework.strokes if stroke.part_of in (None, "texture")]
    if not strokes or not plan.walls:
        return
    openings = [opening for opening in plan.openings if opening.status != "rejected"]
    walls = [wall.geometry.buffer(slack) for wall in plan.walls]
    symbols = [opening.geometry.buffer(slack) for opening in openings]
    symbols += [opening.swing.buffer(slack + 0.05 * opening.width) for opening in openings if opening.swing]
    lines = np.array([stroke.geometry for stroke in strokes])
    points = shapely.line_interpolate_point(lines[:, None], np.linspace(0.02, 0.98, 15), normalized=True)
    inside = np.zeros((2, points.size), bool)
    tree = shapely.STRtree(points.ravel())
    for row, shapes in zip(inside, (walls, symbols), strict=True):
        row[tree.query(np.array(shapes, object), "contains")[1]] = True
    in_wall, in_symbol = inside.reshape(2, *points.shape)
    for k in np.flatnonzero((in_wall | in_symbol).mean(1) >= CLAIMED):
        strokes[k].part_of = "opening" if in_symbol[k].sum() > in_wall[k].sum() else "wall"
