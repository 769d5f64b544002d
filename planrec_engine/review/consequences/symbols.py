"""Answers about symbols."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, Row, number, overlap, shape
from planrec_engine.recognize.judge import box_of
from planrec_engine.recognize.symbols.scoring.questions import symbol_of, wording
from planrec_engine.review.consequences.strokes import claim, give_back

STORED = ("label", "scale", "score", "method", "block")  # of a reading, beside its pose
PLACED = "user"  # the method of a symbol that the user has named or added
UNSIZED = 12.0  # px, of a symbol that a user added without a size
SAME_BOX = 0.6  # the overlap at which two symbols are readings of one place
SAME_CENTRE = 0.25  # of the size; likewise for the centres of two with one label
LOOSE = 0.05  # of a symbol's size, by which its strokes may miss its drawing
LARGEST = 400.0  # px from a symbol's centre to its rim, for finding neighbours by their centres


def pose_of(document: Document, row: Row) -> shapely.LineString:
    angle, centre = math.radians(number(row["angle"])), np.array(row["geometry"].centroid.coords[0])
    width, height = (abs(number(row[side])) or UNSIZED * document.pixel for side in ("width", "height"))
    right = np.array([math.cos(angle), math.sin(angle)])
    top = np.array([-right[1], right[0]])
    return shapely.LineString(
        [centre + right * width / (-2 if row["mirrored"] else 2), centre, centre + top * height / 2]
    )


def reading_of(row: Row) -> dict[str, Any]:
    return {name: row[name] for name in STORED}


def figure(pose: shapely.LineString, block: Any) -> shapely.Geometry:
    """A symbol's drawing where it lies, or else its box."""
    drawing = shape(block)
    if drawing is None or not drawing.length:
        return box_of(pose).exterior
    right, centre, top = shapely.get_coordinates(pose)
    across, up = right - centre, top - centre
    axes = 2 * np.array([across, up * np.hypot(*across) / max(np.hypot(*up), 1e-300)])
    return shapely.transform(drawing, lambda points: points @ axes + centre)


def question_about(document: Document, row: Row) -> Question:
    pose, label = pose_of(document, row), str(row["label"] or "symbol")
    return Question(
        kind="symbol",
        question=wording([label]),
        geometry=box_of(pose),
        options=(label, None),
        poses=(pose,),
        readings=({**reading_of(row), "label": label},),
    )


def with_option(question: Question, pose: shapely.LineString, reading: dict[str, Any]) -> Question:
    return replace(
        question,
        options=(*question.options, reading["label"]),
        poses=(*question.poses, pose),
        readings=(*question.readings, reading),
    )


def _subjects(document: Document, question: Question) -> list[Row]:
    """The symbols that the question is about: the kept one first, and whatever a later run put there."""
    boxes, found = [box_of(pose) for pose in question.poses], []
    for row in document.rows("symbols", question.geometry, 2 * document.pixel):
        own = box_of(pose_of(document, row))
        for label, box in zip(question.labels, boxes, strict=True):
            close = own.centroid.dwithin(box.centroid, SAME_CENTRE * math.sqrt(box.area))
            if overlap(own, box) > SAME_BOX or (close and row["label"] == label):
                found.append(row)
                break
    return sorted(found, key=lambda row: row["status"] == "rejected")


def _slack(document: Document, box: shapely.Polygon) -> float:
    return document.pen(box) + document.pixel + LOOSE * math.sqrt(box.area)


def drop_symbol(document: Document, row: Row) -> None:
    if row["status"] == "rejected":
        return
    document.update("symbols", row, status="rejected")
    box = box_of(pose_of(document, row))
    slack = _slack(document, box)
    others = [pose_of(document, other) for other in document.kept("symbols", box, LARGEST * document.pixel)]
    others = [near.buffer(slack) for near in map(box_of, others) if near.dwithin(box, 2 * slack)]
    give_back(document, "symbol", box.buffer(slack), others)


def answer_symbol(document: Document, question: Question, label: str | None) -> shapely.Polygon | None:
    """Returns the box of the symbol that is there now."""
    subjects = _subjects(document, question)
    same = next((row for row in subjects if row["label"] == label), None) if label else None
    if same and question.readings[question.labels.index(label or "")].get("method") == PLACED:
        same = None  # the user has shown where it lies
    stays = same is not None and same["status"] != "rejected"
    for row in subjects:
        if row is not same:
            drop_symbol(document, row)
    if label is None:
        return None
    if same:
        document.update("symbols", same, status="accepted")
        pose, block = pose_of(document, same), same["block"]
    else:
        k = question.labels.index(label)
        pose, reading = question.poses[k], {name: question.readings[k].get(name) for name in STORED}
        block = reading["block"]
        values = {**vars(symbol_of(pose, reading, y_up=True)), "label": label, "status": "accepted"}
        if subjects:  # it keeps its fid, and the user's own columns
            document.update("symbols", subjects[0], **values)
        else:
            document.insert("symbols", **values)
    box = box_of(pose)
    if not stays:
        claim(document, "symbol", figure(pose, block).buffer(_slack(document, box), quad_segs=2))
    return box
