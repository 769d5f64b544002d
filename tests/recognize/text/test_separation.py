"""Text leaves the linework without being read."""

import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.geometry.components import LabelImage
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.text.separation.separate import brush, separate
from planrec_engine.recognize.text.separation.straight_runs import DIRECTIONS, SHORTEST, longest_runs
from tests.recognize.text.lettered import LetteredSheet, text_at, turn_between
from tests.sheets import arc

both_ways = pytest.mark.parametrize("ocr", [False, True], ids=["unread", "read"])


def share(part, whole):
    return np.count_nonzero(part & whole) / np.count_nonzero(whole)


def runs_by_stretching(ink, directions):
    """Lu's way, to the letter: move each column by its intercept, and scan the rows."""
    longest = np.zeros(ink.shape, int)
    for angle in np.pi * np.arange(directions) / directions:
        level = abs(np.cos(angle)) >= abs(np.sin(angle))
        image, found = (ink, longest) if level else (ink.T, longest.T)
        slope = np.sin(angle) / np.cos(angle) if level else np.cos(angle) / np.sin(angle)
        shifts = np.floor(slope * np.arange(1, image.shape[1] + 1) + 0.5).astype(int)
        for row in range(-2 * max(ink.shape), 2 * max(ink.shape)):
            run = []
            for column, y in [*enumerate(row + shifts), (0, -1)]:
                if 0 <= y < len(image) and image[y, column]:
                    run.append((y, column))
                    continue
                for pixel in run if len(run) > SHORTEST else ():
                    found[pixel] = max(found[pixel], int(len(run) * np.sqrt(1 + slope * slope)))
                run = []
    return longest


@pytest.mark.parametrize("seed", range(3))
def test_runs_are_those_of_the_stretched_image(seed):
    ink = np.random.default_rng(seed).random((30, 41)) < 0.8
    expected = runs_by_stretching(ink, DIRECTIONS)
    for least in (0, 9.5, 14):
        assert np.array_equal(longest_runs(ink, least), expected * (expected >= least))


def test_components_are_measured_as_opencv_does():
    ink = np.random.default_rng(0).random((60, 70)) < 0.35
    assert np.array_equal(
        LabelImage.of(ink).stats[1:], cv2.connectedComponentsWithStats(ink.view(np.uint8))[2][1:]
    )


def test_the_brush_fills_short_gaps_only():
    ink = np.zeros((21, 60), np.uint8)
    ink[10, [10, 14, 40]] = 1
    assert np.flatnonzero(brush(ink, 5)[10]).tolist() == [10, 11, 12, 13, 14, 40]


def test_each_height_of_a_sheet_is_estimated():
    sheet = LetteredSheet().write("NORTH FIELD", 300, 60, 36)
    for y in (180, 260, 340):
        sheet.write("PARCEL 4725", 300, y, 14)
    ink = separate_ink(sheet.scan())
    assert separate(ink.mask, ink.stroke_width).heights == pytest.approx([14, 36], rel=0.12)


def test_a_given_height_finds_text_of_which_none_stands_free():
    sheet = LetteredSheet().write("BASE 5823", 300, 200, 44).line([(10, 223), (590, 223)], 2)
    found = sheet.find(ocr=False, text_height=44)
    assert share(found.mask, sheet.letters) > 0.9
    assert share(found.mask, sheet.graphics) < 0.01


def test_an_impossible_height_is_refused():
    with pytest.raises(PlanrecError, match="text height"):
        LetteredSheet(50, 50).find(text_height=0)


