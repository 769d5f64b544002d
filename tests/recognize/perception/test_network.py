import cv2
import numpy as np
import pytest
import shapely

from planrec_engine.common.bundled import resource
from planrec_engine.recognize.perception import network
from planrec_engine.recognize.perception.network import perceive
from tests.recognize.regions.test_regions import drawn, parcels


def test_the_model_is_small_enough_to_ship():
    assert 0 < resource("models", "perception.onnx").stat().st_size < 8e6


@pytest.mark.parametrize("shape", [(1, 1), (3, 700), (33, 17, 3)])
def test_any_size_is_covered(shape):
    evidence = perceive(np.random.default_rng(0).integers(0, 256, shape, np.uint8), 2)
    assert len(evidence.planes) == 15
    assert {evidence.map(name).shape for name in evidence.planes} == {shape[:2]}


@pytest.mark.parametrize("zoom", [0.6, 1, 3])
def test_boundaries_are_seen_where_they_are_at_any_resolution(zoom):
    true = parcels(0)
    pixels = cv2.resize(drawn(true).pixels(worn=True), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
    evidence = perceive(pixels, 3 * zoom)
    true = shapely.transform(true, lambda xy: xy * zoom)
    assert evidence.along("boundary", shapely.boundary(true)).min() > 0.7
    assert evidence.within("boundary", shapely.buffer(true, -6 * zoom)).max() < 0.05


def test_tiles_leave_no_seams(monkeypatch):
    pixels = drawn(parcels(1)).pixels(worn=True)
    whole = perceive(pixels, 2).map("boundary").astype(int)
    monkeypatch.setattr(network, "CORE", 160)
    assert (whole > 128).sum() > 3000
    assert (np.abs(perceive(pixels, 2).map("boundary") - whole) > 100).sum() < 30
