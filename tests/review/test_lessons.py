"""A rejection teaches about its own kind, and never costs the true marks."""

import shutil
import warnings

import pytest
import shapely
from PIL import Image

import planrec_engine
from planrec_engine import PlanrecWarning, Review
from planrec_engine.document.store import opened
from planrec_engine.review import steps
from tests.review.doubtful import kept
from tests.sheets import Sheet, arc

MARKS = [(x, y) for y in (50, 130) for x in range(50, 450, 70)]
MANHOLES = [(90, 220), (230, 220), (370, 220)]  # their inner ring is a mark's


def marked(sheet, places):
    for x, y in places:
        sheet.fill(shapely.Point(x, y).buffer(8), (255, 255, 255)).line(arc(x, y, 8), 2.5)
    return sheet


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder, sheet = tmp_path_factory.mktemp("lessons"), Sheet(460, 270)
    sheet.line([*MARKS[:6], *MARKS[:5:-1], MARKS[0]], 3.5).line([MARKS[2], MARKS[8]], 3.5)
    for x, y in MANHOLES:
        sheet.line(arc(x, y, 19), 2.5)
    pixels = marked(sheet, MARKS + MANHOLES).pixels(worn=True)
    Image.fromarray(pixels).save(folder / "scan.png")
    (folder / "library").mkdir()
    Image.fromarray(pixels[36:64, 176:204]).save(folder / "library/mark.png")
    options = {"profile": "map", "only": "lines,regions,symbols", "symbols": folder / "library"}
    assert len(planrec_engine.recognize(folder / "scan.png", folder / "a.gpkg", **options)["symbols"]) == 15
    return folder, options


@pytest.fixture
def rejected(first_run, tmp_path):
    with opened(path := tmp_path / shutil.copy(first_run[0] / "a.gpkg", tmp_path)) as document:
        click = shapely.Point(MANHOLES[0][0], -MANHOLES[0][1])
        (answer,) = steps.correct(document, steps.feature_at(document, click, 1, ["symbols"]), None)
        like = steps.like_ids(document, answer.question, None)
        return path, [q.geometry.centroid for q in steps.queue(document) if q.id in like]


def test_only_the_look_alikes_are_offered_the_rejection(rejected):
    assert sorted(round(place.x, -1) for place in rejected[1]) == [230, 370]


def test_a_harmful_lesson_is_refused_with_a_warning(first_run, rejected, tmp_path):
    (folder, options), (path, _) = first_run, rejected
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", PlanrecWarning)
        planrec_engine.recognize(folder / "scan.png", path, overwrite=True, **options)
        assert Review(path).keep(tmp_path / "series") == 0
    assert sum(kept(path, "symbols").geometry.y > -150) == len(MARKS)
    assert sum("look-alike of mark was not learned" in str(warning.message) for warning in said) == 2
