import numpy as np
import pytest
import shapely
from scipy import ndimage

from planrec_engine.geometry.faces import faces
from planrec_engine.geometry.watershed import basins, divides


def hills(seed):
    """No two levels are the same, so that no tie decides."""
    smooth = ndimage.gaussian_filter(np.random.default_rng(seed).random((15, 17)), 1)
    return smooth.argsort(None).argsort().reshape(smooth.shape).astype(np.uint8)


def deep_minima(levels, depth):
    """By brute force: the pixels from which nothing lower is reached without climbing `depth`."""
    found = []
    for place, level in np.ndenumerate(levels):
        lakes = ndimage.label(levels < int(level) + depth)[0]
        if levels[lakes == lakes[place]].min() == level:
            found.append(place)
    return found


@pytest.mark.parametrize("seed", range(8))
def test_each_minimum_has_a_connected_basin_of_its_own(seed):
    levels = hills(seed)
    labels = basins(levels, 1)
    assert len(np.unique(labels)) > 3
    for label in np.unique(labels):
        assert ndimage.label(labels == label)[1] == 1
    local = np.argwhere(
        levels == ndimage.minimum_filter(levels, footprint=ndimage.generate_binary_structure(2, 1))
    )
    assert sorted(labels[tuple(local.T)]) == list(np.unique(labels))


@pytest.mark.parametrize("seed", range(8))
def test_deep_basins_stay_apart_and_shallow_ones_go(seed):
    levels = hills(seed)
    labels, deep = basins(levels, 40), deep_minima(levels, 40)
    assert len({labels[place] for place in deep}) == len(deep)
    assert len(np.unique(labels)) < len(np.unique(basins(levels, 1)))
    assert len(np.unique(basins(levels, 256))) == 1


def test_divides_enclose_the_basins():
    labels = basins(hills(0), 1)
    polygons = faces([*shapely.linestrings(divides(labels)), shapely.box(0, 0, 17, 15).boundary])
    assert sorted(shapely.area(polygons)) == sorted(np.unique(labels, return_counts=True)[1])
