"""Strings are read with their angle and height, and what cannot be read is not made up."""

import json

import numpy as np
import pytest
import shapely

from planrec_engine.common.bundled import resource
from planrec_engine.common.errors import PlanrecError
from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.text.find import find_text
from planrec_engine.recognize.text.ocr.networks import bundled
from planrec_engine.recognize.text.ocr.reader import Reader
from planrec_engine.scan.scan import Scan
from tests.recognize.text.lettered import LetteredSheet, find_in, text_at, turn_between
from tests.sheets import arc
from training.drawings.chance import Chance
from training.drawings.handwriting import Hand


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
    found = find_in(Scan(pixels=pixels))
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


@pytest.mark.parametrize("font", ["DejaVuSans", "STIXGeneralItalic"])
def test_cyrillic_upright_and_italic(font):
    words = ["Москва", "северная", "Карадере", "переход", "опора", "1625"]
    sheet, places = sheet_of(words, font=font)
    found = sheet.find()
    assert [text_at(found, *place).text for place in places] == words
    assert np.count_nonzero(found.mask & sheet.letters) > 0.95 * sheet.letters.sum()


def test_a_sheet_may_mix_scripts():
    words = ["Большая", "Highfield", "Журавли", "Station"]
    assert readings(words) == words


def test_letters_that_two_scripts_share_follow_the_sheet():
    assert readings(["Большая", "Журавли", "Слобода", "пруд", "ТОРА"])[-1] == "ТОРА"
    assert readings(["Highfield", "Station", "Bridge", "well", "TOPA"])[-1] == "TOPA"


def test_a_clerks_numerals():
    numbers, pixels = ["2697", "1485", "3079", "592"], np.full((300, 500), 255, np.uint8)
    for k, number in enumerate(numbers):
        written = Hand(Chance(k)).write(number, 22)
        pixels[20 + 70 * k :, 100:][: written.shape[0], : written.shape[1]] = 255 - written
    texts = sorted(find_in(Scan(pixels=pixels)).texts, key=lambda text: text.geometry.centroid.y)
    assert [text.text for text in texts] == numbers


def test_a_spot_height_does_not_take_in_its_neighbour():
    sheet = mapped().write("5", 262, 200).write("195.7", 345, 200)
    for turn in np.radians(np.arange(0, 360, 45)):
        sheet.line(np.outer((4, 9), (np.cos(turn), np.sin(turn))) + (288, 200), 1.5)
    assert text_at(sheet.line(arc(288, 200, 5), 1.5).find(), 345, 200).text == "195.7"


@pytest.mark.parametrize(("name", "step", "bend"), [("Blackwater", 17, 0.004), ("HAMPTON", 42, 0)])
def test_a_curved_name_and_spaced_capitals_at_an_angle(name, step, bend):
    sheet, place, angle = mapped(), np.array([250.0, 330.0]), 0.6
    for letter in name:
        low = letter.islower() and letter not in "lkt"
        sheet.write(
            letter, *(place + 2.5 * low * np.array([np.sin(angle), np.cos(angle)])), 20, np.degrees(angle)
        )
        place, angle = place + step * np.array([np.cos(angle), -np.sin(angle)]), angle - bend * step
    assert {text.text for text in sheet.find().texts} == {"Church Farm", "Mill Lane", name}


def test_alternatives_start_with_the_kept_reading_and_hold_a_number():
    (text,) = LetteredSheet().write("B52", 300, 200).find().texts
    readings, odds = zip(*text.alternatives, strict=True)
    assert readings[0] == text.text == "B52" and any(reading.isdigit() for reading in readings)
    assert list(odds) == sorted(odds, reverse=True) and sum(odds) <= 1.001


def test_a_word_list_settles_a_close_reading_only(tmp_path):
    (tmp_path / "register.txt").write_text("89\n2476\n")
    sheet = LetteredSheet().write("2475", 100, 200).write("68", 300, 200, angle=90)
    found = sheet.find(word_list=str(tmp_path / "register.txt"))
    assert (text_at(found, 100, 200).text, text_at(found, 300, 200).text) == ("2475", "89")
    assert turn_between(text_at(found, 300, 200).angle, -90) < 5


def test_clear_strings_are_read_once(monkeypatch):
    strips, read = [], Reader.read
    monkeypatch.setattr(Reader, "read", lambda self, new: strips.extend(new) or read(self, new))
    words = ["Orchard", "1487", "Highfield", "2475", "Station", "Bridge"]
    assert readings(words) == words and len(strips) == len(words)


def test_a_number_that_reads_both_ways_follows_the_sheet_or_is_asked_about():
    sheet = LetteredSheet().write("2475", 100, 200).write("68", 300, 200, angle=90)
    (question,) = sheet.find().ambiguities
    assert question.kind == "text" and json.loads(question.options) == ["68", "89"]
    assert question.geometry.contains(shapely.Point(300, 200))

    sheet.write("3574", 400, 200, angle=-90).write("4327", 500, 200, angle=-90)
    found = sheet.find()
    assert text_at(found, 300, 200).text == "89" and not found.ambiguities


@pytest.mark.parametrize(
    "model", [bundled("rec"), resource("models", "reader-head.onnx")], ids=["rec", "head"]
)
def test_a_named_model_reads(model):
    assert readings(["Orchard"], ocr_model=str(model)) == ["Orchard"]


def test_a_wrong_model_file_is_explained(tmp_path):
    (tmp_path / "notes.onnx").write_text("no model")
    for path, complaint in (
        (tmp_path / "missing.onnx", "does not exist"),
        (tmp_path / "notes.onnx", "no text recognition model"),
        (bundled("det"), "no text recognition model"),
    ):
        with pytest.raises(PlanrecError, match=complaint):
            LetteredSheet(50, 50).find(ocr_model=str(path))


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (200, 200)])
@pytest.mark.parametrize("kind", ["white", "black", "noise"])
def test_pictures_without_text(shape, kind):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    scan = Scan(pixels={"white": noise | 255, "black": noise & 0, "noise": noise}[kind])
    found = find_in(scan)
    assert not found.texts and found.mask.shape == shape
