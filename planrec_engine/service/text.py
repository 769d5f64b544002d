"""The dock's table of text. A string travels as a dict of `id`, `text`, `score` and `status`."""

from pathlib import Path
from typing import Any

from planrec_engine.common.report import Report
from planrec_engine.document import journal
from planrec_engine.document.questions import Question
from planrec_engine.document.store import Document, Row, opened
from planrec_engine.review import cards, proofreading, scan_crops
from planrec_engine.service.pictures import level_crop

CROP = (600, 84)  # px at most; the table's rows show it smaller
MOST_LIKE = 200  # like corrections offered at once; more would not be looked at


def strings(report: Report, source: str) -> dict[str, Any]:
    with opened(Path(source)) as document:
        listed = [_listed(row) for row in proofreading.strings(document)]
        return {
            "strings": listed,
            "steps": journal.count_steps(document),
            "word_list": bool(document.options.word_list),
        }


def missing_words(report: Report, source: str) -> dict[str, Any]:
    with opened(Path(source)) as document:
        missing, count = proofreading.missing_entries(document)
        return {"missing": missing, "entries": count}


def string_crops(report: Report, source: str, ids: list[int]) -> dict[str, Any]:
    """Each string's outline, and its level picture, which is None without the scan."""
    with opened(Path(source)) as document:
        pixels, crops = scan_crops.scan_of(document), []
        for row in filter(None, (document.row("text", fid) for fid in ids)):
            place = Question(kind="text", geometry=row["geometry"], options=("",))
            corner = document.to_pixels(cards.text_corner(document, place, ""))
            crop = None if pixels is None else level_crop(pixels, corner, CROP, tight=True)
            crops.append({"id": row["fid"], "outline": row["geometry"].wkt, "picture": crop and crop[0]})
        return {"crops": crops}


def correct_strings(
    report: Report, source: str, corrections: list[proofreading.Correction]
) -> dict[str, Any]:
    """`like` has the strings that one correction would also suit, each with a `proposed` reading."""
    with opened(Path(source)) as document:
        proofreading.correct(document, corrections)
        _, wrong, right = corrections[0]
        mended = len(corrections) == 1 and wrong != right
        like = proofreading.like_corrections(document, wrong, right) if mended and wrong and right else []
        offered = [{**_listed(row), "proposed": reading} for row, reading in like[:MOST_LIKE]]
        return {**_outcome(document), "like": offered}


def undo_strings(report: Report, source: str) -> dict[str, Any]:
    with opened(Path(source)) as document:
        proofreading.undo(document)
        return _outcome(document)


def _outcome(document: Document) -> dict[str, Any]:
    """Only the strings that the step changed, as there may be thousands."""
    fids = sorted({change.fid for change in document.changes if change.layer == "text"})
    return {
        "strings": [_listed(row) for fid in fids if (row := document.row("text", fid))],
        "changed": sorted({change.layer for change in document.changes}),
        "steps": journal.count_steps(document),
    }


def _listed(row: Row) -> dict[str, Any]:
    text, score = proofreading.reading_of(row), proofreading.chance_of(row)
    return {"id": row["fid"], "text": text, "score": score, "status": str(row["status"])}
