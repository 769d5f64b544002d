"""The review, in real QGIS."""

import ezdxf
import pytest

from tests.plugin.desktop import scenarios
from tests.review import doubtful, parcels


@pytest.fixture(scope="module")
def reviewer(equipped, sheets):
    (sheets / "doubtful").mkdir()
    doubtful.result(sheets / "doubtful", doubtful.a_map())
    (sheets / "parcels").mkdir()
    parcels.result(sheets / "parcels", [*parcels.MISREAD, *parcels.numbers(3000)])
    return equipped


def test_a_review_by_keyboard_reaches_the_dxf(reviewer, sheets):
    reviewer.run("reviewing.a_review_by_keyboard_reaches_the_dxf")
    drawing = ezdxf.readfile(sheets / "reviewed.dxf").modelspace()
    assert sorted(insert.dxf.name for insert in drawing.query("INSERT")) == ["flag", "well", "well"]
    assert [text.dxf.text for text in drawing.query("TEXT[layer=='TEXT']")] == ["71"]
    assert len(drawing.query("TEXT[layer=='QUESTIONS']")) == 1
    corners = [point for line in drawing.query("LWPOLYLINE[layer=='LINES']") for point in line.vertices()]
    assert sum(x == pytest.approx(500_075) for x, _ in corners) == 4  # one polyline across the closed gap


@pytest.mark.parametrize("scenario", [*scenarios("reviewing")[1:], *scenarios("proofreading", "styles")])
def test_on_a_written_result(reviewer, scenario):
    reviewer.run(scenario)
