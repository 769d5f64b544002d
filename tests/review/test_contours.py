"""Giving heights to contours, and joining and cutting them."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.geopackage import read_geopackage
from planrec_engine.document.store import opened
from planrec_engine.review import cards, rerun, steps
from planrec_engine.service import contours
from tests.recognize.contours.terrain import on_map, result

ROWS = range(100, 260, 20)
SLOPE = [shapely.LineString([(20, y), (620, y)]) for y in ROWS]


def use(tool, path, *points, **more):
    return tool(Report(), str(path), None, [], on_map(*points).wkt, **more)


def heights(path, x=50):
    with opened(path) as document:
        rows = document.kept("contours", on_map((x, 0), (x, 480)))
        return [row["elevation"] for row in sorted(rows, key=lambda row: -row["geometry"].bounds[3])]


def test_a_drag_gives_heights_that_spread_and_can_be_undone(tmp_path):
    path = result(tmp_path, SLOPE)
    reply = use(contours.contour_heights, path, (99, 130), (99, 190), first="102,5", step="-2.5")
    assert heights(path) == [107.5 - 2.5 * k for k in range(8)]
    assert (reply["with_height"], reply["conflicts"], reply["queue"]) == (1, 0, [])
    with opened(path) as document:
        steps.undo(document)
        assert len(steps.queue(document, "height")) == 1
    assert heights(path) == [None] * 8


def test_two_answers_settle_a_slope(tmp_path):
    with opened(path := result(tmp_path, SLOPE)) as document:
        for _ in range(2):
            question = steps.queue(document)[0]
            assert cards.card(document, question, 50)["kind"] == "height"
            with pytest.raises(PlanrecError, match="no height"):
                steps.answer(document, [question.id], "nan")
            steps.answer(
                document, [question.id], f"{document.to_pixels(question.poses[0]).centroid.y / 2:.0f}"
            )
        assert steps.queue(document) == []
    assert heights(path) == [y / 2 for y in ROWS]


def test_a_wrong_join_shows_and_is_cut_and_joined_anew(tmp_path):
    wrong = shapely.LineString([(20, 160), (300, 160), (330, 180), (620, 180)])
    loose = shapely.linestrings([[(20, 180), (300, 180)], [(330, 160), (620, 160)]])
    path = result(tmp_path, [*SLOPE[:3], wrong, *loose, *SLOPE[5:]])
    fresh = read_geopackage(shutil.copy(path, tmp_path / "fresh.gpkg"))
    assert use(contours.contour_heights, path, (50, 90), (50, 250), first="10", step="10")["conflicts"] > 0
    for x in (303, 327):
        use(contours.cut_contours, path, (x, 161 + (x - 303) * 0.7), (x, 164 + (x - 303) * 0.7))
    with opened(path) as document:
        steps.correct(
            document,
            steps.feature_at(document, on_map((315, 170), (315, 171)).centroid, 1, ["contours"]),
            None,
        )
    use(contours.join_contours, path, (300, 160), (331, 160), reach=0.5)
    assert use(contours.join_contours, path, (299, 180), (330, 180), reach=0.5)["conflicts"] == 0
    assert heights(path) == heights(path, 600) == list(range(10, 90, 10))
    rerun.write_again(fresh, path, path, report := Report())
    assert heights(path, 600) == list(range(10, 90, 10)) and not report.warnings


def test_a_height_typed_into_the_table_stays(tmp_path):
    path = result(tmp_path, SLOPE)
    with opened(path) as document, document.database:
        document.table("contours").update(8, {"elevation": 777.0})
    use(contours.contour_heights, path, (50, 90), (50, 130), first="10", step="10")
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT elevation FROM contours WHERE fid IN (3, 8)").fetchall() == [
            (30,),
            (777,),
        ]


def test_a_drag_that_means_nothing_is_refused(tmp_path):
    path = result(tmp_path, [shapely.Point(300, 200).buffer(50).exterior.difference(shapely.Point(0, 0))])
    for tool, points, more, cause in (
        (contours.contour_heights, [(0, 0), (9, 9)], {"first": "1", "step": "1"}, "no contour"),
        (contours.contour_heights, [(200, 210), (400, 210)], {"first": "1", "step": "1"}, "twice"),
        (contours.join_contours, [(250, 200), (350, 200)], {"reach": 1}, "no two ends"),
    ):
        with pytest.raises(PlanrecError, match=cause):
            use(tool, path, *points, **more)
