import json
from dataclasses import replace

import cv2
import numpy as np
import pytest
from shapely import LineString, Point, affinity, box

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize.ink.separate import separate_ink
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.symbols.find import find_symbols, search
from planrec_engine.recognize.symbols.library.example import make_example
from planrec_engine.recognize.symbols.library.folders import add_example, load_library
from planrec_engine.recognize.symbols.model import Poses
from planrec_engine.recognize.symbols.scoring.overlap_suppression import weigh_marks
from planrec_engine.recognize.symbols.scoring.questions import symbol_of
from planrec_engine.recognize.symbols.scoring.symbol_reading import SymbolReading
from planrec_engine.scan.scan import Scan
from tests.recognize.symbols.valves import (
    BLUE,
    BROWN,
    GREEN,
    SHAPES,
    examples,
    picture,
    places,
    put,
    spot,
    star,
)
from tests.sheets import Sheet


@pytest.mark.parametrize("worn", [False, True])
def test_any_rotation_scale_and_mirror_is_found_and_reported(worn):
    poses = [
        (80, 90, 0, 1, False),
        (230, 100, 37, 0.6, True),
        (430, 130, 200, 2.2, False),
        (150, 290, 115, 1.4, True),
    ]
    sheet = Sheet()
    for pose in poses:
        put(sheet, "flag", *pose)
    sheet.line([(0, 60), (600, 170)], 2).line([(140, 400), (170, 0)], 2)
    symbols = spot(sheet, examples("flag", "gate"), worn).symbols
    assert [symbol.label for symbol in symbols] == ["flag"] * 4
    for x, y, angle, scale, mirrored in poses:
        symbol = min(symbols, key=lambda symbol: symbol.geometry.distance(Point(x, y)))
        assert symbol.geometry.distance(Point(x, y)) < 2
        assert abs((symbol.angle - angle + 180) % 360 - 180) < 3
        assert (symbol.scale, symbol.mirrored) == (pytest.approx(scale, rel=0.06), mirrored)


def test_an_example_of_quite_another_size_is_found():
    large = make_example("flag", put(Sheet(520, 520), "flag", 260, 260, scale=8, width=8).pixels())
    (symbol,) = spot(put(Sheet(200, 200), "flag", 100, 100, 70), [large]).symbols
    assert symbol.scale == pytest.approx(1 / 8, rel=0.06)


def test_a_part_of_a_larger_symbol_is_not_reported_on_its_own():
    sheet = put(put(Sheet(400, 200), "gate", 100, 100), "control", 300, 100, 90)
    assert places(spot(sheet, examples("gate", "control"))) == [("control", 300, 100), ("gate", 100, 100)]


def test_a_second_example_reports_poses_of_the_first():
    library = [*examples("flag"), make_example("flag", picture("flag", angle=90, scale=0.8))]
    for example in library:
        only_this = [replace(e, poses=Poses() if e is example else Poses(scale=(3, 4))) for e in library]
        (symbol,) = spot(put(Sheet(200, 200), "flag", 100, 100, 30), only_this).symbols
        assert (symbol.angle, symbol.scale) == (pytest.approx(30, abs=3), pytest.approx(1, abs=0.05))


def test_a_library_restricts_poses():
    sheet = Sheet(560, 200)
    for pose in [(70, 100, 0), (200, 100, 45), (320, 100, 0, 1, True), (470, 100, 0, 1.8)]:
        put(sheet, "flag", *pose)
    strict = replace(examples("flag")[0], poses=Poses(angles=(0,), mirror=False, scale=(0.8, 1.2)))
    assert places(spot(sheet, [strict])) == [("flag", 70, 100)]


def test_a_counter_example_removes_its_look_alikes_only():
    sheet = put(put(Sheet(400, 200), "gate", 100, 100), "control", 300, 100)
    gate, control = examples("gate", "control")
    assert len(spot(sheet, [gate]).symbols) == 2
    assert places(spot(sheet, [gate, replace(control, label="gate", counter=True)])) == [("gate", 100, 100)]


def written(sheet, *words):
    for text, x, y, size in words:
        cv2.putText(sheet.canvas, text, (4 * x, 4 * y), cv2.FONT_HERSHEY_SIMPLEX, 4 * size, (0, 0, 0), 7)
    return sheet


