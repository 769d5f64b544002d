"""Answers about doors and windows."""

import json

import numpy as np
import shapely
from shapely.ops import substring

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, Row, geometries, number, shape
from planrec_engine.recognize.floorplan.model import OPENING_KINDS
from planrec_engine.review.consequences.rooms import rebuild_rooms
from planrec_engine.review.consequences.strokes import claim, give_back

INSIDE = 0.5  # of an opening must lie in a question's place to be its subject
SLACK = 2.5  # stroke widths by which a stroke may lie beside its opening


def kinds_in(reading: str) -> list[str]:
    """A sketch's stretch of wall may hold several openings, as in "two doors" or "door and window"."""
    kinds = ["door", "door"] if reading == "two doors" else reading.split(" and ")
    if not set(kinds) <= set(OPENING_KINDS):
        raise PlanrecError(f"An opening cannot be {reading!r}. Choose from {', '.join(OPENING_KINDS)}.")
    return kinds


def subjects(document: Document, question: Question) -> list[Row]:
    """The openings in the question's place: those that are kept or, failing that, those that are not."""
    place = question.geometry.buffer(2 * document.pixel)
    rows = [
        row
        for row in document.rows("openings", place)
        if row["geometry"].intersection(place).area > INSIDE * row["geometry"].area
    ]
    return [row for row in rows if row["status"] != "rejected"] or rows


def traits_of(row: Row) -> tuple[float, ...]:
    try:
        traits = tuple(map(float, json.loads(row["traits"])))
    except (TypeError, ValueError):
        return ()
    return traits if np.isfinite(traits).all() else ()


def axis_of(gap: shapely.Geometry) -> shapely.LineString:
    """Along the middle of a gap's longer side."""
    corners = shapely.get_coordinates(shapely.oriented_envelope(gap.buffer(1e-6 * gap.length)))[:4]
    a, b, c, d = np.roll(
        corners, int(np.hypot(*(corners[1] - corners[0])) < np.hypot(*(corners[2] - corners[1]))), 0
    )
    return shapely.LineString([(a + d) / 2, (b + c) / 2])


def _footprint(row: Row, slack: float) -> shapely.Geometry:
    swing = shape(row["swing"])
    area = row["geometry"].buffer(slack)
    return area if swing is None else area | swing.buffer(slack + 0.05 * number(row["width"]))


def _drop(document: Document, row: Row, slack: float) -> None:
    if row["status"] != "rejected":
        document.update("openings", row, status="rejected", from_room=None, to_room=None)
        area = _footprint(row, slack)
        others = document.kept("openings", area, number(row["width"]))
        give_back(document, "opening", area, [_footprint(other, slack) for other in others])


def _cut_anew(document: Document, place: shapely.Geometry, kinds: list[str], slack: float) -> None:
    """Equal openings side by side, which take their stretch out of the wall."""
    axis = axis_of(place)
    walls = document.kept("walls", place, slack)
    thickness = max([number(wall["thickness"]) for wall in walls] + [slack / SLACK])
    for k, kind in enumerate(kinds):
        own = substring(axis, k / len(kinds), (k + 1) / len(kinds), normalized=True)
        gap = own.buffer(thickness / 2, cap_style="flat")
        values = {"kind": kind, "width": own.length, "score": 1.0, "leaves": 0, "axis": own}
        document.insert("openings", geometry=gap, status="accepted", **values)
    stretch = axis.buffer(thickness + slack, cap_style="flat")
    for wall in walls:
        if wall["geometry"].intersection(stretch).area > thickness**2:
            document.delete("walls", wall)
            for part in shapely.get_parts(wall["geometry"] - stretch):
                if part.area > thickness**2:
                    document.insert("walls", **{**wall, "fid": None, "geometry": part})
    claim(document, "opening", stretch)


def answer_opening(document: Document, question: Question, reading: str | None) -> None:
    kinds, rows = kinds_in(reading) if reading else [], subjects(document, question)
    slack = SLACK * document.pen(question.geometry)
    before = sorted(row["kind"] == "door" for row in rows if row["status"] != "rejected")
    if len(kinds) == len(rows):
        wanted = list(kinds)
        for row in sorted(rows, key=lambda row: row["kind"] not in kinds):
            kind = row["kind"] if row["kind"] in wanted else wanted[0]
            wanted.remove(kind)
            if row["status"] == "rejected":
                claim(document, "opening", _footprint(row, slack))
            if kind not in ("door", row["kind"]):
                document.update("openings", row, leaves=0, hinge=None, swing=None)
            document.update("openings", row, kind=kind, status="accepted")
    else:
        for row in rows:
            _drop(document, row, slack)
        if kinds:
            place = shapely.union_all(geometries(rows)).convex_hull if rows else question.geometry
            _cut_anew(document, place, kinds, slack)
    if before != sorted(kind == "door" for kind in kinds):
        rebuild_rooms(document, question.geometry)
