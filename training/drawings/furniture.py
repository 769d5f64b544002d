"""What stands in a room. Sizes are in door widths, and each piece has its back on y = 0."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from shapely import Geometry

from training.drawings.chance import Chance
from training.drawings.sheet import Sheet, draw, point_runs


def rectangle(left: float, top: float, right: float, bottom: float) -> NDArray:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom), (left, top)], float)


def arc(centre: tuple[float, float], radius: float, start: float = 0.0, stop: float = 2 * np.pi) -> NDArray:
    angles = np.linspace(start, stop, 25)
    return centre + radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _piece(chance: Chance) -> list[NDArray]:
    wide, units = chance.uniform(1, 2), chance.count(2, 5)
    cupboards = [rectangle(0.7 * k, 0, 0.7 * k + 0.7, 0.7) for k in range(units)]
    hob = [arc((x, y), 0.11) for x in (0.2, 0.5) for y in (0.2, 0.5)]
    sink = [rectangle(0.8, 0.15, 1.25, 0.6), arc((1, 0.35), 0.04)]
    crosses = [box[[0, 2]] for box in cupboards] + [box[[1, 3]] for box in cupboards]
    seats = [
        rectangle(0.65 * k + 0.1, y, 0.65 * k + 0.55, y + 0.45) for k in range(units - 1) for y in (0.4, 1.9)
    ]
    treads = [rectangle(0.3 * k, 0, 0.3 * k + 0.3, 1.1) for k in range(3 * units)]
    return chance.pick(
        [
            [
                rectangle(0, 0, wide, 2.3),
                rectangle(0.1, 0.1, wide / 2, 0.45),
                np.array([(0, 0.6), (wide, 0.8)]),
            ],
            [rectangle(0, 0, 0.5, 0.2), arc((0, 0), 1) * (0.21, 0.3) + (0.25, 0.5)],
            [rectangle(0, 0, 1.9, 0.85), arc((0, 0), 1) * (0.82, 0.33) + (0.95, 0.42)],
            [rectangle(0, 0, 0.65, 0.5), arc((0.32, 0.27), 0.19)],
            [*cupboards, *hob, *sink],
            [rectangle(0, 0, 0.7 * units, 0.7), *hob, *sink],
            [*cupboards, *crosses[:: chance.count(1, 2)]],
            [rectangle(0, 0, 0.7 * units, 0.7), *(box[[0, 3]] + (0.3, 0) for box in cupboards)],
            [rectangle(0, 0.9, 0.65 * units - 0.6, 1.85), *seats],
            [arc((1, 1.5), 0.6), *(arc((1, 1.5), 0.9)[k] + arc((0, 0), 0.22) for k in (0, 6, 12, 18))],
            [rectangle(-0.2, 0, 0.7 * units + 0.2, 0.95), *(box + (0, 0.25) for box in cupboards)],
            [*treads, np.array([(0.1, 0.55), (0.9 * units, 0.55), (0.9 * units - 0.2, 0.45)])],
        ]
    )


def furnish(
    sheet: Sheet,
    room: Geometry,
    door: float,
    most: int,
    pen: float,
    bend: Callable[[NDArray], NDArray] = lambda run: run,
) -> None:
    """Up to `most` pieces against a room's walls. `door` is a door's width in px."""
    chance, rings = sheet.chance, point_runs(room.normalize())
    for _ in range(chance.count(0, most) if rings else 0):
        side = chance.count(0, len(rings[0]) - 2)
        start, wall = rings[0][side], rings[0][side + 1] - rings[0][side]
        piece, length = _piece(chance), float(np.hypot(*wall))
        if (spare := length - door * max(run[:, 0].max() for run in piece)) > 0:
            frame = np.array([wall, wall[::-1] * (1, -1)]) / length
            origin = start + frame[0] * spare * chance.pick([0, 1, chance.random()])
            draw(
                sheet.plate("lines"),
                [bend(origin + run @ frame * door) for run in piece],
                pen * chance.uniform(0.6, 1),
            )
