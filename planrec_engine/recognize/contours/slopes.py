"""Which way the ground falls, by a contour's slope ticks and by the streams that cross it."""

from collections.abc import Sequence

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.paths import points_along
from planrec_engine.geometry.vectors import cross, dot, norm, unit
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.lines.model import Stroke

# Lengths are in px of the network, which is also the step between the stations.
TICK = (4.0, 12.0)  # the length of one
ON_LINE = 2.0
SQUARE = 0.85  # the sine between a contour and its tick
ARM, BENT = 12, 3.0  # each way from a stream, and by how much the contour must bend within that
STREAM = 40.0  # the least length of one
BY_TICK, BY_STREAM, MOST = 1.0, 1.0, 3.0  # log odds


def uphill_odds(
    stations: Stations, strokes: Sequence[Stroke], ink: str | None, px: float
) -> NDArray[np.float64]:
    """For each line, the log odds that side 1 is uphill. `ink` is the contours' own, if they have one."""
    lines = np.array([stroke.geometry for stroke in strokes], object)
    inks, length = (
        np.array([s.ink if s.part_of != "text" else "" for s in strokes], str),
        shapely.length(lines),
    )
    odds = np.zeros(stations.count)

    # A tick stands square on its contour and points downhill.
    ticks = lines[(inks == (ink or "?")) & (length > TICK[0] * px) & (length < TICK[1] * px)]
    ends = shapely.get_coordinates(shapely.get_point(ticks[:, None], [0, -1])).reshape(-1, 2, 2)
    distance, station = stations.tree.query(ends)
    each, foot = np.arange(len(ends)), distance.argmin(1)
    station = station[each, foot]
    sine = cross(stations.heading[station], unit(ends[each, 1 - foot] - ends[each, foot]))
    good = (distance.min(1) < ON_LINE * px) & (distance.max(1) > TICK[0] * px) & (np.abs(sine) > SQUARE)
    np.add.at(odds, stations.line[station[good]], -BY_TICK * np.sign(sine[good]))

    # Where a contour crosses a stream, its bend points upstream.
    streams = lines[(inks == "blue") & (length > STREAM * px) & (ink != "blue")]
    xy, heading, _ = points_along(streams, px)
    distance, station = stations.tree.query(xy, distance_upper_bound=px)
    station, heading = station[np.isfinite(distance)], heading[np.isfinite(distance)]
    station = station[np.abs(cross(heading, stations.heading[station])) > 0.5]
    station = station[np.unique(station // (2 * ARM), return_index=True)[1]]
    arms = stations.xy[stations.shifted(ARM)[station]], stations.xy[stations.shifted(-ARM)[station]]
    bend = stations.xy[station] - (arms[0] + arms[1]) / 2
    sides = np.sign(dot(bend, stations.normal[station])) * (norm(bend) > BENT * px)
    np.add.at(odds, stations.line[station], BY_STREAM * sides)
    return odds.clip(-MOST, MOST)
