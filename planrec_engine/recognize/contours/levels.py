"""The chance of each level of each contour, by belief propagation (Pearl, 1988) on a tree of their links.

Whole contours and the bands between them form a tree. Broken ones add loops, so the best supported links
that form none are used, and the result is exact for those. A state is a level and the side that is uphill;
beliefs have the shape (contours, 2, levels).
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra, minimum_spanning_tree

from planrec_engine.recognize.contours.neighbours import Links

# Across a broken link, the chance that the other contour is so many levels on. The rest is spread evenly.
SKIPS = {0: 0.25, 2: 0.45, 3: 0.15}


@dataclass(frozen=True, eq=False)
class Forest:
    parent: NDArray[np.int64]  # negative for a root
    link: NDArray[np.int64]  # to the parent
    generations: list[NDArray[np.int64]]  # the roots first
    tree: NDArray[np.int64]  # that each contour is in


def span(links: Links, count: int) -> Forest:
    order = np.argsort(-links.support, kind="stable")
    # Two contours may face each other on both sides; the better link stands.
    best = np.sort(np.unique(links.line[order] @ (count, 1), return_index=True)[1])
    a, b = links.line[order[best]].T.astype(np.int32)
    ranks = minimum_spanning_tree(coo_array((best + 1.0, (a, b)), (count, count)))
    tree = connected_components(ranks, directed=False)[1]
    roots = np.unique(tree, return_index=True)[1]
    depth, parent, _ = dijkstra(ranks, False, roots, return_predecessors=True, unweighted=True, min_only=True)
    used, link = order[ranks.data.astype(int) - 1], np.zeros(count, np.int64)
    a, b = links.line[used].T
    link[np.where(parent[a] == b, a, b)] = used
    by_depth = np.argsort(depth, kind="stable")
    return Forest(parent, link, np.split(by_depth, np.flatnonzero(np.diff(depth[by_depth])) + 1), tree)


def _moved(values: NDArray, by: int) -> NDArray:
    """For each level, the value of that `by` higher."""
    moved, count = np.zeros_like(values), max(values.shape[1] - abs(by), 0)
    moved[:, max(-by, 0) :][:, :count] = values[:, max(by, 0) :][:, :count]
    return moved


def tell(belief: NDArray, sender: NDArray, link: NDArray, links: Links) -> NDArray[np.float64]:
    """What each `sender`, with its `belief`, says of the contour at the other end of its `link`."""
    each, end = np.arange(len(link)), (links.line[link, 1] == sender).astype(int)
    own, other = links.side[link, end], links.side[link, 1 - end]
    level, broken = links.level[link, None], links.broken[link, None]
    told = np.empty_like(belief)
    # Where the receiver rises towards the sender, the sender is a level higher and falls towards it.
    for uphill, onward, against, up in ((other, 1 - own, own, 1), (1 - other, own, 1 - own, -1)):
        slope = belief[each, onward]
        whole = (1 - level) * _moved(slope, up) + level * belief[each, against]
        skipped = sum(chance * _moved(slope, up * by) for by, chance in SKIPS.items())
        anywhere = (1 - sum(SKIPS.values())) * belief.mean((1, 2))[:, None]
        told[each, uphill] = (1 - broken) * whole + broken * (skipped + anywhere)
    return told


def _normalised(logs: NDArray) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Chances that sum to 1 for each contour, and the log of the sum that they had."""
    top = logs.max((1, 2), keepdims=True)
    chances = np.exp(logs - top)
    total = chances.sum((1, 2), keepdims=True)
    return chances / total, (top + np.log(total)).ravel()


def propagate(
    clues: NDArray, links: Links, forest: Forest
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each contour's beliefs, and for each tree the log of the sum over all its states.

    `clues` holds the log likelihood of each contour's states by itself.
    """
    logs, upward, totals = clues.copy(), np.zeros_like(clues), np.zeros(len(clues))
    for children in forest.generations[:0:-1]:
        belief, totals[children] = _normalised(logs[children])
        upward[children] = np.log(tell(belief, children, forest.link[children], links))
        np.add.at(logs, forest.parent[children], upward[children])
    totals[forest.generations[0]] = _normalised(logs[forest.generations[0]])[1]
    for children in forest.generations[1:]:
        parents = forest.parent[children]
        belief, _ = _normalised(logs[parents] - upward[children])
        logs[children] += np.log(tell(belief, parents, forest.link[children], links))
    return _normalised(logs)[0], np.bincount(forest.tree, totals).astype(float)
