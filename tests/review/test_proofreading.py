import base64
import io

import numpy as np
import pytest
import shapely
from PIL import Image

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.report import Report
from planrec_engine.document.store import opened
from planrec_engine.review import proofreading, steps
from planrec_engine.review.rerun import write_again
from planrec_engine.service import text as service
from tests.review import doubtful, parcels


def readings(document):
    return [row["text"] for row in proofreading.strings(document)]


def fid(document, text):
    return next(row["fid"] for row in document.rows("text") if row["text"] == text)


def test_the_least_sure_come_first_and_the_checked_last(tmp_path):
    with opened(parcels.result(tmp_path, parcels.MISREAD[:4])) as document:
        assert readings(document) == ["1O5", "11", "l", "Oak"]
        proofreading.correct(
            document, [(fid(document, "1O5"), "1O5", None), (fid(document, "11"), "11", "17")]
        )
        assert readings(document) == ["l", "Oak", "17", "1O5"]
        assert [row["label"] for row in document.rows("regions")] == ["Oak", "l", "17", None]


def test_a_correction_closes_its_question_outlives_a_run_and_is_undone(tmp_path):
    path = doubtful.result(tmp_path, doubtful.a_map())
    before = doubtful.contents(path)
    with opened(path) as document:
        proofreading.correct(document, [(1, "17", "71")])
        assert not steps.queue(document, "text")
    package = doubtful.package_of(doubtful.a_map(), tmp_path / "scan.tif")
    write_again(package, tmp_path / "again.gpkg", path, Report())
    assert list(doubtful.kept(tmp_path / "again.gpkg", "text")["text"]) == ["71"]
    with opened(path) as document:
        proofreading.undo(document)
    assert doubtful.contents(path) == before


def test_a_rooms_name_follows_its_text(tmp_path):
    found = doubtful.a_plan()
    (text,) = doubtful.a_map().text
    text.text = "Kltchen"
    found.text.append(text)
    next(room for room in found.rooms if room.geometry.contains(text.geometry)).name = "Kltchen"
    with opened(doubtful.result(tmp_path, found)) as document:
        proofreading.correct(document, [(1, "Kltchen", "Kitchen")])
        assert [row["name"] for row in document.rows("rooms") if row["name"]] == ["Kitchen"]


@pytest.mark.parametrize("bad", [(1, "18", "19"), (99, "17", "19"), (1, "17", "a\nb"), (1, "17", " ")])
def test_a_stale_or_bad_correction_changes_nothing(tmp_path, bad):
    path = doubtful.result(tmp_path, doubtful.a_map())
    before = doubtful.contents(path)
    with opened(path) as document, pytest.raises(PlanrecError):
        proofreading.correct(document, [(1, "17", "17"), bad])
    assert doubtful.contents(path) == before


def test_undo_leaves_a_step_of_another_kind(tmp_path):
    with opened(doubtful.result(tmp_path, doubtful.a_map())) as document:
        steps.answer(document, [steps.queue(document, "texture")[0].id], None)
        with pytest.raises(PlanrecError, match="Review tab"):
            proofreading.undo(document)
        assert not document.kept("textures") and steps.undo(document)


@pytest.mark.parametrize(
    ("wrong", "right", "others"),
    [
        ("1O5", "105", {"2O": "20", "O7 Oak": "07 Oak", "ROAD": None, "O": None}),
        ("11", "17", {"11": "17", "No 11": "No 17", "111": None, "21": None}),
        ("MiIl", "Mill", {"HiIl": "Hill", "Inn": None, "MILL": None}),
        ("Old Stral3e", "Old Straße", {"New Stral3e": "New Straße", "13": None}),
        ("a.(", "\\1", {"a.( b": "\\1 b", "ab(": None}),
    ],
)
def test_like_corrections(tmp_path, wrong, right, others):
    with opened(parcels.result(tmp_path, [("", text, 0.5) for text in others])) as document:
        like = proofreading.like_corrections(document, wrong, right)
    assert {row["text"]: reading for row, reading in like} == {a: b for a, b in others.items() if b}


def test_a_crop_is_level_and_a_lost_scan_leaves_the_outline(tmp_path):
    path = parcels.result(tmp_path, parcels.MISREAD[:1])
    (crop,) = service.string_crops(Report(), str(path), [1, 99])["crops"]
    picture = np.array(Image.open(io.BytesIO(base64.b64decode(crop["picture"]))))
    rows, columns = np.nonzero(picture[8:-8] < 128)
    assert np.ptp(columns) > 2 * np.ptp(rows) > len(picture) / 2
    (tmp_path / "scan.tif").unlink()
    (crop,) = service.string_crops(Report(), str(path), [1])["crops"]
    assert crop["picture"] is None and shapely.from_wkt(crop["outline"]).area > 0
