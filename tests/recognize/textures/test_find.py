import json

import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.scan.scan import Scan
from tests.recognize.textures.drawn import PARCEL, iou, lying_on, recognise, sheet, unclaimed
from tests.recognize.textures.patterns import PATTERNS, pattern, rubble
from tests.sheets import Sheet, arc

LEFT = shapely.Polygon([(20, 20), (280, 25), (310, 290), (25, 280)])
RIGHT = shapely.Polygon([(280, 25), (580, 20), (570, 285), (310, 290)])


def textures(paper, **more):
    return recognise(paper.scan(worn=True), **more)[0].textures


@pytest.mark.parametrize("name", PATTERNS)
def test_a_pattern_becomes_one_area_and_leaves_its_boundary(name):
    kind = PATTERNS[name][0]
    lines = pattern(name, PARCEL, jitter=1.5) if kind == "scatter" else pattern(name, PARCEL, 33)
    found, strokes = recognise(sheet(lines).scan(worn=True))
    (texture,) = found.textures
    assert texture.kind == kind
    assert iou(texture.geometry, PARCEL) > 0.97
    assert lying_on(PARCEL.boundary, unclaimed(strokes), 2) > 0.98
    assert unclaimed(strokes).length < 1.15 * PARCEL.length
    assert not found.ambiguities


@pytest.mark.parametrize(
    ("name", "angle", "spacing"), [("hatch", 118, 12), ("bricks", 20, 17), ("rings", 0, 23.8)]
)
def test_angle_and_spacing_are_those_of_the_rows(name, angle, spacing):
    (texture,) = textures(sheet(pattern(name, PARCEL, angle)))
    assert (texture.angle - angle + 90) % 180 - 90 == pytest.approx(0, abs=0.5)
    assert texture.spacing == pytest.approx(spacing, rel=0.02)


def test_paving_needs_no_lattice():
    (texture,) = textures(sheet(rubble(PARCEL)))
    assert texture.kind == "tiling"
    assert iou(texture.geometry, PARCEL) > 0.95


@pytest.mark.parametrize("name", ["hatch", "hexagons", "vees"])
def test_neighbours_with_one_pattern_stay_two_and_share_a_class(name):
    lines = pattern(name, LEFT | RIGHT, 0 if name == "vees" else 40)
    found = textures(sheet(lines, boundaries=(LEFT, RIGHT), size=(600, 310)))
    found.sort(key=lambda texture: texture.geometry.centroid.x)
    assert [iou(t.geometry, parcel) > 0.97 for t, parcel in zip(found, (LEFT, RIGHT), strict=True)] == [
        True
    ] * 2
    assert found[0].class_ == found[1].class_


def test_unlike_textures_have_classes_of_their_own():
    paper = sheet(pattern("vees", LEFT), pattern("rings", RIGHT), boundaries=(LEFT, RIGHT), size=(600, 310))
    assert sorted(texture.class_ for texture in textures(paper)) == ["scatter 1", "scatter 2"]


@pytest.mark.parametrize("name", ["hatch", "squares", "bricks", "rings"])
def test_an_area_survives_what_lies_on_top(name):
    label, line, symbol = (
        shapely.box(90, 80, 160, 105),
        shapely.LineString([(5, 200), (395, 190)]),
        arc(250, 110, 22),
    )
    paper = sheet(pattern(name, PARCEL, 0 if name == "rings" else 50)).fill(label, (255, 255, 255))
    found, strokes = recognise(paper.line(line, 2.6).line(symbol, 2.6).scan(), text=[label])
    (texture,) = found.textures
    assert iou(texture.geometry, PARCEL) > 0.97
    assert lying_on(line, unclaimed(strokes)) > 0.95
    assert lying_on(symbol, unclaimed(strokes)) > 0.8


@pytest.mark.parametrize("name", ["hatch", "squares", "trees"])
def test_without_a_boundary_the_pattern_gives_the_outline(name):
    (texture,) = textures(sheet(pattern(name, PARCEL, 0 if name == "trees" else 60), boundaries=()))
    assert iou(texture.geometry, PARCEL) > 0.8


