"""Contours from generated sheets."""

import numpy as np
import pytest
import shapely

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.export.terrain import interpolate
from planrec_engine.recognize.contours import crests, joining
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.perception.evidence import Evidence
from planrec_engine.runtime.tiles.run import run_in_tiles
from tests.recognize.contours import terrain
from tests.recognize.text.lettered import LetteredSheet

STAGES = ("lines", "regions", "text")
BLANK = Evidence(
    shape=(400, 600),
    scale=1,
    planes=dict.fromkeys(("contour", "boundary", "lettering"), np.zeros((4, 6), "u1")),
)


def share_right(contours):
    """Of the true contours' length, what is found with its height; of what has a height, what is right."""
    truth, right = terrain.true_contours(), 0
    for height, line in truth:
        right += (
            line & shapely.union_all([c.geometry.buffer(2) for c in contours if c.elevation == height])
        ).length
    given = sum(c.geometry.length for c in contours if np.isfinite(c.elevation))
    return right / sum(line.length for _, line in truth), right / given


@pytest.fixture(scope="module")
def brown():
    return terrain.sheet().recognised(worn=True, only=STAGES)


def test_brown_contours_come_whole_through_clutter(brown):
    found, precise = share_right(brown.contours)
    assert found > 0.85 and precise > 0.95
    assert len(brown.contours) < 1.4 * len(terrain.true_contours())
    assert {
        contour.elevation % 50 for contour in brown.contours if contour.is_index and contour.elevation > 0
    } == {0}
    lines = np.array([contour.geometry for contour in brown.contours])
    assert not shapely.STRtree(lines).query(lines, "crosses").size
    own = [stroke for stroke in brown.lines if stroke.part_of == "contour"]
    assert sum(stroke.geometry.length for stroke in own) > 0.7 * shapely.length(lines).sum()


def test_the_terrain_model_of_a_scan_is_within_a_tenth_of_the_interval(brown):
    known = [contour for contour in brown.contours if np.isfinite(contour.elevation)]
    stations = Stations.on(np.array([contour.geometry for contour in known]), 12)
    heights = np.array([contour.elevation for contour in known])[stations.line]
    model = interpolate(stations.xy / 4, heights, np.array([160, 120]), terrain.INTERVAL)
    error = model - terrain.land(*np.meshgrid(4 * np.arange(160) + 2, 4 * np.arange(120) + 2))
    assert np.sqrt(np.nanmean(error**2)) < 0.1 * terrain.INTERVAL


def test_dashed_black_contours_bound_no_region():
    found = terrain.sheet(dashes=(8, 5)).recognised(only=STAGES)
    assert min(share_right(found.contours)) > 0.8
    assert len(found.regions) <= 4


def test_contours_stay_whole_across_tiles_and_blocks(brown, monkeypatch):
    monkeypatch.setattr(crests, "BLOCK", 250)
    options = Options(profile="map", only=("lines", "text"))
    tiled = run_in_tiles(terrain.sheet().scan(worn=True), options, Report(), side=500)
    assert len(tiled.contours) <= len(brown.contours) + 2
    assert share_right(tiled.contours)[0] > 0.8


def test_dashed_parcels_are_no_contours():
    sheet = LetteredSheet().line(shapely.box(20, 20, 580, 380), 2)
    for k, x in enumerate(range(90, 580, 70)):
        sheet.line([(x, 20), (x + 6, 200), (x - 4, 380)], 2, dashes=(9, 5)).write(
            f"{100 + 10 * k}", x - 35, 200, 11, 90
        )
    assert sheet.recognised(only=STAGES).contours == []


def test_a_bundle_is_not_shifted_across_a_slanting_gap():
    lines = np.array(
        [
            shapely.LineString([(start, y), (stop, y)])
            for y in range(100, 200, 8)
            for start, stop in ((0, y + 100), (y + 130, 600))
        ]
    )
    whole = joining.joined(
        lines, joining.choose_bridges(lines, np.full(len(lines), np.nan), BLANK, joining.SURE)
    )
    assert shapely.length(whole) == pytest.approx([600] * 13)


def test_different_heights_and_crossings_are_not_bridged():
    pair = shapely.linestrings([[(0, 99), (280, 99)], [(300, 99), (600, 99)]])
    wall = shapely.linestrings([[(290, 0), (290, 400)]])
    for lines, heights, count in ((pair, [50, 50], 1), (pair, [50, 60], 0), (np.r_[pair, wall], [50] * 3, 0)):
        assert len(joining.choose_bridges(lines, np.array(heights), BLANK, joining.SURE).a) == count
