"""Closing the gaps in a drawing's lines: small breaks and faded stretches."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.gaps import Gaps, LooseEnds, points_across
from planrec_engine.geometry.nearest import first_hits, within
from planrec_engine.geometry.paths import pixel_values
from planrec_engine.geometry.vectors import dot, norm, unit
from planrec_engine.recognize.ink.separate import Ink

TOUCHING = 2.0  # stroke widths; an end this near a line was meant to meet it, from whatever side

SMALL_GAP = 6.0  # stroke widths that a line is carried on without any evidence
FADED_GAP = 30.0  # stroke widths that it is carried on along a trace of ink
SHARE_OF_LINE = 0.8  # of its own length; a short mark is no boundary that stops short
TRACE = 20  # darkness above the paper's beside it
TRACED = 0.7  # the share of a gap that must hold a trace
ASKEW = 0.2  # radians between a line and the gap that continues it
CONVERGING = 0.7  # of a gap, that two lines must head into it together; at a right angle they do 1 or more
PROBES = 12  # points at which a gap's ink is looked up


def _traced(ink: Ink, start: NDArray, stop: NDArray) -> NDArray[np.bool_]:
    """Whether ink, however faint, runs along each gap."""
    way = points_across(start, stop, 0.1, PROBES)
    across = unit(stop - start)[:, None, ::-1] * (1, -1) * ink.stroke_width

    def darkness(*offsets: float) -> NDArray:
        return np.array([pixel_values(ink.darkness, way + offset * across) for offset in offsets], float)

    middle = darkness(-0.5, 0, 0.5).max(0)
    # Across a hatching there is ink everywhere, so the trace must stand out from both its sides.
    sides = np.maximum(darkness(-2.5, -1.5).min(0).mean(1), darkness(1.5, 2.5).min(0).mean(1))
    return np.quantile(middle, 1 - TRACED, axis=1) - sides >= TRACE


def _end_to_end(ends: LooseEnds, reach: NDArray[np.float64], pen: float) -> tuple[NDArray, NDArray]:
    """The pairs of ends that face each other, in line or round a corner."""
    gaps = Gaps.to_nearest(ends.xy, ends.heading, 5, FADED_GAP * pen)
    size, ahead, aside = gaps.size, gaps.ahead.min(0), gaps.aside.max(0)
    in_line = (ahead > 0) & (aside < pen + ASKEW * size)
    corner = (ahead > -0.5 * pen) & (size < np.minimum(reach[gaps.a], reach[gaps.b]))
    # Ends that lie side by side make no corner.
    corner &= (gaps.ahead.sum(0) > CONVERGING * size) | (size <= TOUCHING * pen + 1)
    partner = gaps.match((size > 0) & (in_line | corner), size + 2 * aside)
    first = np.flatnonzero(partner > np.arange(len(ends)))
    return first, partner[first]


def _nearest_lines(tree: shapely.STRtree, ends: LooseEnds, pen: float) -> NDArray[np.float64]:
    """For each end, the nearest point of a line that it all but touches, or NaN."""
    end, line, feet = within(tree, ends.xy, TOUCHING * pen + 1)
    end, feet = end[line != ends.line[end]], feet[line != ends.line[end]]
    way = feet - ends.xy[end]
    order = np.argsort(-norm(way), kind="stable")
    order = order[dot(unit(way), ends.heading[end])[order] > -0.3]
    nearest = np.full((len(ends), 2), np.nan)
    nearest[end[order]] = feet[order]
    return nearest


def close_gaps(tree: shapely.STRtree, ends: LooseEnds, dash_gap: NDArray[np.float64], ink: Ink) -> NDArray:
    """Short lines that close the loose `ends` of the lines in `tree`.

    `dash_gap` is each end's gap if its line is a broken one.
    """
    if not len(ends):
        return np.empty(0, object)
    pen = ink.stroke_width
    length = shapely.length(tree.geometries[ends.line])
    reach = np.minimum(SMALL_GAP * pen, SHARE_OF_LINE * length) + 1.5 * dash_gap
    far = np.maximum(np.minimum(FADED_GAP * pen, 2 * length), reach)

    # Each end has up to three ways to go, the likeliest first.
    ways = np.full((3, len(ends), 2), np.nan)
    a, b = _end_to_end(ends, reach, pen)
    ways[0, a], ways[0, b] = ends.xy[b], ends.xy[a]
    ray, hits = first_hits(tree, ends.xy, ends.heading, far)
    ways[1, ray] = hits
    ways[2] = _nearest_lines(tree, ends, pen)
    size = np.nan_to_num(norm(ways - ends.xy), nan=np.inf)
    sure = size <= np.maximum(reach, TOUCHING * pen + 1)
    way, end = np.nonzero(~sure & (size <= far))
    sure[way, end] = _traced(ink, ends.xy[end], ways[way, end])
    sure[0, a] = sure[0, b] = sure[0, a] | sure[0, b]
    best = np.where(sure, size * np.array([[0.6], [1.0], [1.5]]), np.inf).argmin(0)
    return shapely.linestrings(np.stack([ends.xy, ways[best, np.arange(len(ends))]], 1)[sure.any(0)])


def contacts(tree: shapely.STRtree, curves: NDArray[np.int64], pen: float) -> NDArray:
    """Short lines between each curve and the lines that it touches in ink, but not along its centre."""
    curve, line = tree.query(tree.geometries[curves], "dwithin", 0.8 * pen)
    first, second = tree.geometries[curves[curve]], tree.geometries[line]
    ways = shapely.shortest_line(first, second)
    return ways[shapely.length(ways) > 0]
