"""What speaks for and against a fitted template: edges that are missing, and ink that is unexplained."""

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.templates.edges import DIRECTIONS, SHIFT_UNIT
from planrec_engine.recognize.symbols.templates.fit import NOWHERE, seek
from planrec_engine.recognize.symbols.templates.kernel import inlined, kernel
from planrec_engine.recognize.symbols.templates.template import FAR, HALO, INSIDE, PARTS, TEXT

INKED = 110  # darkness
UNSEEN = 0.15  # how far an edge under other ink counts as absent
SAMPLES = 600  # of the sheet's edgels that are looked at round one symbol
FOLLOWED = 3  # one unexplained edgel in this many is followed along its line
CLEAR = 12  # px; a shorter run proves no line
STRAIGHT = 0.93  # the cosine within which a passing line keeps its way


@inlined
def _inside(image: NDArray, x: float, y: float) -> bool:
    return 0 <= y < image.shape[0] and 0 <= x < image.shape[1]


@inlined
def _inked(darkness: NDArray, x: float, y: float) -> bool:
    return _inside(darkness, x, y) and darkness[int(y), int(x)] > INKED


@inlined
def _zone(zones: NDArray, to_zones: NDArray, x: float, y: float) -> int:
    u = to_zones[0, 0] * x + to_zones[0, 1] * y + to_zones[0, 2]
    v = to_zones[1, 0] * x + to_zones[1, 1] * y + to_zones[1, 2]
    return zones[int(v), int(u)] if 0 <= u < zones.shape[1] and 0 <= v < zones.shape[0] else FAR


@kernel
def _exits(sheet: tuple, zones: NDArray, to_zones: NDArray, edgel: tuple, radius: float) -> int:
    """On how many sides, 0 to 2, the edge runs on straight until it is clear of the symbol."""
    darkness, facing, shift = sheet
    exits, stride = 0, max(1.5, radius / 25)
    for side in (-stride, stride):
        x, y, nx, ny = edgel
        lost = hidden = 0.0
        for step in range(120):
            x, y = x - side * ny, y + side * nx
            if step * stride > CLEAR and _zone(zones, to_zones, x, y) == FAR:
                exits += hidden < 4 + 2 * stride
                break
            gap = seek(facing, shift, x, y, nx, ny, 1.0 + stride / 8)
            u, v = x + gap * nx, y + gap * ny
            way = (
                facing[int(v), int(u)]
                if _inside(facing, u, v) and _inked(darkness, u + 0.8 * nx, v + 0.8 * ny)
                else 0
            )
            if way and DIRECTIONS[way, 0] * edgel[2] + DIRECTIONS[way, 1] * edgel[3] > STRAIGHT:
                x, y, lost, hidden = x + 0.7 * gap * nx, y + 0.7 * gap * ny, 0.0, 0.0
                nx, ny = 0.85 * nx + 0.15 * DIRECTIONS[way, 0], 0.85 * ny + 0.15 * DIRECTIONS[way, 1]
            elif gap != NOWHERE or _inked(darkness, x + nx, y + ny):
                hidden += stride
            else:
                lost += stride
            if lost > 2 * stride or hidden > 8 + 0.4 * radius:
                break
    return exits


@kernel
def absence(
    sheet: tuple, placed: NDArray, slack: float, closed: NDArray, parts: NDArray
) -> tuple[float, float, float]:
    """The share of the edgels that is absent, as a root mean square over `parts` and as a mean, and the
    share that lies under other ink. `closed` edgels face a gap that the sheet's pen fills.
    """
    darkness, facing, shift = sheet
    absent, counts, hidden = np.zeros(PARTS), np.zeros(PARTS), 0.0
    for i in range(len(placed)):
        x, y, nx, ny = placed[i, 0], placed[i, 1], placed[i, 2], placed[i, 3]
        lack = 1 - 1 / (1 + (seek(facing, shift, x, y, nx, ny, 1.7 * slack) / slack) ** 4)
        if _inked(darkness, x + 0.7 * nx, y + 0.7 * ny) and _inked(darkness, x - 0.7 * nx, y - 0.7 * ny):
            lack *= not closed[i]
            hidden += lack
            lack *= UNSEEN
        absent[parts[i]] += lack
        counts[parts[i]] += 1
    total, squares, used = 0.0, 0.0, 0
    for part in range(PARTS):
        if counts[part]:
            total, squares, used = (
                total + absent[part],
                squares + (absent[part] / counts[part]) ** 2,
                used + 1,
            )
    return (squares / used) ** 0.5, total / len(placed), hidden / len(placed)


