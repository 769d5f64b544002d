"""Deciding which gaps between printed walls are openings."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.floorplan.model import NOTHING, OPENING_KINDS
from planrec_engine.recognize.floorplan.openings import Leaf
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier
from planrec_engine.recognize.floorplan.printed.cells import Cells
from planrec_engine.recognize.floorplan.printed.faces import (
    doors_between_faces,
    glazing_between_faces,
    glazing_taken_for_wall,
)
from planrec_engine.recognize.floorplan.printed.opening_marks import Glazing, Marks, Swing
from planrec_engine.recognize.floorplan.printed.traits import printed_traits
from planrec_engine.recognize.floorplan.wall_ends import Gap, Outline, find_gaps, left_of

# Lengths are in door widths.
NARROWEST, WIDEST = 0.35, 6.5
FAN = np.radians(np.linspace(-60, 60, 9))  # the rays that look for the sky from either side of a gap
MOST_TRIED = 60  # gaps, when measuring the doors
SURE = 0.5  # the certainty from which a swing is drawn

Marked = tuple[Gap, Swing | None, Glazing, shapely.LineString]


@dataclass(eq=False)
class Candidate:
    """A gap, what is drawn in it, and the classifier's degree for each kind of opening."""

    gap: Gap
    swing: Swing | None
    glazing: Glazing
    axis: shapely.LineString
    traits: NDArray[np.float64]
    degrees: dict[str, float]

    @property
    def kind(self) -> str:
        """The likeliest kind, given that it is an opening."""
        return max(OPENING_KINDS, key=lambda kind: self.degrees.get(kind, 0))

    @property
    def is_opening(self) -> bool:
        return self.degrees.get(NOTHING, 0) < 0.5

    @property
    def leaves(self) -> list[Leaf]:
        return self.swing.leaves if self.swing and self.swing.certainty > SURE else []

    @property
    def polygon(self) -> shapely.Polygon:
        return self.axis.buffer(self.gap.thickness / 2, cap_style="flat", join_style="mitre")


def plain_doors(walls: shapely.Geometry, marks: Marks) -> list[tuple[Gap, Swing]]:
    """The gaps with one leaf wide open, given a rough width for them in `marks`."""
    gaps = [g for g in find_gaps(walls, marks.unit, 2 * marks.unit) if 0.4 < g.width / marks.unit < 2]
    gaps = sorted(gaps, key=lambda gap: -gap.free_ends - gap.paired)[:MOST_TRIED]
    return [
        (gap, swing)
        for gap in gaps
        if (swing := max(marks.single_swings(gap), key=lambda swing: swing.evidence)).certainty > 0.9
        and swing.angle > 70
    ]


def find_openings(
    walls: shapely.Geometry, marks: Marks, cells: Cells, classifier: Classifier
) -> list[Candidate]:
    """The gaps with something drawn in them, likeliest first, less any that contradict a likelier one."""
    unit = marks.unit
    gaps = find_gaps(walls, unit, WIDEST * unit)
    marked = _marked([g for g in gaps if NARROWEST * unit < g.width < np.inf and _is_clear(g, walls)], marks)
    marked += _corner_windows(gaps, marks)
    found = _compatible(_named(marked, walls, unit, classifier))
    # An opening with no stub of wall at either jamb shows only once the others are closed.
    closed = shapely.union_all([walls, *(candidate.polygon for candidate in found if candidate.is_opening)])
    more = _marked([*doors_between_faces(closed, marks), *glazing_between_faces(closed, cells, unit)], marks)
    spanned = _named(_marked(glazing_taken_for_wall(walls, unit), marks), walls, unit, classifier)
    more += [
        (c.gap, c.swing, c.glazing, c.axis) for c in spanned if c.is_opening and _is_outer(c, closed, unit)
    ]
    if not more:
        return found
    renamed = _named([(c.gap, c.swing, c.glazing, c.axis) for c in found] + more, walls, unit, classifier)
    return _compatible(renamed[: len(found)] + [c for c in renamed[len(found) :] if c.is_opening or c.leaves])


def _is_outer(candidate: Candidate, closed: shapely.Geometry, unit: float) -> bool:
    reach = float(np.hypot(*np.ptp(np.reshape(closed.bounds, (2, 2)), axis=0)))
    return max(_views(candidate.gap, Outline(closed), reach, unit)) > 0.3 and candidate.glazing.pane


def _is_clear(gap: Gap, walls: shapely.Geometry) -> bool:
    """An opening has free space on both sides."""
    across = (gap.thickness / 2 + 4) * left_of(gap.direction)
    points = gap.start + np.outer((0.3, 0.5, 0.7), gap.width * gap.direction)
    return not any(shapely.contains_xy(walls, points + side).all() for side in (-across, across))


def _marked(gaps: list[Gap], marks: Marks) -> list[Marked]:
    marked: list[Marked] = []
    for gap in gaps:
        swings: Sequence[Swing | None] = marks.swings(gap) or (None,)
        glazing = marks.glazing(gap)
        marked += [(gap, swing, glazing, gap.axis) for swing in swings]
    return [m for m in marked if m[2].lines or (m[1] and m[1].certainty > 0.15)]


