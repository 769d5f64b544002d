"""What speaks for and against a fitted template: edges that are missing, and ink that is unexplained."""

import numba
import numpy as np
from numpy.typing import NDArray

from planrec_engine.symbols.edges import DIRECTIONS, SHIFT_UNIT
from planrec_engine.symbols.fit import NOWHERE, seek
from planrec_engine.symbols.template import FAR, HALO, INSIDE, TEXT

INKED = 110  # darkness
SAMPLES = 200  # of the sheet's edgels that are looked at round one symbol
STRAIGHT = 0.93  # the cosine within which a passing line keeps its way


@numba.njit(cache=True, nogil=True, fastmath=True)
def _inked(darkness: NDArray, x: float, y: float) -> bool:
    return 0 <= y < darkness.shape[0] and 0 <= x < darkness.shape[1] and darkness[int(y), int(x)] > INKED


@numba.njit(cache=True, nogil=True, fastmath=True)
def _zone(zones: NDArray, to_zones: NDArray, x: float, y: float) -> int:
    u = to_zones[0, 0] * x + to_zones[0, 1] * y + to_zones[0, 2]
    v = to_zones[1, 0] * x + to_zones[1, 1] * y + to_zones[1, 2]
    return zones[int(v), int(u)] if 0 <= u < zones.shape[1] and 0 <= v < zones.shape[0] else FAR


@numba.njit(cache=True, nogil=True, fastmath=True)
def _exits(sheet: tuple, zones: NDArray, to_zones: NDArray, edgel: tuple, radius: float) -> int:
    """On how many sides, 0 to 2, the edge runs on straight until it is clear of the symbol."""
    darkness, facing, shift = sheet
    exits, stride = 0, max(1.5, radius / 25)
    for side in (-stride, stride):
        x, y, nx, ny = edgel
        lost = hidden = 0.0
        for _ in range(120):
            x, y = x - side * ny, y + side * nx
            if _zone(zones, to_zones, x, y) == FAR:
                exits += 1
                break
            gap = seek(facing, shift, x, y, nx, ny, 1.0 + stride / 8)
            way = facing[int(y + gap * ny), int(x + gap * nx)] if _inked(darkness, x + (gap + 0.8) * nx, y + (gap + 0.8) * ny) and _inside(facing, x + gap * nx, y + gap * ny) else 0
            if way and DIRECTIONS[way, 0] * edgel[2] + DIRECTIONS[way, 1] * edgel[3] > STRAIGHT:
                x, y, lost, hidden = x + 0.7 * gap * nx, y + 0.7 * gap * ny, 0.0, 0.0
                nx, ny = 0.85 * nx + 0.15 * DIRECTIONS[way, 0], 0.85 * ny + 0.15 * DIRECTIONS[way, 1]
            elif gap != NOWHERE or _inked(darkness, x + nx, y + ny):
                hidden += stride
            else:
                lost += stride
            if lost > 2 * stride or hidden > 8 + 0.6 * radius:
                break
    return exits


@numba.njit(cache=True, nogil=True, fastmath=True)
def _inside(image: NDArray, x: float, y: float) -> bool:
    return 0 <= y < image.shape[0] and 0 <= x < image.shape[1]


@numba.njit(cache=True, nogil=True, fastmath=True)
def presence(sheet: tuple, placed: NDArray, slack: float) -> NDArray:
    """For each edgel, how well it is matched, 0 to 1, and whether other ink lies over it."""
    darkness, facing, shift = sheet
    found = np.zeros((len(placed), 2))
    for i in range(len(placed)):
        x, y, nx, ny = placed[i, 0], placed[i, 1], placed[i, 2], placed[i, 3]
        gap = seek(facing, shift, x, y, nx, ny, 1.7 * slack)
        found[i, 0] = 1 / (1 + (gap / slack) ** 4)
        found[i, 1] = _inked(darkness, x + 0.7 * nx, y + 0.7 * ny) and _inked(darkness, x - 0.7 * nx, y - 0.7 * ny)
    return found


@numba.njit(cache=True, nogil=True, fastmath=True)
def surroundings(
    sheet: tuple, placed: NDArray, zones: NDArray, to_zones: NDArray, box: NDArray, radius: float, slack: float
) -> tuple[float, float, float, float, float]:
    """Lengths of the sheet's edges round a symbol, in px.

    They are the unexplained inside it, in its text and in its halo, then the lines that leave it; lines that
    pass through are in none. The last figure is the share of its own edges that such lines supply.
    """
    _, facing, shift = sheet
    left, top = max(0, box[0]), max(0, box[1])
    right, bottom = min(facing.shape[1], box[2]), min(facing.shape[0], box[3])
    found = np.empty((20 * SAMPLES, 2), np.int64)
    count, stride = 0, max(1, int(radius / 20))
    for row in range(top, bottom):
        for column in range(left + row * 5 % stride if stride % 5 else left + row % stride, right, stride):
            if facing[row, column] and abs(shift[row, column]) <= SHIFT_UNIT / 2 and count < len(found):
                found[count, 0], found[count, 1] = column, row
                count += _zone(zones, to_zones, column + 0.5, row + 0.5) != FAR
    samples = min(count, SAMPLES)
    weight = stride * count / max(samples, 1)
    along = max(2.0, 0.12 * radius)
    inside = text = halo = leaving = 0.0
    for k in range(samples):
        pick = int((k + k * 0.618034 % 1) * count / samples)
        column, row = found[pick, 0], found[pick, 1]
        nx, ny = DIRECTIONS[facing[row, column], 0], DIRECTIONS[facing[row, column], 1]
        offset = shift[row, column] / SHIFT_UNIT
        x, y = column + 0.5 + offset * nx, row + 0.5 + offset * ny
        nearest = NOWHERE
        for i in range(len(placed)):
            dx, dy = placed[i, 0] - x, placed[i, 1] - y
            near = abs(dx * ny - dy * nx) < along and placed[i, 2] * nx + placed[i, 3] * ny > 0.7
            nearest = min(nearest, abs(dx * nx + dy * ny) if near else NOWHERE)
        if nearest < 1.3 * slack:
            continue
        zone, exits = _zone(zones, to_zones, x, y), _exits(sheet, zones, to_zones, (x, y, nx, ny), radius)
        if zone == HALO:
            leaving += weight * (exits > 0)
            halo += weight * (exits == 0)
        elif exits < 2:
            inside += weight * (zone == INSIDE) * (0.5 if exits else 1.0)
            text += weight * (zone == TEXT)
    borrowed, tried = 0, min(len(placed), 32)
    for i in range(tried):
        borrowed += _exits(sheet, zones, to_zones, (placed[i, 0], placed[i, 1], placed[i, 2], placed[i, 3]), radius)
    return inside, text, halo, leaving, borrowed / (2 * tried)
