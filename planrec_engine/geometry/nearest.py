"""Where points and rays meet lines. GEOS finds the candidates, but builds a geometry for every answer."""

import numba
import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.ragged import offsets
from planrec_engine.geometry.vectors import norm

CLEARANCE = 1e-3  # px that a ray starts ahead of its own line


def _vertices(lines: NDArray) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
    return shapely.get_coordinates(lines), offsets(shapely.get_num_coordinates(lines))


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _feet(vertices: NDArray, starts: NDArray, xy: NDArray, found: NDArray) -> None:
    for k in range(len(xy)):
        least = np.inf
        for i in range(starts[k], starts[k + 1] - 1):
            x, y = xy[k, 0] - vertices[i, 0], xy[k, 1] - vertices[i, 1]
            dx, dy = vertices[i + 1, 0] - vertices[i, 0], vertices[i + 1, 1] - vertices[i, 1]
            share = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-300), 0.0), 1.0)
            off = (x - share * dx) ** 2 + (y - share * dy) ** 2
            if off < least:
                # From the nearer end, so that a vertex comes out exactly.
                least, end = off, int(share > 0.5)
                found[k, 0] = vertices[i + end, 0] + (share - end) * dx
                found[k, 1] = vertices[i + end, 1] + (share - end) * dy


def feet(lines: NDArray, xy: NDArray) -> NDArray[np.float64]:
    """The point of each line that is nearest to its own point in `xy`."""
    found = np.empty((len(xy), 2))
    _feet(*_vertices(lines), np.ascontiguousarray(xy), found)
    return found


def within(tree: shapely.STRtree, xy: NDArray, reach: float) -> tuple[NDArray, NDArray, NDArray[np.float64]]:
    """Each point with each line of `tree` that is in reach of it, and that line's nearest point."""
    point, line = tree.query(shapely.linestrings(np.stack([xy - reach, xy + reach], 1)))
    foot = feet(tree.geometries[line], xy[point])
    near = norm(foot - xy[point]) <= reach
    return point[near], line[near], foot[near]


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _shoot(
    vertices: NDArray, starts: NDArray, rays: NDArray, xy: NDArray, heading: NDArray, reach: NDArray
) -> None:
    """Shorten the reach of the ray `rays[k]` to where it meets the line `k`."""
    for k, ray in enumerate(rays):
        ahead = aside = 0.0
        for i in range(starts[k], starts[k + 1]):
            x, y, last_ahead, last_aside = (
                vertices[i, 0] - xy[ray, 0],
                vertices[i, 1] - xy[ray, 1],
                ahead,
                aside,
            )
            ahead, aside = (
                x * heading[ray, 0] + y * heading[ray, 1],
                y * heading[ray, 0] - x * heading[ray, 1],
            )
            if i > starts[k] and aside * last_aside <= 0:
                share = aside / (aside - last_aside) if aside != last_aside else 1.0 * (last_ahead < ahead)
                hit = ahead + share * (last_ahead - ahead)
                if CLEARANCE <= hit < reach[ray]:
                    reach[ray] = hit


def first_hits(
    tree: shapely.STRtree, xy: NDArray, heading: NDArray, reach: NDArray
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Which rays meet a line of `tree` within their reach, and where they first do."""
    rays, line = tree.query(shapely.linestrings(np.stack([xy, xy + reach[:, None] * heading], 1)))
    left = reach.astype(np.float64)
    _shoot(*_vertices(tree.geometries[line]), *map(np.ascontiguousarray, (rays, xy, heading)), left)
    ray = np.flatnonzero(left < reach)
    return ray, xy[ray] + left[ray, None] * heading[ray]
