"""What is on a scan and was never drawn: its surround, dither and the back of the sheet."""

import cv2
import numpy as np
import pytest
import shapely
from PIL import Image

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.scan.scan import Scan
from tests.recognize.regions.test_regions import best_iou, drawn, parcels
from tests.sheets import Sheet, arc

TRUE = parcels(4)
LENGTH = shapely.union_all(shapely.boundary(TRUE), grid_size=0.01).length


def recognised(pixels, report=None, **options):
    options = Options(**{"profile": "drawing", "only": ("lines", "regions"), **options})
    return pipeline.run(Scan(pixels=pixels), options, report or Report())


def traced(found):
    return sum(stroke.geometry.length for stroke in found.lines)


@pytest.mark.parametrize("ground", [(0, 0, 0), (70, 50, 35)], ids=["black fill", "table top"])
def test_what_lies_beyond_the_paper_is_no_ink(ground):
    turn = cv2.getRotationMatrix2D((300, 200), 20, 1) + [[0, 0, 150], [0, 0, 170]]
    found = recognised(
        cv2.warpAffine(drawn(TRUE).pixels(), turn, (900, 740), borderValue=ground), profile="map"
    )
    assert found.fills == []
    assert len(found.regions) == len(TRUE)
    assert traced(found) == pytest.approx(LENGTH, rel=0.03)


def test_dither_is_paper():
    grey = (drawn(TRUE).pixels()[..., 0] * 0.88).astype(np.uint8)
    found = recognised(np.array(Image.fromarray(grey).convert("1").convert("L")))
    assert len(found.regions) == len(TRUE)
    assert len(found.lines) <= 1.5 * len(recognised(grey).lines)


def test_the_back_of_the_sheet_is_not_traced():
    back = cv2.GaussianBlur(drawn(parcels(5)).pixels()[:, ::-1], (0, 0), 1.8) / 255
    found = recognised((drawn(TRUE).pixels() * (0.7 + 0.3 * back)).astype(np.uint8))
    assert len(found.regions) == len(TRUE)
    assert traced(found) == pytest.approx(LENGTH, rel=0.05)


def test_shades_of_one_colour_are_a_fill_each():
    sheet, discs = (
        Sheet().line(shapely.box(15, 15, 585, 385)),
        shapely.buffer(shapely.Point(300, 200), [160, 115, 65]),
    )
    for disc, shade in zip(discs, [(200, 220, 245), (100, 150, 215), (25, 70, 150)], strict=True):
        sheet.fill(disc, shade)
    fills = [fill.geometry for fill in recognised(sheet.pixels(), profile="map").fills]
    assert len(fills) == 3
    for ring in shapely.difference(discs, [*discs[1:], shapely.Polygon()]):
        assert max((fill & ring).area / (fill | ring).area for fill in fills) > 0.9


def test_a_felt_pen_draws_lines():
    loop = arc(300, 200, 120)
    sheet = Sheet()
    for parcel in TRUE:
        sheet.line(parcel, 2)
    found = recognised(sheet.line(loop, 13, (215, 30, 35)).pixels(), profile="map", boundary_ink=("red",))
    assert found.fills == []
    assert sum(s.geometry.length for s in found.lines if s.ink == "red") == pytest.approx(
        loop.length, rel=0.03
    )
    assert len(found.regions) == 1
    assert best_iou(found, shapely.Polygon(loop)) > 0.97


def test_a_faint_or_coarse_scan_says_so_and_a_good_one_does_not():
    dense = drawn(parcels(0, shapely.box(10, 10, 1190, 790), 900), 1200, 800).pixels()
    scans = {
        "faint": (200 + drawn(TRUE).pixels() * 0.15).astype(np.uint8),
        "coarse": cv2.resize(dense, None, fx=0.33, fy=0.33, interpolation=cv2.INTER_AREA),
    }
    for word, pixels in scans.items():
        recognised(pixels, report := Report(), only=("lines",))
        assert [warning.split(":")[0] for warning in report.warnings] == [f"The scan is {word}"]
    recognised(drawn(TRUE).pixels(worn=True), report := Report())
    assert report.warnings == []
