"""The graphics that cross lettering, stand beside it, or pass for it. All draw 255 on a strip of 0."""

import cv2
import numpy as np
from numpy.typing import NDArray

from training.drawings.chance import Chance, heading
from training.reader.typesetting import Ink

# Small figures as strokes parted by "/", with points "x,y" from -5 to 5.
FIGURES = (
    "-5,-5 5,-5 5,5 -5,5 -5,-5",
    "-5,-3 5,-3 5,3 -5,3 -5,-3 5,3",
    "-5,-5 5,-5 5,5 -5,5 -5,-5 / -3,-3 3,-3 3,3 -3,3 -3,-3",
    "-5,4 0,-5 5,4 -5,4",
    "-7,-4 7,4 7,-4 -7,4 -7,-4",
    "-7,0 7,5 7,0 -7,5 -7,0 / 0,2 0,-5 / -3,-5 3,-5",
    "-6,4 -6,-4 6,4 6,-4 / -12,0 -6,0 / 6,0 12,0",
    "-5,0 5,0 / 0,-5 0,5",
    "-5,-5 5,5 / -5,5 5,-5",
    "-1,-4 -1,4 / 2,-4 2,4",
    "-5,4 5,4 / 0,4 0,-4 / -2,4 -4,-1 / 2,4 4,-1",
    "-4,-4 0,4 4,-4",
    "-9,0 5,0 -2,-2 -2,2 5,0",
    "0,-5 0,5",
    "-5,0 5,0",
    "-5,5 -5,-5 5,-5",
    "-5,-5 -5,5 5,5 5,-5",
    "-5,5 -5,-5 -1,-4 2,-2 4,1 5,5",
    "0,5 0,-5 / -3,-1 0,-5 3,-1 / -4,3 0,-1 4,3",
)
RING, STAR, BLOCK, SCRIBBLE = range(len(FIGURES), len(FIGURES) + 4)
MARKERS = (RING, RING, RING, RING, STAR, STAR, BLOCK, 0, 3, 7)  # what stands for a town or a height


def _stroke(ink: Ink, points: NDArray, pen: float) -> None:
    cv2.polylines(ink, [(points * 8).astype(np.int32)], False, 255, max(1, round(pen)), cv2.LINE_AA, 3)


def figure(chance: Chance, kind: int) -> tuple[list[NDArray], bool]:
    """The strokes of a figure one unit across, and whether it is solid."""
    circle = heading(np.linspace(0, 2 * np.pi, 25)).T / 2  # type: ignore[arg-type]
    if kind == RING:
        inner = chance.pick([[], [], [], [circle * 0.1], [circle * 0.55], [circle[[0, 12]], circle[[6, 18]]]])
        return [circle, *inner], chance.maybe(0.15)
    if kind == STAR:
        return [
            circle * 0.55,
            *(np.outer((0.55, 1), point) for point in circle[:: chance.pick([3, 4])]),
        ], False
    if kind == BLOCK:
        a, b = chance.uniform(-0.3, 0.5, 2)
        corners = np.array([(-0.5, -0.5), (a, -0.5), (a, b), (0.5, b), (0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5)])
        return [corners], chance.maybe(0.7)
    if kind == SCRIBBLE:
        return [chance.uniform(-0.5, 0.5, (chance.count(2, 4), 2)) for _ in range(chance.count(1, 3))], False
    strokes = [
        np.array([p.split(",") for p in part.split()], float) / 10 for part in FIGURES[kind].split("/")
    ]
    return strokes, kind in (0, 3, 4, 12) and chance.maybe(0.3)


def stamp(
    ink: Ink,
    shape: tuple[list[NDArray], bool],
    place: tuple[float, float],
    size: float,
    pen: float,
    turn: float = 0,
) -> None:
    strokes, solid = shape
    axes = size * np.array([heading(turn), heading(turn + np.pi / 2)])
    for points in strokes:
        _stroke(ink, points @ axes + place, pen)
    if solid:
        cv2.fillPoly(ink, [(strokes[0] @ axes + place).astype(np.int32)], 255, cv2.LINE_AA)


