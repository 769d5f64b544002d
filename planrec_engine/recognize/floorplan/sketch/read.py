"""From a sketch's ink to its walls and openings."""

import numpy as np
import shapely

from planrec_engine.common.features import Ambiguity
from planrec_engine.recognize.floorplan.model import OPENING_KINDS, FloorPlan, Wall
from planrec_engine.recognize.floorplan.openings import Leaf, ask, doubt, make_opening
from planrec_engine.recognize.floorplan.parsing.analyser import Dilemma, analyse
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier
from planrec_engine.recognize.floorplan.parsing.productions import Element
from planrec_engine.recognize.floorplan.sketch.grammar import REACH, floor_plan_rules
from planrec_engine.recognize.floorplan.sketch.network import close_corners, square_walls
from planrec_engine.recognize.floorplan.sketch.relations import TOUCH, Sequence
from planrec_engine.recognize.floorplan.sketch.tidy import mend_walls, without_furniture
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.kalman import is_straight, primitives, turns

MOST_PRIMITIVES = 600  # several times a large sketch's: of a photograph, only the longest are analysed
DENSE = 0.2  # share of the sheet under ink, beyond which it is no sketch
SCRIBBLE = 16  # strokes within half a door of a short one; no opening has as many
DOORS_ACROSS = 14  # a plan's usual extent in door widths, for a sketch without a single arc
CONFIDENCE = 0.03  # the lead in score under which a rival reading is recorded


def read_sketch(ink: Ink, classifier: Classifier, *, square: bool) -> FloorPlan:
    """The walls and openings of a hand-drawn plan, in pixels. Rooms are left to the caller.

    After Ghorbel et al., IMISketch (2014): a Kalman filter follows the strokes, the analyser parses them by
    the rules in `grammar`, and `classifier` names the openings. Corners are then closed and, with `square`,
    made right. The plan is empty if ink covers DENSE of the sheet, or if no wall is found.
    """
    pen = max(ink.stroke_width, 2.0)
    lines = primitives(ink.mask, pen) if ink.mask.mean() < DENSE else []
    lines = sorted(lines, key=lambda line: -line.length)[:MOST_PRIMITIVES]
    if not lines:
        return FloorPlan()
    unit = _door_width(lines, pen)
    crowd = np.bincount(shapely.STRtree(lines).query(lines, "dwithin", unit / 2)[0])
    lines = [
        line
        for line, count in zip(lines, crowd, strict=True)
        if count < SCRIBBLE * max(line.length / unit, 1)
    ]
    elements = mend_walls([element for line in lines for element in _elements(line, pen, unit)], unit)
    analysis = analyse(
        elements, floor_plan_rules(classifier), unit=unit, reach=REACH * unit, confidence=CONFIDENCE
    )
    built = without_furniture(list(analysis.scores), unit)
    named = [element for element in built if element.kind in OPENING_KINDS]
    gaps = shapely.union_all([e.geometry.buffer(TOUCH * unit, cap_style="flat") for e in named])
    runs = [
        (run, analysis.scores[element])
        for element in built
        if element.kind == "wall"
        for run in _outside(element.geometry, gaps, unit)
    ]
    if not runs:
        return FloorPlan()
    paths = close_corners([run for run, _ in runs] + [element.geometry for element in named], unit)
    paths = square_walls(paths) if square else paths
    plan = FloorPlan()
    for path, (_, score) in zip(paths, runs, strict=False):
        shape = (
            shapely.LineString(path).simplify(0.01).buffer(pen / 2, cap_style="square", join_style="mitre")
        )
        plan.walls.append(Wall(geometry=shape, thickness=pen, score=score, style="stroke"))
    for path, element in zip(paths[len(runs) :], named, strict=True):
        found, traits, degrees = element.data
        axis = shapely.LineString(path).simplify(0.01)
        if axis.length > pen:
            leaves = _leaves(found, element.kind)
            plan.openings.append(make_opening(axis, 2 * pen, element.kind, degrees, traits, leaves))
            plan.ambiguities += doubt(plan.openings[-1], degrees)
    for dilemma in analysis.dilemmas:
        if all(element in built for element in dilemma.kept if element in analysis.scores):
            plan.ambiguities += _question(dilemma, pen, plan.ambiguities)
    return plan


