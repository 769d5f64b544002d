"""What all three structural matchers promise."""

import numpy as np
import pytest
import shapely

from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.trace import trace
from planrec_engine.recognize.symbols import contour, rag, region_graph
from planrec_engine.scan.scan import Scan
from tests.recognize.symbols.drawn_symbols import SYMBOLS, draw, error, example, ink_of, pose
from tests.sheets import Sheet

EXAMPLES = [example(label) for label in SYMBOLS]
each_matcher = pytest.mark.parametrize(
    "matcher", [rag, region_graph, contour], ids=["rag", "graph", "contour"]
)


def proposals(matcher, ink, examples=EXAMPLES):
    found = matcher.propose(ink, trace(Scan(pixels=255 - ink.darkness), ink), examples)
    assert all(0 <= one.score <= 1 and np.isfinite(one.matrix).all() for one in found)
    return sorted(found, key=lambda one: -one.score)


def best_at(found, matrix):
    return next(one for one in found if np.hypot(*(one.matrix - matrix) @ [50, 50, 1]) < 15)


@each_matcher
def test_any_rotation_scale_and_mirror(matcher):
    truth = [
        ("bed", pose(90, 90)),
        ("bed", pose(300, 110, 37, 1.7, True)),
        ("hob", pose(500, 100, 200, 1.3)),
        ("hob", pose(90, 300, 115, 0.9, True)),
        ("flag", pose(290, 300, 290, 0.7, True)),
        ("flag", pose(480, 300, 75, 1.5)),
    ]
    sheet = Sheet()
    for label, matrix in truth:
        draw(sheet, SYMBOLS[label], matrix)
    found = proposals(matcher, ink_of(sheet))
    for label, matrix in truth:
        best = best_at(found, matrix)
        assert best.example.label == label
        assert error(best, matrix) < 4


@each_matcher
def test_a_symbol_joined_to_linework(matcher):
    matrix = pose(200, 150, 0, 1.5)
    sheet = draw(Sheet(400, 300), SYMBOLS["bed"], matrix).line(shapely.box(20, 20, 380, 280))
    sheet.line([(20, 150), (140, 150)]).line([(220, 187.5), (220, 280)])
    best = best_at(proposals(matcher, ink_of(sheet)), matrix)
    assert best.example.label == "bed"
    assert error(best, matrix) < 4


def test_rag_finds_a_symbol_whose_every_region_is_crossed():
    matrix = pose(200, 150, 0, 2)
    sheet = draw(Sheet(400, 300), SYMBOLS["bed"], matrix).line([(10, 140), (390, 125)])
    best = best_at(proposals(rag, ink_of(sheet)), matrix)
    assert best.example.label == "bed"
    assert error(best, matrix) < 4


@pytest.mark.parametrize("matcher", [region_graph, contour], ids=["graph", "contour"])
@pytest.mark.parametrize("label", SYMBOLS)
def test_a_cut_out_is_classified(matcher, label):
    matrix = pose(90, 90, 140, 1.4, True)
    assert proposals(matcher, ink_of(draw(Sheet(180, 180), SYMBOLS[label], matrix)))[0].example.label == label


@pytest.mark.parametrize("label", SYMBOLS)
def test_contour_reads_a_shaky_hand(label):
    def shaken(xy):
        return xy * [1.15, 0.85] + 4 * np.sin(xy[:, ::-1] / 17)

    lines = [shape.boundary if shape.area else shape for shape in SYMBOLS[label]]
    shapes = list(shapely.transform(shapely.segmentize(lines, 3), shaken))
    ink = ink_of(draw(Sheet(160, 160), shapes, pose(80, 80, 20), width=4), 4)
    assert proposals(contour, ink)[0].example.label == label


def test_contour_finds_small_broken_marks_among_many():
    sheet, places = Sheet(600, 400), [(30 + 60 * i, 25 + 50 * j) for i in range(10) for j in range(8)]
    for n, (x, y) in enumerate(places):
        draw(sheet, SYMBOLS["flag" if n % 2 else "zigzag"], pose(x, y, 23 * n, 0.3), width=2)
    ink = ink_of(sheet, 2)
    for x, y in places:
        ink.mask[y, x - 15 : x] = False
    found = proposals(contour, ink, EXAMPLES[2:4])
    labels = [best_at(found, pose(x, y)).example.label for x, y in places]
    assert labels == ["zigzag", "flag"] * 40


@each_matcher
def test_awkward_pictures_give_no_confident_match(matcher):
    random = np.random.default_rng(0)
    blank, black, line = np.zeros((50, 50), bool), np.ones((50, 50), bool), np.arange(40)[None] < 30
    for mask in blank, black, line, line[:, 29:31], random.random((100, 100)) < 0.5:
        ink = Ink(darkness=mask * np.uint8(255), mask=mask, stroke_width=2)
        assert all(one.score < 0.85 for one in proposals(matcher, ink))
    assert proposals(matcher, ink, []) == []


@each_matcher
def test_an_example_may_be_a_dot_or_a_dash(matcher):
    shapes = [shapely.LineString([(0, 0), (length, 0)]) for length in (0.1, 30)]
    ink = ink_of(draw(Sheet(200, 200), SYMBOLS["bed"], pose(100, 100)))
    found = proposals(matcher, ink, [*(example("mark", [shape]) for shape in shapes), EXAMPLES[0]])
    assert found[0].example.label == "bed"
