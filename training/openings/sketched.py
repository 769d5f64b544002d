"""Openings as a hand draws them, from jamb (0, 0) to jamb (1, 0)."""

import numpy as np
import shapely
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from planrec_engine.recognize.floorplan.model import NOTHING
from planrec_engine.recognize.floorplan.sketch.traits import sketch_traits

SILL = [(0, 0), (1, 0)]


def swing(hinge: float, radius: float, degrees: float) -> list[ArrayLike]:
    """A leaf and its arc. A negative radius closes to the left."""
    angles = np.radians(np.linspace(0, degrees, 9))
    arc = np.c_[hinge + radius * np.cos(angles), abs(radius) * np.sin(angles)]
    return [arc, [(hinge, 0), arc[-1]]]


def _door(random: Generator) -> list[ArrayLike]:
    angle = random.choice([90, 90, 90, 60, 45]) + random.normal(0, 6)
    if random.random() < 0.08:  # folding
        return [[(0, 0), (0.5, random.uniform(0.4, 0.9)), (1, 0)]]
    if random.random() < 0.25:
        return swing(0, 0.5, max(angle, 70)) + swing(1, -0.5, max(angle, 70))
    depth = np.exp(random.normal(0, 0.2))  # a hasty leaf is too long or too short
    return [np.multiply(stroke, (1, depth)) for stroke in swing(0, 1, angle)] + [SILL] * (
        random.random() < 0.15
    )


def _window(random: Generator) -> list[ArrayLike]:
    half, style = random.uniform(0.05, 0.16), random.random()
    ticks: list[ArrayLike] = [[(jamb, -half), (jamb, half)] for jamb in (0, 1)]
    if style < 0.45:
        frame: list[ArrayLike] = [[(0, side), (1, side)] for side in (-half, half)]
        frame += ticks * (random.random() < 0.85) + [SILL] * (random.random() < 0.2)
        # The wall may run on into one side of the frame.
        return [np.add(stroke, (0, half * (style < 0.12))) for stroke in frame]
    if style < 0.75:
        angle = random.choice([90, 90, 60]) + random.normal(0, 6)
        return [*swing(0, 0.5, angle), *swing(1, -0.5, angle), SILL]
    cross: list[ArrayLike] = [[(0.3, side * half * 2), (0.7, -side * half * 2)] for side in (-1, 1)]
    return [
        SILL,
        *(np.multiply(tick, (1, random.uniform(1.5, 4))) for tick in ticks),
        *cross * (style < 0.94),
    ]


def _sliding(random: Generator) -> list[ArrayLike]:
    half, reach = random.uniform(0.04, 0.14), random.uniform(0.52, 0.72)
    panes: list[ArrayLike] = [[(0, half), (reach, half)], [(1, -half), (1 - reach, -half)]]
    stops: list[ArrayLike] = [[(0, 0), (0, half)], [(1, 0), (1, -half)]]
    return panes + [stop for stop in stops if random.random() < 0.75]


def _nothing(random: Generator) -> list[ArrayLike]:
    style, depth = random.integers(6), random.uniform(0.25, 1.2)
    if style == 0:  # furniture against the wall
        return [[(0, 0), (0, depth), (1, depth), (1, 0)], *[SILL] * random.integers(2)]
    if style == 1:  # the wall itself, or one side of a frame
        side = float(random.choice([0, 0, 0.1, 0.2]))
        return [[(0, side), (1, side)], *[[(0, 0), (0, depth)]] * random.integers(2)]
    if style == 2:
        return [random.uniform((0, -0.3), (1, 1), (2, 2)) for _ in range(random.integers(1, 4))]
    if style == 3:
        return [[(0, 0), (0, depth)], *[[(1, 0), (1, depth)]] * random.integers(2)]
    # An opening with a stretch of wall that does not belong to it.
    share = random.uniform(0.4, 0.72)
    symbol = (_door, _window, _sliding)[random.integers(3)](random)
    return [*(np.multiply(stroke, share) for stroke in symbol), [(share, 0), (1, 0)]]


def _shaky(stroke: ArrayLike, shake: float, random: Generator) -> NDArray[np.float64]:
    points = shapely.get_coordinates(shapely.LineString(stroke).segmentize(0.35))
    ends = random.normal(0, shake, (2, 2))
    return points + np.linspace(ends[0], ends[1], len(points)) + random.normal(0, shake / 3, points.shape)


def sketched_example(random: Generator) -> tuple[NDArray[np.float64], str]:
    drawers = {"door": _door, "window": _window, "sliding": _sliding, NOTHING: _nothing}
    label = list(drawers)[random.integers(4)]
    shake = random.uniform(0.005, 0.035)
    stretch = (1, random.uniform(0.8, 1.25))
    strokes = [shapely.LineString(_shaky(s, shake, random) * stretch) for s in drawers[label](random)]
    start, end = np.array(SILL) + random.normal(0, shake, (2, 2)) * (1.5, 0.8)
    return sketch_traits(start, end, strokes), label
