"""Choosing the neatline among a sheet's long lines.

Things touch a neatline from inside and hardly from outside. That tells it from a grid line, which they touch
from both sides. Of the lines of a frame that are touched so, the neatline is the innermost, and the frame
keeps the same distance from it all round.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np
from numpy.polynomial import Polynomial

from planrec_engine.geometry.rasters import cell_means
from planrec_engine.recognize.margins.long_lines import BLOCK, CELL, EDGE, LongLine, long_lines, traced
from planrec_engine.scan.page import Pixels, Points

SEARCH_SIDE = 3200  # px along the copy in which lines are looked for, at most
WIDEST_MARGIN = 0.06  # of the sheet's side, between the neatline and a frame
SURE = (1.5, 4.0)  # standard deviations, between which more touches inside go from chance to certain
ONE_SIDED = (1.15, 1.6)  # and the same for their ratio to those outside
SAME_MARGIN = 0.4  # what it counts that two sides have their frame equally far, where a sure side counts 1
CUT_OFF, BLANK_EDGE = 0.25, -2.0  # what the scan's edge counts as a side, if the map runs off it and if not
PLAIN = 0.3  # the merit of a side at which the map plainly ends
CHOICES = 5  # lines that are tried for each side
CLOSED = 0.6  # the share of a side in which its line must show
SMALLEST = 0.25  # of the scan's width and height
TOP, RIGHT, BOTTOM, LEFT = range(4)
ENDS = ((0, 1), (1, 2), (3, 2), (0, 3))  # the corners of each side, from the left or from the top


@dataclass(frozen=True, eq=False)
class Neatline:
    sides: tuple[Polynomial, ...]  # y by x for the top and the bottom, x by y for the others
    cut: tuple[bool, ...]  # for each side, whether it is the scan's edge and no line
    sure: tuple[bool, ...] = ()  # for each side, whether the map plainly ends there

    @cached_property
    def corners(self) -> Points:
        corners = []
        for level, upright in ((TOP, LEFT), (TOP, RIGHT), (BOTTOM, RIGHT), (BOTTOM, LEFT)):
            y = self.sides[level](self.sides[level].domain.mean())
            for _ in range(4):
                y = self.sides[level](x := self.sides[upright](y))
            corners.append((x, y))
        return np.array(corners)

    @property
    def size(self) -> float:
        """The mean length of a side, in px."""
        return float(np.hypot(*(self.corners - np.roll(self.corners, 1, axis=0)).T).mean())

    def span(self, side: int) -> tuple[float, float]:
        start, stop = self.corners[list(ENDS[side]), side % 2]
        return start, stop

    def at(self, side: int, along: Points) -> Points:
        """The points of a side that have these x, or for an upright side these y."""
        points = np.column_stack([along, self.sides[side](along)])
        return points[:, ::-1] if side % 2 else points

    def beyond(self, points: Points) -> Points:
        """How far outside each side the points lie: a row for each side."""
        x, y = points.T
        (left, right), (top, bottom) = self.span(TOP), self.span(LEFT)
        across, down = x.clip(left, right), y.clip(top, bottom)
        north, east, south, west = self.sides
        return np.array([north(across) - y, x - east(down), y - south(across), west(down) - x])

    def outline(self, steps: int = 16) -> Points:
        """Clockwise from the top left corner, with `steps` points for each side."""
        sides = [self.at(side, np.linspace(*self.span(side), steps + 1)) for side in range(4)]
        return np.vstack([sides[TOP][:-1], sides[RIGHT][:-1], sides[BOTTOM][:0:-1], sides[LEFT][:0:-1]])


@dataclass(frozen=True, eq=False)
class _Choice:
    line: LongLine | None  # None for the scan's edge
    curve: Polynomial
    merit: float
    margin: float = math.inf  # px to the next line outward


def neatlines(grey: Pixels) -> Iterator[Neatline]:
    """The quadrangles that may be the neatline: the likeliest, and others that have its plain sides."""
    factor = min(math.ceil(max(grey.shape) / SEARCH_SIDE), *grey.shape)
    small = cell_means(grey, factor)
    level, upright = long_lines(small), long_lines(cv2.transpose(small))
    if not (level and upright):
        return
    choices = [
        _choices(upright if side % 2 else level, side, small.T if side % 2 else small) for side in range(4)
    ]
    best = None
    for four in sorted(itertools.product(*choices), key=lambda four: -_merit(four)):
        if best and any(old is not new and old.merit > PLAIN for old, new in zip(best, four, strict=True)):
            continue
        rough = Neatline(tuple(each.curve for each in four), tuple(each.line is None for each in four))
        if sum(rough.cut) <= 1 and _is_closed(rough, four, small.shape):
            best = best or four
            yield Neatline(
                _refined(rough, grey, factor), rough.cut, tuple(bool(c.merit > PLAIN) for c in four)
            )


def _choices(lines: list[LongLine], side: int, grey: Pixels) -> list[_Choice]:
    depth, middle = len(grey), len(grey.T) / 2
    from_start = side in (TOP, LEFT)
    inward = lines if from_start else lines[::-1]
    places = [line.curve(middle) if from_start else depth - line.curve(middle) for line in inward]
    bounds = [_bounds_map(line, from_start) for line in inward]
    choices = []
    for k, (line, place) in enumerate(zip(inward, places, strict=True)):
        if place > (1 - SMALLEST) * depth:
            break
        # A line with a sure neatline behind it is part of a frame, or of a legend.
        behind = [b for b, p in zip(bounds[k + 1 :], places[k + 1 :], strict=True) if p < place + 0.2 * depth]
        frames = [place - p for other, p in zip(inward[:k], places, strict=False) if _parallel(line, other)]
        margin = min((gap for gap in frames if gap < WIDEST_MARGIN * depth), default=math.inf)
        merit = bounds[k] - max(behind, default=0) - place / depth
        choices.append(_Choice(line, line.curve, merit, margin))
    rows = (grey if from_start else grey[::-1])[:, round(0.4 * middle) : round(1.6 * middle)]
    at_edge, within = (
        (np.abs(np.diff(part.astype(int))) > EDGE).mean()
        for part in (rows[2:10], rows[depth // 4 : depth // 2 : 8])
    )
    behind = [b for b, p in zip(bounds, places, strict=True) if p < 0.3 * depth]
    merit = (CUT_OFF if at_edge > within / 3 else BLANK_EDGE) - max(behind, default=0)
    edge = _Choice(None, Polynomial([0 if from_start else depth], domain=(0, 2 * middle)), merit, math.nan)
    return [*sorted(choices, key=lambda choice: -choice.merit)[:CHOICES], edge]


def _bounds_map(line: LongLine, map_is_below: bool) -> float:
    """From 0 to 1, how surely more things touch the line from the map's side."""
    first, last = np.flatnonzero(line.shows)[[0, -1]] * BLOCK // CELL
    inside, outside = (each[first:last] for each in (line.below, line.above)[:: 1 if map_is_below else -1])
    lead = (int(inside.sum()) - int(outside.sum())) / math.sqrt((inside ^ outside).sum() + 1)
    ratio = inside.sum() / (outside.sum() + 1)
    return float(min(np.interp(lead, SURE, (0, 1)), np.interp(ratio, ONE_SIDED, (0, 1))))


