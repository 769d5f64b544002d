"""Clustering like neighbours with a stochastic irregular pyramid (Lladós, Sánchez and Martí, §4)."""

import numpy as np
from numpy.typing import NDArray

SEED = 0  # the survivors are drawn at random, but a run must repeat exactly


def pyramid_clusters(
    areas: NDArray, pairs: NDArray, shape_distances: NDArray, *, shape_tolerance: float, area_tolerance: float
) -> NDArray[np.int64]:
    """A cluster number, counted from 0, for each of n regions.

    `areas` is (n,). `pairs` is (m, 2), the neighbours, and `shape_distances` is (m,), how unlike each pair
    is.

    On each level the clusters draw random weights. One that outweighs all its like neighbours survives, and
    each of the others joins its closest surviving neighbour. Two are alike while the mean shape distance
    along their border and the log ratio of their mean areas, each as a share of its tolerance, add up to less
    than 1. The draw is seeded, so the result repeats.
    """
    random = np.random.default_rng(SEED)
    sizes: NDArray
    links: NDArray
    cluster, sizes = np.arange(len(areas)), np.ones(len(areas))
    totals, links = np.maximum(areas, 1e-9), np.ones(len(pairs))
    shape_sums = np.minimum(shape_distances / shape_tolerance, 1.0)
    while len(pairs):
        count, means = len(sizes), np.log(totals / sizes)
        apart = shape_sums / links + np.abs(means[pairs[:, 0]] - means[pairs[:, 1]]) / area_tolerance
        close = np.flatnonzero(apart < 1)
        if not len(close):
            break
        close = close[np.argsort(-apart[close], kind="stable")]
        here, there = pairs[close].ravel(), pairs[close, ::-1].ravel()
        weights, survives = random.permutation(count), np.ones(count, bool)
        survives[here[weights[here] < weights[there]]] = False
        # The closest survivor is written last. A cluster with none in reach survives as well.
        parent, joins = np.arange(count), ~survives[here] & survives[there]
        parent[here[joins]] = there[joins]
        parent = np.unique(parent, return_inverse=True)[1]

        cluster, sizes, totals = parent[cluster], np.bincount(parent, sizes), np.bincount(parent, totals)
        pairs = np.sort(parent[pairs], axis=1)
        outer = pairs[:, 0] != pairs[:, 1]
        codes, border = np.unique(pairs[outer, 0] * count + pairs[outer, 1], return_inverse=True)
        pairs = np.stack(np.divmod(codes, count), axis=1)
        shape_sums, links = np.bincount(border, shape_sums[outer]), np.bincount(border, links[outer])
    return cluster
