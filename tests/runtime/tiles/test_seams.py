"""Sewing, on exact geometry that each side sees a little displaced."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.runtime.tiles.join_strokes import join_at_seam
from tests.sheets import arc

SEAM, OVERLAP, PEN = 500, 100, 3


def seen(strokes, left, right, shift):
    parts = []
    for stroke in strokes:
        inside = shapely.line_merge(shapely.clip_by_rect(stroke.geometry, left, -1e4, right, 1e4))
        for part in shapely.get_parts(inside):
            kind = "arc" if stroke.kind == "circle" and not part.is_closed else stroke.kind
            parts.append(replace(stroke, geometry=shapely.transform(part, lambda xy: xy + shift), kind=kind))
    return parts


def sewn(strokes, shift=(0.2, -0.15)):
    before, after = seen(strokes, -1e4, SEAM + OVERLAP, (0, 0)), seen(strokes, SEAM - OVERLAP, 1e4, shift)
    return join_at_seam(before, after, 0, SEAM, PEN)


def stroke(shape, kind="segment"):
    return Stroke(geometry=shapely.LineString(shape), kind=kind, width=PEN)


@pytest.mark.parametrize("spread", [400, 30, 3, 0.5])
def test_a_segment_comes_out_whole_and_once_at_any_angle_to_the_seam(spread):
    random = np.random.default_rng(0)
    for _ in range(60):
        line = stroke(np.c_[SEAM + random.uniform(-spread, spread, 2), random.uniform(0, 900, 2)])
        (found,) = sewn([line], random.uniform(-0.3, 0.3, 2))
        assert found.kind == "segment"
        assert found.geometry.hausdorff_distance(line.geometry) < 0.5


def test_circles_and_arcs_stay_round():
    random = np.random.default_rng(1)
    for _ in range(40):
        radius, start = random.uniform(10, 300), random.uniform(0, 360)
        centre = SEAM + random.uniform(-0.9, 0.9) * radius, 400
        ring = shapely.LinearRing(arc(*centre, radius).coords[:-1])
        for curve in (stroke(ring.coords, "circle"), stroke(arc(*centre, radius, start, start + 250), "arc")):
            (found,) = sewn([curve])
            assert found.kind == curve.kind
            assert found.geometry.hausdorff_distance(curve.geometry) < 0.6
            assert found.centre is None or abs(found.radius - radius) < 0.6


def test_a_curve_that_winds_across_the_seam_is_one():
    y = np.arange(0, 600, 3.0)
    curve = stroke(np.c_[SEAM + 150 * np.sin(y / 40 + 1), y], "polyline")
    (found,) = sewn([curve])
    assert found.geometry.length == pytest.approx(curve.geometry.length, abs=3)


def test_what_ended_on_a_line_still_does():
    found = sewn([stroke([(0, 100), (1000, 100)]), *(stroke([(x, 100), (x, 300)]) for x in (300, 700))])
    bar, *stems = sorted((each.geometry for each in found), key=lambda line: -line.length)
    assert len(stems) == 2
    assert all(bar.distance(shapely.Point(stem.coords[0])) < 1e-6 for stem in stems)