def test_a_courtyard_is_a_hole():
    building = PARCEL - shapely.box(140, 110, 250, 200)
    (texture,) = textures(sheet(pattern("hatch", building, 45), boundaries=(building,)))
    assert iou(texture.geometry, building) > 0.98


def test_a_boundary_in_line_with_the_hatch_is_kept():
    parcel = shapely.Polygon([(40, 40), (300, 40), (360, 268), (70, 268)])
    lines = shapely.multilinestrings([[(0, y), (400, y)] for y in range(52, 268, 12)]) & parcel
    found, strokes = recognise(Sheet(400, 310).line(lines, 2).line(parcel, 2).scan())
    assert iou(found.textures[0].geometry, parcel) > 0.98
    assert lying_on(parcel.boundary, unclaimed(strokes)) > 0.99


def test_each_separate_texel_has_a_voronoi_cell():
    rings = pattern("rings", PARCEL, jitter=2)
    found, _ = recognise(sheet(rings).scan())
    cells = [cell.geometry for cell in found.cells]
    assert len(cells) == pytest.approx(len(rings.geoms), abs=2)
    assert {cell.texture_id for cell in found.cells} == {1}
    assert shapely.area(cells).sum() == pytest.approx(found.textures[0].geometry.area, rel=0.005)


def test_fine_hatching_is_an_area():
    paper = Sheet(600, 400).line(pattern("hatch", PARCEL, 45, scale=0.35), 1.2).line(PARCEL, 2.5)
    (texture,) = textures(paper)
    assert (texture.kind, texture.angle, texture.spacing) == (
        "hatch",
        pytest.approx(45, abs=1),
        pytest.approx(4.2, 0.02),
    )
    assert iou(texture.geometry, PARCEL) > 0.97


@pytest.mark.parametrize("screen", ["halftone", "stipple"])
def test_a_screen_of_dots_is_an_area(screen):
    pixels = Sheet(600, 400).line(PARCEL, 3).line([(420, 20), (560, 380)], 3).pixels()[..., 0]
    y, x = np.indices(pixels.shape)
    dots = np.cos((x + y) * 1.1) + np.cos((x - y) * 1.1) > 0.9
    if screen == "stipple":
        dots = np.random.default_rng(0).random(pixels.shape) < 0.2
    pixels[dots & shapely.contains_xy(PARCEL, x, y)] = 0
    (texture,) = recognise(Scan(pixels=cv2.GaussianBlur(pixels, (0, 0), 0.7)))[0].textures
    assert texture.kind == "scatter"
    assert iou(texture.geometry, PARCEL) > 0.95


def test_a_screen_follows_its_boundary_where_that_does_not_close():
    house = shapely.box(60, 60, 400, 200) | shapely.box(180, 60, 400, 330)
    pixels = Sheet(600, 400).line(house.boundary & shapely.box(0, 0, 398, 400), 3).pixels()[..., 0]
    y, x = np.indices(pixels.shape)
    pixels[(np.cos((x + y) * 1.1) + np.cos((x - y) * 1.1) > 0.9) & shapely.contains_xy(house, x, y)] = 0
    (texture,) = recognise(Scan(pixels=cv2.GaussianBlur(pixels, (0, 0), 0.7)))[0].textures
    assert lying_on(house.boundary & shapely.box(0, 0, 380, 400), texture.geometry.boundary) > 0.98


def test_a_door_swing_does_not_part_a_tiled_floor():
    room = shapely.box(30, 30, 370, 280)
    paper = sheet(pattern("squares", room, 0), boundaries=(room, arc(30, 280, 190, 0, 90)))
    (texture,) = textures(paper, profile="plan")
    assert iou(texture.geometry, room) > 0.97


def rows(left, right, heights):
    return shapely.multilinestrings([[(left, y), (right, y)] for y in heights])


def columns(top, bottom, places):
    return shapely.multilinestrings([[(x, top), (x, bottom)] for x in places])


