"""Placing a symbol that the user names: its drawing is laid over the ink."""

import math
from contextlib import suppress
from typing import Any

import cv2
import numpy as np
import shapely
from affine import Affine
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.questions import open_questions
from planrec_engine.document.store import Document, number, shape
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.review.consequences.symbols import PLACED
from planrec_engine.review.scan_crops import Pixels, on_this_machine, sample, scan_of

SIDE = 96  # px of the picture in which a drawing is fitted
ROOM = 1.4  # of the place's diagonal; what that picture shows
POINTS = 120  # along the drawing
FAR = 5.0  # px of that picture; a point further from ink is simply off it
SIZES = (0.7, 0.8, 0.9, 1.0, 1.1)  # of the largest that the place holds, as users draw boxes loosely
TURNED = 0.12  # px of mean distance that a turned or mirrored pose must gain over the upright one
STEP = 5  # degrees


def library_examples(document: Document) -> list[Example]:
    from planrec_engine.recognize.symbols.library.folders import load_library

    examples = []
    for name in on_this_machine(map(str, document.options.symbols)):
        with suppress(PlanrecError):  # it has moved since the run
            examples += [example for example in load_library(name).examples if not example.counter]
    return examples


def known_labels(document: Document) -> list[str]:
    labels = {str(row["label"]) for row in document.rows("symbols") if row["label"]}
    labels |= {example.label for example in library_examples(document)}
    return sorted(labels, key=str.casefold)


def _model(document: Document, label: str) -> tuple[str, float, float] | None:
    """The label's drawing, and its width and height in pixels at scale 1."""
    for row in document.rows("symbols"):
        if row["label"] == label and shape(row["block"]) and number(row["width"]) * number(row["height"]) > 0:
            unit = document.pixel * (abs(number(row["scale"])) or 1)
            return row["block"], row["width"] / unit, row["height"] / unit
    for question in open_questions(document):
        if question.kind == "symbol" and label in question.labels:
            k = question.labels.index(label)
            right, centre, top = shapely.get_coordinates(document.to_pixels(question.poses[k]))
            unit = (abs(number(question.readings[k].get("scale"))) or 1) / 2
            if shape(block := question.readings[k].get("block")):
                return str(block), math.dist(right, centre) / unit, math.dist(top, centre) / unit
    if own := [example for example in library_examples(document) if example.label == label]:
        from planrec_engine.recognize.symbols.scoring.instances import Blocks

        symbol = Blocks(own, tracing=True).upright(label)
        return symbol.block or "", symbol.width, symbol.height
    return None


def _ink(picture: Pixels) -> NDArray[np.bool_]:
    grey = picture if picture.ndim == 2 else cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY)
    dark = cv2.threshold(grey, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1].astype(bool)
    return ~dark if dark.mean() > 0.7 else dark  # a blueprint


def _own_drawing(pixels: Pixels | None, place: shapely.Geometry) -> tuple[shapely.LineString, str | None]:
    """The pose and the drawing of a label that nobody has drawn yet: the ink in its box."""
    from planrec_engine.geometry.masks import outlines

    left, top, right, bottom = place.bounds
    x, y, width = (left + right) / 2, (top + bottom) / 2, right - left
    pose = shapely.LineString([(right, y), (x, y), (x, top)])
    if pixels is None:
        return pose, None
    step = max(width, bottom - top) / (2 * SIDE)
    size = max(round(width / step), 2), max(round((bottom - top) / step), 2)
    ink = outlines(_ink(sample(pixels, Affine(step, 0, left, 0, step, top), size)))
    drawing = shapely.transform(
        shapely.union_all(ink), lambda p: (p - np.divide(size, 2)) * (1, -1) / size[0]
    )
    return pose, None if drawing.is_empty else shapely.to_wkt(drawing.simplify(0.004), rounding_precision=3)


def _fit(pixels: Pixels, place: shapely.Geometry, block: str, aspect: float) -> shapely.LineString:
    """The pose at which the drawing lies closest to the ink and covers most of it, by chamfer distance."""
    centre = np.array(place.centroid.coords[0])
    step = ROOM * 2 * shapely.minimum_bounding_radius(place) / SIDE
    onto = Affine.translation(*(centre - step * SIDE / 2)) @ Affine.scale(step)
    ink = _ink(sample(pixels, onto, (SIDE, SIDE)))
    distance = np.minimum(cv2.distanceTransform((~ink).view(np.uint8), cv2.DIST_L2, 3), FAR)
    points = shapely.get_coordinates(shapely.segmentize(shape(block), 0.02))
    points = points[np.linspace(0, len(points) - 1, POINTS).astype(int)] @ (1, -1j)  # y runs down here
    largest = math.sqrt(place.minimum_rotated_rectangle.area / aspect) / step

    def costs(turn: NDArray, mirrored: NDArray, shift: NDArray) -> NDArray:
        laid = np.where(mirrored[:, None], -points.conj(), points) * turn[:, None] + shift[:, None]
        x, y = (np.clip(part + SIDE / 2, 0, SIDE - 1).astype(int) for part in (laid.real, laid.imag))
        shrunk = np.maximum(1 - abs(turn) / largest, 0)  # a small drawing hides in any blot
        return distance[y, x].mean(1) + shrunk + TURNED * (mirrored | (abs(np.angle(turn)) > 0.05))

    angles = np.exp(1j * np.radians(np.arange(0, 360, STEP)))
    turn, mirrored = (
        a.ravel() for a in np.meshgrid(np.outer(SIZES, angles).ravel() * largest, [False, True])
    )
    best = np.argsort(costs(turn, mirrored, np.zeros(len(turn))))[:30]
    turn, mirrored, shift = turn[best], mirrored[best], np.zeros(len(best), complex)
    for reach in (4, 3, 2, 2, 1, 1):
        grown, turned = 1 + 0.015 * reach, np.exp(0.012j * reach)
        moves = [(1, reach * 1j**k) for k in range(4)] + [
            (f, 0) for f in (grown, 1 / grown, turned, 1 / turned)
        ]
        for factor, move in moves:
            better = costs(turn * factor, mirrored, shift + move) < costs(turn, mirrored, shift)
            turn, shift = np.where(better, turn * factor, turn), shift + better * move
    k = costs(turn, mirrored, shift).argmin()
    arms = np.array([-0.5 if mirrored[k] else 0.5, 0, -0.5j * aspect]) * turn[k] + shift[k]
    return shapely.LineString(centre + step * np.c_[arms.real, arms.imag])


def place_symbol(
    document: Document, place: shapely.Geometry, label: str
) -> tuple[shapely.LineString, dict[str, Any]]:
    """The pose and the reading of `label` in a place on the map."""
    pixels, area = scan_of(document), document.to_pixels(place)
    model = _model(document, label)
    reading = {"label": label, "scale": 1.0, "score": 1.0, "method": PLACED}
    if model is None or shape(model[0]) is None:
        pose, drawing = _own_drawing(pixels, area)
        return document.to_map(pose), {**reading, "block": drawing}
    block, width, height = model
    if pixels is None:
        arm = math.sqrt(area.area * width / height) / 2
        pose = shapely.LineString(
            np.array([(arm, 0), (0, 0), (0, -arm * height / width)]) + area.centroid.coords[0]
        )
    else:
        pose = _fit(pixels, area, block, height / width)
    scale = 2 * math.dist(*pose.coords[:2]) / width
    return document.to_map(pose), {**reading, "scale": scale, "block": block}
