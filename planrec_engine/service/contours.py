"""The dock's tools for contours. A `span` is the user's drag, as WKT in the result's coordinates."""

from pathlib import Path
from typing import Any

import shapely

from planrec_engine.common.report import Report
from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, opened
from planrec_engine.recognize.contours.questions import CONFLICT
from planrec_engine.review import steps
from planrec_engine.review.consequences import contours
from planrec_engine.service.review import outcome


def _take(document: Document, question: Question, kind: str | None, skipped: list[int]) -> dict[str, Any]:
    reply = outcome(document, steps.correct(document, question, question.labels[0]), kind, skipped)
    lengths = [(row["geometry"].length, row["elevation"] is not None) for row in document.kept("contours")]
    share = sum(length for length, is_known in lengths if is_known) / (sum(n for n, _ in lengths) or 1)
    conflicts = sum(row["kind"] == CONFLICT for row in document.kept("problems"))
    return {**reply, "with_height": share, "conflicts": conflicts}


def contour_heights(
    report: Report, source: str, kind: str | None, skipped: list[int], span: str, first: str, step: str
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        question = contours.about_bundle(document, shapely.from_wkt(span), first, step)
        return _take(document, question, kind, skipped)


def join_contours(
    report: Report, source: str, kind: str | None, skipped: list[int], span: str, reach: float
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        question = contours.about_join(document, shapely.from_wkt(span), steps.END_PULL * reach)
        return _take(document, question, kind, skipped)


def cut_contours(
    report: Report, source: str, kind: str | None, skipped: list[int], span: str
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return _take(document, contours.about_cut(document, shapely.from_wkt(span)), kind, skipped)