def test_the_text_in_a_bubble_may_differ():
    sheet = Sheet(300, 120).line(Point(70, 60).buffer(36), 2).line(Point(220, 60).buffer(36), 2)
    written(sheet, ("TIC", 54, 56, 0.6), ("204", 53, 78, 0.6), ("FRQ", 202, 56, 0.6), ("71", 209, 78, 0.6))
    example = make_example("bubble", sheet.pixels()[18:102, 28:112])
    assert example.lettering.any()
    assert places(spot(sheet, [example])) == [("bubble", 70, 60), ("bubble", 220, 60)]


def test_one_boxed_boundary_mark_finds_the_others_and_no_letter():
    corners = [(60, 60), (260, 50), (330, 210), (90, 240)]
    sheet = Sheet(400, 300).line([*corners, corners[0]], 4).line([corners[2], (400, 290)], 4)
    for corner in corners:
        sheet.fill(Point(corner).buffer(9), (255, 255, 255)).line(Point(corner).buffer(9), 3.5)
    written(sheet, ("good 609", 110, 160, 1.1))
    found = spot(sheet, [make_example("mark", sheet.pixels()[44:76, 44:76])])
    assert places(found) == sorted(("mark", *corner) for corner in corners)


def test_small_marks_are_told_by_their_ink_under_other_inks():
    sheet = Sheet(400, 120).fill(box(130, 0, 190, 120), GREEN)
    for x in (40, 100, 160, 220):
        star(sheet, x, 60)
    star(star(sheet, 280, 60, BLUE), 340, 60, BROWN, rays=0)
    sheet.line([(80, 30), (125, 90)], 2, BLUE).line([(200, 63), (250, 63)], 1.5)
    found = spot(sheet, [make_example("mound", sheet.pixels()[51:69, 31:49])], worn=True)
    assert places(found) == [("mound", x, 60) for x in (40, 100, 160, 220)]
    assert all(abs((symbol.angle + 180) % 360 - 180) < 8 and not symbol.mirrored for symbol in found.symbols)


def test_a_large_symbol_takes_the_label_of_its_colour():
    library = [make_example(name, picture("flag", color=c)) for name, c in (("water", BLUE), ("gas", BROWN))]
    sheet = put(put(Sheet(300, 140), "flag", 80, 70, color=BROWN), "flag", 220, 70, 60, color=BLUE)
    assert places(spot(sheet, library)) == [("gas", 80, 70), ("water", 220, 70)]


def test_built_in_drawings_are_found_as_fixtures_and_as_small_marks():
    sheet = star(Sheet(300, 200).line(box(30, 40, 150, 160)), 240, 100)
    for x, y in [(62, 72), (118, 72), (62, 128), (118, 128)]:
        sheet.line(Point(x, y).buffer(18))
    library = load_library("fixtures").labels["hob"] + load_library("topographic").labels["mound"]
    assert places(spot(sheet, library)) == [("hob", 90, 100), ("mound", 240, 100)]


def test_a_close_call_is_asked_and_keeps_its_pose():
    """As more of a symbol is rubbed out, it passes from sure through doubtful to absent."""
    asked = []
    for rubbed in range(0, 30, 2):
        sheet = put(Sheet(160, 160), "flag", 80, 80, 0, 1.2, True).fill(
            box(40, 40, 52 + rubbed, 120), (255,) * 3
        )
        asked.append(spot(sheet, examples("flag")).ambiguities)
    assert not asked[0]
    question = next(questions[0] for questions in asked if questions)
    assert sorted(json.loads(question.options), key=str) == [None, "flag"]
    assert 0 <= question.margin < 1
    symbol = symbol_of(question.poses.geoms[0], json.loads(question.readings)[0])
    assert symbol.mirrored and abs((symbol.angle + 180) % 360 - 180) < 5
    assert symbol.geometry.distance(Point(80, 80)) < 4


def test_strokes_of_a_symbol_are_claimed_and_crossing_lines_stay_free(tmp_path):
    add_example(tmp_path, "gate", picture("gate"))
    (tmp_path / "torn.png").write_bytes(b"not a picture")
    own, pipe = affinity.translate(SHAPES["gate"][0], 100, 80), LineString([(100, 0), (100, 160)])
    scan, report = Sheet(200, 160).line(own, 2.5).line(pipe, 2.5).scan(), Report()
    linework = Linework(strokes=[Stroke(geometry=line, kind="polyline", width=2.5) for line in (own, pipe)])
    found = find_symbols(scan, separate_ink(scan), linework, Options(symbols=(str(tmp_path),)), report)
    assert [stroke.part_of for stroke in linework.strokes] == ["symbol", None]
    assert "LINESTRING" in found.symbols[0].block
    assert "torn.png" in report.warnings[0]


