"""The largest common subgraph of two region graphs, by branch and bound."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.region_graph.graph import NEIGHBOUR, Edge

MOST_STEPS = 2000  # the problem is NP-hard; past this the best subgraph so far is the answer


class CommonSubgraph(NamedTuple):
    pairs: dict[int, int]  # a node of the first graph to its node in the second
    nodes: float  # the sum of the pairs' gains
    edges: int


def largest_common_subgraph(
    gain: NDArray[np.float64],
    first: Collection[Edge],
    second: Collection[Edge],
    edge_gain: float,
    most_steps: int = MOST_STEPS,
) -> CommonSubgraph:
    """Pair nodes for the most gain: `gain[i, j]` a pair, if positive, and `edge_gain` a shared edge.

    An edge that only one graph has does not forbid a pair, since noise makes false neighbours.
    """
    present = {*second, *(Edge(label, b, a) for label, a, b in second if label == NEIGHBOUR)}
    order = [int(i) for i in np.argsort(-gain.max(axis=1, initial=0), kind="stable") if (gain[i] > 0).any()]
    rank = {node: depth for depth, node in enumerate(order)}
    options = [[(int(j), float(gain[i, j])) for j in np.flatnonzero(gain[i] > 0)] for i in order]
    closed: list[list[Edge]] = [[] for _ in order]  # the edges that pairing this node decides
    for edge in first:
        if edge.source in rank and edge.target in rank:
            closed[max(rank[edge.source], rank[edge.target])].append(edge)
    hopes = [gain[i].max() + edge_gain * len(edges) for i, edges in zip(order, closed, strict=True)]
    hope = np.cumsum([0, *hopes[::-1]])[::-1].tolist()

    best, pairs, steps = CommonSubgraph({}, 0.0, 0), dict[int, int](), 0

    def extend(depth: int, nodes: float, edges: int) -> None:
        nonlocal best, steps
        steps += 1
        if nodes + edge_gain * (edges - best.edges) + hope[depth] <= best.nodes + 1e-9:
            return
        if depth == len(order):
            best = CommonSubgraph(dict(pairs), nodes, edges)
            return
        if steps > most_steps and best.pairs:
            return
        node, used, moves = order[depth], set(pairs.values()), []
        for other, worth in options[depth]:
            if other not in used:
                pairs[node] = other
                shared = sum((label, pairs.get(a), pairs.get(b)) in present for label, a, b in closed[depth])
                moves.append((worth + edge_gain * shared, other, worth, shared))
        for _, other, worth, shared in sorted(moves, reverse=True):
            pairs[node] = other
            extend(depth + 1, nodes + worth, edges + shared)
        pairs.pop(node, None)
        extend(depth + 1, nodes, edges)

    extend(0, 0.0, 0)
    return best
