"""Error-tolerant subgraph isomorphism between region adjacency graphs, by A* and string growing."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.graphs.cyclic_strings import align
from planrec_engine.recognize.symbols.rag.regions import NOTHING, SPOTS, Rag, Region

WORST_SUBSTITUTION = 0.45  # regions that differ more are not the same region
WORST_SIZE = 0.35  # in the logarithm of their sizes, at the match's scale
SHIFT_WEIGHT = 0.5
MERGER = 0.15  # the most that it costs to join the fragments of a region
LOSS = 1.0  # the cost of a model region with no counterpart, as when a gap in a line has opened it
WORST_MATCH = 0.55  # the mean cost of a region, by perimeter
MOST_STATES, MOST_EDITS = 150, 300  # expanded, and string distances computed, from one seed
MOST_CANDIDATES = 12  # for one region, the nearest in size


class Substitution(NamedTuple):
    node: int  # of the input
    region: Region
    cost: float
    source: NDArray[np.intp]  # the edit sequence: for each of the input's SPOTS, the model's


class Match(NamedTuple):
    cost: float
    substitutions: dict[int, Substitution]  # by model region


class Pattern:
    """A model's graph, with what does not depend on the input."""

    def __init__(self, polygons: NDArray) -> None:
        self.rag = Rag(polygons)
        self.regions = [region for face in range(len(polygons)) if (region := self.rag.region(face))]
        perimeters = np.array([region.perimeter for region in self.regions])
        self.weights = perimeters / perimeters.sum()
        self.inside = shapely.get_coordinates(shapely.point_on_surface(polygons)) @ [1, 1j]
        # shared[m, c]: the length of the substring of m that borders on c
        self.shared = np.array(
            [np.bincount(r.across + 1, minlength=len(polygons) + 1)[1:] * r.perimeter for r in self.regions]
        ) / len(SPOTS)

    def order(self, first: int) -> list[int]:
        """Each next region is the one that shares most of its boundary with those before it."""
        order = [first]
        while len(order) < len(self.regions):
            claim = self.shared[order].sum(axis=0) + 1e-3 * self.weights
            claim[order] = -1
            order.append(int(claim.argmax()))
        return order


def shift_cost(expected: float, actual: float, common: float) -> float:
    """From the lengths of the substring that two regions should share, the one they do share, and of both."""
    return 1 - common / max(expected, actual) if common else 1.0


