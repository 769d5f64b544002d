"""The line network's arithmetic, and the lines that are traced from its chances."""

import cv2
import numpy as np
import pytest
import shapely
from scipy.ndimage import correlate
from shapely import LineString, box

from planrec_engine.recognize.classes import line_network, lines
from planrec_engine.recognize.text.model import Text


@pytest.fixture
def network():
    chance = np.random.default_rng(1)
    weights = [chance.normal(0, 0.06, shape).astype("f4") for shape in line_network.shapes(2)]
    return weights, chance.normal(0, 1, (2, 9, 11, line_network.INPUTS)).astype("f4")


def test_a_layer_is_a_convolution(network):
    (weights, batch), kept = network, []
    line_network.forward(weights, batch, kept)
    kernel = weights[0].reshape(3, 3, line_network.INPUTS, -1)[..., 5]
    plain = (
        sum(correlate(batch[1, ..., k], kernel[..., k]) for k in range(line_network.INPUTS)) + weights[1][5]
    )
    assert np.allclose(
        kept[1][0].reshape(2, 9, 11, -1)[1, 1:-1, 1:-1, 5], plain.clip(0)[1:-1, 1:-1], atol=1e-4
    )


def test_the_gradients_are_those_of_finite_differences(network):
    (weights, batch), kept = network, []
    slopes = line_network.gradients(weights, kept, line_network.forward(weights, batch, kept))
    for k, slope in enumerate(slopes):
        step = 2e-3 * slope / np.linalg.norm(slope)
        up, down = (
            np.square(
                line_network.forward([*weights[:k], weights[k] + s, *weights[k + 1 :]], batch), dtype=float
            ).sum()
            / 2
            for s in (step, -step)
        )
        assert (up - down) / 2 == pytest.approx((slope * step).sum(), rel=0.02)


def traced(strokes, names=()):
    chances = np.zeros((200, 300), np.uint8)
    cv2.polylines(chances, [np.array(stroke) for stroke in strokes], False, 255, 3)
    return lines.trace_lines(cv2.GaussianBlur(chances, (0, 0), 1), np.array(names, object))


def test_lines_meet_at_a_junction_although_one_stops_short():
    found = traced([[(10, 50), (290, 50)], [(150, 57), (150, 190)], [(40, 150), (46, 150)]])
    assert len(found) == 3 and not shapely.intersection_all(shapely.boundary(found)).is_empty


def test_a_line_runs_on_under_a_name_but_not_across_as_much_paper():
    halves = [[(10, 50), (120, 50)], [(170, 50), (290, 50)]]
    assert (len(traced(halves)), len(traced(halves, [box(120, 40, 170, 60)]))) == (2, 1)


def test_only_a_name_along_a_line_labels_it():
    def word(text, x, y, angle):
        return Text(geometry=box(x - 9, y - 5, x + 9, y + 5), text=text, angle=angle, height=10, score=1)

    texts = [
        word("Lane", 90, 40, 0),
        word("Mill", 40, 40, 0),
        word("Across", 150, 45, 90),
        word("Far", 60, 99, 0),
    ]
    assert lines._labels(np.array([LineString([(200, 50), (0, 50)])]), texts) == {0: "Mill Lane"}