def line(chance: Chance, ink: Ink, through: tuple[float, float], angle: float) -> None:
    """A boundary, road, river or railway: straight or winding; whole, dashed, doubled or ticked."""
    reach = ink.shape[1] + 48
    steps = np.arange(0 if chance.maybe(0.15) else -reach, reach, 3.0)
    along, across = heading(angle), heading(angle + np.pi / 2)
    sway = chance.pick([0, 0, 1]) * sum(
        chance.uniform(0, 0.5) * period * np.sin(steps / period + chance.uniform(0, 7))
        for period in (4, 11, 30)
    )
    points = np.outer(steps, along) + np.outer(sway + 0 * steps, across) + through
    points = points[(np.abs(points - (ink.shape[1] / 2, 24)) < (ink.shape[1] / 2 + 20, 50)).all(1)]
    pen, style = chance.size(1, 4) if chance.maybe(0.9) else chance.uniform(5, 11), chance.random()
    if len(points) < 2:
        return
    if style < 0.2:
        dash, gap = chance.count(1, 9), chance.count(2, 4)
        for start in range(0, len(points), dash + gap):
            _stroke(ink, points[start : start + dash + 1], min(pen, 5))
        return
    _stroke(ink, points, pen)
    if style < 0.32:
        _stroke(ink, points + across * chance.uniform(5, 14), chance.size(1, 3))
    elif style < 0.4:
        tick = np.outer((chance.pick([0, -1]), 1), across * chance.uniform(4, 12))
        for point in points[:: chance.count(2, 6)]:
            _stroke(ink, point + tick, min(pen, 2))


def texture(chance: Chance, ink: Ink) -> None:
    """Hatching, water lines or scattered marks, over all or part of the strip."""
    layer, (rows, columns) = np.zeros_like(ink), ink.shape
    if chance.maybe(0.6):
        angle, step = chance.pick([0, chance.uniform(0, np.pi)]), chance.size(4, 22)
        ends = np.outer((-columns, columns), heading(angle)) + (columns / 2, rows / 2)
        for offset in np.arange(-columns / 2 - rows, columns / 2 + rows, step):
            _stroke(layer, ends + offset * heading(angle + np.pi / 2), 1 + (step > 12 and chance.maybe(0.5)))
    else:
        shape, size = figure(chance, chance.pick([RING, RING, 9, 11, 14, BLOCK])), chance.size(1.5, 11)
        for _ in range(min(30, int(columns * chance.uniform(0.3, 1) / (size + 2)))):
            stamp(layer, shape, (chance.uniform(0, columns), chance.uniform(0, rows)), size, 1.4)
    if chance.maybe(0.4):
        layer[:, chance.count(0, columns) :] = 0
    np.maximum(ink, (layer * chance.uniform(0.4, 1)).astype(np.uint8), out=ink)


def false_lettering(chance: Chance, ink: Ink) -> None:
    """Figures in a row, as symbols, buildings, tufts and ticks stand."""
    (rows, columns), pen = ink.shape, chance.size(1, 4.5)
    alike, size = chance.maybe(0.5), chance.uniform(14, 36)
    turn = chance.pick([0, 0, np.pi / 2, np.pi, chance.uniform(0, 7)])
    shape = figure(chance, chance.pick([*range(SCRIBBLE), RING, RING, RING, BLOCK, BLOCK, SCRIBBLE, 13, 13]))
    count = max(1, int((columns - 16) / (size * chance.uniform(0.6, 1.6))))
    for x in (np.arange(count) + 0.5) / count * (columns - 16) + 8:
        if not alike:
            shape, size = figure(chance, min(chance.count(0, SCRIBBLE + 6), SCRIBBLE)), chance.uniform(10, 36)
            turn += chance.pick([0, np.pi / 2, chance.uniform(0, 7)])
        stamp(ink, shape, (x, rows / 2 + chance.normal(0, 1 if alike else 4)), size, pen, turn)
    if chance.maybe(0.3):
        _stroke(ink, np.array([(0, 0), (columns, 0)]) + (0, rows / 2 + chance.pick([0, size / 2])), pen)
