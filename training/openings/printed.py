"""Openings as an architect draws them, in a level wall, measured as they would be on a sheet."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike, NDArray

from planrec_engine.recognize.floorplan.model import NOTHING
from planrec_engine.recognize.floorplan.printed.opening_marks import Marks
from planrec_engine.recognize.floorplan.printed.styles import opened
from planrec_engine.recognize.floorplan.printed.traits import printed_traits
from planrec_engine.recognize.floorplan.wall_ends import Gap
from training.openings.sketched import swing

MARGIN, HEIGHT = 0.5, 3.0  # door widths of paper around the gap


@dataclass
class Drawing:
    """In door widths. The gap runs from (0, 0) to (width, 0), and leaves swing toward positive y."""

    random: Generator
    width: float
    thickness: float
    outer: bool  # one side sees the sky
    paired: float = 0.9  # the chance of a wall in line at both jambs
    exposed: bool = False  # both sides see the sky
    strokes: list[ArrayLike] = field(default_factory=list)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def line(self, depth: float, start: float = 0, end: float = 1) -> None:
        """Along the gap, at a depth from -1 on one face of the wall to 1 on the other."""
        self.strokes.append([(at * self.width, depth * self.thickness / 2) for at in (start, end)])

    def lines(self, count: int) -> None:
        for depth in [1, -1, self.random.uniform(0, 0.6), self.random.uniform(-0.6, -0.2)][:count]:
            self.line(depth)

    def tick(self, at: float) -> None:
        self.strokes.append([(at * self.width, 0), (at * self.width, self.thickness / 2)])

    def leaves(self, count: int, degrees: float, share: float = 1.0) -> None:
        frame = self.random.uniform(0, 0.07)
        radius = share * (self.width - 2 * frame) / count
        strokes = swing(frame, radius, degrees)[: 1 if self.chance(0.06) and degrees > 80 else 2]
        strokes += swing(self.width - frame, -radius, degrees) if count == 2 else []
        self.strokes += [np.add(stroke, (0, self.thickness / 2)) for stroke in strokes]


def _garage_door(random: Generator) -> Drawing:
    door = Drawing(random, random.uniform(2.4, 6), random.uniform(0.18, 0.35), True)
    door.lines(2)
    door.line(random.uniform(1.2, 1.6))
    if door.chance(0.5):
        door.strokes.append([(door.width / 2, -0.3), (door.width / 2, 0.3)])
    return door


def _door(random: Generator) -> Drawing:
    if random.random() < 0.1:
        return _garage_door(random)
    outer, double = random.random() < 0.3, random.random() < 0.12
    width = random.uniform(1.35, 2.2) if double else random.uniform(0.7, 1.3)
    thick = outer or random.random() < 0.25
    door = Drawing(random, width, random.uniform(*((0.15, 0.55) if thick else (0.06, 0.15))), outer, 0.65)
    sidelight = not double and door.chance(0.06)
    door.width *= 1.35 if sidelight else 1
    ajar = not outer and not double and door.chance(0.3)
    door.leaves(1 + double, int(random.choice([30, 30, 45])) if ajar else 90, 0.74 if sidelight else 1)
    door.lines(
        int(
            random.choice(
                [0, 1, 2, 3, 4] if outer and not double else [0, 0, 0, 0, 1, 1, 2][: 6 if ajar else 7]
            )
        )
    )
    door.outer |= door.chance(0.1)
    return door


def _window(random: Generator) -> Drawing:
    style = random.random()
    width = random.uniform(0.4, 1.2) if style < 0.25 else random.uniform(0.9, 2.2) if style < 0.5 else 0
    width = width or float(np.exp(random.uniform(np.log(0.45), np.log(3.6))))
    window = Drawing(random, width, random.uniform(0.1, 0.55), random.random() < 0.8, 0.8)
    if style > 0.85 and window.outer:  # the pane alone
        window.paired = 1
        window.line(random.uniform(-0.4, 0.4))
        return window
    window.lines(int(random.choice([2, 3, 3, 4, 4] if window.outer or window.thickness > 0.25 else [3, 4])))
    if style < 0.5:
        # A French window opens as wide as a door, and so may a hatch too small to be one.
        wide_open = window.outer and window.chance(0.4 if style >= 0.25 or width < 0.6 else 0)
        window.leaves(1 if style < 0.25 else 2, 90 if wide_open else random.uniform(25, 40))
    elif window.chance(0.4):
        window.tick(0.5)
    return window


def _sliding(random: Generator) -> Drawing:
    sliding = Drawing(
        random, random.uniform(1.2, 4.5), random.uniform(0.22, 0.55), random.random() < 0.88, 0.85
    )
    pane, lap = random.uniform(0.12, 0.18) / sliding.thickness, random.uniform(0, 0.04)
    for k in (0, 1):
        sliding.line(1 - k * pane, 0, 0.5 + lap)
        sliding.line(1 - (k + 1) * pane, 0.5 - lap, 1)
    sliding.tick(0.5 + lap)
    for depth in (-1, 1):
        if sliding.chance(0.8 if depth < 0 else 0.4):
            sliding.line(depth)
    return sliding


def _nothing(random: Generator) -> Drawing:
    thin, width = random.random() < 0.6, float(np.exp(random.uniform(np.log(0.4), np.log(5))))
    thickness = random.uniform(*((0.06, 0.14) if thin else (0.15, 0.55)))
    nothing = Drawing(random, width, thickness, random.random() < (0.15 if thin else 0.5), 0.3)
    nothing.exposed = nothing.outer and nothing.chance(0.5)
    # The front of a cupboard, the edge of a terrace, a step.
    counts = [0, 1, 1, 2, 3] if nothing.exposed or (thin and not nothing.outer) else [0, 1, 1, 1, 2]
    count = int(random.choice(counts))
    if count == 2 and (nothing.outer or not thin) and not nothing.exposed:
        nothing.paired = 0
    if (nothing.exposed or not nothing.outer) and nothing.chance(0.3):  # a bath, stairs, tiles, a railing
        count, nothing.paired = int(random.integers(2, 5)), 0.04
        if nothing.chance(0.4):
            count, nothing.paired = 0, 0.4
            for depth in np.arange(-1.2, 1.2, random.uniform(0.08, 0.25)):
                nothing.line(2 * depth / thickness)
    nothing.lines(count)
    if not nothing.outer and width < 1.6 and nothing.chance(0.3):  # the round corner of a basin or a tray
        nothing.width, nothing.paired = random.uniform(0.35, 0.62), 0.1
        nothing.leaves(1, random.uniform(30, 90), random.uniform(0.7, 1))
    for _ in range(random.integers(4)):
        corner, size = random.uniform((-0.5, -1), (width, 0.5)), random.uniform(0.3, 1.5, 2)
        nothing.strokes.append(corner + size * np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]))
    return nothing


def _rendered(drawing: Drawing, unit: float) -> NDArray[np.uint8]:
    random = drawing.random
    darkness = np.zeros((int(HEIGHT * unit), int((drawing.width + 2 * MARGIN) * unit)), np.uint8)
    for _ in range(random.integers(3)):  # roof and dimension lines
        drawing.strokes.append(random.uniform((-1, -1.5), (drawing.width + 1, 1.5), (2, 2)))

    def pixels(points: ArrayLike) -> NDArray[np.int32]:
        return ((np.add(points, (MARGIN, HEIGHT / 2)) * unit - 0.5) * 16).astype(np.int32)

    shade = int(random.uniform(90, 255))
    cv2.polylines(darkness, [pixels(s) for s in drawing.strokes], False, (shade,), 1, cv2.LINE_AA, 4)
    for jamb, far in ((0, -1), (drawing.width, drawing.width + 1)):
        corners = pixels([(jamb, -drawing.thickness / 2), (far, drawing.thickness / 2)]).tolist()
        cv2.rectangle(darkness, corners[0], corners[1], (255,), -1, cv2.LINE_8, 4)
    return cv2.GaussianBlur(darkness, (0, 0), random.uniform(0.3, 0.7))


def printed_example(random: Generator) -> tuple[NDArray[np.float64], str]:
    drawers = {"door": _door, "window": _window, "sliding": _sliding, NOTHING: _nothing}
    label = str(random.choice(list(drawers), p=(0.25, 0.25, 0.1, 0.4)))
    drawing, unit = drawers[label](random), random.uniform(55, 110)
    darkness = _rendered(drawing, unit)
    # A window that sees no sky gives on a yard or a porch, and is known by its jambs.
    on_yard = label in ("window", "sliding") and not drawing.outer
    paired = on_yard or drawing.chance(drawing.paired)
    free_ends = sum(drawing.chance(0.35 if label == NOTHING else 0.75) for _ in range(1 + paired))
    if label in ("window", "sliding") and on_yard:
        free_ends = max(free_ends, 1)
    start = np.array([MARGIN, HEIGHT / 2]) * unit + random.normal(0, 0.7, 2)
    gap = Gap(start, np.array([1.0, 0.0]), drawing.thickness * unit, drawing.width * unit, free_ends, paired)
    marks = Marks(darkness, opened((darkness > 128).view(np.uint8), 4), unit, (0, 0, *darkness.shape[::-1]))
    sky = [
        random.uniform(0.15, 1) if seen else max(random.normal(-0.05, 0.08), 0)
        for seen in (drawing.outer, drawing.exposed)
    ]
    return printed_traits(
        gap, next(iter(marks.swings(gap)), None), marks.glazing(gap), (sky[0], sky[1]), unit
    ), label
