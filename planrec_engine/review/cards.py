"""A question as the dock shows it: the scan's crop, and a figure for each reading."""

import base64
from typing import Any

import cv2
import numpy as np
import shapely
from affine import Affine

from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, geometries, number, overlap, shape
from planrec_engine.review.consequences import contours, openings, symbols
from planrec_engine.review.scan_crops import sample, scan_of

CONTEXT = 1.7  # of the place's longer side; what its crop shows
LEAST_VIEW = 40.0  # px of the scan
RULINGS = 9  # lines across the figure of a texture


def crop(document: Document, place: shapely.Geometry, side: int) -> dict[str, Any]:
    """A square PNG in base64, or None without the scan, and where it lies.

    `frame` holds the affine terms from the map onto the unit square.
    """
    left, top, right, bottom = document.to_pixels(place).bounds
    view = max(CONTEXT * max(right - left, bottom - top), LEAST_VIEW)
    onto = Affine.translation((left + right - view) / 2, (top + bottom - view) / 2) @ Affine.scale(
        view / side
    )
    picture = None
    if (pixels := scan_of(document)) is not None:
        seen = sample(pixels, onto, (side, side))
        picture = base64.b64encode(
            cv2.imencode(".png", seen[..., ::-1] if seen.ndim == 3 else seen)[1]
        ).decode()
    square = document.source.affine @ onto @ Affine.scale(side)
    corners = [square @ corner for corner in ((0, 0), (1, 0), (1, 1), (0, 1))]
    return {"picture": picture, "frame": list((~square)[:6]), "view": shapely.Polygon(corners).wkt}


def card(document: Document, question: Question, side: int) -> dict[str, Any]:
    figures = [None if option is None else _figure(document, question, option) for option in question.options]
    place = shapely.GeometryCollection([question.geometry, *filter(None, figures)])
    return {
        "id": question.id,
        "kind": question.kind,
        "question": question.question,
        "options": question.options,
        "outline": question.geometry.wkt,
        "figures": [figure and figure.wkt for figure in figures],
        **crop(document, place, side),
    }


def _figure(document: Document, question: Question, option: str) -> shapely.Geometry:
    """In map coordinates. Lines are to be stroked, and polygons filled."""
    place = question.geometry
    if question.kind == "symbol":
        k = question.labels.index(option)
        return symbols.figure(question.poses[k], question.readings[k].get("block"))
    if question.kind == "opening":
        return _opening(document, question, option)
    if question.kind == "height":
        rows = contours.crossed(document, question.poses[0])
        return rows[0]["geometry"] & place if rows else question.poses[0]
    if question.kind in ("gap", "join"):
        return question.poses[0]
    if question.kind == "texture":
        return _texture(document, place, option)
    return text_corner(document, question, option) if question.kind == "text" else place


def text_corner(document: Document, question: Question, text: str) -> shapely.LineString:
    """The top left, bottom left and bottom right of the letters, for the dock to set them in."""
    place = question.geometry
    rows = [row for row in document.rows("text", place) if overlap(row["geometry"], place) > 0.5]
    details = dict(zip(question.labels, question.readings, strict=False)).get(text, {})
    turn = np.exp(1j * np.radians((number(rows[0]["angle"]) if rows else 0.0) + number(details.get("turn"))))
    level = shapely.get_coordinates(place) @ (1, 1j) / turn
    rim = 0.15 * min(np.ptp(level.real), np.ptp(level.imag))
    left, right = level.real.min() + rim, level.real.max() - rim
    bottom, top = level.imag.min() + rim, level.imag.max() - rim
    corners = np.array([left + 1j * top, left + 1j * bottom, right + 1j * bottom]) * turn
    return shapely.LineString(np.c_[corners.real, corners.imag])


def _opening(document: Document, question: Question, reading: str) -> shapely.Geometry:
    rows = openings.subjects(document, question)
    gap = shapely.union_all(geometries(rows)).convex_hull if rows else question.geometry
    axis, kinds = openings.axis_of(gap), openings.kinds_in(reading)
    start, end = shapely.get_coordinates(axis) @ (1, 1j)
    along = (end - start) / len(kinds)
    aside = 1j * along / abs(along) * min(gap.area / axis.length, abs(along)) / 5
    lines: list[Any] = []
    for k, kind in enumerate(kinds):
        a = start + k * along
        if kind == "door" and len(rows) == len(kinds) and (swing := shape(rows[k]["swing"])):
            lines += [shapely.get_coordinates(leaf) @ (1, 1j) for leaf in shapely.get_parts(swing)]
        elif kind == "door":
            lines.append([a, *(a + along * np.exp(1j * np.linspace(np.pi / 2, 0, 13)))])
        elif kind == "sliding":
            lines += [[a + aside, a + aside + 0.6 * along], [a - aside + 0.4 * along, a - aside + along]]
        else:
            lines += [[a + side, a + side + along] for side in (aside, -aside)]
    drawn = [shapely.LineString(np.c_[np.real(line), np.imag(line)]) for line in lines]
    return shapely.GeometryCollection([gap.boundary, *drawn])


def _texture(document: Document, place: shapely.Geometry, kind: str) -> shapely.Geometry:
    rows = [row for row in document.rows("textures", place) if overlap(row["geometry"], place) > 0.5]
    angle = np.radians(number(rows[0]["angle"], 45.0) if rows else 45.0)
    radius, centre = shapely.minimum_bounding_radius(place), complex(*place.envelope.centroid.coords[0])
    turns = {"hatch": [angle], "scatter": []}.get(kind, [angle, angle + np.pi / 2])
    ends = [
        centre + radius * np.exp(1j * turn) * (np.array([-1, 1]) + 1j * offset)
        for turn in turns
        for offset in np.linspace(-1, 1, RULINGS)
    ]
    ruled = [shapely.LineString(np.c_[line.real, line.imag]) & place for line in ends]
    return shapely.GeometryCollection([place.boundary, *(line for line in ruled if line.length)])
