"""Tilings without a lattice: rubble, crazy paving, and tiles drawn by hand."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray

from planrec_engine.geometry.groups import members
from planrec_engine.recognize.graphs.cyclic_strings import boundary_strings, distances
from planrec_engine.recognize.graphs.pyramid import pyramid_clusters
from planrec_engine.recognize.textures.patch import HEAVIER, Patch, Pen, Rule
from planrec_engine.recognize.textures.stroke_graph import Network

SMALLEST_STONE, LARGEST_STONE = 5.0, 25.0  # stroke widths, as the root of the area
THINNEST_STONE = 0.45  # 4 pi area / perimeter²
SHAPE_TOLERANCE, AREA_TOLERANCE = 0.9, 1.4  # string edit distance, and log ratio
FEWEST_STONES = 40  # without a lattice it takes many to tell a pattern from a crowd of small plots
FEWEST_ROWS = 4.0
MOST_LETTERED = 0.15  # share of the stones that hold text
SAMPLE = 5  # stones across the square of the drawing that stands for the pattern


@dataclass(kw_only=True, eq=False)
class Paving(Patch):
    lines: NDArray  # of its edges

    def rule(self, area: shapely.Polygon) -> Rule | None:
        radius = shapely.maximum_inscribed_circle(area, self.spacing / 2)
        side = min(SAMPLE * self.spacing, 2**0.5 * radius.length)
        if side < 1.5 * self.spacing:
            return None
        corner = shapely.get_coordinates(radius)[0] - side / 2
        parts = shapely.get_parts(shapely.clip_by_rect(self.lines, *corner, *(corner + side)))
        parts = parts[shapely.length(parts) > 0]
        if not len(parts):
            return None
        texel = shapely.multilinestrings(shapely.simplify(parts, self.pen.width / 3))
        return Rule(kind="tiling", steps=side * np.eye(2), texel=texel, look=np.log([self.spacing]) / 0.5)


def find_pavings(network: Network, words: shapely.STRtree) -> list[Patch]:
    """Large, compact clusters of small faces that no lattice has taken. Their edges are claimed."""
    size = network.area**0.5 / network.pen
    roundness = np.pi * network.breadth**2 / network.area
    is_free = np.r_[~network.parted() & ~network.is_table, False]
    is_stone = (
        is_free
        & np.r_[(size > SMALLEST_STONE) & (size < LARGEST_STONE) & (roundness > THINNEST_STONE), False]
    )
    stones, pairs = np.flatnonzero(is_stone), network.pairs_among(is_stone)
    if len(pairs) < 2 * FEWEST_STONES:
        return []
    strings = boundary_strings(network.faces[stones], tolerance=0.15 * network.area[stones] ** 0.5)
    clusters = pyramid_clusters(
        network.area[stones],
        pairs,
        distances(strings, pairs, merge=1),
        shape_tolerance=SHAPE_TOLERANCE,
        area_tolerance=AREA_TOLERANCE,
    )
    patches = list[Patch]()
    for rows in members(clusters, FEWEST_STONES):
        faces = stones[rows]
        spacing = float(np.median(network.area[faces])) ** 0.5
        is_lettered = len(np.unique(words.query(network.faces[faces], "contains")[0])) > MOST_LETTERED * len(
            faces
        )
        if (
            is_lettered
            or shapely.maximum_inscribed_circle(shapely.union_all(network.faces[faces]), spacing / 2).length
            < FEWEST_ROWS * spacing / 2
        ):
            continue
        faces, edges = _with_cut_stones(
            network, faces, is_free & np.r_[network.area < 5 * spacing**2, False], spacing
        )
        if len(edges):
            network.claimed[edges], is_free[faces] = True, False
            patches.append(
                Paving(
                    kind="tiling",
                    core=shapely.union_all(network.faces[faces]),
                    edges=edges,
                    spacing=spacing,
                    crumb=spacing,
                    pen=Pen.of(network, edges),
                    score=min(0.8, 0.5 * len(faces) / FEWEST_STONES),
                    lines=network.edges[edges],
                )
            )
    return patches


def _with_cut_stones(
    network: Network, faces: NDArray, may_join: NDArray, spacing: float
) -> tuple[NDArray, NDArray]:
    """The faces with the small ones around them, and the joints between them all."""
    pen = Pen.of(network, network.edges_of(faces))
    for _ in range(3):
        edges = network.edges_of(faces)
        edges = edges[(network.width[edges] < HEAVIER * pen.width) & (network.stroke[edges] >= 0)]
        edges = edges[may_join[network.sides[edges]].all(1)]
        # A long stroke that mostly runs beside or beyond the stones is a boundary.
        strokes, place = np.unique(network.stroke[edges], return_inverse=True)
        lengths = network.stroke_length[strokes]
        edges = edges[
            ((lengths < 3 * spacing) | (np.bincount(place, network.length[edges]) > 0.6 * lengths))[place]
        ]
        faces = np.union1d(faces, network.sides[edges])
    return faces, edges