@dataclass(eq=False)
class Search:
    """The matches that grow from one seed, which takes a model point z to about `turn` * z + `shift`."""

    model: Pattern
    sheet: Rag
    turn: complex
    shift: complex

    def __post_init__(self) -> None:
        self._substitutions: dict[tuple[int, int], Substitution | None] = {}
        self._joined: dict[int, list[int]] = {}

    def best(self, first: int, node: int) -> Match | None:
        """The cheapest match that puts model region `first` on `node`, if one is cheap enough."""
        start = self.substitute(first, node)
        if start is None:
            return None
        order, tie = self.model.order(first), count()
        queue = [(self.model.weights[first] * start.cost, -1, next(tie), {first: start})]
        for _ in range(MOST_STATES):
            if not queue or len(self._substitutions) > MOST_EDITS:
                break
            cost, depth, _, matched = heapq.heappop(queue)
            if -depth == len(order):
                return Match(float(cost), matched)
            region = order[-depth]
            for step, grown in self.successors(matched, region):
                if (total := cost + self.model.weights[region] * step) < WORST_MATCH:
                    heapq.heappush(queue, (total, depth - 1, next(tie), grown))
        return None

    def successors(
        self, matched: dict[int, Substitution], region: int
    ) -> Iterator[tuple[float, dict[int, Substitution]]]:
        """Each way to extend a partial match by the model's `region`, with its cost."""
        used = {face for done in matched.values() for face in self.sheet.members[done.node]}
        free = [
            node for node in self.candidates(matched, region) if used.isdisjoint(self.sheet.members[node])
        ]
        for node in heapq.nsmallest(MOST_CANDIDATES, free, key=lambda node: self._resized(region, node)):
            if new := self.substitute(region, node):
                yield new.cost + SHIFT_WEIGHT * self.shifted(matched, region, new), {**matched, region: new}
        yield LOSS, matched

    def candidates(self, matched: dict[int, Substitution], region: int) -> set[int]:
        """String growing: only what lies along the image of the substring that `region` adjoins."""
        faces: set[int] = set()
        for known, done in matched.items():
            if self.model.shared[known, region]:
                faces.update(done.region.across[self._image(known, done, region)].tolist())
        faces.discard(NOTHING)
        # An island, or a part that only a line holds, adjoins nothing: the seed says where it should be.
        faces = faces or set(self.sheet.faces_at(self.turn * self.model.inside[region] + self.shift))
        nodes = {node for face in faces for node in self.sheet.holding[face]}
        return nodes | {node for node in self._fragments(region) if faces & self.sheet.members[node]}

    def _fragments(self, region: int) -> list[int]:
        """What lines have left of `region`, joined up again."""
        if region not in self._joined:
            (a, b), (x, y) = (self.turn.real, self.turn.imag), (self.shift.real, self.shift.imag)
            outline = shapely.transform(
                self.model.rag.polygons[region], lambda xy: xy @ [[a, b], [-b, a]] + [x, y]
            )
            self._joined[region] = self.sheet.merged_within(shapely.make_valid(outline))
        return self._joined[region]

    def substitute(self, region: int, node: int) -> Substitution | None:
        if (region, node) not in self._substitutions:
            self._substitutions[region, node] = self._edit(region, node)
        return self._substitutions[region, node]

    def shifted(self, matched: dict[int, Substitution], region: int, new: Substitution) -> float:
        """The greater of two shifts: the new region's along the match, and the match's along it."""
        adjoining = {known: done for known, done in matched.items() if self.model.shared[known, region]}
        if not adjoining:
            ours = self.model.rag.shapes
            away = abs(self.turn * ours.centre[region] + self.shift - self.sheet.extent(new.node)[0])
            return min(float(away / (abs(self.turn) * ours.hull[1].mean() / 2)), 1.0)
        forward, backward = np.zeros(3), np.zeros(3)
        for known, done in adjoining.items():
            forward += self._lengths(known, done, region, new)
            backward += self._lengths(region, new, known, done)
        return max(shift_cost(*forward), shift_cost(*backward))

    def _image(self, region: int, substitution: Substitution, neighbour: int) -> NDArray[np.bool_]:
        """The SPOTS of the input region to which the substring that borders on `neighbour` is mapped."""
        return self.model.regions[region].across[substitution.source] == neighbour

    def _lengths(self, region: int, own: Substitution, neighbour: int, other: Substitution) -> NDArray:
        expected = self._image(region, own, neighbour)
        actual = np.logical_or.reduce([own.region.across == face for face in self.sheet.members[other.node]])
        return (
            np.array([np.count_nonzero(a) for a in (expected, actual, expected & actual)])
            * own.region.perimeter
        )

    def _resized(self, region: int, node: int) -> float:
        """String distances ignore size, but all regions of one match have one scale."""
        expected = abs(self.turn) * self.model.rag.shapes.size[region]
        return abs(math.log((self.sheet.extent(node)[1] + 1) / (expected + 1)))

    def _edit(self, region: int, node: int) -> Substitution | None:
        resized = self._resized(region, node)
        if resized > WORST_SIZE or (theirs := self.sheet.region(node)) is None:
            return None
        ours = self.model.regions[region]
        degrees = -math.degrees(math.atan2(self.turn.imag, self.turn.real))  # y runs down
        edit = align(ours.string, theirs.string, turn=degrees, limit=WORST_SUBSTITUTION - resized)
        if not len(edit.pairs):
            return None
        i, sides, j, others = edit.pairs.T
        start = ours.corners[np.column_stack([i, i + sides]).ravel() % len(ours.corners)]
        end = theirs.corners[np.column_stack([j, j + others]).ravel() % len(theirs.corners)]
        start, end = (np.cumsum(np.r_[knots[0], np.diff(knots) % 1]) for knots in (start, end))
        source = np.interp((SPOTS - end[0]) % 1 + end[0], np.r_[end, end[0] + 1], np.r_[start, start[0] + 1])
        cost = edit.distance + resized + MERGER * (1 - 1 / len(self.sheet.members[node]))
        return Substitution(node, theirs, cost, (source * len(SPOTS)).astype(np.intp) % len(SPOTS))
