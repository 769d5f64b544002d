"""The review, in real QGIS."""

import ezdxf
import pytest

from tests.review import doubtful


@pytest.fixture(scope="module")
def reviewer(equipped, sheets):
    (sheets / "doubtful").mkdir()
    doubtful.result(sheets / "doubtful", doubtful.a_map())
    return equipped


def test_a_review_by_keyboard_reaches_the_dxf(reviewer, sheets):
    reviewer.run("reviewing.a_review_by_keyboard_reaches_the_dxf")
    drawing = ezdxf.readfile(sheets / "reviewed.dxf").modelspace()
    assert sorted(insert.dxf.name for insert in drawing.query("INSERT")) == ["flag", "well", "well"]
    assert [text.dxf.text for text in drawing.query("TEXT[layer=='TEXT']")] == ["71"]
    assert len(drawing.query("TEXT[layer=='QUESTIONS']")) == 1
    corners = [point for line in drawing.query("LWPOLYLINE[layer=='LINES']") for point in line.vertices()]
    assert sum(x == pytest.approx(500_075) for x, _ in corners) == 4  # one polyline across the closed gap


def test_map_tools_mend_what_was_not_asked(reviewer):
    reviewer.run("reviewing.map_tools_mend_what_was_not_asked")


def test_tracing_goes_into_the_users_layer_in_another_crs(reviewer):
    reviewer.run("reviewing.tracing_goes_into_the_users_layer_in_another_crs")
