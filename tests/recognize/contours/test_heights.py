"""Heights from labels, on contours that are known exactly."""

from itertools import product

import numpy as np
import pytest
import shapely

from planrec_engine.recognize.contours.heights import find_heights
from planrec_engine.recognize.contours.labels import find_numbers
from planrec_engine.recognize.contours.levels import propagate, span, tell
from planrec_engine.recognize.contours.model import Contour
from planrec_engine.recognize.contours.neighbours import Links
from planrec_engine.recognize.contours.slopes import uphill_odds
from planrec_engine.recognize.contours.stations import Stations
from planrec_engine.recognize.lines.model import Stroke
from planrec_engine.recognize.text.model import Text
from tests.recognize.contours.terrain import label, true_contours


def slope(count):
    x = np.arange(0, 401, 10)
    return [
        Contour(geometry=shapely.LineString(np.c_[x, 20 * k + 8 * np.sin(x / 50)]), score=1)
        for k in range(count)
    ]


def solved(contours, labels, others=(), **more):
    texts = [label(contours[k].geometry, words) for k, words in labels.items()]
    return find_heights(contours, find_numbers([*texts, *others]), **more)


def test_labels_on_index_lines_give_the_interval_and_the_lines_between():
    heights = solved(slope(12), {1: "150", 6: "200", 11: "250"})
    assert heights.interval == 10
    assert heights.elevation.tolist() == list(range(140, 260, 10))


@pytest.mark.parametrize("wrong", ["180", "730", "137"])
def test_a_misread_label_is_outvoted(wrong):
    heights = solved(slope(7), {0: "100", 1: "110", 3: wrong, 5: "150", 6: "160"})
    assert heights.elevation.tolist() == list(range(100, 170, 10))


def test_one_label_gives_no_other_height():
    for known in ({}, {"interval": 10}):  # which way is up is still open
        assert np.flatnonzero(np.isfinite(solved(slope(5), {2: "120"}, **known).elevation)).tolist() == [2]


def test_a_spot_height_says_which_way_is_up():
    spot = Text(geometry=shapely.box(290, 62, 320, 70), text="134.6", angle=0, height=6, score=1)
    assert solved(slope(5), {2: "120"}, [spot], interval=10).elevation.tolist() == [100, 110, 120, 130, 140]


def test_a_supplementary_contour_lies_at_half_the_interval():
    contours = slope(4)
    half = shapely.transform(contours[1].geometry, lambda xy: xy + (0, 11))
    heights = solved([*contours, Contour(geometry=half, is_supplementary=True, score=1)], {0: "50", 3: "80"})
    assert heights.elevation.tolist() == [50, 60, 70, 80, 65]


def test_two_hills_get_no_wrong_height_from_the_labels_on_one():
    truth, lines = zip(*true_contours(), strict=True)
    longest = {
        z: max((k for k in range(len(lines)) if truth[k] == z), key=lambda k: lines[k].length)
        for z in (220, 260)
    }
    found = solved(
        [Contour(geometry=line, score=1) for line in lines], {k: str(z) for z, k in longest.items()}
    )
    known = np.isfinite(found.elevation)
    assert (found.elevation == truth)[known].all()
    assert shapely.length(lines)[known].sum() > 0.8 * shapely.length(lines).sum()


def test_ticks_point_down_and_bends_point_upstream():
    lines = np.array(
        [shapely.LineString([(0, 0), (99, 0)]), shapely.LineString([(0, 90), (50, 50), (99, 90)])]
    )
    strokes = [
        Stroke(geometry=shapely.LineString([(50, 0), (50, 7)]), kind="segment", width=1, ink="brown"),
        Stroke(geometry=shapely.LineString([(50, 30), (50, 120)]), kind="segment", width=1, ink="blue"),
    ]
    assert (uphill_odds(Stations.on(lines, 1), strokes, "brown", 1) < 0).all()  # side 1 is below


@pytest.mark.parametrize("seed", range(4))
def test_propagation_equals_summing_over_all_states(seed):
    random, count, levels = np.random.default_rng(seed), 4, 3
    pairs = np.array([(random.integers(k), k) for k in range(1, count)])
    chances = random.uniform(0.05, 0.5, (2, count - 1))
    links = Links(
        pairs, random.integers(2, size=pairs.shape), np.ones(count - 1), *chances, np.zeros((3, 2, 2))
    )
    clues, states = random.normal(size=(count, 2, levels)), np.eye(2 * levels).reshape(-1, 2, levels)
    tables = [
        tell(states, np.full(len(states), a), np.full(len(states), k), links).reshape(len(states), -1)
        for k, (a, _) in enumerate(pairs)
    ]
    sums = np.zeros((count, 2 * levels))
    for state in product(range(2 * levels), repeat=count):
        weight = np.exp(clues.reshape(count, -1)[range(count), state].sum())
        sums[range(count), state] += weight * np.prod(
            [t[state[a], state[b]] for t, (a, b) in zip(tables, pairs, strict=True)]
        )
    beliefs, totals = propagate(clues, links, span(links, count))
    assert beliefs.reshape(count, -1) == pytest.approx(sums / sums[0].sum())
    assert totals == pytest.approx([np.log(sums[0].sum())])
