"""Reviewing a result, and tracing along it. Geometries travel as WKT in the result's coordinates."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import shapely

from planrec_engine.common.report import Report
from planrec_engine.document import journal
from planrec_engine.document.journal import Answer
from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, opened, overlap
from planrec_engine.review import cards, scan_crops, steps, teaching, tracing
from planrec_engine.review.consequences import place_symbol
from planrec_engine.service.pictures import level_crop

CARD, THUMBNAIL = 280, 120  # px
MOST_THUMBNAILS = 120
STRIP = (600, 170)  # px


def _card(document: Document, question: Question, side: int) -> dict[str, Any]:
    card = cards.card(document, question, side)
    # LINEARRING is GEOS's own word, which QGIS does not read.
    card["figures"] = [wkt and wkt.replace("LINEARRING", "LINESTRING") for wkt in card["figures"]]
    return card


def _with_strip(document: Document, card: dict[str, Any]) -> dict[str, Any]:
    """A text's card also has its crop turned level, as a long string is too small to read in a square."""
    corners = next(filter(None, card["figures"]), None)
    if card["kind"] != "text" or not corners or (pixels := scan_crops.scan_of(document)) is None:
        return card
    crop = level_crop(pixels, document.to_pixels(shapely.from_wkt(corners)), STRIP)
    return {**card, "strip": crop[0], "marked": crop[1]} if crop else card


def _state(document: Document, kind: str | None, wanted: list[int]) -> dict[str, Any]:
    """The queue, with the card of the first of `wanted` that is still open, or else of the first in it."""
    questions = steps.queue(document)
    listed = {question.id: question for question in questions if kind in (None, question.kind)}
    shown = next((listed[fid] for fid in [*wanted, *listed] if fid in listed), None)
    return {
        "queue": [
            {"id": q.id, "kind": q.kind, "question": q.question, "options": q.options} for q in questions
        ],
        "answered": steps.count_answered(document),
        "steps": journal.count_steps(document),
        "card": shown and _with_strip(document, _card(document, shown, CARD)),
    }


def outcome(
    document: Document, given: list[Answer], kind: str | None, skipped: list[int], wanted: Sequence[int] = ()
) -> dict[str, Any]:
    """The state after a step. What the user has skipped comes last."""
    fresh = [q.id or 0 for q in steps.queue(document, kind) if q.id not in skipped]
    like = steps.like_ids(document, given[0].question, given[0].reading) if len(given) == 1 else []
    return {
        **_state(document, kind, [*wanted, *fresh[:1], *skipped]),
        "changed": sorted({change.layer for change in document.changes}),
        "like": like,
        "subject": given[0].question.kind,
        "reading": given[0].reading,
    }


def questions(report: Report, source: str, kind: str | None, wanted: list[int]) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return _state(document, kind, wanted)


def answer(
    report: Report, source: str, kind: str | None, skipped: list[int], ids: list[int], reading: str | None
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return outcome(document, steps.answer(document, ids, reading), kind, skipped)


def undo(report: Report, source: str, kind: str | None, skipped: list[int]) -> dict[str, Any]:
    with opened(Path(source)) as document:
        given = steps.undo(document)
        place = given[0].question.geometry
        reopened = [q.id or 0 for q in steps.queue(document) if overlap(q.geometry, place) > 0.5]
        return {**outcome(document, given, kind, skipped, reopened), "like": []}


def thumbnails(report: Report, source: str, ids: list[int]) -> dict[str, Any]:
    with opened(Path(source)) as document:
        still = [question for question in steps.queue(document) if question.id in ids]
        still.sort(key=lambda question: ids.index(question.id or 0))
        return {"cards": [_card(document, question, THUMBNAIL) for question in still[:MOST_THUMBNAILS]]}


def labels(report: Report, source: str) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return {"labels": place_symbol.known_labels(document)}


def _clicked(document: Document, point: str, reach: float, layers: list[str]) -> Question:
    return steps.feature_at(document, shapely.from_wkt(point), reach, layers)


def feature(report: Report, source: str, point: str, reach: float, layers: list[str]) -> dict[str, Any]:
    with opened(Path(source)) as document:
        found = _clicked(document, point, reach, layers)
        known = place_symbol.known_labels(document) if found.kind == "symbol" else []
        return {"kind": found.kind, "reading": found.options[0], "labels": known}


def correct(
    report: Report,
    source: str,
    kind: str | None,
    skipped: list[int],
    point: str,
    reach: float,
    layers: list[str],
    reading: str | None,
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        found = _clicked(document, point, reach, layers)
        return outcome(document, steps.correct(document, found, reading), kind, skipped)


def add_symbol(
    report: Report, source: str, kind: str | None, skipped: list[int], box: str, reading: str
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return outcome(document, steps.add_symbol(document, shapely.from_wkt(box), reading), kind, skipped)


def close_gap(
    report: Report, source: str, kind: str | None, skipped: list[int], span: str, reach: float
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return outcome(document, steps.close_gap(document, shapely.from_wkt(span), reach), kind, skipped)


def keep(report: Report, source: str, folder: str) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return {"lessons": teaching.keep(document, Path(folder), report)}


def mend(
    report: Report,
    source: str,
    kind: str | None,
    skipped: list[int],
    how: str,
    drawn: str,
    reach: float,
    layers: list[str],
) -> dict[str, Any]:
    with opened(Path(source)) as document:
        return outcome(
            document, steps.mend(document, how, shapely.from_wkt(drawn), reach, layers), kind, skipped
        )


def follow(
    report: Report,
    source: str,
    start: str | None,
    end: str,
    reach: float,
    along: list | None = None,
    layers: Sequence[str] = (),
) -> dict[str, Any]:
    """The way from a point on a line to a click.

    Without a start, only the click's place on a line, and the class or ink `along` which to go on. `layers`
    are those on show.
    """
    with opened(Path(source)) as document:
        click = shapely.from_wkt(end)
        kept_to = (along[0], along[1]) if along else None
        kept_to = kept_to if start else tracing.kind_at(document, click, reach, "feature_lines" in layers)
        stop = tracing.snap(document, click, reach, kept_to)
        way = tracing.follow(document, shapely.from_wkt(start), stop, kept_to) if start else stop
        return {"way": way.wkt, "along": kept_to}


def area(report: Report, source: str, point: str, layers: Sequence[str] = ()) -> dict[str, Any]:
    with opened(Path(source)) as document:
        row = tracing.area_at(document, shapely.from_wkt(point), "feature_areas" in layers)
        label = row.get("label") or row.get("name")
        return {"area": row["geometry"].wkt, "label": str(label) if label else None}