def test_boxes_follow_their_strings():
    sheet, angles = LetteredSheet(800, 400), (0, 17, 45, 68, 90, -62, -45, -9)
    places = [(100 + 200 * (k % 4), 100 + 200 * (k // 4)) for k in range(8)]
    for place, angle in zip(places, angles, strict=True):
        sheet.write("HG 7625", *place, 18, angle)
    found = sheet.find(ocr=False)
    assert len(found.texts) == 8
    for place, angle in zip(places, angles, strict=True):
        text = text_at(found, *place)
        assert text.text is None
        assert turn_between(text.angle, angle, 180) <= 2
        assert text.height == pytest.approx(18, abs=2.5)


@both_ways
@pytest.mark.parametrize(
    "line",
    [[(20, 211), (580, 211)], [(230, 20), (390, 380)], [(20, 185), (580, 212)], arc(390, 230, 90, 70, 290)],
    ids=["under", "across", "along", "curved"],
)
def test_a_touching_line_stays_whole_and_the_letters_leave(line, ocr):
    sheet = LetteredSheet().write("MEADOW 3852", 300, 200).write("PASTURE 47", 120, 60).line(line, 2.5)
    found = sheet.find(ocr=ocr)
    assert share(found.mask, sheet.letters) > 0.9
    assert share(found.mask, sheet.graphics) < 0.03
    assert cv2.connectedComponents((sheet.graphics & ~found.mask).view(np.uint8))[0] == 2


@both_ways
def test_a_name_leaves_the_hatching_of_another_ink(ocr):
    sheet = LetteredSheet().write("MEADOW 3852", 300, 200).write("PASTURE 47", 120, 40)
    for x in range(60, 540, 9):
        sheet.line([(x, 120), (x + 30, 280)], 2.5, (40, 150, 230))
    found = sheet.find(ocr=ocr)
    assert text_at(found, 300, 200).text == ("MEADOW 3852" if ocr else None)
    assert share(found.mask, sheet.letters) > 0.95
    assert share(found.mask, sheet.graphics & (sheet.pixels()[..., 2] > 200)) < 0.03


@pytest.mark.parametrize("word", ["Living", "Ferry", "Spring"])
def test_a_capital_and_a_descender_do_not_tilt_a_word(word):
    assert text_at(LetteredSheet().write(word, 300, 200).find(ocr=False), 300, 200).angle == 0


def test_numbers_of_ones_and_noughts_leave_unread():
    sheet = LetteredSheet().write("2468", 100, 100).write("3579", 300, 100)
    for k, number in enumerate(("101", "110", "111", "112")):
        sheet.write(number, 80 + 140 * k, 300)
    assert share(sheet.find(ocr=False).mask, sheet.letters) > 0.98


def test_street_blocks_are_no_letters():
    sheet, random = LetteredSheet().write("MARKET TOWN", 150, 40), np.random.default_rng(0)
    for x in range(60, 500, 40):
        block = shapely.box(x, 150, x + 32, 195)
        yards = shapely.buffer(shapely.points(random.uniform((x, 150), (x + 32, 195), (9, 2))), 2.5)
        sheet.fill(block - shapely.union_all(yards))
    assert len(sheet.find(ocr=False, profile="map").texts) == 1


def test_close_parallel_strings_stay_apart():
    sheet = LetteredSheet()
    for y, text in ((176, "UPPER 2358"), (200, "LOWER 4679"), (224, "THIRD 8032")):
        sheet.write(text, 300, y)
    found = sheet.find(ocr=False)
    assert sorted(text.geometry.centroid.y for text in found.texts) == pytest.approx([176, 200, 224], abs=2)


@both_ways
def test_dashes_arcs_rings_tufts_and_hatching_stay(ocr):
    sheet = LetteredSheet(700, 500).write("PARCEL 4725", 150, 40)
    sheet.line([(20, 90), (680, 90)], dashes=(20, 10)).line([(660, 110), (660, 480)], dashes=(20, 10))
    sheet.line(arc(90, 220, 70), dashes=(18, 9))
    for k in range(20):
        x, y = 27 * (k % 5), 30 * (k // 5)
        sheet.line(arc(220 + x, 150 + y, 9), 2)
        sheet.line([(412 + x, 150 + y), (420 + x, 160 + y), (428 + x, 150 + y)], 2)
        sheet.line([(420 + x, 144 + y), (420 + x, 160 + y)], 2)
        sheet.line([(40 + 12 * k, 440), (70 + 12 * k, 380)], 2)
    for x in (380, 470, 560):
        sheet.line(arc(x, 420, 24, 0, 90), 2)
    found = sheet.find(ocr=ocr)
    assert len(found.texts) == 1
    assert not (found.mask & sheet.graphics).any()


@both_ways
def test_a_dashed_line_through_a_box_stays(ocr):
    sheet = LetteredSheet().write("NORTH", 245, 200).write("ROAD", 345, 200)
    sheet.line([(300, 10), (300, 390)], 2, dashes=(14, 8))
    found = sheet.find(ocr=ocr)
    assert share(found.mask, sheet.letters) > 0.95
    assert not (found.mask & sheet.graphics).any()


@both_ways
def test_a_lone_one_is_text_where_the_sheet_has_such_letters(ocr):
    sheet = LetteredSheet().write("2468", 100, 100).write("3579", 300, 100).write("1", 450, 300)
    assert text_at(sheet.find(ocr=ocr), 450, 300).text == ("1" if ocr else None)


@both_ways
def test_a_drawing_without_text_loses_nothing(ocr):
    sheet = LetteredSheet().line(shapely.box(20, 20, 580, 380)).line([(300, 200), (300, 222)])
    for x, y in ((80, 80), (108, 80), (520, 80), (80, 320)):
        sheet.line(arc(x, y, 10)).line(shapely.Point(x, y + 40).buffer(11, quad_segs=2))
    found = sheet.find(ocr=ocr)
    assert not found.texts and not found.mask.any()
