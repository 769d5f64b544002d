"""Fitting the linear model that names a sheet's profile from the network's evidence."""

import numpy as np
import torch
from numpy.typing import NDArray
from scipy.optimize import minimize

from planrec_engine.recognize.perception.profile import chances, sheet_traits
from training.drawings.sheet import COARSE_TRUTH, FINE_TRUTH, PROFILES
from training.perception.network import Shipped

EACH = 120  # drawings of each profile
# Real sheets are less clear than generated ones, so no one trait may decide: each is blurred by this much.
UNCLEAR, COPIES = 0.7, 10
USUAL = np.array([0.55, 0.2, 0.08, 0.17])  # how often users bring each profile, at a guess


def fit_profiles(shipped: Shipped, shards: list[NDArray]) -> NDArray[np.float64]:
    """The weights, with a row for each trait and a column for each profile."""
    rows, wanted = [], list[int]()
    for record in (record for shard in reversed(shards) for record in shard):
        if wanted.count(record["profile"]) < EACH:
            with torch.no_grad():
                fine, coarse, votes = shipped(torch.from_numpy(record["fine"][None, ..., :3].copy()))
            planes = dict(zip(FINE_TRUTH + COARSE_TRUTH, [*fine[0].numpy(), *coarse[0].numpy()], strict=True))
            rows.append(sheet_traits(planes, votes[0].numpy()))
            wanted.append(int(record["profile"]))
    return _fitted(np.array(rows), np.array(wanted))


def _fitted(traits: NDArray, wanted: NDArray) -> NDArray[np.float64]:
    traits, wanted, shape = (
        np.tile(traits, (COPIES, 1)),
        np.tile(wanted, COPIES),
        (traits.shape[1], len(PROFILES)),
    )
    traits[:, :-1] += np.random.default_rng(0).normal(0, UNCLEAR, traits[:, :-1].shape)

    def loss(weights: NDArray) -> float:
        right = chances(traits, weights.reshape(shape))[np.arange(len(wanted)), wanted]
        return float(-np.average(np.log(right), weights=USUAL[wanted]))

    return minimize(loss, np.zeros(shape).ravel(), method="L-BFGS-B").x.reshape(shape)
