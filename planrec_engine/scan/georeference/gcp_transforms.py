"""The curved mappings that can be fitted between two sets of points."""

from collections.abc import Callable
from functools import partial

import numpy as np

from planrec_engine.scan.page import Points, Warp

DETERMINED = 1e-3  # the least singular value of a fit, as a share of its greatest
HORIZON = 0.05  # the least depth in a perspective, where the points' middle has 1
NEWTON_STEPS = 8  # each doubles the correct digits


def _normaliser(points: Points) -> Warp:
    centre, spread = points.mean(axis=0), points.std(axis=0).max()
    return lambda others: (others - centre) / spread


def polynomial(source: Points, target: Points, order: int) -> Warp | None:
    """Like the others, None if the points do not determine it."""
    normal = _normaliser(source)

    def terms(points: Points) -> Points:
        x, y = normal(points).T
        return np.column_stack([x**i * y**j for i in range(order + 1) for j in range(order + 1 - i)])

    weights, _, rank, _ = np.linalg.lstsq(terms(source), target, rcond=DETERMINED)
    return (lambda points: terms(points) @ weights) if rank == len(weights) else None


def projective(source: Points, target: Points) -> Warp | None:
    normal, centre, spread = _normaliser(source), target.mean(axis=0), target.std(axis=0).max()
    here, (u, v) = np.c_[normal(source), np.ones(len(source))], ((target - centre) / spread).T[..., None]
    equations = np.block([[here, 0 * here, -u * here[:, :2]], [0 * here, here, -v * here[:, :2]]])
    terms, _, rank, _ = np.linalg.lstsq(equations, np.r_[u, v], rcond=DETERMINED)
    matrix = np.append(terms, 1).reshape(3, 3)
    if rank < len(terms) or (here @ matrix[2]).min() < HORIZON:
        return None

    def warp(points: Points) -> Points:
        seen = normal(points) @ matrix[:, :2].T + matrix[:, 2]
        return seen[:, :2] / np.maximum(seen[:, 2:], HORIZON) * spread + centre

    return warp


def thin_plate_spline(source: Points, target: Points) -> Warp | None:
    from scipy.interpolate import RBFInterpolator

    if len(np.unique(source, axis=0)) < len(source):
        return None
    try:
        return RBFInterpolator(source, target, kernel="thin_plate_spline")
    except np.linalg.LinAlgError:
        return None


def inverse_bilinear(corners: Points, size: tuple[int, int]) -> Warp:
    """From a convex quadrilateral to a sheet of `size`, whose corners they are, clockwise from top left."""
    start, across, down = corners[0], corners[1] - corners[0], corners[3] - corners[0]
    twist = corners[2] - corners[1] - down

    def cross(a: Points, b: Points) -> Points:
        return a[:, :1] * b[:, 1:] - a[:, 1:] * b[:, :1]

    def warp(points: Points) -> Points:
        u = v = np.full((len(points), 1), 0.5)
        for _ in range(NEWTON_STEPS):
            miss = points - (start + u * across + v * down + u * v * twist)
            by_u, by_v = across + v * twist, down + u * twist
            with np.errstate(all="ignore"):
                step = np.nan_to_num(np.hstack([cross(miss, by_v), cross(by_u, miss)]) / cross(by_u, by_v))
            u, v = (u + step[:, :1]).clip(-1, 2), (v + step[:, 1:]).clip(-1, 2)  # far out, the map folds
        return np.hstack([u, v]) * size

    return warp


# Those with fewer terms than most sets have points, from the stiffest, with the points that each takes.
CURVED_FITS: dict[str, tuple[Callable[[Points, Points], Warp | None], int]] = {
    "projective": (projective, 4),
    "quadratic": (partial(polynomial, order=2), 6),
    "cubic": (partial(polynomial, order=3), 10),
}