def _parallel(line: LongLine, other: LongLine) -> bool:
    x = (np.flatnonzero(line.shows & other.shows) + 0.5) * BLOCK
    return len(x) > line.shows.sum() / 2 and np.ptp(line.curve(x) - other.curve(x)) < 6


def _merit(four: tuple[_Choice, ...]) -> float:
    pairs = itertools.combinations((each.margin for each in four), 2)
    alike = sum(math.isclose(a, b, rel_tol=0.15, abs_tol=2) or math.isnan(a + b) for a, b in pairs)
    return sum(each.merit for each in four) + SAME_MARGIN * alike


def _is_closed(rough: Neatline, four: tuple[_Choice, ...], shape: tuple[int, ...]) -> bool:
    for side, choice in enumerate(four):
        start, stop = rough.span(side)
        if not SMALLEST < (stop - start) / shape[1 - side % 2] < 1.2:
            return False
        thirds = itertools.pairwise(np.linspace(start, stop, 4))
        shown = [choice.line.shown_between(*third) for third in thirds] if choice.line else [1]
        if np.mean(shown) < CLOSED or min(shown) < CLOSED / 2:
            return False
    return True


def _refined(rough: Neatline, grey: Pixels, factor: int) -> tuple[Polynomial, ...]:
    sides = []
    for side, curve in enumerate(rough.sides):
        full = Polynomial(curve.coef * factor, domain=curve.domain * factor)
        start, stop = (factor * end for end in rough.span(side))
        if not rough.cut[side]:
            # Only the band along the line is transposed, which is much quicker than the sheet.
            across = full(np.linspace(start, stop, 9))
            low, high = max(int(across.min()) - 16 * factor, 0), max(int(across.max()), 0) + 16 * factor
            band = np.ascontiguousarray((grey.T if side % 2 else grey)[low:high])
            full = traced(band, full - low, start, stop, 2 * factor + 1) + low if len(band) else full
        sides.append(full)
    return tuple(sides)
