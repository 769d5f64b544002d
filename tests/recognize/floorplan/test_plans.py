import json
from functools import cache

import numpy as np
import pytest
import shapely

from planrec_engine.common.options import Options
from planrec_engine.recognize.floorplan.find import find_floorplan
from planrec_engine.recognize.floorplan.model import Opening
from planrec_engine.recognize.floorplan.openings import doubt
from planrec_engine.recognize.floorplan.parsing.classifier import Classifier, shipped_path
from planrec_engine.recognize.ink.separate import Ink, separate_ink
from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.pipeline import choose_profile
from planrec_engine.scan.scan import Scan
from tests.recognize.floorplan.plans import STYLES, House, iou
from tests.sheets import Sheet, arc


@cache
def drawn(style, tilt=0):
    house = House(tilt=tilt)
    scan = (house.sketched() if style == "sketch" else house.printed(style)).scan(worn=style == "sketch")
    return house, scan, separate_ink(scan)


def read(style, tilt=0, linework=None, classifier=None, **options):
    house, scan, ink = drawn(style, tilt)
    options = Options(profile="sketch" if style == "sketch" else "plan", **options)
    return house, find_floorplan(scan, ink, linework or Linework(), [], options, classifier)


def in_order(house, plan):
    """The opening found at each true one."""
    kept = [opening for opening in plan.openings if opening.status != "rejected"]
    assert len(kept) == len(house.openings)
    found = [
        min(kept, key=lambda o: o.geometry.centroid.distance(axis.centroid)) for _, axis in house.openings
    ]
    for opening, (_, axis) in zip(found, house.openings, strict=True):
        assert opening.geometry.centroid.distance(axis.centroid) < 0.2 * house.door
    return found


@pytest.mark.parametrize(
    ("style", "tilt"), [(s, 0) for s in (*STYLES, "sketch")] + [("solid", 27), ("hatched", 27), ("sketch", 8)]
)
def test_a_house_is_read_in_any_style_at_any_angle(style, tilt):
    house, plan = read(style, tilt)
    openings = in_order(house, plan)
    assert [opening.kind for opening in openings] == [kind for kind, _ in house.openings]
    assert [(o.leaves, o.hinge) for o in openings[:3]] == [(1, "left"), (1, "left"), (2, "both")]
    assert len(plan.rooms) == 4
    assert all(max(iou(room.geometry, true) for room in plan.rooms) > 0.82 for true in house.rooms)
    styles = [wall.style for wall in plan.walls]
    assert max(styles, key=styles.count) == ("stroke" if style == "sketch" else style)
    if style != "sketch":
        assert iou(shapely.union_all([wall.geometry for wall in plan.walls]), house.walls) > 0.85


def read_sheet(sheet, profile="plan"):
    scan = sheet.scan()
    return find_floorplan(scan, separate_ink(scan), Linework(), [], Options(profile=profile))


def test_a_single_line_through_an_outer_wall_is_a_window():
    house = House()
    gap = house.placed(shapely.box(1.5, 7.7, 3.5, 8.3))
    pane = house.placed(shapely.LineString([(1.5, 8), (3.5, 8)]))
    plan = read_sheet(house.printed().fill(gap, (255, 255, 255)).line(pane, 1.5))
    assert [o.kind for o in plan.openings if o.status == "auto" and gap.contains(o.axis.centroid)] == [
        "window"
    ]


def test_furniture_against_a_sketched_wall_is_no_wall():
    house = House()
    stove = house.placed(shapely.LineString([(10.2, 3.5), (10.2, 2.6), (11.2, 2.6), (11.2, 3.5)]))
    plan = read_sheet(house.sketched().line(stove, 3, (60, 60, 60)), "sketch")
    assert len(plan.rooms) == 4
    assert not any(w.geometry.dwithin(stove.interpolate(0.5, normalized=True), 10) for w in plan.walls)


def test_each_run_of_wall_has_its_own_thickness():
    house, plan = read("solid")
    long = [wall.thickness / house.door for wall in plan.walls if wall.geometry.length > 2 * house.door]
    assert {round(thickness, 1) for thickness in long} == {0.1, 0.3}


@pytest.mark.parametrize("style", ["solid", "sketch"])
def test_a_door_knows_its_rooms_and_swings_into_the_second(style):
    house, plan = read(style)
    number = [1 + int(np.argmax([iou(r.geometry, true) for r in plan.rooms])) for true in house.rooms]
    inner, *_, front = in_order(house, plan)[:5]
    assert (inner.from_room, inner.to_room) == (number[1], number[0])
    assert (front.from_room, front.to_room) == (None, number[3])
    assert house.rooms[0].contains(inner.swing.centroid)


