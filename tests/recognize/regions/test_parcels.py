"""Numbers as evidence. The evidence is painted, so that each case has just the doubt that it is about."""

import json
from itertools import pairwise

import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.recognize.lines.model import Linework, Stroke
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.recognize.regions import ridges
from planrec_engine.recognize.regions.map_regions import find_map_regions
from planrec_engine.recognize.text.model import Text

SHAPE = (400, 640)
PLOTS = [shapely.box(x, y, x + 140, y + 110) for y in (30, 140, 250) for x in (40, 180, 320, 460)]
SIDES = shapely.get_parts(shapely.union_all(shapely.boundary(PLOTS)))
BETWEEN = shapely.LineString([(180, 30), (180, 140)])  # the first two plots


def text(reading, place, height=14, alternatives=()):
    box = shapely.Point(place).buffer(height, cap_style="square")
    return Text(geometry=box, text=reading, angle=0, height=height, score=0.9, alternatives=alternatives)


def numbers():
    return [text(str(101 + k), plot.centroid.coords[0]) for k, plot in enumerate(PLOTS)]


def found_on(texts, faint=1.0, house=None, traced=True):
    planes = {
        name: np.zeros(SHAPE, np.uint8) for name in ("boundary", "minor", "building", "texture", "contour")
    }

    def paint(name, line, chance, width=2):
        points = ((shapely.get_coordinates(line) - 0.5) * 16).astype(np.int32)
        cv2.polylines(planes[name], [points], False, 255 * chance, width, shift=4)

    lines = list(SIDES)
    for side in lines:
        paint("boundary", side, 1)
    paint("boundary", BETWEEN.difference(BETWEEN.boundary.buffer(4)), faint, 3 if faint < 1 else 2)
    if house:
        lines.append(shapely.LineString(house.exterior))
        paint("boundary", lines[-1], 1)
        paint("minor", lines[-1], 0.9, 5)
        cv2.fillPoly(planes["building"], [shapely.get_coordinates(house).astype(np.int32)], 255)
    # In short pieces, since a long stroke is a boundary whatever the evidence.
    lines = [
        shapely.LineString(pair)
        for line in lines
        if traced or not line.equals(BETWEEN)
        for pair in pairwise(line.segmentize(30).coords)
    ]
    strokes = [Stroke(geometry=line, kind="segment", width=2) for line in lines]
    evidence = Evidence(shape=SHAPE, scale=1, planes=planes)
    return find_map_regions(Linework(strokes=strokes), texts, evidence, 2, shapely.box(0, 0, *SHAPE[::-1]))


def labels(partition):
    return sorted(region.label or "" for region in partition.regions)


@pytest.mark.parametrize("block", [2000, 150])
def test_regions_lie_on_the_strokes_however_the_sheet_is_cut_into_blocks(block, monkeypatch):
    monkeypatch.setattr(ridges, "BLOCK", block)
    polygons = [region.geometry for region in found_on([]).regions]
    assert len(polygons) == len(PLOTS)
    assert all(min(shapely.hausdorff_distance(plot, polygons)) < 0.01 for plot in PLOTS)


def test_a_boundary_that_was_not_traced_is_bridged():
    polygons = [region.geometry for region in found_on([], traced=False).regions]
    assert min(shapely.hausdorff_distance(PLOTS[0], polygons)) < 2


def test_a_faint_line_parts_two_numbers_and_nothing_else():
    assert len(found_on([], faint=0.3).regions) == len(PLOTS) - 1
    assert labels(found_on(numbers(), faint=0.3)) == [str(number) for number in range(101, 113)]


@pytest.mark.parametrize(("faint", "options"), [(0.33, [None, "boundary"]), (0.53, ["boundary", None])])
def test_a_weak_boundary_is_a_question(faint, options):
    (asked,) = found_on([], faint=faint).ambiguities
    assert json.loads(asked.options) == options
    assert asked.poses.hausdorff_distance(BETWEEN) < 4


def test_a_region_with_two_numbers_is_a_question():
    (asked,) = found_on(numbers(), faint=0, traced=False).ambiguities
    assert "101 and 102" in asked.question or "102 and 101" in asked.question
    assert asked.poses.length == pytest.approx(110, abs=1)


def test_a_building_parts_no_parcel_and_its_house_number_labels_none():
    house = shapely.box(100, 95, 165, 130)
    partition = found_on([*numbers(), text("7", (130, 112), 7), text("Mill", (60, 45))], house=house)
    assert labels(partition) == [str(number) for number in range(101, 113)]
    assert [(area.class_, area.geometry.equals(house)) for area in partition.buildings] == [
        ("building", True)
    ]
    assert len(found_on([], house=house).regions) == len(PLOTS) + 1


def test_neighbours_choose_among_readings_and_invent_none():
    texts = numbers()
    texts[5] = text(
        "706", PLOTS[5].centroid.coords[0], alternatives=(("706", 0.6), ("106", 0.3), ("l06", 0.1))
    )
    texts[6] = text("907", PLOTS[6].centroid.coords[0], alternatives=(("907", 0.99),))
    partition = found_on(texts)
    assert (texts[5].text, texts[6].text) == ("106", "907")
    assert {"106", "907"} < set(labels(partition))
    assert [json.loads(asked.options) for asked in partition.ambiguities] == [["907", None]]


def test_spot_heights_make_no_cadastre():
    heights = [text(str(200 + k), (60 + 25 * (k % 5), 50 + 30 * (k // 5))) for k in range(15)]
    partition = found_on([*heights, text("Farm", PLOTS[3].centroid.coords[0])])
    assert partition.numbers == []
    assert "Farm" in labels(partition)


def test_a_number_that_is_small_or_specked_counts_if_it_follows_and_is_asked_about_if_not():
    texts = numbers()
    texts[1:4] = [
        text(reading, PLOTS[k].centroid.coords[0], height)
        for k, reading, height in [(1, "102", 6), (2, "1.03", 14), (3, "A-4+", 14)]
    ]
    partition = found_on(texts)
    assert labels(partition) == ["", "101", "102", "103", *map(str, range(105, 113))]
    assert [json.loads(asked.options) for asked in partition.ambiguities] == [["A-4+", None]]
