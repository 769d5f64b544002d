"""What to ask about contours, and the conflicts to show."""

import json
from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.features import Ambiguity, Problem
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.contours.heights import Heights
from planrec_engine.recognize.contours.joining import DOUBTFUL, SURE, Bridges
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.contours.stations import Stations

CONFLICT = "heights conflict"  # the kind of problem
JOINED = "one contour"
MOST_HEIGHTS, MOST_JOINS = 20, 30  # questions at a time
FIRM = 2.0  # the support of a link across which a height will spread
LEAST_GAIN = 0.002  # of all the contours' length, that an answer must be able to settle
ACROSS, AROUND = 1.5, 40.0  # px: half the mark that crosses the contour in question, and what is shown of it


def height_questions(contours: Sequence[Contour], heights: Heights, passed: NDArray) -> list[Ambiguity]:
    """One for each group of contours without a height, on its best linked one, the longest groups first.

    The contours `passed` are those whose height the user does not know.
    """
    lines, links = np.array([contour.geometry for contour in contours], object), heights.links
    is_open = np.isnan(heights.elevation) & ~np.array([c.is_supplementary for c in contours], bool)
    firm = is_open[links.line].all(1) & (links.support > FIRM)
    group = unite(links.line[firm, 0], links.line[firm, 1], len(lines))
    length = shapely.length(lines)
    gain = np.bincount(group, length * is_open, len(lines))[group] / length.sum()
    reach = length + np.bincount(links.line[firm].ravel(), length[links.line[firm, ::-1]].ravel(), len(lines))
    order = np.lexsort((-reach, -gain))
    order = order[is_open[order] & (gain[order] > LEAST_GAIN) & ~np.isin(order, passed)]
    chosen = order[np.sort(np.unique(group[order], return_index=True)[1])][:MOST_HEIGHTS]
    stations, asked = Stations.on(lines[chosen], ACROSS), []
    for line, middle in zip(chosen, (stations.starts[1:] + stations.starts[:-1]) // 2, strict=True):
        xy, across = stations.xy[middle], ACROSS * stations.normal[middle]
        guesses = [f"{guess:g}" for guess in heights.guesses[line] if np.isfinite(guess)]
        asked.append(
            Ambiguity(
                geometry=shapely.Point(xy).buffer(AROUND, quad_segs=3),
                kind="height",
                question="How high is this contour?",
                options=json.dumps([None, *guesses]),
                margin=round(1 - float(gain[line]) ** 0.25, 3),
                poses=shapely.MultiLineString([[xy - across, xy + across]]),
            )
        )
    return asked


def join_questions(bridges: Bridges, lines: NDArray, px: float) -> list[Ambiguity]:
    """On the gaps that were left open, between the longest lines first."""
    stake = np.minimum(shapely.length(lines[bridges.a >> 1]), shapely.length(lines[bridges.b >> 1]))
    bridges = bridges[np.argsort(-stake, kind="stable")[:MOST_JOINS]]
    return [
        Ambiguity(
            geometry=shapely.LineString(xy).buffer(6 * px, quad_segs=2),
            kind="join",
            question="Does the contour run on across this gap?",
            options=json.dumps([None, JOINED]),
            margin=round(float(np.interp(cost, (SURE, DOUBTFUL), (0.4, 0.9))), 3),
            poses=shapely.MultiLineString([xy]),
        )
        for xy, cost in zip(bridges.xy, bridges.cost, strict=True)
    ]


def conflicts(heights: Heights) -> list[Problem]:
    """Between neighbours that are more than the interval apart."""
    ways = shapely.linestrings(heights.links.place[heights.conflicts])
    return [Problem(geometry=place, kind=CONFLICT) for place in shapely.buffer(ways, 4 * ACROSS, quad_segs=2)]
