"""The steps of a review. Each is one transaction, and one thing to undo."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.document import journal
from planrec_engine.document.journal import Answer
from planrec_engine.document.questions import KINDS, SUBJECTS, Question, open_question, open_questions
from planrec_engine.document.store import Document, geometries
from planrec_engine.review import answers, teaching
from planrec_engine.review.consequences import mending, symbols
from planrec_engine.review.consequences.place_symbol import place_symbol
from planrec_engine.review.consequences.problems import refresh_problems
from planrec_engine.review.consequences.regions import bounding

SMALLEST_BOX = 3.0  # px each way
END_PULL = 2.0  # a line's end attracts a click from this many times as far as its side does
UNMENDED = {
    "merge": "That crosses no two neighbours. Draw from inside one area to inside the next.",
    "split": "That parts no area. Draw right across one, from outside to outside.",
    "stretch": "No line runs through both points. Click the two ends of the stretch, on one line.",
}


def queue(document: Document, kind: str | None = None) -> list[Question]:
    """The open questions, of one `kind` or of all, the most worthwhile first."""
    if kind is not None and kind not in KINDS:
        raise PlanrecError(f"There is no kind of question called {kind!r}. Choose from {', '.join(KINDS)}.")
    return [question for question in open_questions(document) if kind in (None, question.kind)]


def count_answered(document: Document) -> int:
    return sum(row["status"] != "open" for row in document.rows("ambiguities"))


def like_ids(document: Document, question: Question, reading: str | None) -> list[int]:
    """The other open questions that `reading` would answer as well as it does `question`."""
    return [other.id for other, _ in teaching.like_cases(document, question, reading) if other.id is not None]


def _rule(document: Document, question: Question, reading: str | None) -> Answer:
    answers.check(question, reading)
    if question.kind == "symbol" and reading is not None and reading not in question.options:
        question = symbols.with_option(question, *place_symbol(document, question.geometry, reading))
    return answers.apply(document, question, reading)


def finish(document: Document, given: list[Answer]) -> list[Answer]:
    """End a step whose answers have been applied. Call it inside the step's transaction."""
    refresh_problems(document)
    teaching.score_again(document, given[0])
    journal.add_step(document, given)
    return given


def answer(document: Document, ids: Sequence[int], reading: str | None) -> list[Answer]:
    """Give one answer to several questions. One that an earlier of them has closed is passed over."""
    with document.transaction():
        given: list[Answer] = []
        for question in [open_question(document, fid) for fid in ids]:
            if (document.row("ambiguities", question.id or 0) or {}).get("status") == "open":
                given.append(_rule(document, question, reading))
        return finish(document, given) if given else []


def answer_with_like(
    document: Document, fid: int, reading: str | None, *, like: bool, but: Sequence[int] = ()
) -> list[Answer]:
    """Answer a question and, if `like`, its like cases other than `but`."""
    others = like_ids(document, open_question(document, fid), reading) if like else []
    return answer(document, [fid, *(other for other in others if other not in but)], reading)


def correct(document: Document, question: Question, reading: str | None) -> list[Answer]:
    """Answer a question that the user raised."""
    with document.transaction():
        return finish(document, [_rule(document, question, reading)])


def undo(document: Document) -> list[Answer]:
    with document.transaction():
        return journal.undo(document)


def feature_at(document: Document, point: shapely.Point, reach: float, layers: Sequence[str]) -> Question:
    """A question about the topmost feature of `layers` under a click."""
    for kind, (layer, column) in SUBJECTS.items():
        if layer not in layers:
            continue
        if kind == "symbol":
            rows = document.kept(layer, point, reach + symbols.LARGEST * document.pixel)
            found = [symbols.question_about(document, row) for row in rows]
        else:
            rows = [row for row in document.kept(layer, point, reach) if not row.get("part_of")]
            found = [
                Question(kind=kind, geometry=row["geometry"], options=(str(row[column] or ""), None))
                for row in rows
            ]
        if found := [question for question in found if question.geometry.dwithin(point, reach)]:
            return min(found, key=lambda q: (q.geometry.distance(point), q.geometry.area))
    raise PlanrecError("There is nothing recognised at that point. Zoom in, and click on a feature.")


def add_symbol(document: Document, box: shapely.Polygon, label: str) -> list[Answer]:
    area = document.to_pixels(box) & shapely.box(0, 0, *document.source.size)
    if area.is_empty or min(np.subtract(area.bounds[2:], area.bounds[:2])) < SMALLEST_BOX:
        raise PlanrecError("The box holds too little of the scan. Draw it round the whole symbol.")
    question = Question(kind="symbol", geometry=document.to_map(area), options=(None,))
    return correct(document, question, label)


def mend(
    document: Document, kind: str, drawn: shapely.LineString, reach: float, layers: Sequence[str]
) -> list[Answer]:
    """Merge, split or reject a stretch by a `drawn` line, on the topmost of `layers` on which that works."""
    with document.transaction():
        for layer in (layer for layer in mending.MENDS[kind][1] if layer in layers):
            place = mending.stretch_between(document, layer, drawn, reach) if kind == "stretch" else drawn
            if place.length:
                given = answers.apply(document, Question(kind=kind, geometry=place, options=(None,)), layer)
                if document.changes:
                    return finish(document, [given])
    raise PlanrecError(UNMENDED[kind])


def close_gap(document: Document, span: shapely.LineString, reach: float) -> list[Answer]:
    """Join the two boundaries nearest the ends of `span`, by their ends where those are near."""
    ends = []
    for click in shapely.get_point(span, [0, -1]):
        rows = bounding(document, document.kept("lines", click, END_PULL * reach))
        lines = geometries(rows)
        tips = shapely.get_parts(shapely.boundary(lines))
        sides = shapely.get_point(shapely.shortest_line(lines, click), 0)
        near = [*tips[shapely.dwithin(tips, click, END_PULL * reach)]] or [*sides] or [click]
        ends.append(min(near, key=click.distance))
    gap = shapely.LineString(ends)
    if gap.length < document.pixel / 10:
        raise PlanrecError("Both clicks are at one point. Zoom in, and click each side of the gap.")
    place = gap.buffer(3 * document.pen(gap), quad_segs=2)
    question = Question(kind="gap", geometry=place, options=(None, "boundary"))
    return correct(document, replace(question, poses=(gap,)), "boundary")
