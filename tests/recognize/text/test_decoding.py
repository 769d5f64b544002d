"""The beam search and the choice among overlapping readings agree with brute force."""

from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest

from planrec_engine.recognize.text.band import Band
from planrec_engine.recognize.text.ocr.ctc import Frames, key
from planrec_engine.recognize.text.reading.overlap_suppression import heaviest_independent_set

ALPHABET = ["", "a", "A", "7", "."]


@pytest.mark.parametrize("seed", range(5))
def test_probabilities_are_sums_over_all_paths(seed):
    odds = (0.98 * np.random.default_rng(seed).dirichlet([0.3] * 5, 5) + 0.004).astype(np.float32)
    expected = Counter()
    for path in product(range(5), repeat=5):
        expected["".join(k for k, _ in groupby(key(ALPHABET[c]) for c in path))] += odds[
            range(5), path
        ].prod()
    frames = Frames(odds, ALPHABET)
    for wanted, probability in expected.items():
        assert frames.probability(wanted) == pytest.approx(probability, rel=1e-4)
    assert expected.most_common(1)[0][0] in frames.search()
    assert all(set(found) <= {"7"} for found in frames.search("7"))


def test_a_key_is_spelt_with_its_case_and_signs():
    frames = Frames(np.eye(5, dtype=np.float32)[[0, 2, 2, 4, 4, 3, 0, 3, 1]], ALPHABET)
    spelling = frames.spell(frames.search()[0])
    assert spelling.text == "A.77a"
    assert np.multiply(spelling.places, 9) == pytest.approx([1.5, 5.5, 7.5, 8.5])


@pytest.mark.parametrize("seed", range(5))
def test_the_choice_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    weights, pairs = random.uniform(0.1, 5, 9), np.array(np.nonzero(np.triu(random.random((9, 9)) < 0.3, 1)))
    allowed = [
        kept for kept in map(np.array, product((False, True), repeat=9)) if not kept[pairs].all(0).any()
    ]
    kept = heaviest_independent_set(weights, pairs)
    assert not kept[pairs].all(0).any()
    assert weights @ kept == pytest.approx(max(weights @ other for other in allowed))


def test_a_band_bends_only_if_its_points_do():
    x = np.linspace(0, 200, 11)
    assert Band.through(np.c_[x, 0.3 * x + np.resize([1, -1], 11)], 20).is_straight
    curved = Band.through(np.c_[x, (x - 100) ** 2 / 300], 20)
    assert curved.at(curved.length / 2) == pytest.approx([100, 0], abs=1)
