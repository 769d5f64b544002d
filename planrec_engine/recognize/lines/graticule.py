"""Lines ruled across a whole map: its graticule, its folds and its frame."""

from dataclasses import dataclass
from itertools import compress

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.faces import faces
from planrec_engine.geometry.gaps import line_ends
from planrec_engine.geometry.paths import pixel_values, points_along
from planrec_engine.geometry.vectors import cross, dot, norm, unit
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Stroke

SEED = 40.0  # stroke widths; a ruled line has a clear stretch this long somewhere
LINK = 6.0  # stroke widths; a shorter stroke's direction is too unsure to carry the line on
MOST_SEEDS = 500
SPAN = 0.4  # of the drawing's shorter side; a ruled line is at least this long
OFF_LINE = 1.1  # stroke widths between a ruled line and its strokes
BEND = 0.02  # radians; a parallel curves, and paper warps, by less from one stroke to the next
LONGEST_BREAK = 90.0  # stroke widths of it that labels and symbols may hide
COVERED = 0.6  # the share of it that strokes cover
SQUARE = 0.05  # the sine of the angle within which two ruled lines are parallel or square
LEAST_CROSSINGS = 6  # of slanting lines; a frame is met by the map's lines, and not crossed
UPRIGHT, RULED = 0.2, 0.35  # what lying square with the sheet adds to the evidence, and the least that counts
BEYOND = 3.0  # stroke widths to each side that a crossing line reaches, on average
FOLD_DARKNESS = 0.5  # of full ink; a paler line that has no family is a crease
FRAME_COVERED = 0.9
FRAME_OVERSHOOT = 0.12  # of a side's length, so that the sides cross at worn corners


@dataclass(eq=False)
class Ruled:
    """A long line that is made of several strokes, and how others cross or meet it."""

    line: shapely.LineString
    direction: NDArray[np.float64]
    covered: float
    strokes: NDArray[np.int64]
    crossings: int
    meetings: int


@numba.njit(cache=True, nogil=True)
def _walk(chords: NDArray, tip: complex, back: complex, pen: float, entries: NDArray) -> int:
    """Write the near end of each chord that carries on the line from `back` through `tip`. Returns how many.

    Points are complex, and chord `k` has the ends `2k` and `2k + 1`.
    """
    for count in range(len(entries)):
        span = abs(tip - back)
        turn, unsure = np.conj(tip - back) / span, BEND + 0.5 * pen / span
        best, least = -1, np.inf
        for end in range(len(chords)):
            near, far = (chords[end] - tip) * turn, (chords[end ^ 1] - tip) * turn
            if (
                max(near.real, 2 * pen) < far.real
                and -LINK * pen < near.real < LONGEST_BREAK * pen
                and abs(near.imag) < OFF_LINE * pen + unsure * max(near.real, 0.0)
                and abs(far.imag) < OFF_LINE * pen + unsure * far.real
                and near.real - 0.2 * far.real < least
            ):
                best, least = end, near.real - 0.2 * far.real
        if best < 0:
            return count
        entries[count], tip = best, chords[best ^ 1]
        back = tip - (tip - back) * min(1.0, 4 * SEED * pen / abs(tip - back))
    return len(entries)


def _onward(chords: NDArray, near: NDArray[np.int64], leaving: int, pen: float) -> NDArray[np.int64]:
    """The ends, in order, of those chords `near` that carry a line on beyond its end `leaving`."""
    ends, points = (2 * near[:, None] + (0, 1)).ravel(), chords.view(np.complex128).ravel()
    entries = np.empty(len(near), np.int64)
    count = _walk(points[ends], points[leaving], points[leaving ^ 1], float(pen), entries)
    return ends[entries[:count, None] ^ (0, 1)].ravel()


def _measure(
    path: NDArray, covered: float, chords: NDArray, straight: NDArray[np.bool_], pen: float
) -> Ruled:
    """The ruled line along `path`, with its strokes and with how other lines meet it."""
    direction = unit(path[-1] - path[0])
    aside = chords.reshape(-1, 2) @ (-direction[1], direction[0]) - cross(direction, path[0])
    reach = np.abs(cross(direction, path - path[0])).max() + OFF_LINE * pen
    near = np.flatnonzero(
        (np.minimum(aside[::2], aside[1::2]) < reach) & (np.maximum(aside[::2], aside[1::2]) > -reach)
    )
    chords, straight = chords[near], straight[near]
    marks, along = dot(path - path[0], direction), dot(chords - path[0], direction)
    order = np.argsort(marks)
    off = cross(direction, chords - path[0]) - np.interp(
        along, marks[order], cross(direction, path - path[0])[order]
    )
    beside = ((along > -pen) & (along < marks[-1] + pen)).any(1)
    (left, right), run = np.sort(off, 1).T, np.abs(along[:, 1] - along[:, 0])
    own = straight & beside & (np.maximum(-left, right) < OFF_LINE * pen) & (right - left < 0.3 * run)
    crosses = (
        beside
        & (np.minimum(-left, right) > pen)
        & (right - left > 2 * BEYOND * pen)
        & (run > 2 * SQUARE * (right - left))
    )
    meets = beside & (np.abs(off).min(1) < pen) & (right - left > 2 * BEYOND * pen)
    line = shapely.simplify(shapely.LineString(path[order]), 0.3 * pen)
    return Ruled(line, direction, covered, near[own], int(crosses.sum()), int(meets.sum()))


