"""Many runs of different lengths, kept end to end in one array."""

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components


def offsets(counts: NDArray) -> NDArray[np.int64]:
    """Where each run starts, with a last stop."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def runs(first: NDArray, last: NDArray) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Every index from each `first` to its `last`, up or down, and the run that each belongs to."""
    counts = np.abs(last - first) + 1
    owner = np.repeat(np.arange(len(counts)), counts)
    step = np.arange(len(owner)) - offsets(counts)[owner]
    return first[owner] + np.where(last >= first, 1, -1)[owner] * step, owner


def mean_by(
    owner: NDArray, values: NDArray, count: int, weights: NDArray | None = None
) -> NDArray[np.float64]:
    """The mean of each owner's values, or rows of values; 0 where it has none."""
    if values.ndim == 2:
        return np.column_stack([mean_by(owner, column, count, weights) for column in values.T])
    total = np.bincount(owner, values if weights is None else values * weights, count)
    return total / np.maximum(np.bincount(owner, weights, count), 1e-12)


def pairs_within(group: NDArray, most: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The pairs of indices with the same `group`, each index with `most` later ones at the most."""
    order = np.argsort(group, kind="stable")
    sorted_group = group[order]
    same = [np.flatnonzero(sorted_group[step:] == sorted_group[:-step]) for step in range(1, most + 1)]
    return order[np.concatenate(same)], order[np.concatenate([s + step for step, s in enumerate(same, 1)])]


@numba.njit(cache=True, nogil=True)
def _take_free(a: NDArray, b: NDArray, partner: NDArray) -> None:
    for i in range(len(a)):
        if partner[a[i]] < 0 and partner[b[i]] < 0:
            partner[a[i]], partner[b[i]] = b[i], a[i]


def match_cheapest(a: NDArray, b: NDArray, cost: NDArray, count: int) -> NDArray[np.int64]:
    """Each item's partner, or -1, taking the cheapest of the pairs (a, b) first."""
    order = np.argsort(cost, kind="stable")
    partner = np.full(count, -1)
    _take_free(a[order].astype(np.int64), b[order].astype(np.int64), partner)
    return partner


def unite(a: NDArray, b: NDArray, count: int) -> NDArray[np.int64]:
    """For each of `count` items, the lowest item that the pairs (a, b) connect it with."""
    graph = coo_array((np.ones(len(a), bool), (a, b)), (count, count))
    groups, group = connected_components(graph, directed=False)
    lowest = np.full(groups, count)
    np.minimum.at(lowest, group, np.arange(count))
    return lowest[group]


def quantile_by(owner: NDArray, values: NDArray, count: int, share: float) -> NDArray[np.float64]:
    """Each owner's value that has `share` of its others below it; 0 where it has none."""
    counts = np.bincount(owner, minlength=count)
    ordered = np.append(values[np.lexsort((values, owner))], 0.0)
    return np.where(counts, ordered[offsets(counts)[:-1] + (share * (counts - 1) + 0.5).astype(int)], 0.0)


@numba.njit(cache=True, nogil=True)
def _follow(partner: NDArray, openings: NDArray, entries: NDArray, chains: NDArray) -> None:
    done, count, chain = np.zeros(len(entries), np.bool_), 0, 0
    for end in openings:
        if done[end >> 1]:
            continue
        while end >= 0 and not done[end >> 1]:
            done[end >> 1], entries[count], chains[count] = True, end, chain
            end, count = partner[end ^ 1], count + 1
        chain += 1


def link_up(
    partner: NDArray[np.int64], opening: NDArray | float = 0.0
) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The chains of items whose ends `2k` and `2k + 1` have partners: each one's entry, and its chain.

    A loop opens at the end with the greatest `opening`.
    """
    entries, chains = np.empty((2, len(partner) // 2), np.int64)
    _follow(partner, np.argsort(-np.where(partner < 0, np.inf, opening), kind="stable"), entries, chains)
    return entries, chains
