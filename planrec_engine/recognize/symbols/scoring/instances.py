"""Turning readings into symbols. A label has one drawing, its first example's, and poses refer to that."""

import cv2
import numpy as np
import shapely
from shapely.affinity import affine_transform

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.symbols.model import Example, Symbol
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.recognize.symbols.templates.edges import find_edges
from planrec_engine.recognize.symbols.templates.template import (
    MARGIN,
    Floats,
    decompose,
    similarity,
    template_of,
)
from planrec_engine.recognize.symbols.templates.whole_image import overlay
from planrec_engine.scan.scan import Scan

OUTLINE_ZOOM = 4
TRACEABLE = 16  # px of radius; a smaller example is drawn as the outline of its ink
SIMPLIFIED = 0.002  # of the symbol's width


def _outline(example: Example) -> shapely.Geometry:
    near = cv2.dilate(example.body.view(np.uint8), np.ones((3, 3), np.uint8)) > (example.mask & ~example.body)
    large = cv2.resize(
        np.pad(example.darkness * near, 1),
        None,
        fx=OUTLINE_ZOOM,
        fy=OUTLINE_ZOOM,
        interpolation=cv2.INTER_CUBIC,
    )
    contours, _ = cv2.findContours((large > 110).view(np.uint8), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    rings = [shapely.Polygon((c[:, 0] + 0.5) / OUTLINE_ZOOM - 1).buffer(0) for c in contours if len(c) > 2]
    outline = shapely.Polygon()
    for ring in rings:
        outline = outline.symmetric_difference(ring)
    return outline.simplify(0.25)


def _traced(example: Example) -> shapely.Geometry:
    from planrec_engine.recognize.lines.trace import trace

    mask = np.pad(example.body, MARGIN)
    darkness = np.pad(example.darkness, MARGIN) * cv2.dilate(mask.view(np.uint8), np.ones((3, 3), np.uint8))
    linework = trace(
        Scan(pixels=255 - darkness), Ink(darkness=darkness, mask=mask, stroke_width=example.stroke_width)
    )
    parts = [feature.geometry for feature in (*linework.strokes, *linework.fills)]
    return affine_transform(shapely.GeometryCollection(parts), [1, 0, 0, 1, -MARGIN, -MARGIN])


class Blocks:
    """With `tracing`, a picture's drawing is its centre lines, and otherwise the outline of its ink."""

    def __init__(self, examples: list[Example], *, tracing: bool) -> None:
        self._first = {example.label: example for example in reversed(examples) if not example.counter}
        self._tracing = tracing
        self._drawings: dict[str, str] = {}
        self._frames: dict[Example, Floats] = {}

    def _drawing(self, label: str) -> str:
        if label not in self._drawings:
            example = self._first[label]
            template, shape = template_of(example), example.artwork
            if shape is None and self._tracing and template.radius >= TRACEABLE:
                shape = _traced(example)
            if shape is None or shape.is_empty:
                shape = _outline(example)
            unit, (x, y) = 1 / template.size[0], template.centre
            shape = affine_transform(shape, [unit, 0, 0, -unit, -x * unit, y * unit])
            self._drawings[label] = shapely.to_wkt(shape.simplify(SIMPLIFIED), rounding_precision=3)
        return self._drawings[label]

    def _frame(self, example: Example) -> Floats:
        """The similarity from the label's first example to this one."""
        first = self._first[example.label]
        if example not in self._frames:
            self._frames[example] = np.eye(2) * (template_of(example).radius / template_of(first).radius)
            # Marks are too small to be laid over each other, and are printed upright.
            if example is not first and not (template_of(example).is_mark or template_of(first).is_mark):
                edges = find_edges(
                    np.pad(example.darkness, MARGIN), np.pad(example.mask, MARGIN), example.stroke_width
                )
                if (laid := overlay(first, example, edges, MARGIN)).score:
                    angle, scale, mirrored = decompose(laid.matrix)
                    self._frames[example] = similarity(np.radians(angle), scale, mirrored)
        return self._frames[example]

    def upright(self, label: str) -> Symbol:
        """The label at the origin, as its first example shows it."""
        pose = np.eye(2, 3)
        return self.symbol(
            SymbolReading(example=self._first[label], pose=pose, cost=0, explained=0, method="review")
        )

    def symbol(self, reading: SymbolReading) -> Symbol:
        label = reading.example.label
        linear = reading.pose[:, :2] @ self._frame(reading.example)
        angle, scale, mirrored = decompose(linear)
        width, height = template_of(self._first[label]).size * np.hypot(*linear)
        return Symbol(
            geometry=shapely.Point(reading.pose[:, 2]),
            label=label,
            angle=round(angle, 1) % 360,
            scale=scale,
            mirrored=mirrored,
            width=float(width),
            height=float(height),
            score=reading.score,
            method=reading.method,
            block=self._drawing(label),
        )
