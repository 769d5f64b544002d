import numpy as np
import pytest
import shapely

from planrec_engine.recognize.lines.kalman import follow_strokes, is_straight, primitives
from tests.sheets import Sheet, arc


def mask_of(*strokes, width=3):
    sheet = Sheet(300, 300)
    for stroke in strokes:
        sheet.line(stroke, width)
    return sheet.pixels()[..., 0] < 128


@pytest.mark.parametrize("seed", range(6))
def test_strokes_pass_whole_through_their_crossing(seed):
    random = np.random.default_rng(seed)
    angles = np.cumsum([random.uniform(0, np.pi), random.uniform(0.6, 2.5)])
    true = [shapely.LineString(150 + np.outer((-120, 120), (np.cos(a), np.sin(a)))) for a in angles]
    found = primitives(mask_of(*true), 3)
    assert len(found) == 2
    assert all(shapely.hausdorff_distance(found, line).min() < 3 for line in true)


def test_a_curve_is_one_polygon_and_a_corner_ends_it():
    swing, leaf = arc(80, 220, 130, 0, 90), [(80, 220), (80, 90)]
    segment, polygon = sorted(primitives(mask_of(swing, leaf), 3), key=lambda line: line.length)
    assert is_straight(segment, 3) and not is_straight(polygon, 3)
    assert polygon.hausdorff_distance(swing) < 3


def test_the_filter_measures_thickness_and_stops_round_a_ring():
    (track,) = follow_strokes(mask_of(arc(150, 150, 90), width=6), 4)
    assert np.median(track[:, 2]) == pytest.approx(6, abs=0.5)
    assert len(track) == pytest.approx(2 * np.pi * 90, rel=0.06)
