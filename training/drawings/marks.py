"""Small signs: trees, tufts, boundary marks and the like. Each is a picture at the plates' scale."""

import cv2
import numpy as np
from numpy.typing import NDArray

from training.drawings.chance import Chance
from training.drawings.sheet import FINE, Picture, Sheet, stamp


def _ring(corners: int, turn: float = -np.pi / 2) -> NDArray:
    angles = turn + np.linspace(0, 2 * np.pi, corners + 1)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _broadleaf(chance: Chance) -> list[NDArray]:
    lobes = (
        0.7
        + 0.22 * np.abs(np.sin(np.linspace(0, np.pi * chance.count(4, 9), 49)))
        + chance.normal(0, 0.03, 49)
    )
    crown = (_ring(48, 1.7) * lobes[:, None] * (1, 0.8) - (0, 0.2))[: chance.count(38, 49)]
    leaves = [
        _ring(6)[: chance.count(3, 6)] * 0.16 + chance.normal((0.15, 0), 0.27)
        for _ in range(chance.count(0, 7))
    ]
    return [crown, *leaves, np.array([(0, 0.45), (0, 0.95), (chance.uniform(0, 0.8), 0.95)])][
        : chance.pick([1, 99, 99])
    ]


def _conifer(chance: Chance) -> list[NDArray]:
    tiers = np.linspace(0.15, 0.6, chance.count(2, 5))
    boughs = [np.array([(-t, 2.6 * t - 1), (0, 2.6 * t - 1.3), (t, 2.6 * t - 1)]) for t in tiers]
    return [*boughs, np.array([(0, -1), (0, 1), (chance.uniform(0, 0.6), 1)])]


def _tuft(chance: Chance) -> list[NDArray]:
    fan, blades = chance.uniform(0, 0.6), np.linspace(-0.6, 0.6, chance.count(2, 6))
    ground = [np.array([(-1, y), (1, y)]) * (1 - y, 1) for y in (0.25, 0.55)][: chance.count(0, 2)]
    return [*(np.array([(x, 0.2), (x * (1 + fan), abs(x) * 0.6 - 0.6)]) for x in blades), *ground]


def _circle(chance: Chance) -> list[NDArray]:
    return [_ring(20)]


def _figure(chance: Chance) -> list[NDArray]:
    plus, spokes = [_ring(2), _ring(2, 0)], [np.array([p * 0.55, p]) for p in _ring(chance.count(6, 10))]
    return chance.pick(
        [[_ring(20)], [_ring(20)], [_ring(3)], [_ring(4, np.pi / 4)], plus, [_ring(2, 0.8), _ring(2, -0.8)]]
        + [[_ring(3, np.pi / 2)[[2, 0, 1]]], [_ring(20), _ring(5) * 0.1], [_ring(20) * 0.6, *plus]]
        + [[_ring(12) * 0.55, *spokes], [_ring(3), _ring(5) * 0.1], list(chance.uniform(-1, 1, (3, 2, 2)))]
    )


KINDS = {"broadleaf": _broadleaf, "conifer": _conifer, "tuft": _tuft, "figure": _figure, "ring": _circle}


def make_mark(chance: Chance, kind: str, radius: float, pen: float, solid: bool = False) -> Picture:
    middle = int((radius + pen) * FINE) + 1
    picture = np.zeros((2 * middle + 1,) * 2, np.uint8)
    runs = [np.round(run * radius * FINE + middle).astype(np.int32) for run in KINDS[kind](chance)]
    cv2.polylines(picture, runs, False, 255, max(1, round(pen * FINE - 0.7)))
    if solid:
        cv2.fillPoly(picture, runs[:1], 255)
    return picture


def place_marks(
    sheet: Sheet, mark: Picture, places: NDArray, plate: str = "lines", clear: bool = False
) -> None:
    """With `clear`, lines stop at each mark's edge."""
    radius = len(mark) // 2
    disc = cv2.circle(np.zeros_like(mark), (radius, radius), max(1, radius - 3), 255, -1)
    for x, y in (places * FINE).astype(int):
        if clear:
            stamp(sheet.plate("lines"), disc, x - radius, y - radius, erase=True)
        stamp(sheet.plate(plate), mark, x - radius, y - radius)
        cv2.circle(
            sheet.truth["mark"], (x // (2 * FINE), y // (2 * FINE)), max(1, radius // (2 * FINE)), 255, -1
        )


def strew(sheet: Sheet, most: int, plate: str = "lines") -> None:
    """A few signs of one or two kinds, anywhere."""
    chance = sheet.chance
    for _ in range(chance.count(0, 2)):
        radius = chance.size(2.5, 8) * sheet.zoom**0.5
        mark = make_mark(
            chance, chance.pick(list(KINDS)), radius, sheet.pen * 0.8, radius < 4 and chance.maybe(0.4)
        )
        place_marks(sheet, mark, chance.uniform(0, len(sheet.wash), (chance.count(1, most), 2)), plate)
