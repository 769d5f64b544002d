"""Questions: those in the layer `ambiguities`, and those that a user's own correction answers."""

import json
from dataclasses import dataclass, field, replace
from typing import Any

import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.features import Ambiguity
from planrec_engine.document.store import Document, Row, number, shape

KINDS = ("symbol", "opening", "texture", "text", "gap", "area", "height", "join")
OF_CONTOURS = (
    "height",
    "join",
    "cut",
)  # placed by their one pose; a cut is never asked
MENDINGS = ("merge", "split", "stretch")  # never asked; the place is a drawn line, and the reading its layer
# For each kind of question, its layer and the column that holds the reading.
SUBJECTS = {
    "symbol": ("symbols", "label"),
    "opening": ("openings", "kind"),
    "text": ("text", "text"),
    "contour": ("contours", "elevation"),
    "line": ("lines", "kind"),
    "centre line": ("feature_lines", "class"),
    "area": ("feature_areas", "class"),
    "wall": ("walls", "style"),
    "texture": ("textures", "kind"),
    "fill": ("fills", "color"),
    "room": ("rooms", "name"),
    "region": ("regions", "label"),
}


@dataclass(frozen=True, kw_only=True)
class Question:
    id: int | None = None  # its fid, unless the user raised it
    kind: str
    question: str = ""
    geometry: shapely.Geometry
    options: tuple[str | None, ...]  # the kept reading first; None is "nothing here"
    margin: float = 0.0
    worth: float = 0.0
    poses: tuple[shapely.LineString, ...] = ()  # for each option that is not None
    readings: tuple[dict[str, Any], ...] = field(default=(), hash=False)  # likewise

    @property
    def labels(self) -> list[str]:
        return [option for option in self.options if option is not None]

    def moved(self, move: Any) -> "Question":
        poses = tuple(shapely.transform(pose, move) for pose in self.poses)
        return replace(self, geometry=shapely.transform(self.geometry, move), poses=poses)


def question_of(row: Row) -> Question | None:
    """None for a row that is no question, such as one that a user drew."""
    try:
        options, readings = json.loads(row["options"]), json.loads(row["readings"] or "[]")
    except (TypeError, ValueError, RecursionError):
        return None
    if not (isinstance(options, list) and options and all(isinstance(o, str | None) for o in options)):
        return None
    if not (isinstance(readings, list) and all(isinstance(reading, dict) for reading in readings)):
        return None
    found = Question(
        id=row.get("fid"),
        kind=row["kind"],
        question=str(row["question"] or ""),
        geometry=row["geometry"],
        options=tuple(options),
        margin=number(row["margin"]),
        worth=number(row["worth"]),
        poses=tuple(shapely.get_parts(shape(row["poses"]))),
        readings=tuple(readings),
    )
    corners = [shapely.get_num_points(pose) for pose in found.poses]
    if found.kind == "symbol" and not (
        corners == [3] * len(readings) and len(found.labels) == len(readings) > 0
    ):
        return None
    if found.kind in ("gap", *OF_CONTOURS) and not (corners and corners[0] > 1):
        return None
    return found if found.kind in (*SUBJECTS, *KINDS, *MENDINGS, *OF_CONTOURS) else None


def columns_of(asked: Question | Ambiguity) -> Row:
    if isinstance(asked, Ambiguity):
        return dict(vars(asked))
    return {
        "geometry": asked.geometry,
        "kind": asked.kind,
        "question": asked.question,
        "options": json.dumps(asked.options, ensure_ascii=False),
        "margin": asked.margin,
        "worth": asked.worth,
        "poses": shapely.MultiLineString(list(asked.poses)) if asked.poses else None,
        "readings": json.dumps(asked.readings) if asked.readings else None,
    }


def open_questions(document: Document, near: shapely.Geometry | None = None) -> list[Question]:
    """The most worthwhile first."""
    rows = [row for row in document.rows("ambiguities", near) if row["status"] == "open"]
    return sorted(filter(None, map(question_of, rows)), key=lambda question: -question.worth)


def open_question(document: Document, fid: int) -> Question:
    row = document.row("ambiguities", fid)
    if row is None or not (question := question_of(row)):
        raise PlanrecError(f"There is no question {fid} in {document.path}. List the questions again.")
    if row["status"] != "open":
        raise PlanrecError(f"Question {fid} is answered already. Undo that answer to change it.")
    return question


def revise(document: Document, question: Question, **values: Any) -> None:
    document.update("ambiguities", {"fid": question.id}, **values)
