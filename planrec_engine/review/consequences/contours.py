"""Giving contours heights, joining and cutting them, and spreading the heights anew.

Each answer names its place by a line, the question's one pose: across the contours for a `height` or a `cut`,
and from end to end for a `join`.
"""

import math
from dataclasses import replace

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document import journal
from planrec_engine.document.edits import find_edits
from planrec_engine.document.questions import Question, columns_of
from planrec_engine.document.store import Document, Row, geometries, number
from planrec_engine.geometry.gaps import leading_to
from planrec_engine.recognize.contours import questions
from planrec_engine.recognize.contours.heights import find_heights, set_heights
from planrec_engine.recognize.contours.joining import AIM, curves, ends_of
from planrec_engine.recognize.contours.labels import find_numbers
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.judge import worth
from planrec_engine.review.consequences.stored_text import texts_in

HIGHEST = 40_000  # feet or metres, up or down
SLACK = 4.0  # px by which another run may place a contour's end elsewhere
CUT = 2.0  # px taken away on each side of a cut
RESCORE = 0.05  # a smaller change of a score is not written, which keeps a step small


def height_in(reading: str) -> float:
    try:
        height = float(reading.replace(",", ".").replace("−", "-").strip().removesuffix("m"))
    except ValueError:
        height = math.nan
    if not abs(height) < HIGHEST:
        raise PlanrecError(f"{reading!r} is no height. Give a number, such as 250 or 12.5.")
    return height


def _kept(document: Document, near: shapely.Geometry | None = None, reach: float = 0.0) -> list[Row]:
    """A contour that an edit has left in several parts is passed over."""
    rows = document.kept("contours", near, reach)
    for row in rows:
        row["geometry"] = shapely.line_merge(row["geometry"]) if _is_multi(row) else row["geometry"]
    return [row for row in rows if row["geometry"].geom_type == "LineString" and row["geometry"].length]


def _is_multi(row: Row) -> bool:
    return bool(row["geometry"].geom_type == "MultiLineString")


def crossed(document: Document, span: shapely.LineString) -> list[Row]:
    """The contour at each crossing, in order along `span`."""
    rows = _kept(document, span)
    xy, row = shapely.get_coordinates(shapely.intersection(geometries(rows), span), return_index=True)
    return [rows[k] for k in row[np.argsort(shapely.line_locate_point(span, shapely.points(xy)))]]


def _bundle(document: Document, span: shapely.LineString) -> list[Row]:
    rows = crossed(document, span)
    return [row for row in rows if not row["is_supplementary"]] or rows


def _asked(document: Document, kind: str, pose: shapely.LineString, reading: str) -> Question:
    place = pose.buffer(SLACK * document.pixel, quad_segs=2)
    return Question(kind=kind, geometry=place, options=(None, reading), poses=(pose,))


def about_bundle(document: Document, span: shapely.LineString, first: str, step: str) -> Question:
    """The contours under a drag have the height `first`, and then each a `step` more."""
    rows, rise = _bundle(document, span), height_in(step)
    if not rows:
        raise PlanrecError("That line crosses no contour. Drag across the contours, up or down the slope.")
    if len({row["fid"] for row in rows}) < len(rows) and rise:
        raise PlanrecError("That line crosses one contour twice. Keep to one slope, or cut a wrong join.")
    return replace(_asked(document, "height", span, first), readings=({"step": rise},))


def about_cut(document: Document, span: shapely.LineString) -> Question:
    if not crossed(document, span):
        raise PlanrecError("That line crosses no contour. Drag across the place to cut.")
    return _asked(document, "cut", span, "cut")


def _end_at(document: Document, point: shapely.Point, reach: float) -> tuple[Row, shapely.Point] | None:
    ends = [(row, end) for row in _kept(document, point, reach) for end in row["geometry"].boundary.geoms]
    ends = [(row, end) for row, end in ends if end.dwithin(point, reach)]
    return min(ends, key=lambda pair: pair[1].distance(point), default=None)


def about_join(document: Document, span: shapely.LineString, reach: float) -> Question:
    """The ends nearest to those of `span` are of one contour."""
    one, other = (_end_at(document, click, reach) for click in shapely.get_point(span, [0, -1]))
    if not one or not other or one[1] == other[1]:
        raise PlanrecError("There are no two ends of contours there. Zoom in, and go from one to the other.")
    if len({row["elevation"] for row, _ in (one, other) if row["status"] == "accepted"} - {None}) > 1:
        raise PlanrecError("You have given these two contours different heights. Change one of them first.")
    lines = (
        shapely.linestrings(leading_to(one[0]["geometry"], one[1].coords[0])),
        shapely.linestrings(leading_to(other[0]["geometry"], other[1].coords[0])),
    )
    tips, heading = (each[1::2, None] for each in ends_of(np.array(lines), AIM * document.pixel))
    handles = np.full((2, 1), one[1].distance(other[1]) / 3)
    bridge = curves(tips[0], heading[0], tips[1], heading[1], handles)[0]
    return _asked(document, "join", shapely.LineString(bridge), questions.JOINED)


def lacks_contour(document: Document, question: Question) -> bool:
    if question.kind == "join":
        return None in _ends(document, question.poses[0])
    return not crossed(document, question.poses[0])


