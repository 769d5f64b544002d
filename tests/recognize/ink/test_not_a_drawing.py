import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.common.options import Options
from planrec_engine.common.report import Report
from planrec_engine.recognize import pipeline
from planrec_engine.recognize.ink.not_a_drawing import is_noise, is_photograph
from planrec_engine.scan.scan import Scan
from tests.sheets import Sheet

RANDOM = np.random.default_rng(0)


def clouds():
    """Detail at every scale, as a photograph has."""
    random = np.random.default_rng(1)
    layers = [
        cv2.resize(random.normal(0, 1, (side, side, 3)), (700, 600), interpolation=cv2.INTER_CUBIC)
        / side**0.4
        for side in (4, 8, 16, 32, 64, 128)
    ]
    return (128 + 70 * sum(layers)).clip(0, 255).astype(np.uint8)


def run(pixels, **options):
    report = Report()
    found = pipeline.run(Scan(pixels=pixels), Options(only=("lines",), **options), report)
    return found, report.warnings


@pytest.mark.parametrize(
    "pixels",
    [
        clouds(),
        RANDOM.integers(0, 256, (500, 500, 3), np.uint8),
        RANDOM.integers(0, 2, (500, 500), np.uint8) * 255,
        RANDOM.normal(128, 30, (500, 500)).clip(0, 255).astype(np.uint8),
        (RANDOM.random((500, 500)) > 0.15).astype(np.uint8) * 255,
        np.zeros((500, 500), np.uint8),
    ],
    ids=["photograph", "colour noise", "1-bit noise", "grain", "specks", "black"],
)
def test_what_is_no_drawing_ends_with_a_warning(pixels):
    found, (warning,) = run(pixels)
    assert "does not look like a drawing" in warning
    assert not found.lines and not found.fills


def test_a_named_profile_traces_a_photograph():
    found, warnings = run(clouds(), profile="map")
    assert not warnings
    assert found.lines or found.fills


def test_a_map_that_is_all_tints_is_a_drawing():
    sheet, random = Sheet(), np.random.default_rng(2)
    for cell in shapely.voronoi_polygons(shapely.multipoints(random.uniform(0, 600, (12, 2)))).geoms:
        sheet.fill(cell, random.integers(110, 256, 3).tolist()).line(cell, 2)
    assert not is_photograph(sheet.pixels(worn=True))
    assert not is_noise(sheet.pixels(worn=True))


def test_a_drawing_under_specks_is_no_noise():
    sheet = Sheet().line(shapely.box(50, 50, 550, 350), 4).line([(50, 50), (550, 350)], 4)
    assert not is_noise(sheet.pixels()[..., 0] * (np.random.default_rng(3).random((400, 600)) > 0.1))