def _named(
    marked: list[Marked], walls: shapely.Geometry, unit: float, classifier: Classifier
) -> list[Candidate]:
    shut = [
        axis.buffer(gap.thickness / 2, cap_style="flat")
        for gap, swing, glazing, axis in marked
        if glazing.lines >= 3
        or ((glazing.lines == 2 or glazing.pane) and gap.paired)
        or (swing and swing.certainty > SURE)
    ]
    skyline = Outline(shapely.union_all([walls, *shut]))
    reach = float(np.hypot(*np.ptp(np.reshape(walls.bounds, (2, 2)), axis=0)))
    candidates = []
    for gap, swing, glazing, axis in marked:
        traits = printed_traits(gap, swing, glazing, _views(gap, skyline, reach, unit), unit)
        candidates.append(Candidate(gap, swing, glazing, axis, traits, classifier.degrees(traits)))
    return candidates


def _views(gap: Gap, skyline: Outline, reach: float, unit: float) -> tuple[float, float]:
    normals = left_of(gap.direction) * np.array([[1], [-1]])
    origins = (gap.start + gap.end) / 2 + (gap.thickness / 2 + 0.2 * unit) * normals
    rays = normals[:, None] * np.cos(FAN)[:, None] + gap.direction * np.sin(FAN)[:, None]
    # A ray that starts inside a wall sees nothing.
    entering = skyline.cast(origins[:, None], rays, reach)
    leaving = skyline.cast(origins[:, None], rays, reach, leaving=True)
    left, right = (np.isinf(entering) & np.isinf(leaving)).mean(1)
    return float(left), float(right)


def _corner_windows(gaps: list[Gap], marks: Marks) -> list[Marked]:
    """Two glazed stretches that meet at a corner with no wall between them."""
    unit = marks.unit
    ends = [gap for gap in gaps if not gap.paired and gap.thickness > 0.05 * unit]
    rays = [shapely.LineString([g.start, g.start + min(g.width, 4 * unit) * g.direction]) for g in ends]
    found: list[Marked] = []
    for i, j in shapely.STRtree(rays).query(np.array(rays, object), "crosses").T:
        a, b = ends[i], ends[j]
        if i < j and abs(a.direction @ b.direction) < 0.8 and (a.free_ends or b.free_ends):
            corner = shapely.get_coordinates(rays[i].intersection(rays[j]))[0]
            arms = [
                Gap(
                    g.start,
                    g.direction,
                    g.thickness,
                    np.hypot(*(corner - g.start)) - other.thickness / 2,
                    2,
                    True,
                )
                for g, other in ((a, b), (b, a))
            ]
            if min(arm.width for arm in arms) > 0.2 * unit:
                glazings = [marks.glazing(arm) for arm in arms]
                fewer, more = sorted(glazing.lines for glazing in glazings)
                if fewer >= 2 and more >= 3 and not any(glazing.beside for glazing in glazings):
                    k = int(glazings[1].lines > glazings[0].lines)
                    found.append((arms[k], None, glazings[k], shapely.LineString([a.start, corner, b.start])))
    return found


def _compatible(candidates: list[Candidate]) -> list[Candidate]:
    choices = Counter(candidate.gap for candidate in candidates)

    def rank(candidate: Candidate) -> float:
        gap, swing = candidate.gap, candidate.swing
        support = 0.05 * (gap.paired + gap.free_ends) + (
            0.3 * swing.evidence * swing.certainty if swing else 0
        )
        support += 0.1 * (len(candidate.axis.coords) - 2)  # a corner window explains more than its arm
        support -= 0.15 * (choices[gap] > 1)  # it has another swing, so a rival gets this one first
        return candidate.is_opening + support - candidate.degrees.get(NOTHING, 0)

    candidates = sorted(candidates, key=rank, reverse=True)
    places = np.array([candidate.polygon for candidate in candidates], object)
    sectors = np.array(
        [shapely.MultiLineString([leaf.outline() for leaf in c.leaves]).convex_hull for c in candidates],
        object,
    )
    hinges = np.array([shapely.MultiPoint([leaf.hinge for leaf in c.leaves]) for c in candidates], object)
    beaten_by: dict[int, list[int]] = {}
    for shapes, share in ((places, 0.25), (sectors, 0.7)):
        i, j = shapely.STRtree(shapes).query(shapes, "intersects")
        i, j = i[i < j], j[i < j]
        smaller = np.minimum(shapely.area(shapes[i]), shapely.area(shapes[j]))
        clash = shapely.area(shapely.intersection(shapes[i], shapes[j])) > share * smaller
        if shapes is sectors:  # two doors may sweep the same floor, but one arc has one hinge
            clash &= shapely.dwithin(hinges[i], hinges[j], 0.35 * np.sqrt(smaller))
        for winner, loser in zip(i[clash], j[clash], strict=True):
            beaten_by.setdefault(loser, []).append(winner)
    kept: dict[int, Candidate] = {}
    for k, candidate in enumerate(candidates):
        if not any(winner in kept for winner in beaten_by.get(k, ())):
            kept[k] = candidate
    return list(kept.values())
