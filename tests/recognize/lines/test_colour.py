"""A generated topographic sheet: black roads over brown contours, a blue stream and a green wood."""

import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.ink.choices import parse_choice
from planrec_engine.scan.scan import Scan
from tests.sheets import Sheet

X = np.linspace(60, 540, 200)
CONTOURS = [shapely.LineString(np.c_[X, y + 18 * np.sin(X / 41) + 7 * np.sin(X / 17)]) for y in (110, 170)]
STREAM = shapely.LineString([(40, 250), (300, 290), (560, 240)])
FIELD, ROAD = shapely.box(40, 40, 560, 360), shapely.LineString([(250, 40), (330, 360)])
WOOD = shapely.Polygon([(380, 300), (520, 290), (530, 345), (370, 345)])


def recognise(*choices, report=None, **options):
    sheet = Sheet().fill(WOOD, (185, 230, 160))
    for contour in CONTOURS:
        sheet.line(contour, 3, (170, 100, 50))
    sheet.line(STREAM, 3, (40, 120, 215)).line(FIELD).line(ROAD, 4)
    yellowed = (sheet.pixels(worn=True) * (1.0, 0.96, 0.84)).astype(np.uint8)
    pixels = cv2.imdecode(cv2.imencode(".jpg", yellowed[..., ::-1], [cv2.IMWRITE_JPEG_QUALITY, 80])[1], 1)
    options = Options(profile="map", only=("lines", "regions"), ink=choices, **options)
    return pipeline.run(Scan(pixels=pixels[..., ::-1].copy()), options, report or Report())


def drawn_in(found, ink):
    return shapely.line_merge(shapely.MultiLineString([s.geometry for s in found.lines if s.ink == ink]))


@pytest.fixture(scope="module")
def found():
    return recognise()


def test_the_inks_are_found_and_no_blends(found):
    assert {stroke.ink for stroke in found.lines} == {"black", "brown", "blue"}


def test_a_contour_runs_unbroken_under_a_road(found):
    contours = drawn_in(found, "brown")
    assert len(contours.geoms) == 2
    assert contours.hausdorff_distance(shapely.MultiLineString(CONTOURS)) < 2.5
    assert {s.linetype for s in found.lines} == {"continuous"}


def test_a_stream_and_a_wood_bound_regions_and_contours_do_not_unless_inks_are_named(found):
    assert len(found.regions) == 5
    assert min(region.geometry.symmetric_difference(WOOD).area for region in found.regions) < 0.1 * WOOD.area
    assert len(recognise(boundary_ink=("black",)).regions) == 2
    assert len(recognise(boundary_ink=("black", "blue")).regions) == 4


def test_a_tint_is_a_fill_and_uneven_light_is_not(found):
    (wood,) = found.fills
    assert wood.ink is None
    assert wood.geometry.symmetric_difference(WOOD).area < 0.1 * WOOD.area


def test_inks_are_renamed_merged_and_turned_off():
    assert {s.ink for s in recognise("brown=relief", "blue=off").lines} == {"black", "relief"}
    assert {s.ink for s in recognise("brown=nature", "#2878d7=nature").lines} == {"black", "nature"}


def test_an_ink_that_is_not_there_is_reported():
    report = Report()
    recognise("violet=off", report=report)
    assert "the inks here are black" in report.warnings[0]


@pytest.mark.parametrize("choice", ["", "brown", "=x", "brown=", "#12=x"])
def test_a_choice_that_cannot_be_read_is_refused(choice):
    with pytest.raises(PlanrecError, match="brown=contours"):
        parse_choice(choice)
