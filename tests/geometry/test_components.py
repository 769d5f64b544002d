import numpy as np
import pytest
from scipy import ndimage

from planrec_engine.geometry.components import Components


@pytest.mark.parametrize("diagonal", [True, False])
def test_components_agree_with_a_label_image(diagonal):
    random = np.random.default_rng(0)
    for _ in range(60):
        mask = random.random(random.integers(1, 25, 2)) < random.uniform(0, 1.1)
        seeds = random.random(mask.shape) < 0.05
        labels, count = ndimage.label(mask, np.ones((3, 3)) if diagonal else None)
        components = Components(mask, diagonal=diagonal)
        assert components.count == count
        assert (components.at(np.arange(mask.size)) == labels.ravel() - 1).all()
        assert (components.of_pixels() == labels[mask] - 1).all()
        assert (components.areas == np.bincount(labels.ravel())[1:]).all()
        boxes = ndimage.find_objects(labels)
        assert components.extents.tolist() == [max(side.stop - side.start for side in box) for box in boxes]
        assert (components.mask(components.holding(seeds)) == mask & np.isin(labels, labels[seeds])).all()
