"""Questions on a map's regions: weak boundaries, and regions that hold two numbers."""

import json

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity
from planrec_engine.geometry.arrangement import Arrangement
from planrec_engine.geometry.faces import merged
from planrec_engine.geometry.groups import members
from planrec_engine.recognize.regions.merging import GAP, LENGTH, MINOR, STRONG, Limits, borders_of, firmness
from planrec_engine.recognize.text.model import Text

DOUBT = 0.2  # a border whose firmness is this near the limit is a close call
MARK = 3.0  # stroke widths round the place that a question or a problem shows
WORTHWHILE = 15.0  # times the smallest region; a border is not asked about if either side is smaller
LEAST_ASKED, ASKED_SHARE = 12, 0.1  # questions on a sheet: so many, or that share of its regions
BOUNDARY = "boundary"


def _question(
    text: str, place: shapely.Geometry, lines: NDArray, is_kept: bool, margin: float, pen: float
) -> Ambiguity:
    return Ambiguity(
        geometry=place.buffer(MARK * pen, quad_segs=2),
        kind="gap",
        question=text,
        options=json.dumps([BOUNDARY, None] if is_kept else [None, BOUNDARY]),
        margin=round(margin, 2),
        poses=shapely.multilinestrings(lines),
    )


def border_questions(
    arrangement: Arrangement, sums: NDArray, parts: NDArray, region: NDArray, limits: Limits, pen: float
) -> list[Ambiguity]:
    """The borders between `parts` that only just stayed, or only just went, in making each `region`.

    A question's first pose is the border's weakest stretch, and the others are the rest of it.
    """
    borders, areas = borders_of(arrangement, sums, parts), np.bincount(parts, arrangement.area)
    firm = firmness(*np.ascontiguousarray(borders.sums[:, [LENGTH, STRONG, GAP]].T), limits.gap)
    is_kept = region[borders.sides[:, 0]] != region[borders.sides[:, 1]]
    margin = np.abs(firm - limits.firm) / DOUBT
    doubtful = (margin < 1) & (areas[borders.sides].min(1) > WORTHWHILE * limits.smallest)
    doubtful &= borders.sums[:, MINOR] < borders.sums[:, LENGTH] / 2
    doubtful = np.flatnonzero(doubtful & (borders.sums[:, LENGTH] > 2 * MARK * pen))
    doubtful = doubtful[np.argsort(margin[doubtful])][
        : max(LEAST_ASKED, int(ASKED_SHARE * len(np.unique(region))))
    ]
    asked, edges = [], np.flatnonzero(np.isin(borders.of_edge, doubtful))
    for own in (edges[rows] for rows in members(borders.of_edge[edges])):
        border, strength = borders.of_edge[own[0]], sums[own, STRONG] / sums[own, LENGTH]
        is_weak = strength <= max(limits.firm, strength.min())
        weak = sorted(merged(arrangement.edges[own[is_weak]]), key=lambda line: -line.length)
        lines = np.array([*weak, *(merged(arrangement.edges[own[~is_weak]]) if not is_weak.all() else ())])
        text = "Is this a boundary?" if is_weak.all() else "Does the boundary run on across this gap?"
        asked.append(_question(text, weak[0], lines, is_kept[border], margin[border], pen))
    return asked


def _shortest_cut(area: shapely.Polygon, a: NDArray, b: NDArray) -> shapely.LineString | None:
    """The shortest straight line across `area` that passes between the points `a` and `b`."""
    shares, turns = (
        grid.ravel() for grid in np.meshgrid(np.linspace(0.25, 0.75, 5), np.linspace(0.6, 2.54, 9))
    )
    through = a + shares[:, None] * (b - a)
    angle = np.arctan2(*(b - a)[::-1]) + turns
    reach = np.column_stack([np.cos(angle), np.sin(angle)]) * area.exterior.length / 2
    cuts = shapely.intersection(shapely.linestrings(np.stack([through - reach, through + reach], 1)), area)
    cuts, owner = shapely.get_parts(cuts, return_index=True)
    cuts = cuts[shapely.dwithin(cuts, shapely.points(through[owner]), 0.01) & (shapely.length(cuts) > 0)]
    return cuts[shapely.length(cuts).argmin()] if len(cuts) else None


def split_questions(polygons: NDArray, numbers: list[Text], pen: float) -> list[Ambiguity]:
    """For each region that holds just two or three numbers, whether a boundary runs between the first two."""
    centres = shapely.centroid(np.array([text.geometry for text in numbers], object))
    region, number = shapely.STRtree(centres).query(polygons, "contains")
    asked = []
    for rows in members(region, 2):
        first, second = number[rows[:2]]
        if len(rows) > 3 or numbers[first].text == numbers[second].text:
            continue
        if cut := _shortest_cut(
            polygons[region[rows[0]]], *shapely.get_coordinates(centres[[first, second]])
        ):
            text = f"Does a boundary part the parcels {numbers[first].text} and {numbers[second].text}?"
            asked.append(_question(text, cut, np.array([cut]), False, 0.2, pen))
    return asked