def _door_width(lines: list[shapely.LineString], pen: float) -> float:
    """The radius of the larger quarter circles, which are the doors."""
    left, top, right, bottom = shapely.total_bounds(lines[:12])
    extent = max(right - left, bottom - top)
    radii = []
    for line in lines:
        points = shapely.get_coordinates(line)
        radius = float(np.linalg.norm(points[-1] - points[0])) / 2**0.5
        is_arc = not is_straight(line, pen) and 35 < abs(turns(points).sum()) < 120
        if is_arc and extent / 45 < radius < extent / 5:
            radii.append(radius)
    return max(float(np.percentile(radii, 75)) if radii else extent / DOORS_ACROSS, 5 * pen)


def _elements(line: shapely.LineString, pen: float, unit: float) -> list[Element]:
    """A primitive. A polygon that is really a few long segments with blunt corners is split into them."""
    if is_straight(line, pen) and line.length < 3 * unit:
        return [Element("segment", line)]
    corners = shapely.get_coordinates(line.simplify(0.2 * unit))
    if len(corners) == 2 and line.length >= 3 * unit:
        return [Element("segment", line)]
    if np.linalg.norm(np.diff(corners, axis=0), axis=1).max() < 1.8 * unit:
        return [Element("polygon", line)]
    points = shapely.get_coordinates(line)
    cuts = np.flatnonzero((points[:, None] == corners).all(2).any(1))
    parts = [shapely.LineString(points[a : b + 1]) for a, b in zip(cuts, cuts[1:], strict=False)]
    return [Element("segment" if is_straight(part, pen) else "polygon", part) for part in parts]


def _outside(wall: shapely.LineString, gaps: shapely.Geometry, unit: float) -> list[shapely.LineString]:
    """The wall without the stretches that openings take up."""
    taken = [p for p in shapely.get_parts(wall.intersection(gaps)) if p.length > 2.2 * TOUCH * unit]
    if not taken:
        return [wall]
    rest = wall.difference(shapely.MultiLineString(taken).buffer(0.1))
    return [part for part in shapely.get_parts(rest) if part.length > TOUCH * unit]


def _leaves(found: Sequence, kind: str) -> list[Leaf]:
    if found.leaves or kind != "door":
        return [Leaf(*leaf) for leaf in found.leaves]
    # The strokes were read as a sequence. A leaf's tip is far from the wall, and lies over its hinge.
    points, axis = shapely.get_coordinates(found.strokes), shapely.LineString([found.start, found.end])
    places = shapely.points(points)
    depths, along = shapely.distance(places, axis), axis.project(places, normalized=True)
    first, last = (int((depths * near).argmax()) for near in (along < 0.2, along > 0.8))
    if along[last] - along[first] > 0.6 and min(depths[first], depths[last]) > 0.7 * depths.max():
        middle = (found.start + found.end) / 2
        return [Leaf(found.start, points[first], middle), Leaf(found.end, points[last], middle)]
    tip = depths.argmax()
    hinge, latch = (found.start, found.end) if along[tip] < 0.5 else (found.end, found.start)
    return [Leaf(hinge, points[tip], latch)] if abs(along[tip] - 0.5) > 0.2 else []  # a tip midway is a fold


def _question(dilemma: Dilemma, pen: float, asked: list[Ambiguity]) -> list[Ambiguity]:
    sides = [[e for e in side if e.kind in OPENING_KINDS] for side in (dilemma.kept, dilemma.rival)]
    kept, rival = (_reading(side) for side in sides)
    if kept == rival:
        return []
    place = shapely.union_all([e.geometry for side in sides for e in side]).buffer(pen).convex_hull
    if any(place.intersects(ambiguity.geometry) for ambiguity in asked):
        return []
    return [ask(place, [kept, rival], dilemma.margin)]


def _reading(openings: list[Element]) -> str | None:
    kinds = sorted(element.kind for element in openings)
    return "two doors" if kinds == ["door", "door"] else " and ".join(kinds) or None
