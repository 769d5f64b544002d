"""The files that version 0.1 wrote open whole, and the work in them goes on. `write_files.py` made them."""

import csv
import json
import re
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import ezdxf
import geopandas
import pytest

import planrec_engine
from planrec_engine import PlanrecError, PlanrecWarning, Review
from planrec_engine.recognize.floorplan.parsing.classifier import shipped
from planrec_engine.recognize.lessons import read_lessons, taught_classifier
from planrec_engine.recognize.symbols.library.folders import load_library
from tests.review.doubtful import kept, on_map

ARCHIVE = Path(__file__).with_name("files-0.1.zip")
ROOT = Path(__file__).parents[2]
OPTIONS = {"profile": "map", "only": "lines,regions,symbols", "symbols": "library"}
CONFIRMED, REJECTED, UNANSWERED, ADDED = (80, 80), (220, 80), (80, 200), (220, 200)  # px, of the symbols
PARCEL, DELETED_LINE, DRAWN_LINE = (450, 100), (440, 320), (440, 200)  # px, of the edits


@pytest.fixture(autouse=True)
def unpacked(tmp_path, monkeypatch):
    with zipfile.ZipFile(ARCHIVE) as archive:
        archive.extractall(tmp_path)
    monkeypatch.chdir(tmp_path)


def at(layer, place):
    frame = kept("map.gpkg", layer)
    return frame[frame.distance(on_map(*place)) < on_map(0, 0).distance(on_map(4, 0))]


def symbols_at(*places):
    return [at("symbols", place)[["label", "status"]].to_numpy().tolist() for place in places]


def check_answers():
    assert symbols_at(CONFIRMED, REJECTED, ADDED) == [[["gate", "accepted"]], [], [["flag", "accepted"]]]


def check_edits():
    assert at("regions", PARCEL)[["owner", "label"]].to_numpy().tolist() == [["Église", "12a"]]
    assert at("lines", DELETED_LINE).empty and at("lines", DRAWN_LINE)["width"].tolist() == [0.5]
    assert len(geopandas.read_file("map.gpkg", layer="notes")) == 1


def batch(*flags):
    command = [sys.executable, "-m", "planrec_engine", "batch", Path("scans").resolve()]
    command += ["-o", Path("batch").resolve(), "--only", "lines,regions", "--profile", "map", "-j", "1"]
    subprocess.run([*command, *flags], cwd=ROOT, check=True)
    with open("batch/summary.csv", encoding="utf-8-sig", newline="") as table:
        return [(row["sheet"], row["state"], row["regions"]) for row in csv.DictReader(table)]


def test_the_files_are_of_format_1_and_name_no_folder():
    for path in ("map.gpkg", "batch/a.gpkg"):
        with closing(sqlite3.connect(path)) as database:
            about = dict(database.execute("SELECT key, value FROM planrec_metadata"))
        assert json.loads(about["format_version"]) == 1
    with zipfile.ZipFile(ARCHIVE) as archive:
        content = b"".join(map(archive.read, archive.namelist()))
    assert b"map.tif" in content and not re.search(rb"/(tmp|home|root|work|usr|var)/", content)


def test_the_review_goes_on():
    review = Review("map.gpkg")
    (question,) = [q for q in review.questions("symbol") if q.geometry.contains(on_map(*UNANSWERED))]
    assert review.answer(question.id, "gate") == [question.id]
    assert symbols_at(UNANSWERED) == [[["gate", "accepted"]]]
    check_answers()
    check_edits()


@pytest.mark.parametrize("runs", [0, 1])
def test_the_answers_can_be_undone(runs):
    for _ in range(runs):
        planrec_engine.recognize("map.tif", "map.gpkg", overwrite=True, **OPTIONS)
    review = Review("map.gpkg")
    for _ in range(3):
        review.undo()
    with pytest.raises(PlanrecError):
        review.undo()
    assert set(kept("map.gpkg", "symbols")["status"]) == {"auto"}
    if not runs:  # a new run has learned from the answers, so its own readings differ
        assert symbols_at(CONFIRMED, REJECTED, ADDED) == [[["gate", "auto"]], [["gate", "auto"]], []]
    check_edits()


def test_running_again_keeps_the_answers_and_edits():
    for _ in range(2):
        planrec_engine.recognize("map.tif", "map.gpkg", overwrite=True, **OPTIONS)
        check_answers()
        check_edits()
    assert [path.name for path in Path().glob("*.gpkg")] == ["map.gpkg"]


def test_every_export_shows_the_work_and_leaves_the_file_alone():
    before = Path("map.gpkg").read_bytes()
    planrec_engine.export("map.gpkg", "map.dxf")
    inserts = ezdxf.readfile("map.dxf").modelspace().query("INSERT")
    assert sorted(insert.get_attrib_text("LABEL") for insert in inserts) == ["flag", "gate", "gate"]
    planrec_engine.export("map.gpkg", "map.svg", underlay="map.tif")
    assert Path("map.svg").read_text(encoding="utf-8").count('id="symbols-') == 3
    for name in ("regions.geojson", "regions.shp", "regions.zip"):
        planrec_engine.export("map.gpkg", name, layers=["regions"])
        assert geopandas.read_file(name)["owner"].dropna().tolist() == ["Église"]
    assert Path("map.gpkg").read_bytes() == before


def test_the_library_keeps_its_examples_and_rules():
    library = load_library("library")
    examples = sorted((example.label, example.counter) for example in library.examples)
    assert examples == [("crate", False), ("gate", False), ("gate", True)] and not library.problems
    poses = library.labels["gate"][0].poses
    assert (poses.angles, poses.mirror) == ((0, 90), False)


def test_the_lessons_teach():
    found = planrec_engine.recognize("map.tif", learned="lessons", **OPTIONS)["symbols"]
    assert found["label"].tolist().count("flag") == 2
    (lesson,) = read_lessons("lessons")
    taught, untaught = taught_classifier("plan", ["lessons"]), shipped("plan")
    assert taught.degrees(lesson.traits)["door"] > untaught.degrees(lesson.traits)["door"]


def test_keeping_the_same_lessons_again_adds_none():
    assert Review("map.gpkg").keep("lessons") == 0
    # Of its two lessons, the look-alike is too like the gates that are right.
    with pytest.warns(PlanrecWarning, match="look-alike of gate was not learned"):
        assert Review("map.gpkg").keep("others") == 1


def test_a_batch_goes_on_and_merges_old_results_with_new():
    before = Path("batch/a.gpkg").read_bytes()
    Path("batch/b.preview.png").unlink()
    assert batch("--merge") == [("a.tif", "done", "1"), ("b.tif", "done", "1")]
    assert Path("batch/a.gpkg").read_bytes() == before and Path("batch/b.preview.png").is_file()
    assert sorted(kept("batch/merged.gpkg", "regions")["sheet"]) == ["a.tif", "b.tif"]
    assert not list(Path("batch").glob("*earlier*"))
