"""Deciding which gaps between printed walls are openings."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.floorplan.classifier import Classifier
from planrec_engine.floorplan.ends import Gap, Outline, find_gaps, left_of
from planrec_engine.floorplan.model import NOTHING, OPENING_KINDS
from planrec_engine.floorplan.printed.marks import Glazing, Marks, Swing
from planrec_engine.floorplan.printed.traits import printed_traits

# Lengths are in door widths.
NARROWEST, WIDEST = 0.35, 6.5
FAN = np.radians(np.linspace(-60, 60, 9))  # the rays that look for the sky from either side of a gap
SURE = 0.5  # the certainty from which a swing is drawn


@dataclass(eq=False)
class Candidate:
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
    def polygon(self) -> shapely.Polygon:
        return self.axis.buffer(self.gap.thickness / 2, cap_style="flat", join_style="mitre")


def measure_door(walls: shapely.Geometry, marks: Marks) -> float | None:
    """The usual width of the gaps that hold a plain door, given a rough one in `marks`."""
    gaps = [g for g in find_gaps(walls, marks.unit, 2 * marks.unit) if 0.45 < g.width / marks.unit < 2]
    gaps = sorted(gaps, key=lambda gap: -gap.free_ends - gap.paired)[:60]
    widths = [
        gap.width
        for gap in gaps
        if (swing := marks.swing(gap))
        and swing.certainty > 0.9
        and swing.angle > 70
        and len(swing.leaves) == 1
    ]
    return float(np.median(widths)) if len(widths) >= 2 else None


def find_openings(walls: shapely.Geometry, marks: Marks, classifier: Classifier) -> list[Candidate]:
    """The gaps with something drawn in them, likeliest first, without those that contradict a likelier one."""
    unit = marks.unit
    gaps = find_gaps(walls, unit, WIDEST * unit)
    marked = []
    for gap in gaps:
        if NARROWEST * unit < gap.width < np.inf:
            swing, glazing = marks.swing(gap), marks.glazing(gap)
            if glazing.lines or (swing and swing.certainty > 0.15):
                marked.append((gap, swing, glazing, gap.axis))
    marked += _corner_windows(gaps, marks)
    shut = [
        axis.buffer(gap.thickness / 2, cap_style="flat")
        for gap, swing, glazing, axis in marked
        if glazing.lines >= 3 or (glazing.lines == 2 and gap.paired) or (swing and swing.certainty > SURE)
    ]
    skyline = Outline(shapely.union_all([walls, *shut]))
    reach = float(np.hypot(*np.ptp(np.reshape(walls.bounds, (2, 2)), axis=0)))
    candidates = []
    for gap, swing, glazing, axis in marked:
        traits = printed_traits(gap, swing, glazing, _views(gap, skyline, reach), unit)
        swing = swing if swing and swing.certainty > SURE else None
        candidates.append(Candidate(gap, swing, glazing, axis, traits, classifier.degrees(traits)))
    return _compatible(candidates)


def _views(gap: Gap, skyline: Outline, reach: float) -> tuple[float, float]:
    normals = left_of(gap.direction) * np.array([[1], [-1]])
    origins = (gap.start + gap.end) / 2 + (gap.thickness / 2 + 4) * normals
    rays = normals[:, None] * np.cos(FAN)[:, None] + gap.direction * np.sin(FAN)[:, None]
    # A ray that starts inside a wall sees nothing.
    entering = skyline.cast(origins[:, None], rays, reach)
    leaving = skyline.cast(origins[:, None], rays, reach, leaving=True)
    left, right = (np.isinf(entering) & np.isinf(leaving)).mean(1)
    return float(left), float(right)


def _corner_windows(gaps: list[Gap], marks: Marks) -> list[tuple[Gap, None, Glazing, shapely.LineString]]:
    """Two glazed stretches that meet at a corner with no wall between them."""
    unit = marks.unit
    ends = [gap for gap in gaps if not gap.paired and gap.thickness > 0.12 * unit]
    rays = [shapely.LineString([g.start, g.start + min(g.width, 4 * unit) * g.direction]) for g in ends]
    found = []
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
                if min(glazing.lines for glazing in glazings) >= 3:
                    k = int(arms[1].width > arms[0].width)
                    found.append((arms[k], None, glazings[k], shapely.LineString([a.start, corner, b.start])))
    return found


def _compatible(candidates: list[Candidate]) -> list[Candidate]:
    def rank(candidate: Candidate) -> float:
        gap, swing = candidate.gap, candidate.swing
        support = 0.05 * (gap.paired + gap.free_ends) + (0.3 * swing.evidence if swing else 0)
        return candidate.is_opening + support - candidate.degrees.get(NOTHING, 0)

    candidates = sorted(candidates, key=rank, reverse=True)
    places = np.array([candidate.polygon for candidate in candidates], object)
    sectors = np.array(
        [
            shapely.MultiLineString(
                [leaf.outline() for leaf in c.swing.leaves] if c.swing else []
            ).convex_hull
            for c in candidates
        ],
        object,
    )
    beaten_by: dict[int, list[int]] = {}
    for shapes, share in ((places, 0.25), (sectors, 0.7)):
        i, j = shapely.STRtree(shapes).query(shapes, "intersects")
        i, j = i[i < j], j[i < j]
        smaller = np.minimum(shapely.area(shapes[i]), shapely.area(shapes[j]))
        clash = shapely.area(shapely.intersection(shapes[i], shapes[j])) > share * smaller
        for winner, loser in zip(i[clash], j[clash], strict=True):
            beaten_by.setdefault(loser, []).append(winner)
    kept: dict[int, Candidate] = {}
    for k, candidate in enumerate(candidates):
        if not any(winner in kept for winner in beaten_by.get(k, ())):
            kept[k] = candidate
    return list(kept.values())