def test_squaring_makes_right_angles_and_closes_corners():
    def skew(plan):
        steps = np.concatenate([np.diff(w.geometry.exterior.coords, axis=0) for w in plan.walls])
        angles = 4 * np.arctan2(*steps[np.hypot(*steps.T) > 20].T)
        return np.degrees(np.abs(np.angle(np.exp(1j * (angles - angles[0])))).max()) / 4

    (_, loose), (_, plan) = read("sketch", 8), read("sketch", 8, square=True)
    assert skew(plan) < 0.01 < 1 < skew(loose)
    whole = shapely.union_all([part.geometry for part in (*plan.walls, *plan.openings)])
    assert len(whole.interiors) == len(plan.rooms) == 4


def test_strokes_become_part_of_walls_and_openings():
    house = drawn("hatched")[0]
    shapes = [shapely.LineString([(4, -0.1), (3.8, 0.1)]), arc(4.93, 1, 1, 180, 270), arc(3.5, 6.5, 0.5)]
    strokes = [Stroke(geometry=house.placed(shape), kind="polyline", width=1.5) for shape in shapes]
    strokes[0].part_of = "texture"
    read("hatched", linework=Linework(strokes=strokes))
    assert [stroke.part_of for stroke in strokes] == ["wall", "opening", None]


def test_an_answer_teaches_the_classifier():
    house, plan = read("solid")
    window, classifier = in_order(house, plan)[5], Classifier.load(shipped_path("plan"))
    assert not plan.ambiguities
    while next(iter(classifier.degrees(json.loads(window.traits)))) != "door":
        classifier.learn(json.loads(window.traits), "door", weight=5)
    _, plan = read("solid", classifier=classifier)
    assert in_order(house, plan)[5].kind == "door"


@pytest.mark.parametrize(
    ("status", "degrees", "options"),
    [
        ("auto", {"door": 0.9, "window": 0.1}, []),
        ("auto", {"door": 0.55, "window": 0.45}, [["door", "window"]]),
        ("auto", {"door": 0.6, "nothing": 0.4}, [["door", None]]),
        ("rejected", {"nothing": 0.55, "door": 0.45}, [[None, "door"]]),
        ("rejected", {"nothing": 0.95, "door": 0.05}, []),
    ],
)
def test_only_a_close_call_becomes_a_question(status, degrees, options):
    door = Opening(geometry=shapely.box(0, 0, 80, 10), kind="door", width=80, score=0.5, status=status)
    assert [json.loads(question.options) for question in doubt(door, degrees)] == options


def parcels():
    random, sheet = np.random.default_rng(0), Sheet(900, 700)
    seeds = random.uniform((0, 0), (900, 700), (130, 2))
    sheet.line(shapely.voronoi_polygons(shapely.MultiPoint(seeds), only_edges=True), 2)
    return sheet.fill(shapely.MultiPoint(seeds).buffer(3))


def flange():
    sheet = Sheet(900, 700).line(shapely.box(150, 150, 750, 550), 5).line([(100, 350), (800, 350)], 1.5)
    for x in (250, 450, 650):
        sheet.line(arc(x, 350, 60), 5)
    return sheet


@pytest.mark.parametrize("style", [*STYLES, "sketch"])
def test_plans_and_sketches_are_told_apart(style):
    _, scan, ink = drawn(style)
    assert choose_profile(scan, ink) == ("sketch" if style == "sketch" else "plan")
    assert choose_profile(Scan(pixels=scan.pixels, crs="any"), ink) == "map"


@pytest.mark.parametrize(("sheet", "profile"), [(parcels, "map"), (flange, "drawing")])
def test_maps_and_drawings_are_not_plans(sheet, profile):
    scan = sheet().scan()
    assert choose_profile(scan, separate_ink(scan)) == profile


@pytest.mark.parametrize("profile", ["plan", "sketch"])
@pytest.mark.parametrize(
    ("shape", "cover"), [((1, 1), 1), ((3, 400), 0.5), ((300, 300), 0), ((300, 300), 1), ((300, 300), 0.3)]
)
def test_what_is_no_plan_has_no_openings(profile, shape, cover):
    mask = np.random.default_rng(0).random(shape) < cover
    ink, scan = (
        Ink(darkness=mask * np.uint8(255), mask=mask, stroke_width=2),
        Scan(pixels=~mask * np.uint8(255)),
    )
    assert choose_profile(scan, ink) in ("map", "drawing")
    assert not find_floorplan(scan, ink, Linework(), [], Options(profile=profile)).openings
