"""How alike two symbols' graphs are, and which models of a library are too alike."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from planrec_engine.recognize.symbols.region_graph.graph import Edge, Node, RegionGraph
from planrec_engine.recognize.symbols.region_graph.subgraph import largest_common_subgraph

EDGE_SHARE = 0.2  # of the similarity; a blot or a gap changes edges more readily than nodes
TOO_ALIKE = 0.15  # the distance up to which the paper's models were confused under noise
# The differences between two nodes at which their likeness falls to 1/e.
SIZE_SPREAD, OFFSET_SPREAD, SOLIDITY_SPREAD, OUTLINE_SPREAD = 0.25, 0.35, 0.4, 0.15
LEAST_LIKENESS = 0.05


@dataclass(frozen=True)
class Robustness:
    """A label's distance, from 0 to 1, to the nearest model of another label."""

    label: str
    nearest: str
    distance: float

    @property
    def too_alike(self) -> bool:
        return self.distance <= TOO_ALIKE


def similarity(first: RegionGraph, second: RegionGraph) -> float:
    """From 0 to 1: the share of both graphs that their largest common subgraph covers."""
    if not first.nodes or not second.nodes:
        return 0.0
    shaped = all(node.shape for node in first.nodes + second.nodes)
    likeness = np.array([[_likeness(a, b, shaped) for b in second.nodes] for a in first.nodes])
    ours, theirs = (
        np.array([node.shape.size if shaped and node.shape else 1.0 for node in graph.nodes])
        for graph in (first, second)
    )
    return overlap(likeness, ours, theirs, first.edges, second.edges)


def overlap(
    likeness: NDArray[np.float64],
    first_weights: NDArray[np.float64],
    second_weights: NDArray[np.float64],
    first: Collection[Edge],
    second: Collection[Edge],
) -> float:
    """The rates of common nodes and of common edges, combined. A node counts by its weight and likeness."""
    share = np.add.outer(first_weights, second_weights) / (first_weights.sum() + second_weights.sum())
    edges = len(first) + len(second)
    edge_gain = 2 * EDGE_SHARE / edges if edges else 0.0
    gain = (likeness > LEAST_LIKENESS) * likeness * share * (1 - EDGE_SHARE if edges else 1)
    common = largest_common_subgraph(gain, first, second, edge_gain)
    return min(common.nodes + edge_gain * common.edges, 1.0)


def robustness(models: Sequence[RegionGraph]) -> list[Robustness]:
    """Each label's nearest rival, the least robust first. A library of one label has none."""
    found: dict[str, Robustness] = {}
    for first, second in combinations(models, 2):
        if first.label != second.label:
            distance = 1 - similarity(first, second)
            for label, rival in (first.label, second.label), (second.label, first.label):
                if label not in found or distance < found[label].distance:
                    found[label] = Robustness(label, rival, distance)
    return sorted(found.values(), key=lambda entry: (entry.distance, entry.label))


def _likeness(first: Node, second: Node, shaped: bool) -> float:
    if first.label != second.label:
        return 0.0
    if not (shaped and first.shape and second.shape):
        return 1.0
    a, b = first.shape, second.shape
    difference = math.hypot(
        (a.size - b.size) / SIZE_SPREAD / math.sqrt(max(a.size, b.size)),
        (a.offset - b.offset) / OFFSET_SPREAD,
        (a.solidity - b.solidity) / SOLIDITY_SPREAD,
        math.dist(a.harmonics, b.harmonics) / OUTLINE_SPREAD,
    )
    return math.exp(-(difference**2))
