"""Strings are read with their angle and height, and what cannot be read is not made up."""

import json

import numpy as np
import pytest
import shapely

from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.text.find import find_text
from planrec_engine.recognize.text.ocr.networks import bundled
from planrec_engine.scan.scan import Scan
from tests.recognize.text.lettered import LetteredSheet, text_at, turn_between


def sheet_of(strings, height=20, font="DejaVuSans"):
    places = [(120 + 240 * (k % 3), 50 + 90 * (k // 3)) for k in range(len(strings))]
    sheet = LetteredSheet(720, places[-1][1] + 50)
    for string, place in zip(strings, places, strict=True):
        sheet.write(string, *place, height, font=font)
    return sheet, places


def readings(strings, height=20, **options):
    sheet, places = sheet_of(strings, height)
    found = sheet.find(**options)
    return [text_at(found, *place).text for place in places]


@pytest.mark.parametrize("offset", [0, 20])
def test_eight_angles(offset):
    sheet = LetteredSheet(800, 400)
    places = [(100 + 200 * (k % 4), 100 + 200 * (k // 4)) for k in range(8)]
    for k, place in enumerate(places):
        sheet.write("Garden 27", *place, 18, offset + 45 * k)
    found = sheet.find()
    for k, place in enumerate(places):
        text = text_at(found, *place)
        assert text.text == "Garden 27"
        assert turn_between(text.angle, offset + 45 * k) <= 3
        assert text.height == pytest.approx(18, abs=2.5)


def test_accented_latin():
    names = ["Église", "Straße", "Küche", "Señora", "Château", "Jardín"]
    assert readings(names) == names


def test_chinese():
    assert readings(["北京市", "大门", "北门"], 26) == ["北京市", "大门", "北门"]


def test_chinese_leaves_the_linework_unread_too():
    sheet, _ = sheet_of(["北京市", "北京市大门"], 26)
    assert np.count_nonzero(sheet.find(ocr=False).mask & sheet.letters) > 0.9 * sheet.letters.sum()


def test_dimensions():
    assert readings(["Ø25", "45°", "20±0.1", "4xØ6.5", "R12.5"], 24) == [
        "⌀25",
        "45°",
        "20±0.1",
        "4x⌀6.5",
        "R12.5",
    ]


def test_areas_and_stacked_lines():
    sheet, lines = LetteredSheet(), {100: "Hall 12,5 m²", 130: "Hall 18,7 m²", 160: "Hall 24,3 m²"}
    for y, line in lines.items():
        sheet.write(line, 300, y)
    found = sheet.find()
    assert {y: text_at(found, 300, y).text for y in lines} == lines


def test_numbers_of_ones_and_noughts():
    assert readings(["101", "110", "111", "2475", "100"]) == ["101", "110", "111", "2475", "100"]


def test_ones_are_a_number_among_numbers_of_their_height():
    assert readings(["2475", "386", "11", "111"], 18) == ["2475", "386", "11", "111"]


def test_a_raised_decimal_point_is_no_hyphen():
    assert readings(["126·4", "12-14"], 24) == ["126·4", "12-14"]


def test_a_character_after_a_wide_space_runs_with_its_string():
    sheet = LetteredSheet().write("Length 240", 120, 60).write("CH   5", 300, 220, angle=40)
    assert "5" in [text.text[-1] for text in sheet.find().texts if turn_between(text.angle, 40) < 5]


def mapped():
    return LetteredSheet(900, 400).write("Church Farm", 120, 40).write("Mill Lane", 500, 40)


def test_a_lone_capital_on_a_line_is_read_on_a_map():
    sheet = mapped().write("R", 300, 200).line([(20, 211), (880, 211)], 2.5)
    found = sheet.find(profile="map")
    assert text_at(found, 300, 200).text == "R"
    assert np.count_nonzero(found.mask & sheet.graphics) < 0.01 * sheet.graphics.sum()


def test_spaced_capitals_are_one_name_and_a_solid_building_is_none():
    sheet = mapped().line([(20, 160), (880, 172)], 2)
    for k, letter in enumerate("KENT"):
        sheet.write(letter, 100 + 230 * k, 170, 60, font="DejaVuSerif-Bold")
    sheet.fill(shapely.box(400, 280, 450, 360) - shapely.box(418, 270, 460, 342))
    assert {text.text for text in sheet.find(profile="map").texts} == {"Church Farm", "Mill Lane", "KENT"}


def test_a_worn_and_speckled_sheet():
    strings = ["Orchard", "1487", "Mill Lane"]
    sheet, places = sheet_of(strings)
    pixels = sheet.pixels(worn=True)
    pixels[np.random.default_rng(1).random(pixels.shape[:2]) < 0.004] = 30
    scan = Scan(pixels=pixels)
    found = find_text(scan, separate_ink(scan), Options(), Report())
    assert [text_at(found, *place).text for place in places] == strings
    assert len(found.texts) == 3


def test_text_on_a_line_is_read():
    sheet = LetteredSheet().write("Meadow 385", 300, 200).line([(20, 211), (580, 211)], 2)
    assert [text.text for text in sheet.line([(230, 20), (390, 380)], 2).find().texts] == ["Meadow 385"]


def test_a_boundary_parts_the_numbers_beside_it():
    sheet = LetteredSheet().write("452", 267, 200).write("738", 333, 200).line([(300, 20), (300, 380)])
    assert sorted(text.text for text in sheet.find().texts) == ["452", "738"]


def test_small_text_on_a_large_sheet():
    pixels = np.full((3000, 3000, 3), 255, np.uint8)
    pixels[2000:2100, 2400:2700] = LetteredSheet(300, 100).write("Pump 42", 150, 50, 10).pixels()
    scan = Scan(pixels=pixels)
    assert [text.text for text in find_text(scan, separate_ink(scan), Options(), Report()).texts] == [
        "Pump 42"
    ]


def test_cyrillic_keeps_its_boxes_and_gets_no_letters():
    words = ["Москва", "северная", "Карадере", "переход", "опора", "1625"]
    sheet, places = sheet_of(words)
    report = Report()
    found = sheet.find(report=report)
    assert [text_at(found, *place).text for place in places] == [None] * 5 + ["1625"]
    assert np.count_nonzero(found.mask & sheet.letters) > 0.95 * sheet.letters.sum()
    assert "--ocr-model" in report.warnings[0]


def test_a_number_that_reads_both_ways_follows_the_sheet_or_is_asked_about():
    sheet = LetteredSheet().write("2475", 100, 200).write("68", 300, 200, angle=90)
    (question,) = sheet.find().ambiguities
    assert question.kind == "text" and json.loads(question.options) == ["68", "89"]
    assert question.geometry.contains(shapely.Point(300, 200))

    sheet.write("3574", 400, 200, angle=-90).write("4327", 500, 200, angle=-90)
    found = sheet.find()
    assert text_at(found, 300, 200).text == "89" and not found.ambiguities


def test_a_named_model_reads():
    assert readings(["Orchard"], ocr_model=str(bundled("rec").path)) == ["Orchard"]


def test_a_wrong_model_file_is_explained(tmp_path):
    (tmp_path / "notes.onnx").write_text("no model")
    for path, complaint in (
        (tmp_path / "missing.onnx", "does not exist"),
        (tmp_path / "notes.onnx", "no text recognition model"),
        (bundled("det").path, "no text recognition model"),
    ):
        with pytest.raises(PlanrecError, match=complaint):
            LetteredSheet(50, 50).find(ocr_model=str(path))


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (200, 200)])
@pytest.mark.parametrize("kind", ["white", "black", "noise"])
def test_pictures_without_text(shape, kind):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    scan = Scan(pixels={"white": noise | 255, "black": noise & 0, "noise": noise}[kind])
    found = find_text(scan, separate_ink(scan), Options(), Report())
    assert not found.texts and found.mask.shape == shape
