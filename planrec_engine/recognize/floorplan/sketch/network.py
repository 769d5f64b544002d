"""Joining a sketch's walls and openings at their corners, and squaring them up."""

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import mean_by, unite
from planrec_engine.geometry.squaring import square_up
from planrec_engine.recognize.floorplan.sketch.relations import MISS, TOUCH

SQUARE = np.radians(12)  # off the sheet's axes within which a wall was meant to be square


def close_corners(lines: list[shapely.LineString], unit: float) -> list[NDArray[np.float64]]:
    """The vertices of each line, with ends that nearly meet made equal and ends near a line put on it."""
    paths = [shapely.get_coordinates(line) for line in lines]
    tips = np.array([path[end] for path in paths for end in (0, -1)])
    a, b = shapely.STRtree(shapely.points(tips)).query(shapely.points(tips), "dwithin", TOUCH * unit)
    groups = unite(a[a // 2 != b // 2], b[a // 2 != b // 2], len(tips))
    tips = mean_by(groups, tips, len(tips))[groups]
    for k, path in enumerate(paths):
        path[0], path[-1] = tips[2 * k], tips[2 * k + 1]
    tree = shapely.STRtree([shapely.LineString(path) for path in paths])
    order = np.argsort(groups, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        tip = shapely.Point(paths[members[0] // 2][-(members[0] % 2)])
        reach = (MISS if len(members) == 1 else TOUCH) * unit
        own = tree.geometries[members // 2]
        others = {
            k: line
            for k in tree.query(tip, "dwithin", reach)
            if k not in members // 2
            and (line := shapely.LineString(paths[k]))
            and (line.dwithin(tip, TOUCH * unit) or line.distance(tip) < 1.5 * line.distance(own[0]))
        }
        if not others:
            continue
        k = min(others, key=lambda k: others[k].distance(tip))
        place = others[k].project(tip)
        foot = shapely.get_coordinates(others[k].interpolate(place))[0]
        stops = np.r_[0, np.cumsum(np.linalg.norm(np.diff(paths[k], axis=0), axis=1))]
        if np.abs(stops - place).min() < 0.3 * TOUCH * unit:
            foot = paths[k][np.abs(stops - place).argmin()]
        else:
            paths[k] = np.insert(paths[k], np.searchsorted(stops, place), foot, axis=0)
        for member in members:
            path = paths[member // 2]
            if others[k].dwithin(tip, TOUCH * unit):
                path[-(member % 2)] = foot
            else:
                paths[member // 2] = np.vstack([path, foot] if member % 2 else [foot, path])
    return paths


def square_walls(paths: list[NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    """The same network with its near-right angles made right. It keeps the tilt that it has on the sheet."""
    xy, counts = np.concatenate([np.stack([p[:-1], p[1:]], 1) for p in paths]), [len(p) - 1 for p in paths]
    steps = (xy[:, 1] - xy[:, 0]) @ (1, 1j)
    tilt = np.angle((np.abs(steps) * np.exp(4j * np.angle(steps))).sum()) / 4
    # A short step takes the direction of its whole line, since a junction nearby may have bent it.
    chords = np.repeat([(path[-1] - path[0]) @ (1, 1j) for path in paths], counts)
    bearing = np.angle(np.where(np.abs(np.angle(steps * chords.conj())) < 3 * SQUARE, chords, steps))
    axis = tilt + np.round((bearing - tilt) / (np.pi / 2)) * np.pi / 2
    squared = square_up(xy, np.where(np.abs(bearing - axis) < SQUARE, axis - np.angle(steps), np.nan))
    return [np.r_[own[:, 0], own[-1:, 1]] for own in np.split(squared, np.cumsum(counts)[:-1])]