def test_a_piece_of_a_texture_is_no_symbol(tmp_path):
    lines = [LineString(ends) for k in (70, 130) for ends in ([(k, 55), (k, 145)], [(55, k), (145, k)])]
    sheet = Sheet(200, 200)
    for line in lines:
        sheet.line(line)
    add_example(tmp_path, "hash", sheet.pixels()[45:155, 45:155])
    scan, options, counts = sheet.scan(), Options(symbols=(str(tmp_path),)), []
    for part_of in (None, "texture"):
        strokes = [
            Stroke(geometry=affinity.scale(line, 2, 2), kind="segment", width=3, part_of=part_of)
            for line in lines
        ]
        counts.append(
            len(find_symbols(scan, separate_ink(scan), Linework(strokes=strokes), options, Report()).symbols)
        )
    assert counts == [1, 0]


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (9, 9, 3), (200, 200), (150, 150, 3)])
@pytest.mark.parametrize("kind", ["white", "black", "noise"])
def test_awkward_sheets_hold_no_symbols(shape, kind):
    noise = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    scan = Scan(pixels=noise if kind == "noise" else np.full(shape, 255 * (kind == "white"), np.uint8))
    library = [*examples("flag"), make_example("mound", star(Sheet(18, 18), 9, 9).pixels())]
    assert search(scan, separate_ink(scan), library).symbols == []


def test_an_example_may_lie_under_another_ink():
    sheet = Sheet(300, 100)
    for x in (40, 100, 160, 220):
        star(sheet, x, 50)
    sheet.line([(25, 35), (49, 47), (70, 58)], 2.5, BLUE)
    example = make_example("mound", sheet.pixels()[40:60, 30:50])
    red, _, blue = example.pixels[example.body].astype(int).T
    assert np.mean(red > blue) > 0.9 and example.leads.sum() > 20
    assert places(spot(sheet, [example], worn=True)) == [("mound", x, 50) for x in (40, 100, 160, 220)]


def test_a_counter_example_of_a_mark_does_not_learn_from_the_true_ones():
    sheet = Sheet(460, 100)
    for x in range(30, 430, 40):
        star(sheet, x, 50)
    sheet.line([(430, 44), (430, 56)], 1.2, BROWN)
    pixels = star(sheet, 430, 50).pixels()
    counter = replace(make_example("mound", pixels[41:59, 421:439]), counter=True)
    found = spot(sheet, [make_example("mound", pixels[41:59, 21:39]), counter], worn=True)
    assert places(found) == [("mound", x, 50) for x in range(30, 430, 40)]


def test_every_row_in_a_bubble_is_text_once_one_is():
    sheet = written(Sheet(84, 84).line(Point(42, 42).buffer(36), 2), ("TIC", 26, 38, 0.6), ("7", 36, 62, 0.6))
    example = make_example("bubble", sheet.pixels())
    assert example.mask[20:66, 24:60].any() and not example.body[20:66, 24:60].any()
    assert example.body[42, 4:9].any()  # the bubble


def test_sizes_on_both_sides_of_the_first_ranges_end_are_found():
    example = make_example("flag", put(Sheet(380, 380), "flag", 190, 190, scale=5, width=9).pixels())
    sheet = put(put(Sheet(300, 160), "flag", 80, 80, scale=1.45), "flag", 220, 80, 40, scale=0.85)
    assert places(spot(sheet, [example])) == [("flag", 80, 80), ("flag", 220, 80)]


def test_a_cluttered_second_example_counts_for_less():
    clean, cluttered = (make_example("mound", star(Sheet(18, 18), 9, 9).pixels()) for _ in range(2))
    readings = [
        SymbolReading(example=example, pose=np.eye(2, 3), cost=cost, explained=50, method="appearance")
        for example, cost in [(clean, 0.2)] * 10 + [(clean, 0.9), (cluttered, 0.9), (cluttered, 0.1)]
    ]
    weigh_marks(readings)
    assert [reading.cost < 1 for reading in readings[-3:]] == [True, False, True]
