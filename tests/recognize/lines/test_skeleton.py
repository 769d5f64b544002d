import numpy as np
from scipy import ndimage
from skimage.measure import euler_number

from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton


def blobs(seed):
    return ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=(50, 60)), 1.5) > 0


def test_thinning_keeps_every_component_and_hole():
    for seed in range(20):
        mask = blobs(seed)
        thin = Skeleton(mask).mask
        assert not (thin & ~mask).any()
        assert ndimage.label(thin, np.ones((3, 3)))[1] == ndimage.label(mask, np.ones((3, 3)))[1]
        assert euler_number(thin, 2) == euler_number(mask, 2)


def test_chains_step_over_every_skeleton_pixel():
    for seed in range(20):
        skeleton = Skeleton(blobs(seed))
        pixels, starts = skeleton.chains()
        assert {(y, x) for x, y in pixels.tolist()} == set(map(tuple, np.argwhere(skeleton.mask).tolist()))
        assert all(
            (np.abs(np.diff(chain, axis=0)).max(1) == 1).all() for chain in np.split(pixels, starts[1:-1])
        )


def test_unite_finds_the_lowest_connected_item():
    random = np.random.default_rng(0)
    for _ in range(200):
        a, b = random.integers(0, 30, (2, 25))
        lowest = np.arange(30)
        for _ in range(30):
            np.minimum.at(lowest, np.r_[a, b], lowest[np.r_[b, a]])
        assert (unite(a, b, 30) == lowest).all()
