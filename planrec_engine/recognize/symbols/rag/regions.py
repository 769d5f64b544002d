"""A region adjacency graph whose nodes know which neighbour lies along each part of their boundary."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.recognize.graphs.cyclic_strings import BoundaryString, boundary_strings
from planrec_engine.recognize.ink.separate import Ink
from planrec_engine.recognize.lines.model import Linework
from planrec_engine.recognize.regions.find import find_regions
from planrec_engine.recognize.symbols.structural.blobs import DIRECTIONS, Shapes, centred

SPOTS = (np.arange(192) + 0.5) / 192  # shares of a perimeter; substrings are measured by counting these
NOTHING = -1  # across the boundary lies no face, or the face that this one is an island in
DETAIL, FINEST = 0.003, 0.6  # of a perimeter, and px: a string omits corners that stand out less
MOST_SIDES = 32
MOST_PIECES = 4  # into which crossing lines may cut the region that a match starts from
MOST_FRAGMENTS = 12  # into which any lines may cut a later one
MOST_MERGERS = 30_000


@dataclass(frozen=True, eq=False)
class Region:
    string: BoundaryString
    corners: NDArray[np.float64]  # where the string's corners lie, as shares of the perimeter
    points: NDArray[np.complex128]  # at each of the SPOTS
    across: NDArray[np.int64]  # the face on the other side of each
    perimeter: float


def faces_of(linework: Linework, ink: Ink) -> NDArray:
    """The minimal closed loops of all strokes and solid ink, across small gaps."""
    # A texture may have claimed a symbol's strokes, or those of a row of symbols.
    unclaimed = replace(linework, strokes=[replace(stroke, part_of=None) for stroke in linework.strokes])
    return shapely.get_parts(
        np.array([region.geometry for region in find_regions(unclaimed, ink).regions], object)
    )


class Rag:
    """The first nodes are the faces of a coverage. `mergers` adds those that a crossing line parts."""

    def __init__(self, polygons: NDArray, *, mergers: bool = False) -> None:
        self.polygons = shapely.orient_polygons(polygons, exterior_cw=True)  # as the strings run
        xy, self._owner = shapely.get_coordinates(shapely.get_exterior_ring(self.polygons), return_index=True)
        self._vertices = xy @ [1, 1j]
        starts = np.searchsorted(self._owner, np.arange(len(polygons)))
        self.members = [frozenset([face]) for face in range(len(polygons))]
        if mergers:
            self.members += self._mergers()
        self.holding: list[list[int]] = [[] for _ in polygons]  # the nodes that each face is part of
        for node, members in enumerate(self.members):
            for face in members:
                self.holding[face].append(node)
        self._regions: dict[int, Region | None] = {}
        self._node_of = {members: node for node, members in enumerate(self.members)}
        self._support = np.column_stack(
            [np.maximum.reduceat((self._vertices * way.conjugate()).real, starts) for way in DIRECTIONS]
        )
        firsts = np.cumsum([0, *map(len, self.members[:-1])])
        listed = [face for members in self.members for face in members]
        centre, reach = centred(np.maximum.reduceat(self._support[listed], firsts))
        self.shapes = Shapes(hole=np.ones(len(centre), bool), centre=centre, reach=np.maximum(reach, 0.1))

    @cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.polygons)

    def faces_at(self, point: complex) -> list[int]:
        return self._tree.query(shapely.Point(point.real, point.imag), predicate="intersects").tolist()

    def merged_within(self, outline: shapely.Polygon) -> list[int]:
        """The node, new if need be, of the faces that lie in `outline`, if there are several."""
        near = self._tree.query(outline)
        if not 2 <= len(near) <= 10 * MOST_FRAGMENTS:
            return []
        near = near[shapely.area(self.polygons[near]) < outline.area]
        share = shapely.area(shapely.intersection(self.polygons[near], outline)) / shapely.area(
            self.polygons[near]
        )
        members = frozenset(near[share > 0.5].tolist())
        if not 2 <= len(members) <= MOST_FRAGMENTS:
            return []
        if members not in self._node_of:
            self._node_of[members] = len(self.members)
            self.members.append(members)
        return [self._node_of[members]]

    def extent(self, node: int) -> tuple[complex, float]:
        """The centre and the size of a node."""
        if node < len(self.shapes):
            return self.shapes.centre[node], self.shapes.size[node]
        centre, reach = centred(self._support[list(self.members[node])].max(axis=0, keepdims=True))
        return centre[0], reach.mean()

    def region(self, node: int) -> Region | None:
        """None for a merger that is not one polygon."""
        if node not in self._regions:
            self._regions[node] = self._outline(node)
        return self._regions[node]

    def _outline(self, node: int) -> Region | None:
        members = self.members[node]
        polygon = shapely.union_all(self.polygons[list(members)]) if len(members) > 1 else self.polygons[node]
        if polygon.geom_type != "Polygon":
            return None
        ring = shapely.orient_polygons(polygon, exterior_cw=True).exterior
        tolerance = max(DETAIL * ring.length, FINEST)
        for coarser in 2 ** np.arange(8):
            string = boundary_strings([polygon], tolerance=tolerance * coarser)[0]
            if len(string) <= MOST_SIDES:
                break
        vertices = shapely.get_coordinates(ring) @ [1, 1j]
        along = np.r_[0, np.cumsum(abs(np.diff(vertices)))] / ring.length
        path = vertices.tolist()
        side = np.searchsorted(along, SPOTS) - 1
        across = [self._face_of_side.get((path[i + 1], path[i]), NOTHING) for i in side.tolist()]
        corners = along[abs(vertices[:-1] - (string.corners @ [1, 1j])[:, None]).argmin(axis=1)]
        return Region(string, corners, np.interp(SPOTS, along, vertices), np.array(across), ring.length)

    @cached_property
    def _face_of_side(self) -> dict[tuple[complex, complex], int]:
        first = np.flatnonzero(self._owner[1:] == self._owner[:-1])
        sides = zip(self._vertices[first].tolist(), self._vertices[first + 1].tolist(), strict=True)
        return dict(zip(sides, self._owner[first].tolist(), strict=True))

    def _mergers(self) -> list[frozenset[int]]:
        """Groups of faces whose common boundary ends in a crossing, so may be a passing line."""
        sides = self._face_of_side
        degree = Counter(end for side in sides for end in (side[:1] if side[::-1] in sides else side))
        parted: defaultdict[int, set[int]] = defaultdict(set)
        for (start, end), face in sides.items():
            if degree[start] >= 4 and (other := sides.get((end, start))) is not None:
                parted[face].add(other)
                parted[other].add(face)
        found: list[frozenset[int]] = []
        groups = {frozenset([face]) for face in parted}
        for _ in range(MOST_PIECES - 1):
            larger: set[frozenset[int]] = set()
            for group in groups:
                larger.update(
                    group | {other} for face in group for other in parted[face] if other not in group
                )
                if len(found) + len(larger) > MOST_MERGERS:
                    return found
            groups = larger
            found += sorted(groups, key=sorted)
        return found
