"""A sheet's strokes as a planar graph. Textures claim its edges, and its faces give their outlines."""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.common.cores import meanwhile
from planrec_engine.geometry.faces import GRID, enclosed, node
from planrec_engine.geometry.groups import Index, ranks
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.lines.model import Linework

SAMPLE_STEP = 1.0  # stroke widths between the points at which an edge is tested
BOUNDARY = 12.0  # stroke widths; a shorter line that ends loosely says nothing
SAME_INK = 0.22  # distance between the hues of two inks, each a unit vector of light absorbed


def spans(lines: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """The start and end of every straight span, and the line that it is part of."""
    points, owner = shapely.get_coordinates(lines, return_index=True)
    first = np.flatnonzero((owner[1:] == owner[:-1]) & (points[1:] != points[:-1]).any(1))
    return points[first], points[first + 1], owner[first]


def sample(starts: NDArray, ends: NDArray, step: float) -> tuple[NDArray, NDArray]:
    """Points about `step` apart along spans, and the span of each."""
    counts = np.maximum(np.hypot(*(ends - starts).T) / step, 1).round().astype(int)
    span = np.repeat(np.arange(len(starts)), counts)
    return starts[span] + ((ranks(counts) + 0.5) / counts[span])[:, None] * (ends - starts)[span], span


def hues(colours: NDArray) -> NDArray:
    """What tells inks apart whatever their strength, for rows of RGB."""
    absorbed = 275.0 - colours  # the excess keeps the noise of pale colours down
    return absorbed / np.linalg.norm(absorbed, axis=-1, keepdims=True)


def sides(edges: NDArray, faces: NDArray) -> NDArray[np.int64]:
    """The two faces of each edge: the same one twice for a loose end, and -1 beyond the outermost."""
    rings, face_of_ring = shapely.get_rings(shapely.orient_polygons(faces), return_index=True)
    starts, ends, ring = spans(rings)
    corners, edge = shapely.get_coordinates(edges, return_index=True)
    first, second = (corners[np.searchsorted(edge, np.arange(len(edges))) + i] for i in (0, 1))
    points = np.r_[starts, ends, first, second]
    vertex = np.unique(points[:, 0] + 1j * points[:, 1], return_inverse=True)[1]
    start, end, a, b = np.split(vertex, np.cumsum([len(starts), len(starts), len(edges)]))
    keys = np.r_[start * len(points) + end, -1]
    order, face = np.argsort(keys), np.r_[face_of_ring[ring], -1]
    wanted = np.c_[a * len(points) + b, b * len(points) + a]
    place = order[np.searchsorted(keys[order], wanted).clip(max=len(keys) - 1)]
    found = np.where(keys[place] == wanted, face[place], -1)
    loose = np.flatnonzero(found.max(1) < 0)
    middles = shapely.STRtree(shapely.points((first[loose] + second[loose]) / 2))
    around, inside = middles.query(faces, "contains")
    found[loose[inside]] = around[:, None]
    return found


def _enclosed(edges: NDArray) -> tuple[NDArray, NDArray[np.int64]]:
    faces = enclosed(edges)
    return faces, sides(edges, faces)


@dataclass(frozen=True, eq=False)
class Samples:
    xy: NDArray
    heading: NDArray  # unit complex numbers of twice the direction, so that opposite directions are equal
    edge: NDArray
    of_edge: Index


class Network:
    """The strokes, the borders of fills and the edge of the sheet, cut wherever they meet."""

    def __init__(self, linework: Linework, shape: tuple[int, int], pen: float) -> None:
        self.pen, self.shape = pen, shape
        self.strokes = [stroke for stroke in linework.strokes if stroke.part_of is None]
        self.lines = np.array([stroke.geometry for stroke in self.strokes], object)
        borders = shapely.get_rings(
            shapely.get_parts(
                [shapely.box(0, 0, shape[1], shape[0]), *(f.geometry for f in linework.fills if f.ink)]
            )
        )
        self.edges = node(np.r_[self.lines, borders])
        enclosed = meanwhile(partial(_enclosed, self.edges.copy()))
        self.length = shapely.length(self.edges)
        self.middles = shapely.line_interpolate_point(self.edges, 0.5, normalized=True)
        self.tree = shapely.STRtree(self.middles)
        points, edge = shapely.get_coordinates(self.edges, return_index=True)
        first = np.searchsorted(edge, np.arange(len(self.edges) + 1))
        vertices, ends = np.unique(
            points[np.c_[first[:-1], first[1:] - 1].ravel()] @ (1, 1j), return_inverse=True
        )
        self.vertices, self.ends = np.c_[vertices.real, vertices.imag], ends.reshape(-1, 2)
        self.degree, self.at_vertex = np.bincount(ends), Index(ends)

        # A last, made-up stroke stands for the borders, so that -1 indexes it.
        self.stroke = np.full(len(self.edges), -1)
        stroke, edge = self.tree.query(self.lines, "dwithin", 4 * GRID)
        self.stroke[edge] = stroke
        self.of_stroke = Index(self.stroke)
        self.stroke_length = np.r_[shapely.length(self.lines), np.inf]
        self.stroke_width = np.array([*(stroke.width for stroke in self.strokes), 10 * pen])
        self.is_broken = np.array([*(stroke.linetype != "continuous" for stroke in self.strokes), False])
        self.is_arc = np.array([*(stroke.kind == "arc" for stroke in self.strokes), False])
        colours = bytes.fromhex("".join(stroke.color[1:] for stroke in self.strokes) + "000000")
        self.colour = np.frombuffer(colours, np.uint8).reshape(-1, 3)
        self.hue = hues(self.colour)
        self.width = self.stroke_width[self.stroke]

        self.faces, self.sides = enclosed.result()
        self.area = shapely.area(self.faces)
        self.breadth = 2 * self.area / shapely.length(self.faces)  # the width of a long strip
        self._of_face = Index(self.sides.ravel())
        self.is_table = np.zeros(len(self.faces), bool)  # the cells of a table, or the treads of stairs
        self.claimed = np.zeros(len(self.edges), bool)

    def share(self, edges: NDArray[np.bool_]) -> NDArray:
        """For each stroke, the part of its length that is in the chosen edges."""
        count = len(self.stroke_length)
        return np.bincount(self.stroke % count, self.length * edges, count) / self.stroke_length.clip(1e-9)

    def chains(self, chosen: NDArray[np.bool_], degree: NDArray) -> NDArray[np.int64]:
        """For each edge, the first chosen edge that it runs on into through vertices of `degree` 2."""
        tips = np.flatnonzero((degree[self.ends] == 2) & chosen[:, None])
        tips = tips[np.argsort(self.ends.ravel()[tips], kind="stable")]
        meet = np.flatnonzero(np.diff(self.ends.ravel()[tips]) == 0)
        return unite(tips[meet] // 2, tips[meet + 1] // 2, len(self.edges))

    def boundaries(self) -> tuple[NDArray[np.bool_], NDArray]:
        """Which edges are part of a long unclaimed line, and how many unclaimed edges meet at each vertex."""
        degree = np.bincount(self.ends[~self.claimed].ravel(), minlength=len(self.vertices))
        chain = self.chains(~self.claimed, degree)
        length = np.maximum(np.bincount(chain, self.length)[chain], self.stroke_length[self.stroke])
        return ~self.claimed & (length > BOUNDARY * self.pen), degree

    def parted(self) -> NDArray[np.bool_]:
        """Which faces a claimed edge parts from another."""
        parted = np.zeros(len(self.faces), bool)
        parted[self.sides[self.claimed & (self.sides[:, 0] != self.sides[:, 1])]] = True
        return parted

    def pairs_among(self, chosen: NDArray[np.bool_]) -> NDArray[np.int64]:
        """The adjacent pairs of the chosen faces, numbered from 0. `chosen` ends with False for face -1."""
        pairs = (np.cumsum(chosen) - 1)[self.sides[chosen[self.sides].all(1)]]
        return np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)

    def edges_of(self, faces: NDArray) -> NDArray[np.int64]:
        """The edges around and inside the faces."""
        return np.unique(self._of_face.rows(faces) // 2)

    def edges_in(self, area: shapely.Geometry) -> NDArray[np.int64]:
        """The strokes' edges whose middle lies in the area."""
        edges = self.tree.query(area, "contains")
        return edges[self.stroke[edges] >= 0]

    def of_ink(self, edges: NDArray, hue: NDArray) -> NDArray[np.bool_]:
        return np.linalg.norm(self.hue[self.stroke[edges]] - hue, axis=1) < SAME_INK

    @cached_property
    def line_tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.lines)

    @cached_property
    def samples(self) -> Samples:
        starts, ends, edge = spans(self.edges)
        xy, span = sample(starts, ends, SAMPLE_STEP * self.pen)
        heading = np.exp(2j * np.arctan2(*(ends - starts).T[::-1]))
        return Samples(xy, heading[span], edge[span], Index(edge[span]))
