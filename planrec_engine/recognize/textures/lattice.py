"""Inferring the two steps that place like texels."""

from collections.abc import Iterator
from math import gcd

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

PROBES = 80  # texels on which a step is tried
NEIGHBOURS = 14  # of a texel, that propose steps; a basket weave repeats only beyond its nearest ones
PROPOSERS = 4  # texels, in case some stand beside a gap
LEAST_SUPPORT = 0.6  # share of the texels that a step must carry onto another
NEAR_BEST = 0.8  # of the best support; a step with less repeats only part of the pattern
LEAST_SINE = 0.25  # between the two steps


def find_lattice(
    points: NDArray, tolerance: float, others: NDArray | None = None, tiles: shapely.STRtree | None = None
) -> tuple[NDArray, float] | None:
    """The shortest two independent steps that carry the points onto one another, and their support.

    A step may also carry a point onto one of `others`, which are less sure to be texels. If undamaged `tiles`
    are given, only a step that ends inside one of them can miss.
    """
    if len(points) < 5:
        return None
    sites = points if others is None else np.unique(np.r_[points, others], axis=0)
    tree = cKDTree(sites)
    central = np.argsort(np.hypot(*(points - np.median(points, 0)).T), kind="stable")[: 8 * PROBES]
    probes = points[central[:: -(-len(central) // PROBES)]]
    # A step that leaves the pattern is no evidence against it.
    extent = shapely.concave_hull(shapely.multipoints(points[central]), 0.2).buffer(tolerance, quad_segs=2)
    proposers = points[central[:PROPOSERS]]
    near = tree.query(proposers, min(NEIGHBOURS + 1, len(points)))[1][:, 1:]
    steps = (sites[near] - proposers[:, None]).reshape(-1, 2)
    probes, signs = np.tile(probes, (2, 1)), np.repeat([[1], [-1]], len(probes), axis=0)
    steps = steps * np.where(steps @ (0.31, 1) < 0, -1, 1)[:, None]
    steps = steps[np.unique((steps / tolerance).round() @ (1, 1j), return_index=True)[1]]
    for _ in range(2):
        targets = probes + signs * steps[:, None]
        distance, hit = tree.query(targets)
        hits = distance < tolerance
        steps = (
            steps + ((sites[hit] - targets) * signs * hits[..., None]).sum(1) / hits.sum(1).clip(1)[:, None]
        )
    misses = ~hits & shapely.contains_xy(extent, targets[..., 0], targets[..., 1])
    if tiles is not None:
        missed = np.flatnonzero(misses)
        landed = tiles.query(shapely.points(targets.reshape(-1, 2)[missed]), "dwithin", tolerance / 2)[0]
        misses.ravel()[np.delete(missed, landed)] = False
    tried = (hits | misses).sum(1)
    support = hits.sum(1) / (tried + 2) * (hits.sum(1) >= max(5, 0.25 * len(probes)))
    lengths = np.hypot(*steps.T)
    good = np.flatnonzero((support >= max(LEAST_SUPPORT, NEAR_BEST * support.max())) & (lengths > tolerance))
    good = good[np.argsort(lengths[good], kind="stable")]
    for other in good[1:]:
        pair = [good[0], other]
        if abs(np.linalg.det(steps[pair])) > LEAST_SINE * lengths[pair].prod():
            return reduced(steps[pair]), float(support[pair].mean())
    return None


def reduced(steps: NDArray) -> NDArray:
    """The shortest steps of the same lattice, by Gauss's reduction."""
    a, b = sorted(steps, key=lambda step: step @ step)
    while (shorter := b - round(a @ b / (a @ a)) * a) @ shorter < a @ a:
        a, b = shorter, a
    return np.array([a, shorter])


def fit_lattice(
    points: NDArray, steps: NDArray, tolerance: float, origin: NDArray | None = None
) -> tuple[NDArray, NDArray]:
    """The node at `origin`, or else a central one, and the steps, fitted so that the phase holds far out."""
    if origin is None:
        origin = points[np.hypot(*(points - np.median(points, 0)).T).argmin()]
    distance, radius = np.hypot(*(points - origin).T), 2.5 * np.hypot(*steps.T).max()
    while True:
        places = np.round((points - origin) @ np.linalg.inv(steps))
        near = (distance <= radius) & (np.hypot(*(origin + places @ steps - points).T) < 1.5 * tolerance)
        fit, _, rank, _ = np.linalg.lstsq(np.c_[np.ones(near.sum()), places[near]], points[near])
        if rank == 3:
            origin, steps = fit[0], fit[1:]
        if radius > distance.max():
            return origin, steps
        radius *= 2


def directions(steps: NDArray, order: int) -> Iterator[NDArray]:
    """Other pairs of steps for the same lattice: one for each direction up to `order` steps each way."""
    for i in range(order + 1):
        for j in range(-order, order + 1) if i else [1]:
            if gcd(i, j) == 1:
                k = pow(-j, -1, i) if i else -1  # so that i * h - j * k = 1
                yield np.array([[i, j], [k, (1 + j * k) // i if i else 0]]) @ steps


def along_rows(steps: NDArray) -> NDArray:
    """The same lattice with its first step along the rows: of the close-set directions, the most level."""
    choices = np.array(list(directions(reduced(steps), 1)))
    lengths = np.hypot(*choices[:, 0].T)
    return choices[np.argmin(np.abs(choices[:, 0, 1]) / lengths + 0.5 * lengths / lengths.min())]
