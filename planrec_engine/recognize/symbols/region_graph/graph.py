"""Inclusion, neighbourhood and hybrid graphs of a symbol's components and holes."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from planrec_engine.common.errors import PlanrecError
from planrec_engine.recognize.symbols.model import Example
from planrec_engine.recognize.symbols.structural.blobs import OUTSIDE, Blobs, find_blobs
from planrec_engine.recognize.symbols.structural.placements import pen_of

COMPONENT, LOOP = "component", "loop"
INCLUDE, NEIGHBOUR = "include", "neighbour"
KINDS = {  # has inclusion, has neighbouring components, has neighbouring holes
    "inclusion": (True, False, False),
    "neighbourhood": (False, True, True),
    "hybrid-components": (True, True, False),
    "hybrid-holes": (True, False, True),
    "dual": (True, True, True),
}
MOST_NODES = 64  # the largest blobs stand for a symbol that has more


class Shape(NamedTuple):
    """What no rotation, scale or mirror changes about a blob."""

    size: float  # in the whole symbol's size
    offset: float  # from the symbol's centre, likewise
    solidity: float
    harmonics: tuple[float, ...]  # of its outline


class Node(NamedTuple):
    label: str  # COMPONENT or LOOP
    shape: Shape | None = None  # a graph drawn in an editor has none


class Edge(NamedTuple):
    """`source` includes `target`, or they are neighbours and `source` is the lower number."""

    label: str
    source: int
    target: int


@dataclass(frozen=True)
class RegionGraph:
    label: str
    nodes: tuple[Node, ...]
    edges: frozenset[Edge]


def region_graph(example: Example, kind: str = "dual") -> RegionGraph:
    """The example's graph of one of the `KINDS`."""
    if kind not in KINDS:
        raise PlanrecError(f"There is no region graph called {kind!r}: choose one of {', '.join(KINDS)}.")
    return Layout(find_blobs(example.body, pen_of(example))).graph(example.label, kind)


class Layout:
    """An image's blobs and how they lie to each other."""

    def __init__(self, blobs: Blobs) -> None:
        self.blobs = blobs
        ink = np.r_[~blobs.hole, False][blobs.labels]
        # The outside paper spreads with the holes, so that two holes are neighbours only across ink.
        self.zones = _spread(blobs.labels, ink), _spread(blobs.labels, ~ink)
        self.neighbours: list[set[int]] = [set() for _ in range(len(blobs))]
        for zones in self.zones:
            for low, high in _borders(zones, len(blobs)):
                self.neighbours[low].add(high)

    def largest(self) -> NDArray[np.intp]:
        return np.argsort(-self.blobs.size, kind="stable")[:MOST_NODES]

    def edges(self, members: list[int], kind: str = "dual") -> frozenset[Edge]:
        """The relations among `members`, numbered by their place in it."""
        inclusion, *neighbourhood = KINDS[kind]
        number = {blob: i for i, blob in enumerate(members)}
        edges = set()
        for blob, i in number.items():
            if inclusion and (parent := int(self.blobs.parent[blob])) in number:
                edges.add(Edge(INCLUDE, number[parent], i))
            if neighbourhood[int(self.blobs.hole[blob])]:
                for other in self.neighbours[blob].intersection(members):
                    edges.add(Edge(NEIGHBOUR, *sorted((i, number[other]))))
        return frozenset(edges)

    def graph(self, label: str, kind: str = "dual") -> RegionGraph:
        """The whole image as one symbol, largest node first."""
        blobs, members = self.blobs, self.largest().tolist()
        if not members:
            return RegionGraph(label, (), frozenset())
        centre, reach = blobs.hull
        nodes = tuple(
            Node(
                LOOP if blobs.hole[i] else COMPONENT,
                Shape(
                    float(blobs.size[i] / reach.mean()),
                    float(abs(blobs.centre[i] - centre) / reach.mean()),
                    float(blobs.solidity[i]),
                    tuple(abs(blobs.spectrum[i]).tolist()),
                ),
            )
            for i in members
        )
        return RegionGraph(label, nodes, self.edges(members, kind))


def _spread(labels: NDArray[np.int32], sources: NDArray[np.bool_]) -> NDArray[np.int32]:
    """Extend the contours of the blobs in `sources` until they meet."""
    if not sources.any():
        return np.full_like(labels, OUTSIDE)
    _, nearest = cv2.distanceTransformWithLabels(
        (~sources).view(np.uint8), cv2.DIST_L2, 5, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.concatenate([np.array([OUTSIDE], np.int32), labels[sources]])[nearest]


def _borders(zones: NDArray[np.int32], count: int) -> list[tuple[int, int]]:
    """The pairs of zones that touch, lower number first."""
    keys = []
    for here, there in (zones[1:], zones[:-1]), (zones[:, 1:], zones[:, :-1]):
        border = here != there
        low, high = np.sort([here[border], there[border]], axis=0).astype(np.int64)
        keys.append((low * count + high)[low != OUTSIDE])
    return [divmod(key, count) for key in np.unique(np.concatenate(keys)).tolist()]