def ruled_lines(strokes: list[Stroke], pen: float) -> list[Ruled]:
    """The long lines that run straight, or nearly so, through whatever interrupts them."""
    lines = np.array([stroke.geometry for stroke in strokes], object)
    if not len(lines):
        return []
    chords = line_ends(lines)[0].reshape(-1, 2, 2)
    length, heading = norm(chords[:, 1] - chords[:, 0]), unit(chords[:, 1] - chords[:, 0])
    straight = shapely.length(lines) < 1.002 * length
    links = np.flatnonzero(straight & (length > LINK * pen))
    seeds = links[length[links] > SEED * pen]
    shortest = SPAN * np.ptp(chords.reshape(-1, 2), axis=0).min()
    link_normals, link_starts = heading[links, ::-1] * (1, -1), chords[links, 0]
    taken, found = np.zeros(len(lines), bool), []
    for seed in seeds[np.argsort(-length[seeds], kind="stable")][:MOST_SEEDS]:
        if taken[seed]:
            continue
        a = chords[seed, 0]
        parallel = np.flatnonzero(np.abs(link_normals @ heading[seed]) < 5 * BEND)
        way = link_starts.take(parallel, 0) - a
        near = links[parallel[np.abs(cross(heading[seed], way)) < 3 * pen + 2 * BEND * norm(way)]]
        # It can be no longer than all that lies in its way.
        if length[near].sum() <= COVERED * shortest:
            continue
        before, after = (_onward(chords, near, end, pen) for end in (2 * seed, 2 * seed + 1))
        ends = np.concatenate([before[::-1], (2 * seed, 2 * seed + 1), after])
        members, path = ends[::2] >> 1, chords.reshape(-1, 2)[ends]
        taken[members] = True
        span = norm(path[-1] - path[0])
        if span > shortest and (covered := length[members].sum() / span) > COVERED:
            found.append(_measure(path, covered, chords, straight, pen))
    return found


def _square_with(a: Ruled, b: Ruled) -> bool:
    return bool(min(abs(cross(a.direction, b.direction)), abs(dot(a.direction, b.direction))) < SQUARE)


def mark_grid(strokes: list[Stroke], ruled: list[Ruled], ink: Ink) -> None:
    """Make the strokes of the graticule part of the `grid`, and those of a crease part of a `fold`.

    A boundary is met by its neighbours' lines, while these are crossed by them. The network sees too little
    of a line to be sure, so its evidence is summed along all of it and weighed with the crossings.
    """
    crossed = [line for line in ruled if line.crossings >= LEAST_CROSSINGS]
    if not crossed or not ink.evidence:
        return
    lines = np.array([line.line for line in crossed], object)
    # A road too can be long, straight and often crossed, but seldom lies square with the sheet as well.
    upright = np.array([np.abs(line.direction).min() < SQUARE for line in crossed])
    shares = np.array([line.crossings / (line.crossings + line.meetings) for line in crossed])
    odds = (
        np.where(upright, shares + UPRIGHT, 0)
        + ink.evidence.along("grid", lines)
        - ink.evidence.along("road", lines)
    )
    found = list(compress(crossed, odds > RULED))
    for line in found:
        darkness = pixel_values(ink.darkness, points_along(np.array([line.line]), ink.stroke_width)[0])
        apart = [r for r in found if r.line.hausdorff_distance(line.line) > SEED * ink.stroke_width]
        is_fold = np.percentile(darkness, 75) < FOLD_DARKNESS * 255
        if (
            part := "grid"
            if any(_square_with(line, other) for other in apart)
            else "fold"
            if is_fold
            else None
        ):
            for index in line.strokes:
                strokes[index].part_of = strokes[index].part_of or part


def find_frame(strokes: list[Stroke], ruled: list[Ruled], extent: shapely.Geometry) -> shapely.Polygon | None:
    """The neat line: of the panels that uncrossed ruled lines enclose, the one with the most drawn in it."""
    sides = [
        r for r in ruled if r.covered > FRAME_COVERED and r.crossings < max(LEAST_CROSSINGS, 0.2 * r.meetings)
    ]
    if len(sides) < 2:
        return None
    longest = max(sides, key=lambda r: r.line.length)
    ends = np.array([shapely.get_coordinates(r.line)[[0, -1]] for r in sides if _square_with(longest, r)])
    # The scan may have cut the frame off.
    panels = faces([*shapely.linestrings(ends + FRAME_OVERSHOOT * (ends - ends[:, ::-1])), extent.boundary])
    lines = np.array([stroke.geometry for stroke in strokes if not stroke.part_of], object)
    if len(panels) < 2 or not len(lines):
        return None
    line, panel = shapely.STRtree(panels).query(
        shapely.line_interpolate_point(lines, 0.5, normalized=True), "within"
    )
    drawn = np.bincount(panel, shapely.length(lines)[line], len(panels))
    return (
        shapely.Polygon(panels[drawn.argmax()].exterior)
        if drawn.max() > 0.4 * shapely.length(lines).sum()
        else None
    )
