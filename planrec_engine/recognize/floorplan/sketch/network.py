"""Joining a sketch's walls and openings at their corners, and squaring them up."""

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from planrec_engine.recognize.floorplan.sketch.relations import MISS, TOUCH

SQUARE = 12.0  # degrees off the sheet's axes within which a wall was meant to be square


def _groups(count: int, a: NDArray[np.intp], b: NDArray[np.intp]) -> NDArray[np.intp]:
    return connected_components(coo_matrix((np.ones(len(a)), (a, b)), (count, count)), directed=False)[1]


def _means(values: NDArray[np.float64], groups: NDArray[np.intp]) -> NDArray[np.float64]:
    return (np.bincount(groups, values) / np.bincount(groups))[groups]


def close_corners(lines: list[shapely.LineString], unit: float) -> list[NDArray[np.float64]]:
    """The vertices of each line, with ends that nearly meet made equal and ends near a line put on it."""
    paths = [shapely.get_coordinates(line) for line in lines]
    tips = np.array([path[end] for path in paths for end in (0, -1)])
    a, b = shapely.STRtree(shapely.points(tips)).query(shapely.points(tips), "dwithin", TOUCH * unit)
    groups = _groups(len(tips), a[a // 2 != b // 2], b[a // 2 != b // 2])
    tips = np.c_[_means(tips[:, 0], groups), _means(tips[:, 1], groups)]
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


def square_up(paths: list[NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    """The same network with its near-right angles made right. It keeps the tilt that it has on the sheet."""
    nodes, index = np.unique(np.concatenate(paths), axis=0, return_inverse=True)
    chains = np.split(index.ravel(), np.cumsum([len(path) for path in paths])[:-1])
    a, b = np.concatenate([np.c_[chain[:-1], chain[1:]] for chain in chains]).T
    places = nodes @ np.array([1, 1j])
    steps = places[b] - places[a]
    tilt = np.exp(1j * np.angle((np.abs(steps) * np.exp(4j * np.angle(steps))).sum()) / 4)
    places = places / tilt
    # A short step takes the direction of its whole line, since a junction nearby may have bent it.
    chords = np.concatenate([np.full(len(c) - 1, places[c[-1]] - places[c[0]]) for c in chains])
    steps = steps / tilt
    bearing = np.where(np.abs(np.angle(steps * chords.conj(), deg=True)) < 3 * SQUARE, chords, steps)
    slant = np.degrees(np.arctan2(np.abs(bearing.imag), np.abs(bearing.real)))
    level, upright = slant < SQUARE, slant > 90 - SQUARE
    x = _means(places.real, _groups(len(nodes), a[upright], b[upright]))
    y = _means(places.imag, _groups(len(nodes), a[level], b[level]))
    squared = (x + 1j * y) * tilt
    return [np.c_[squared[chain].real, squared[chain].imag] for chain in chains]
