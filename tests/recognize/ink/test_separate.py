import numpy as np
import pytest
import shapely

from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.ink.specks import speck_area
from planrec_engine.scan.scan import Scan
from tests.sheets import Sheet


def drawing():
    return Sheet().line(shapely.box(50, 50, 550, 350), 4).line([(50, 50), (550, 350)], 4)


def dot(x, y, radius):
    return shapely.Point(x, y).buffer(radius)


@pytest.mark.parametrize(
    "change",
    [lambda p: p, lambda p: 255 - p, lambda p: 200 + p // 8, lambda p: p // 3],
    ids=["plain", "blueprint", "faint", "dim"],
)
def test_the_same_ink_is_found_under_any_light(change):
    true = drawing().pixels()[..., 0] < 128
    ink = separate_ink(Scan(pixels=change(drawing().pixels(worn=True))))
    assert (ink.mask & true).sum() > 0.85 * (ink.mask | true).sum()
    assert ink.stroke_width == pytest.approx(4, abs=0.7)


def test_grainy_paper_has_no_ink():
    assert not separate_ink(Sheet().scan(worn=True)).mask.any()


def test_the_area_rule_cuts_at_the_greatest_ratio_among_small_areas():
    assert speck_area(np.array([1, 2, 3, 4, 30, 34, 40, 90_000]), largest=35) == 4
    assert speck_area(np.array([200, 300, 90_000]), largest=35) == 0


def test_specks_go_while_dotted_lines_and_full_stops_stay():
    sheet = drawing().line([(380, 100), (380, 130), (400, 130)], 4)
    dots, specks = [(409, 130), *((x, 310) for x in range(100, 300, 14))], [(480, 200), (130, 200), (260, 90)]
    for x, y in dots:
        sheet.fill(dot(x, y, 2.3))
    for (x, y), radius in zip(specks, (1.2, 1.6, 2.3), strict=True):
        sheet.fill(dot(x, y, radius))
    mask = separate_ink(sheet.scan()).mask
    assert all(mask[y, x] for x, y in dots)
    assert not any(mask[y, x] for x, y in specks)


def test_nodata_is_no_ink():
    pixels, valid = drawing().pixels(), np.ones((400, 600), bool)
    pixels[:, :30], valid[:, :30] = 0, False
    mask = separate_ink(Scan(pixels=pixels, valid=valid)).mask
    assert not mask[:, :45].any() and mask[60:340, 50].all()


def test_a_lake_wider_than_any_shadow_is_one_ink_throughout():
    sheet = Sheet(900, 700).fill(shapely.box(100, 100, 500, 500), (30, 165, 235))
    for y in range(100, 600, 50):
        sheet.line([(550, y), (850, y)], 3, [(0, 0, 0), (30, 165, 235), (15, 166, 90)][y // 50 % 3])
    ink = separate_ink(sheet.scan())
    assert {ink.colours[plate - 1].name for plate in np.unique(ink.plate[110:490, 110:490])} == {"blue"}
