"""The curved mappings that can be fitted between two sets of points."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

DETERMINED = 1e-3  # the least singular value of a fit, as a share of its greatest
HORIZON = 0.05  # the least depth in a perspective, where the points' middle has 1

Points = NDArray[np.float64]
Bend = Callable[[Points], Points]


def _normaliser(points: Points) -> Bend:
    centre, spread = points.mean(axis=0), points.std(axis=0).max()
    return lambda others: (others - centre) / spread


def polynomial(source: Points, target: Points, order: int) -> Bend | None:
    """Like the others, None if the points do not determine it."""
    normal = _normaliser(source)

    def terms(points: Points) -> Points:
        x, y = normal(points).T
        return np.column_stack([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])

    weights, _, rank, _ = np.linalg.lstsq(terms(source), target, rcond=DETERMINED)
    return (lambda points: terms(points) @ weights) if rank == len(weights) else None


def projective(source: Points, target: Points) -> Bend | None:
    normal, centre, spread = _normaliser(source), target.mean(axis=0), target.std(axis=0).max()
    here, (u, v) = np.c_[normal(source), np.ones(len(source))], ((target - centre) / spread).T[..., None]
    equations = np.block([[here, 0 * here, -u * here[:, :2]], [0 * here, here, -v * here[:, :2]]])
    terms, _, rank, _ = np.linalg.lstsq(equations, np.r_[u, v], rcond=DETERMINED)
    matrix = np.append(terms, 1).reshape(3, 3)
    if rank < len(terms) or (here @ matrix[2]).min() < HORIZON:
        return None

    def bend(points: Points) -> Points:
        seen = normal(points) @ matrix[:, :2].T + matrix[:, 2]
        return seen[:, :2] / np.maximum(seen[:, 2:], HORIZON) * spread + centre

    return bend


def thin_plate_spline(source: Points, target: Points) -> Bend | None:
    from scipy.interpolate import RBFInterpolator

    if len(np.unique(source, axis=0)) < len(source):
        return None
    try:
        return RBFInterpolator(source, target, kernel="thin_plate_spline")
    except np.linalg.LinAlgError:
        return None


# Those with fewer terms than most sets have points, from the stiffest, with the points that each takes.
SMOOTH_BENDS: dict[str, tuple[Callable[[Points, Points], Bend | None], int]] = {
    "projective": (projective, 4),
    "quadratic": (partial(polynomial, order=2), 6),
    "cubic": (partial(polynomial, order=3), 10),
}
