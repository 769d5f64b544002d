"""Applying an answer, with its consequences.

An answer names a place and not a fid. So one code serves a question, a correction with a map tool, and
an earlier answer that is applied to a new run.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document import journal
from planrec_engine.document.journal import Answer
from planrec_engine.document.questions import OF_CONTOURS, SUBJECTS, Question, open_questions, revise
from planrec_engine.document.store import Document, Row, geometries, number, overlap
from planrec_engine.recognize.judge import SHORT, box_of, same_ink
from planrec_engine.review.consequences import contours, openings
from planrec_engine.review.consequences.mending import MENDS
from planrec_engine.review.consequences.regions import (
    LABELLERS,
    bounding,
    merge_across,
    split_across,
    split_by,
)
from planrec_engine.review.consequences.rooms import name_of, rebuild_rooms
from planrec_engine.review.consequences.strokes import claim, give_back
from planrec_engine.review.consequences.symbols import answer_symbol, drop_symbol, pose_of

SAME_PLACE = 0.5  # the overlap at which two outlines are of one thing
COVERED = 0.6  # of a near miss; a confirmed symbol that covers this much of it settles it
SLACK = 3.0  # px by which a stroke may lie outside its text or texture
TEXTURE_KINDS = ("hatch", "grid", "tiling", "scatter")
LONGEST = 500  # characters of a reading


def check(question: Question, reading: str | None) -> None:
    """Refuse a reading that cannot answer the question."""
    if reading is None or reading in question.options:
        return
    if not isinstance(reading, str) or not reading.strip() or len(reading) > LONGEST:
        raise PlanrecError(f"An answer is a label or a text of 1 to {LONGEST} characters, or a rejection.")
    if not reading.isprintable():
        raise PlanrecError("An answer cannot hold line breaks or control characters. Write it on one line.")
    if question.kind == "opening":
        openings.kinds_in(reading)
    elif question.kind == "height":
        contours.height_in(reading)
    elif question.kind == "texture" and reading not in TEXTURE_KINDS:
        raise PlanrecError(f"A texture cannot be {reading!r}. Choose from {', '.join(TEXTURE_KINDS)}.")
    elif question.kind in ("gap", "join", "contour", "line", "wall", "fill"):
        raise PlanrecError(f"A {question.kind} takes no label. Confirm it or reject it.")


def apply(document: Document, question: Question, reading: str | None) -> Answer:
    """Change the layers, and close the question with those that depend on it."""
    traits: tuple[float, ...] = ()
    if question.kind == "symbol":
        _symbol(document, question, reading)
    elif question.kind == "opening":
        rows = openings.subjects(document, question)
        traits = openings.traits_of(rows[0]) if len(rows) == 1 else ()
        openings.answer_opening(document, question, reading)
    elif question.kind == "gap":
        _answer_gap(document, question, reading)
    elif question.kind in MENDS:
        mend, layers = MENDS[question.kind]
        if reading is not None and reading in layers:
            mend(document, reading, question.geometry)
    elif question.kind in OF_CONTOURS:
        contours.answer_contours(document, question, reading)
    elif row := _subject(document, question):
        if question.kind in ("text", "texture"):
            _claimant(document, question, row, reading)
        else:
            _plain(document, question.kind, row, reading)
    for other in open_questions(document, question.geometry):
        if (
            other.kind == question.kind != "height"
            and overlap(other.geometry, question.geometry) > SAME_PLACE
        ):
            revise(document, other, status="answered", answer=reading)
    if question.id is not None:
        revise(document, question, status="answered", answer=reading)
    if question.kind in (*OF_CONTOURS, "contour"):
        contours.spread_heights(document, Answer(question, reading))
    return Answer(question, reading, traits)


def lacks_subject(document: Document, question: Question) -> bool:
    """Whether the feature that a question is about is not there. Some kinds of answer make their own."""
    if question.kind in OF_CONTOURS:
        return contours.lacks_contour(document, question)
    return question.kind not in ("symbol", "opening", "gap", *MENDS) and _subject(document, question) is None


def _subject(document: Document, question: Question) -> Row | None:
    place = question.geometry
    rows = document.rows(SUBJECTS[question.kind][0], place, SLACK * document.pixel)
    if question.kind in ("line", "centre line", "contour"):
        fits = 1 - shapely.hausdorff_distance(geometries(rows), place) / (2 * SLACK * document.pixel)
    else:
        fits = np.array([overlap(row["geometry"], place) for row in rows])
    return rows[fits.argmax()] if rows and fits.max() > SAME_PLACE else None


def _close(document: Document, kind: str, place: shapely.Geometry, reading: str | None) -> None:
    for other in open_questions(document, place):
        if other.kind == kind and other.geometry.intersection(place).area > COVERED * other.geometry.area:
            revise(document, other, status="answered", answer=reading)


def _rivals(document: Document, box: shapely.Polygon) -> Iterator[tuple[str, Row]]:
    """The text and textures that are other readings of the symbol in `box`."""
    for row in document.rows("text", box):
        if len(str(row["text"] or "")) <= SHORT and same_ink(box, row["geometry"], is_text=True):
            yield "text", row
    for row in document.rows("textures", box):
        if same_ink(box, row["geometry"], is_text=False):
            yield "texture", row


def _symbol(document: Document, question: Question, label: str | None) -> None:
    if label is None:
        answer_symbol(document, question, None)
        if question.options[0] is None:
            return
        # What lost to the symbol comes back, unless the user has rejected that too.
        for kind, row in _rivals(document, box_of(question.poses[0])):
            if row["status"] == "rejected" and not _was_refused(document, kind, row):
                _set_status(document, kind, row, "auto")
                _close(document, kind, row["geometry"], row[SUBJECTS[kind][1]])
        return
    for kind, row in _rivals(document, box_of(question.poses[question.labels.index(label)])):
        if row["status"] != "accepted":
            _set_status(document, kind, row, "rejected")
            _close(document, kind, row["geometry"], None)
    if box := answer_symbol(document, question, label):
        for other in open_questions(document, box):
            missed = other.kind in ("symbol", "gap") and other.options[0] is None
            if missed and other.geometry.intersection(box).area > COVERED * other.geometry.area:
                revise(document, other, status="answered", answer=None)


def _was_refused(document: Document, kind: str, row: Row) -> bool:
    return any(
        answer.question.kind == kind
        and answer.reading is None
        and overlap(answer.question.geometry, row["geometry"]) > SAME_PLACE
        for step in journal.steps(document)
        for answer in step
    )


@contextmanager
def _renaming(document: Document, place: shapely.Geometry) -> Iterator[None]:
    """Names that came from the text at `place` follow the block's changes to it. The user's own stay."""
    naming = [("rooms", "name", name_of), *(("regions", "label", way) for way in reversed(LABELLERS))]
    derived = {  # the last way that gives a row's name stands
        (layer, column, row["fid"]): name
        for layer, column, name in naming
        for row in document.rows(layer, place.centroid)
        if row[column] == name(document, row["geometry"])
    }
    yield
    for (layer, column, fid), name in derived.items():
        if row := document.row(layer, fid):
            document.update(layer, row, **{column: name(document, row["geometry"])})


def _set_status(document: Document, kind: str, row: Row, status: str) -> None:
    """Of a text or a texture, whose strokes follow."""
    layer, area, slack = SUBJECTS[kind][0], row["geometry"], SLACK * document.pixel
    was_kept = row["status"] != "rejected"
    with _renaming(document, area):
        document.update(layer, row, status=status)
    if was_kept == (status != "rejected"):
        return
    if kind == "texture":
        for cell in document.rows("voronoi", area):
            if cell["texture_id"] == row["fid"]:
                document.update("voronoi", cell, status="rejected" if was_kept else "auto")
    if was_kept:
        others = [other["geometry"] for other in document.kept(layer, area, slack)]
        give_back(document, kind, area.buffer(slack), others)
    else:  # a texture's outline is no part of it
        claim(document, kind, area.buffer(slack if kind == "text" else -document.pixel / 2))


def _claimant(document: Document, question: Question, row: Row, reading: str | None) -> None:
    kind, (layer, column) = question.kind, SUBJECTS[question.kind]
    if reading is None:
        _set_status(document, kind, row, "rejected")
        return
    if row["status"] == "rejected":
        for symbol in document.kept("symbols", row["geometry"], row["geometry"].length / 4):
            box = box_of(pose_of(document, symbol))
            if symbol["status"] != "accepted" and same_ink(box, row["geometry"], is_text=kind == "text"):
                drop_symbol(document, symbol)
                _close(document, "symbol", box, None)
    _set_status(document, kind, row, "accepted")
    values: Row = {column: reading}
    if kind == "text" and reading in question.labels and row[column] == question.options[0] != reading:
        details = dict(zip(question.labels, question.readings, strict=False)).get(reading, {})
        values["angle"] = (number(row["angle"]) + number(details.get("turn"))) % 360
    with _renaming(document, row["geometry"]):
        document.update(layer, row, **values)


def _plain(document: Document, kind: str, row: Row, reading: str | None) -> None:
    layer, column = SUBJECTS[kind]
    if reading is not None:
        document.update(layer, row, status="accepted", **{column: reading})
        return
    document.update(layer, row, status="rejected")
    place = row["geometry"]
    if kind == "line" and bounding(document, [row]):
        merge_across(document, geometries([row]), document.pen(place), None)
    elif kind == "wall":
        slack = 2 * document.pen(place)
        others = [other["geometry"].buffer(slack) for other in document.kept("walls", place, 2 * slack)]
        give_back(document, "wall", place.buffer(slack), others)
        rebuild_rooms(document, place)


def _answer_gap(document: Document, question: Question, reading: str | None) -> None:
    """The first pose is the gap. Any others are the rest of the boundary that it is in."""
    gap, pen = question.poses[0], document.pen(question.poses[0])
    boundary = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(question.poses)))
    if not reading:
        merge_across(document, boundary, pen / 2, None)
        return
    if len(question.poses) > 1:
        split_by(document, boundary, pen)
    _close_gap(document, gap)


def _close_gap(document: Document, gap: shapely.LineString) -> None:
    pen = document.pen(gap)
    split_across(document, gap, pen)
    beside = [row for row in bounding(document, document.kept("lines", gap, pen)) if row["part_of"] is None]
    if not any(row["geometry"].buffer(pen / 2).covers(gap) for row in beside):
        start = shapely.get_point(gap, 0)
        like = min(beside, key=lambda row: row["geometry"].distance(start), default=None)
        looks = {"width": pen, "color": "#000000", "ink": "black", "linetype": "continuous"}
        if like:
            looks = {name: like[name] for name in (*looks, "dash", "gap")}
        kind = "segment" if len(gap.coords) == 2 else "polyline"
        document.insert("lines", geometry=gap, kind=kind, status="accepted", **looks)
