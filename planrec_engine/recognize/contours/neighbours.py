"""Which contours face each other, and how well that tells their heights apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import Delaunay, QhullError

from planrec_engine.geometry.ragged import mean_by
from planrec_engine.geometry.vectors import cross, norm, unit
from planrec_engine.recognize.contours.stations import Stations

FACING = 0.75  # the sine between a line and the way to its neighbour
# A link's support is the length along which its contours face each other, over the distance between them.
LEAST_SUPPORT = 0.15
LEVEL, LEVEL_FADES = (
    0.01,
    2.0,
)  # the chance of equal heights, which falls to this from a half
BROKEN, BROKEN_FADES = 0.002, 1.0  # likewise, from a third, that a contour between the two was missed
WIDER = 1.5  # the power by which both odds grow with the distance, against that to the neighbours behind


@dataclass(frozen=True, eq=False)
class Links:
    line: NDArray[np.int64]  # of shape (links, 2)
    side: NDArray[np.int64]  # on which each has the other
    support: NDArray[np.float64]
    level: NDArray[np.float64]  # the chance that they have one height, as across a saddle
    broken: NDArray[np.float64]  # the chance that they are no neighbours on the ground
    place: NDArray[np.float64]  # of shape (links, 2, 2): a way from one to the other


def _edges(xy: NDArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    try:
        starts, others = Delaunay(xy - xy.mean(0)).vertex_neighbor_vertices if len(xy) > 3 else ([0], [])
    except QhullError:  # all on one straight line
        starts, others = [0], []
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts)), np.asarray(others, np.int64)


def find_links(stations: Stations, step: float) -> Links:
    """From the Delaunay edges between stations `step` apart that run square to both their lines."""
    a, b = _edges(stations.xy)
    way = stations.xy[b] - stations.xy[a]
    sine_a, sine_b = cross(stations.heading[a], unit(way)), cross(stations.heading[b], -unit(way))
    good = (np.minimum(np.abs(sine_a), np.abs(sine_b)) > FACING) & (stations.line[a] != stations.line[b])
    a, b, distance, sine_a, sine_b = a[good], b[good], norm(way[good]), sine_a[good], sine_b[good]
    view_a, view_b, views = 2 * a + (sine_a > 0), 2 * b + (sine_b > 0), 2 * len(stations.xy)
    spacing, seen = mean_by(view_a, distance, views), np.bincount(view_a, minlength=views)
    behind = np.maximum(spacing[view_a ^ 1], spacing[view_b ^ 1])
    wider = np.log(distance / np.where(behind > 0, behind, distance))

    once = np.flatnonzero(stations.line[a] < stations.line[b])
    faces = np.c_[2 * stations.line[a] + (sine_a > 0), 2 * stations.line[b] + (sine_b > 0)][once]
    _, link, counts = np.unique(faces @ (2 * stations.count, 1), return_inverse=True, return_counts=True)
    middle = np.argsort(link, kind="stable")[np.cumsum(counts) - 1 - counts // 2]
    share = step / distance / np.maximum(seen[view_a], seen[view_b]) * (sine_a * sine_b) ** 2
    support = np.bincount(link, share[once], len(counts))
    odds = np.exp(WIDER * mean_by(link, wider[once], len(counts), share[once]).clip(-0.5, 2))
    level = odds * (LEVEL + np.exp(-support / LEVEL_FADES))
    broken = odds * (BROKEN + np.exp(-support / BROKEN_FADES) / 2)
    place = np.stack([stations.xy[a[once[middle]]], stations.xy[b[once[middle]]]], 1)
    kept = support > LEAST_SUPPORT
    found = faces[middle] >> 1, faces[middle] & 1, support, level / (1 + level), broken / (1 + broken), place
    return Links(*(np.asarray(each)[kept] for each in found))
