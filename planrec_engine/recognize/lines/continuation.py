"""A map's lines run on through what is printed in their way: their own labels, and boundary marks."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import Gaps, leading_to, line_ends, loose_ends
from planrec_engine.geometry.ragged import pairs_within
from planrec_engine.geometry.vectors import cross, dot, norm
from planrec_engine.recognize.lines.model import Stroke

LINE = 8.0  # stroke widths; a shorter stroke is not carried on
CLEARANCE = 5.0  # stroke widths that a cartographer leaves between a label and its line
LONGEST_LABEL = 70.0  # stroke widths; a name in spaced capitals is longer, and interrupts no line
BEND = 0.45  # radians between a line and the gap that its label stands in
STRAIGHT = 1.0  # px; two segments that stay this near one line are one segment
MARK = 4.0  # stroke widths; the greatest radius of a ring that marks a boundary point
AT_MARK = 2.0  # stroke widths from a mark's rim to the end of a line that leads to it
AIM = 0.45  # of a mark's radius; a line that leads to it would pass this near its centre


def _joined(a: Stroke, b: Stroke, a_tip: tuple[float, ...], b_tip: tuple[float, ...]) -> Stroke:
    """One stroke from `a` through its end at `a_tip` into `b` through its end at `b_tip`."""
    xy = np.r_[leading_to(a.geometry, a_tip), leading_to(b.geometry, b_tip)[::-1]]
    chord = shapely.LineString(xy[[0, -1]])
    straight = shapely.distance(chord, shapely.points(xy)).max() < STRAIGHT
    geometry, kind = (chord, "segment") if straight else (shapely.LineString(xy), "polyline")
    return replace(a, geometry=geometry, kind=kind, centre=None, radius=np.nan)


def across_labels(strokes: list[Stroke], boxes: NDArray, pen: float) -> list[Stroke]:
    """`strokes`, with those joined that stop on opposite sides of a box, as a contour does at its height."""
    lines = np.array([stroke.geometry for stroke in strokes], object)
    if not len(lines) or not len(boxes):
        return strokes
    near = np.unique(shapely.STRtree(lines).query(boxes, "dwithin", CLEARANCE * pen)[1])
    near = near[
        np.array([not strokes[i].part_of for i in near], bool) & (shapely.length(lines[near]) > LINE * pen)
    ]
    ends = loose_ends(shapely.STRtree(lines), near, pen)
    end, box = shapely.STRtree(boxes).query(shapely.points(ends.xy), "dwithin", CLEARANCE * pen)
    i, j = pairs_within(box, 8)
    a, b = end[i], end[j]
    gaps = Gaps(ends.xy, ends.heading, a, b)
    bend = gaps.bend.max(0)
    style = np.array([f"{strokes[line].ink} {strokes[line].linetype}" for line in ends.line], str)
    width = np.array([strokes[line].width for line in ends.line])
    good = (bend < BEND) & (style[a] == style[b]) & (np.abs(np.log2(width[a] / width[b])) < 0.7)
    good &= gaps.size < LONGEST_LABEL * pen
    good &= shapely.contains_xy(boxes[box[i]], *(ends.xy[a] + gaps.way / 2).T)
    partner = gaps.match(good, bend)

    # A line with several labels is joined one gap at a time, so an end is found again by its place.
    joined = dict(enumerate(strokes))
    stroke_at = {tuple(xy): int(line) for xy, line in zip(ends.xy.tolist(), ends.line, strict=True)}
    for first in np.flatnonzero(partner > np.arange(len(ends))):
        places = [tuple(ends.xy[k].tolist()) for k in (first, partner[first])]
        one, other = (stroke_at[place] for place in places)
        if one == other:
            ring = shapely.LineString([*joined[one].geometry.coords, joined[one].geometry.coords[0]])
            joined[one] = replace(joined[one], geometry=ring, kind="polyline", centre=None, radius=np.nan)
        else:
            joined[one] = _joined(joined[one], joined.pop(other), *places)
            stroke_at[joined[one].geometry.coords[-1]] = one
    return list(joined.values())


def through_marks(strokes: list[Stroke], centres: NDArray, radii: NDArray, pen: float) -> None:
    """Carry the lines that lead to a mark on to its centre, which so becomes their common vertex.

    The marks are the given symbols, and small rings that two lines or more lead to.
    """
    lines = np.array([stroke.geometry for stroke in strokes], object)
    rings = [s for s in strokes if s.kind == "circle" and s.radius < MARK * pen and not s.part_of]
    centres = np.r_[centres.reshape(-1, 2), shapely.get_coordinates([ring.centre for ring in rings])]
    radii = np.r_[radii, [ring.radius for ring in rings]]
    leading = np.flatnonzero([s.kind in ("segment", "polyline") and not s.part_of for s in strokes])
    leading = leading[shapely.length(lines[leading]) > MARK * pen]
    if not len(centres) or not len(leading):
        return
    xy, heading = line_ends(lines[leading])
    mark, end = shapely.STRtree(shapely.points(xy)).query(
        shapely.points(centres), "dwithin", radii + AT_MARK * pen
    )
    way = centres[mark] - xy[end]
    good = (np.abs(cross(heading[end], way)) < AIM * radii[mark] + 0.5) & (
        dot(heading[end], way) > -0.5 * radii[mark]
    )
    good &= norm(way) < shapely.length(lines[leading[end >> 1]])
    good &= np.bincount(mark[good], minlength=len(centres))[mark] >= 2
    for k, centre in zip(end[good], centres[mark[good]], strict=True):
        stroke = strokes[leading[k >> 1]]
        vertices = shapely.get_coordinates(stroke.geometry)
        vertices[-(k & 1)] = centre
        stroke.geometry = shapely.LineString(vertices)
    for k in np.unique(mark[good]) - (len(centres) - len(rings)):
        if k >= 0:
            rings[k].part_of = "symbol"
