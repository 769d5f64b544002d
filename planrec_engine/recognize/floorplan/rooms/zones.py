"""Parting an open plan where its lettering says that it holds several rooms.

A plan that prints its rooms' areas gives its own scale away, and with it where each room ends.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.vectors import cross
from planrec_engine.recognize.floorplan.rooms.names import printed_area
from planrec_engine.recognize.floorplan.wall_ends import Outline
from planrec_engine.recognize.text.model import Text

AGREES = 0.1  # the share by which a room may differ from its printed area
ROUGHLY = 0.25  # and a part of an open plan, which may or may not count its stairs and cupboards
LONGEST_CUT = 7.0  # door widths
MOST_CUTS = 40  # tried in one space, the shortest first
PAIRED_CUTS = 16  # of them, tried two at a time
CUT_COST = 0.03  # the misfit in area that a door's width of cut is worth
BLADE = 0.05  # px, half the width of a cut


class PrintedAreas:
    """The areas that a sheet prints, in px², at the scale on which most of its `spaces` agree."""

    def __init__(self, texts: Sequence[Text], spaces: Sequence[shapely.Polygon]) -> None:
        found = [(*text.geometry.centroid.coords[0], area) for text in texts if (area := printed_area(text))]
        table = np.reshape(found, (-1, 3))
        self._places, self._areas = shapely.STRtree(shapely.points(table[:, :2])), table[:, 2]
        scales = np.array([s.area / self._areas[k[0]] for s in spaces if len(k := self._inside(s)) == 1])
        agreeing = np.abs(np.log(scales[:, None] / scales)) < AGREES / 2
        if agreeing.sum(1).max(initial=0) >= 2:
            self._areas = self._areas * np.median(scales[agreeing[agreeing.sum(1).argmax()]])
        else:
            self._places = shapely.STRtree([])

    def _inside(self, space: shapely.Polygon) -> NDArray[np.intp]:
        return self._places.query(space, "contains")

    def count(self, space: shapely.Polygon) -> int:
        return len(self._inside(space))

    def misfit(self, space: shapely.Polygon) -> float:
        """By what share `space` differs from the sum of the areas printed in it. Infinite without any."""
        printed = self._areas[self._inside(space)].sum()
        return abs(float(np.log(space.area / printed))) if printed else np.inf

    def part(self, space: shapely.Polygon, unit: float) -> list[shapely.Polygon]:
        """`space` cut from its corners into the rooms whose areas are printed in it, as far as they fit."""
        if self.count(space) < 2:
            return [space]
        best, least = None, np.inf
        for length, parts in partings(space, unit):
            if all(map(self.count, parts)):
                # The larger part may also hold stairs or a hall that has no figure.
                small, large = map(self.misfit, sorted(parts, key=lambda part: part.area))
                cost = small + min(large, ROUGHLY) / 2 + CUT_COST * length / unit
                if min(small, 2 * large) < ROUGHLY and cost < least:
                    best, least = parts, cost
        return [room for part in best for room in self.part(part, unit)] if best else [space]


def partings(space: shapely.Polygon, unit: float) -> Iterator[tuple[float, list[shapely.Polygon]]]:
    """The ways to part `space` in two with one cut or a pair, each with the length that is cut."""
    cuts = _cuts(space, unit)
    blades = shapely.buffer(cuts, BLADE, cap_style="square")
    idle = []
    for k, blade in enumerate(blades):
        parts = _parts(space, blade, unit)
        if len(parts) == 2:
            yield cuts[k].length, parts
        else:
            idle.append(k)
    for i, j in combinations(idle[:PAIRED_CUTS], 2):  # round an island of walls, there are two ways in
        if len(parts := _parts(space, blades[i].union(blades[j]), unit)) == 2:
            yield cuts[i].length + cuts[j].length, parts


def _parts(space: shapely.Polygon, blade: shapely.Geometry, unit: float) -> list[shapely.Polygon]:
    return [part for part in shapely.get_parts(space.difference(blade)) if part.area > 0.1 * unit**2]


def _cuts(space: shapely.Polygon, unit: float) -> NDArray[np.object_]:
    """From each corner that juts into the space, on along either face, or to a corner close by."""
    edges = Outline(space.simplify(0.03 * unit))
    along, _ = edges.directions()
    corners, after = edges.starts + edges.steps, edges.following()
    jutting = np.flatnonzero(cross(along, along[after]) < -0.35)
    tips = corners[jutting]
    starts, ways = np.r_[tips, tips], np.r_[along[jutting], -along[after[jutting]]]
    far = edges.cast(starts + 0.05 * unit * ways, ways, LONGEST_CUT * unit, leaving=True) + 0.05 * unit
    i, j = shapely.STRtree(shapely.points(tips)).query(shapely.points(tips), "dwithin", 2.5 * unit)
    steps = (tips[j] - tips[i])[i < j]
    apart = np.maximum(np.hypot(*steps.T), 1e-9)
    starts, ways, far = np.r_[starts, tips[i[i < j]]], np.r_[ways, steps / apart[:, None]], np.r_[far, apart]
    kept = [k for k in np.argsort(far) if 0.5 * unit < far[k] < np.inf]
    reach = np.c_[np.full(len(kept), -0.04 * unit), far[kept] + 0.04 * unit]
    cuts = shapely.linestrings(starts[kept, None] + reach[..., None] * ways[kept, None])
    return cuts[shapely.length(shapely.difference(cuts, space)) < 0.3 * unit][:MOST_CUTS]