@inlined
def _explains(own: NDArray, x: float, y: float, nx: float, ny: float, along: float, across: float) -> bool:
    px, py, u, v = np.float32(x), np.float32(y), np.float32(nx), np.float32(ny)
    count = 0
    for i in range(own.shape[1]):
        dx, dy = own[0, i] - px, own[1, i] - py
        alike = own[2, i] * u + own[3, i] * v > np.float32(0.7)
        count += (
            alike & (abs(dx * v - dy * u) < np.float32(along)) & (abs(dx * u + dy * v) < np.float32(across))
        )
    return count > 0


@kernel
def surroundings(
    sheet: tuple,
    placed: NDArray,
    zones: NDArray,
    to_zones: NDArray,
    box: NDArray,
    radius: float,
    slack: float,
) -> tuple[float, float, float]:
    """Lengths of the sheet's edges round a symbol, in px.

    They are those that it explains, the unexplained inside it, and the unexplained in its halo.
    A line that passes through, or leaves by the halo, is in none.
    """
    _, facing, shift = sheet
    left, top = max(0, box[0]), max(0, box[1])
    right, bottom = min(facing.shape[1], box[2]), min(facing.shape[0], box[3])
    found = np.empty((10 * SAMPLES, 2), np.int64)
    count, stride = 0, max(1, int(radius / 30))
    for row in range(top, bottom):
        for column in range(left + int(row * 0.618034 % 1 * stride), right, stride):
            if (
                facing[row, column]
                and -SHIFT_UNIT < 2 * shift[row, column] <= SHIFT_UNIT
                and count < len(found)
            ):
                found[count, 0], found[count, 1] = column, row
                count += _zone(zones, to_zones, column + 0.5, row + 0.5) != FAR
    samples = min(count, SAMPLES)
    weight = stride * count / max(samples, 1)
    along = max(1.5, 0.09 * radius)
    own, strays = np.ascontiguousarray(placed.T).astype(np.float32), 0
    explained = inside = halo = 0.0
    for k in range(samples):
        pick = int((k + k * 0.618034 % 1) * count / samples)
        column, row = found[pick, 0], found[pick, 1]
        nx, ny = DIRECTIONS[facing[row, column], 0], DIRECTIONS[facing[row, column], 1]
        offset = shift[row, column] / SHIFT_UNIT
        x, y = column + 0.5 + offset * nx, row + 0.5 + offset * ny
        zone = _zone(zones, to_zones, x, y)
        if zone == TEXT:
            continue
        if _explains(own, x, y, nx, ny, along, 1.3 * slack):
            explained += weight
            continue
        strays += 1
        if strays % FOLLOWED:
            continue
        exits = _exits(sheet, zones, to_zones, (x, y, nx, ny), radius)
        if zone == HALO:
            halo += FOLLOWED * weight * (exits == 0)
        elif exits < 2:
            inside += FOLLOWED * weight * (zone == INSIDE) * (0.5 if exits else 1.0)
    return explained, inside, halo


@kernel
def borrowed(sheet: tuple, placed: NDArray, zones: NDArray, to_zones: NDArray, radius: float) -> float:
    """The share of a symbol's edges that belong to longer lines."""
    exits = 0
    for i in range(len(placed)):
        exits += _exits(
            sheet, zones, to_zones, (placed[i, 0], placed[i, 1], placed[i, 2], placed[i, 3]), radius
        )
    return exits / (2 * len(placed))