NO_TEXTURES = {
    "stairs": [rows(150, 220, range(40, 281, 16)), columns(40, 280, (150, 220))],
    "two flights": [rows(100, 260, range(40, 281, 20)), columns(40, 280, (100, 180, 260))],
    "table": [rows(30, 370, range(30, 271, 20)), columns(30, 270, (30, 70, 220, 290, 370))],
    "even table": [rows(40, 360, range(30, 271, 20)), columns(30, 270, range(40, 361, 80))],
    "roads": [rows(10, 390, (60, 72, 84, 96, 108))],
    "dashed lines": [rows(x, x + 14, (100, 125)) for x in range(20, 380, 24)],
    "railway": [rows(10, 390, [150]), columns(140, 160, range(15, 390, 10))],
    "contours": [arc(200, 155, radius) for radius in range(20, 150, 12)],
    "slope": [np.c_[(x := np.arange(10, 390, 3)), y + 25 * np.sin(x / 45)] for y in range(40, 270, 13)],
    "holes": [arc(x, y, 6) for x in range(50, 380, 75) for y in range(40, 290, 75)],
}


@pytest.mark.parametrize("name", NO_TEXTURES)
def test_other_repetition_is_no_texture(name):
    lines = [
        part if isinstance(part, shapely.Geometry) else shapely.LineString(part) for part in NO_TEXTURES[name]
    ]
    found, strokes = recognise(sheet(*lines, boundaries=()).scan(worn=True), "plan")
    assert not found.textures
    assert strokes and not any(stroke.part_of for stroke in strokes)


def test_a_grid_of_lettered_cells_is_a_table():
    paper = sheet(rows(40, 360, range(30, 271, 30)), columns(30, 270, range(40, 361, 40)), boundaries=())
    words = [
        shapely.box(x + 8, y + 8, x + 30, y + 22) for x in range(40, 360, 40) for y in range(30, 270, 30)
    ]
    assert [texture.kind for texture in textures(paper)] == ["grid"]
    assert not textures(paper, text=words)


def test_a_few_lines_are_asked_about():
    parcel = shapely.Polygon([(100, 100), (260, 100), (310, 196), (140, 196)])
    found, _ = recognise(sheet(rows(0, 400, range(106, 196, 16)) & parcel, boundaries=(parcel,)).scan())
    (question,) = found.ambiguities
    assert (question.kind, json.loads(question.options)) == ("texture", ["hatch", None])


def test_a_run_repeats_exactly():
    scan = sheet(pattern("scales", LEFT, 10), pattern("vees", RIGHT, jitter=3), size=(600, 310)).scan(
        worn=True
    )
    first, second = ([(t.geometry.wkb, t.texel.wkb) for t in recognise(scan)[0].textures] for _ in range(2))
    assert first and first == second


def odd_picture(name, shape):
    return {
        "noise": np.random.default_rng(0).integers(0, 256, shape),
        "checks": (np.indices(shape) // 3).sum(0) % 2 * 255,
        "black": np.zeros(shape),
    }[name].astype(np.uint8)


@pytest.mark.parametrize("shape", [(1, 1), (3, 200), (70, 70), (300, 300)])
@pytest.mark.parametrize("picture", ["noise", "checks", "black"])
def test_a_picture_that_is_no_drawing_has_no_texture(picture, shape):
    assert recognise(Scan(pixels=odd_picture(picture, shape)))[0].textures == []


@pytest.mark.parametrize("picture", ["noise", "checks", "black"])
def test_a_hatch_beside_such_a_picture_gives_a_valid_area(picture):
    pixels = sheet(pattern("hatch", PARCEL, 33), size=(520, 310)).pixels()
    pixels[100:170, 420:490] = odd_picture(picture, (70, 70))[..., None]
    found = recognise(Scan(pixels=pixels))[0].textures
    assert all(t.geometry.is_valid and t.spacing > 0 for t in found)
    assert max(iou(t.geometry, PARCEL) for t in found) > 0.95
