from itertools import product

import numpy as np
import pytest
from scipy import ndimage

from planrec_engine.recognize.symbols.contour.automaton import (
    EXACT,
    FUZZY,
    LEAST_COST,
    Trellis,
    evaluate,
    q_best,
)
from planrec_engine.recognize.symbols.contour.cracks import contour_of
from planrec_engine.recognize.symbols.contour.states import build_states, skeleton_of
from tests.recognize.symbols.drawn_symbols import example

SEMIRINGS = [EXACT, LEAST_COST, FUZZY, q_best(4)]
WAYS = [{"scan": scan, "shortcut": shortcut} for scan in (False, True) for shortcut in (False, True)]


def random_trellis(random, after, k, forbidden=0.25):
    """Costs are small integers, so that ties are common."""
    order, costs = (
        np.where(random.random(shape) < forbidden, np.inf, random.integers(0, 6, shape))
        for shape in ((k + 1, k + 1), (len(after), k))
    )
    return Trellis(after, np.array([random.permutation(k + 1)[:k] for _ in after]), costs, order)


def every_run(trellis, semiring):
    n, k = trellis.states.shape
    picks = np.array(list(product(range(k), repeat=n)))
    states, costs = trellis.states[np.arange(n), picks], trellis.costs[np.arange(n), picks]
    terms = np.hstack([costs, trellis.order[states, states[:, trellis.after]]])
    if semiring.crisp:
        return [0 if np.isfinite(terms).all(axis=1).any() else np.inf]
    runs = terms.max(axis=1) if semiring.worst else terms.sum(axis=1)
    return np.sort(np.r_[runs, [np.inf] * semiring.keep])[: semiring.keep]


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_both_orders_agree_with_brute_force(semiring):
    """A random permutation is a group of cycles, whose elements a scan meets in any order."""
    outcomes, shortcuts = set(), 0
    for seed in range(150):
        random = np.random.default_rng(seed)
        k = random.integers(1, 4)
        trellis = random_trellis(random, random.permutation(random.integers(1, 13 if k < 3 else 9)), k, 0.15)
        expected = every_run(trellis, semiring)
        outcomes.add(bool(np.isfinite(expected[0])))
        for way in WAYS:
            value = evaluate(trellis, semiring, **way)
            assert value.costs.tolist() == list(expected), (seed, way)
            shortcuts += value.factorised
    assert outcomes == {False, True}
    assert shortcuts


@pytest.mark.parametrize("semiring", SEMIRINGS)
def test_both_orders_agree_on_pictures(semiring):
    for seed in range(15):
        random = np.random.default_rng(seed)
        trellis = random_trellis(random, contour_of(random.random((12, 12)) < 0.6).after, 5, 0.05)
        values = [evaluate(trellis, semiring, **way).costs.tolist() for way in WAYS]
        assert np.isfinite(values[0]).all()
        assert values == values[:1] * 4


@pytest.mark.parametrize("seed", range(10))
def test_there_is_one_cycle_for_each_component_and_hole(seed):
    mask = np.random.default_rng(seed).random((15, 15)) < 0.55
    contour = contour_of(mask)
    holes = ndimage.label(~np.pad(mask, 1))[1] - 1
    assert len(contour.cycles()) == ndimage.label(mask, np.ones((3, 3)))[1] + holes
    assert sorted(contour.after) == list(range(len(contour.after)))
    assert abs(contour.points[contour.after] - contour.points).max() <= 1


@pytest.mark.parametrize("scan", [False, True])
def test_most_of_a_symbol_takes_the_shortcut(scan):
    mask = example("bed").mask
    trellis, _ = build_states(skeleton_of(mask, 3), 5).read(contour_of(mask), 3, 2.5)
    value = evaluate(trellis, LEAST_COST, scan=scan)
    assert value.factorised > 0.7 * len(trellis.after)
    assert value.costs == pytest.approx(evaluate(trellis, LEAST_COST, scan=scan, shortcut=False).costs)


def test_stuck_and_broken_strokes_are_allowed_only_on_request():
    """The model is a hairpin with long arms."""
    clean = np.zeros((90, 40), bool)
    clean[10:80, 12:25] = True
    clean[10:77, 15:22] = False
    stuck, broken, other = clean.copy(), clean.copy(), clean.copy()
    stuck[35:50, 15:22] = True
    broken[35:45, 12:15] = False
    other[40:43, 25:] = True

    def allowed(mask, **distortions):
        states = build_states(
            skeleton_of(clean, 3), 8, **{"stuck": False, "broken": False, "stray": False} | distortions
        )
        return evaluate(states.read(contour_of(mask), 3, 2)[0], EXACT).costs[0] == 0

    assert allowed(clean)
    assert allowed(stuck, stuck=True) and not allowed(stuck, broken=True)
    assert allowed(broken, broken=True) and not allowed(broken)
    assert allowed(other, stray=True) and not allowed(other, stuck=True, broken=True)


def test_a_skeleton_keeps_filled_areas():
    mask = np.zeros((40, 60), bool)
    mask[10:30, 5:25] = mask[19:22, 25:55] = True
    skeleton = skeleton_of(mask, 3)
    assert skeleton[13:27, 8:22].all()
    assert skeleton[:, 40].sum() == 1
