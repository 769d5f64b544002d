import numpy as np
import pytest
from scipy import ndimage
from shapely import Point

from planrec_engine.recognize.ink.specks import speck_area
from planrec_engine.recognize.symbols.structural.blobs import OUTSIDE, find_blobs
from planrec_engine.recognize.symbols.structural.placements import Placements
from tests.recognize.symbols.drawn_symbols import example


@pytest.mark.parametrize("seed", range(20))
def test_a_parent_is_the_smallest_blob_that_encloses(seed):
    mask = np.random.default_rng(seed).random((7, 7)).repeat(2, 0).repeat(2, 1) < 0.55
    mask ^= np.random.default_rng(seed).random(mask.shape) < 0.1
    blobs = find_blobs(mask, 0)
    assert (np.r_[~blobs.hole, False][blobs.labels] == mask).all()
    filled = [
        ndimage.binary_fill_holes(np.pad(blobs.labels == i, 1), np.ones((3, 3)) if hole else None)
        for i, hole in enumerate(blobs.hole)
    ]
    for i, inner in enumerate(filled):
        around = [j for j, outer in enumerate(filled) if j != i and outer[inner].all()]
        assert blobs.parent[i] == min(around, key=lambda j: filled[j].sum(), default=OUTSIDE)


def test_the_area_filter_cuts_at_the_largest_ratio():
    assert speck_area(np.array([1, 2, 2, 3, 5, 90, 120, 9000]), 20, least_step=0) == 5
    assert speck_area(np.array([90, 9000]), 20, least_step=0) == 0


def test_specks_and_pinholes_are_no_blobs():
    clean = example("hob", width=5).mask
    noisy = clean.copy()
    noisy[::7, ::5] ^= True
    assert sorted(find_blobs(noisy, 5).hole) == sorted(find_blobs(clean, 5).hole)


@pytest.mark.parametrize("width", [2, 7])
def test_shapes_lie_on_the_centre_line_whatever_the_pen(width):
    blobs = find_blobs(example("ring", [Point(5, 0).buffer(30)], width).mask, width)
    assert blobs.size == pytest.approx([30, 30], abs=0.6)
    assert blobs.centre == pytest.approx([55 + 50j] * 2, abs=0.2)


def test_fitting_recovers_placements():
    truth = Placements(np.array([2j, 0.5 - 1j]), np.array([3 + 4j, -7j]), np.array([False, True]))
    points = np.array([0, 4, 1 + 3j])
    fit = Placements.fitted(points, truth.apply(points), np.array([1, 2, 3]), truth.mirrored)
    for i in range(2):
        assert [1, 1j] @ fit.matrix(i) @ [1, 3, 1] == pytest.approx(truth.apply(points)[i, 2])