def _ends(document: Document, bridge: shapely.LineString) -> list[tuple[Row, shapely.Point] | None]:
    return [_end_at(document, tip, SLACK * document.pixel) for tip in shapely.get_point(bridge, [0, -1])]


def _step(question: Question) -> float:
    return number(question.readings[0].get("step")) if question.readings else 0.0


def answer_contours(document: Document, question: Question, reading: str | None) -> None:
    """None changes nothing: the height is not known, or the gap is real."""
    if reading is None:
        return
    pose = question.poses[0]
    if question.kind == "height":
        for k, row in enumerate(_bundle(document, pose)):
            height = round(height_in(reading) + k * _step(question), 6)
            document.update("contours", row, elevation=height, score=1.0, status="accepted")
    elif question.kind == "cut":
        for row in {row["fid"]: row for row in crossed(document, pose)}.values():
            _cut(document, row, pose)
    else:
        _join(document, pose)


def _join(document: Document, bridge: shapely.LineString) -> None:
    one, other = _ends(document, bridge)
    if not one or not other or one[1] == other[1]:
        return
    start = leading_to(one[0]["geometry"], one[1].coords[0])
    rest = leading_to(other[0]["geometry"], other[1].coords[0])[::-1]
    is_ring = one[0]["fid"] == other[0]["fid"]
    line = np.r_[start, shapely.get_coordinates(bridge)[1:-1], rest[:1] if is_ring else rest]
    kept, gone = sorted((one[0], other[0]), key=lambda r: (r["status"] != "accepted", -r["geometry"].length))
    # `uphill` is of a side, so the line keeps the direction of the part that it is taken from.
    is_turned = (
        tuple(line[0 if kept is one[0] else -1]) != kept["geometry"].coords[0 if kept is one[0] else -1]
    )
    document.update("contours", kept, geometry=shapely.LineString(line[::-1] if is_turned else line))
    if not is_ring:
        document.delete("contours", gone)


def _cut(document: Document, row: Row, span: shapely.LineString) -> None:
    """A height that the user gave stays with the part on which it was given."""
    hole = (row["geometry"] & span).buffer(CUT * document.pixel)
    parts = shapely.get_parts(shapely.line_merge(row["geometry"] - hole, directed=True))
    given = [a.question.poses[0] for a in _height_answers(document) if a.reading is not None]
    document.delete("contours", row)
    for part in parts:
        is_given = row["status"] == "accepted" and shapely.intersects(part, given).any()
        own = {"geometry": part, "uphill": 0.0} | ({} if is_given else {"status": "auto", "elevation": None})
        document.insert("contours", **{name: value for name, value in (row | own).items() if name != "fid"})


def _height_answers(document: Document) -> list[journal.Answer]:
    return [a for step in journal.steps(document) for a in step if a.question.kind == "height"]


def spread_heights(document: Document, latest: journal.Answer) -> None:
    """Find all heights anew from the labels and the user's own, with their conflicts and questions.

    A height that was typed into the attribute table counts as an answer.
    """
    rows, answers = _kept(document), [*_height_answers(document), latest]
    edited = {
        edit.record["fid"]
        for edit in find_edits(document, ["contours"], document.changes) or []
        if edit.record and (edit.columns is None or "elevation" in edit.columns)
    }
    contours = [
        Contour(
            geometry=line,
            elevation=number(row["elevation"], math.nan),
            is_index=bool(row["is_index"]),
            is_supplementary=bool(row["is_supplementary"]),
            uphill=number(row["uphill"]),
            score=number(row["score"]),
            status="accepted" if row["fid"] in edited else row["status"],
        )
        for row, line in zip(rows, document.to_pixels(geometries(rows)), strict=True)
    ]
    asked, problems = [], []
    if contours:
        steps = [abs(_step(a.question)) for a in answers if a.question.kind == "height" and _step(a.question)]
        texts = texts_in(document, shapely.Polygon(document.source.corners))
        heights = find_heights(contours, find_numbers(texts), steps[-1] if steps else math.nan)
        set_heights(contours, heights)
        unknown = [a.question.poses[0] for a in answers if a.question.kind == "height" and a.reading is None]
        passed = shapely.STRtree(geometries(rows)).query(np.array(unknown, object), "intersects")[1]
        asked, problems = questions.height_questions(contours, heights, passed), questions.conflicts(heights)
    for row, contour in zip(rows, contours, strict=True):
        values = {name: getattr(contour, name) for name in ("elevation", "interval", "is_index")}
        if abs(contour.score - number(row["score"])) > RESCORE:
            values["score"] = contour.score
        document.update("contours", row, **values)

    for layer, kind in (("ambiguities", "height"), ("problems", questions.CONFLICT)):
        for row in document.rows(layer):
            if row["kind"] == kind and row["status"] in ("open", "auto"):
                document.delete(layer, row)
    for problem in problems if "problems" in document.table_names else []:
        document.insert("problems", **vars(replace(problem, geometry=document.to_map(problem.geometry))))
    # The user may have said how many to ask.
    for each in asked if document.options.questions is None and "ambiguities" in document.table_names else []:
        placed = replace(each, geometry=document.to_map(each.geometry), poses=document.to_map(each.poses))
        document.insert("ambiguities", **columns_of(replace(placed, worth=worth(each.kind, each.margin))))
