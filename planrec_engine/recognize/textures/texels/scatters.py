"""Textures of separate texels: their strokes, their cells and their rule."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.groups import Index
from planrec_engine.geometry.voronoi import voronoi_cells
from planrec_engine.recognize.lines.centrelines.skeleton import Skeleton
from planrec_engine.recognize.textures.lattice import along_rows, find_lattice, fit_lattice
from planrec_engine.recognize.textures.patch import Patch, Pen, Rule
from planrec_engine.recognize.textures.stroke_graph import Network
from planrec_engine.recognize.textures.texels.separate_texels import Marks
from planrec_engine.recognize.textures.texels.texel_clusters import (
    FEWEST_MARKS,
    FEWEST_SURROUNDED,
    TexelGroups,
)

FEWEST_FREE_MARKS = 20  # where no boundary is drawn
CELL = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) - 0.4  # in steps; off centre, as marks often lie halfway
DOT = 2.5  # stroke widths across; a smaller mark has no shape
JITTER = 0.22  # of the distance between marks, by which one may be off its place in a lattice


@dataclass(kw_only=True, eq=False)
class Scatter(Patch):
    marks: Marks
    texels: NDArray  # which of the marks

    def is_like(self, other: Patch) -> bool:
        if not isinstance(other, Scatter):
            return False
        ours, theirs = (np.median(self.marks.look[patch.texels], 0) for patch in (self, other))
        return bool(np.linalg.norm(ours - theirs) < 1.2)

    def holds(self, piece: shapely.Geometry) -> bool:
        return bool(shapely.contains_xy(piece, *self.marks.xy[self.texels].T).any())

    def rule(self, area: shapely.Polygon) -> Rule | None:
        marks = self.marks
        texels = self.texels[shapely.contains_xy(area, *marks.xy[self.texels].T)]
        if len(texels) < 4:
            return None
        points = marks.xy[texels]
        cells = _clipped(voronoi_cells(points, 3 * self.spacing)[0], area)
        typical = float(np.median(shapely.area(cells)))
        if len(texels) * min(typical, 2 * self.spacing**2) < 0.4 * area.area:
            return None
        look = np.median(marks.look[texels], 0)
        unusual = np.linalg.norm(marks.look[texels] - look, axis=1)
        model = texels[np.argmin(unusual + np.abs(shapely.area(cells) / typical - 1))]
        gap = float(np.median(cKDTree(points).query(points, [2])[0]))
        tolerance = JITTER * min(typical**0.5, 1.3 * gap)
        origin, steps = marks.xy[model], (typical / 0.866) ** 0.5 * np.array([(1, 0), (0.5, 0.866)])
        cell = cells[texels == model][0]
        if lattice := find_lattice(points, tolerance):
            origin, steps = fit_lattice(points, lattice[0], tolerance, origin)
            cell = shapely.Polygon(marks.xy[model] + CELL @ steps)
        texel = self._traced(model, cell)
        return Rule(
            kind="scatter",
            steps=along_rows(steps),
            texel=shapely.transform(texel, lambda xy: xy + origin - marks.xy[model]),
            look=look,
            cells=cells,
        )

    def _traced(self, model: int, cell: shapely.Geometry) -> shapely.Geometry:
        """The skeleton of a mark and its companions. The sheet's strokes may run on through a whole row."""
        marks, pen = self.marks, self.pen.width
        x, y = marks.xy[model]
        dot = shapely.multilinestrings([[(x - 0.25, y), (x + 0.25, y)]])
        if marks.extent[model] < DOT * pen:
            return dot
        reach = marks.extent[model] + np.ptp(shapely.get_coordinates(cell), axis=0).max()
        left, top = max(0, int(x - reach)), max(0, int(y - reach))
        window = np.s_[top : int(y + reach), left : int(x + reach)]
        near = np.unique(marks.labels[window])
        near = near[marks.is_small[near] & shapely.contains_xy(cell, *marks.xy[near].T)]
        near = np.r_[model, near[marks.extent[near] > 0.3 * marks.extent[model]]]
        pixels, starts = Skeleton(np.isin(marks.labels[window], near)).chains()
        chains = np.split(pixels + (left + 0.5, top + 0.5), starts[1:-1])
        lines = [shapely.LineString(chain) for chain in chains if len(chain) > 1]
        return shapely.multilinestrings(shapely.simplify(lines, max(0.9, 0.25 * pen))) if lines else dot


def find_scatters(network: Network, groups: TexelGroups, taken: Sequence[Patch]) -> list[Patch]:
    """The groups that lie outside the `taken` patterns. Their edges in `network` are claimed."""
    marks, grounds = groups.marks, shapely.STRtree([patch.core for patch in taken])
    found = [
        group
        for group in groups.found
        if len(grounds.query(shapely.points(marks.xy[group.texels]), "intersects")[0]) < len(group.texels) / 2
    ]
    if not found:
        return []
    # A stroke goes with the marks that it covers, so also a row of them that was traced as one broken line.
    samples = network.samples
    mark, stroke = marks.at(samples.xy), network.stroke[samples.edge]
    mark, stroke = mark[(mark > 0) & (stroke >= 0)], stroke[(mark > 0) & (stroke >= 0)]
    count = len(network.strokes)
    share = np.bincount(stroke, groups.is_texel[mark], count) / np.bincount(stroke, minlength=count).clip(1)
    of_mark, patches = Index(mark), list[Patch]()
    for group in found:
        texels = group.texels
        strokes = np.unique(stroke[of_mark.rows(group.inked)])
        edges = network.of_stroke.rows(strokes[share[strokes] >= 0.5])
        network.claimed[edges] = True
        unlike = np.median(np.linalg.norm(marks.look[texels] - np.median(marks.look[texels], 0), axis=1))
        stretch = float(np.median(np.abs(marks.stretch[texels])))  # plain dashes mostly accompany something
        width = Pen.of(network, edges).width if len(edges) else network.pen
        patches.append(
            Scatter(
                kind="scatter",
                core=group.core,
                edges=edges,
                spacing=group.spacing,
                crumb=1.3 * float(np.median(marks.extent[texels])) + network.pen,
                pen=Pen(width, np.median(marks.colour[texels], 0)),
                score=float((1 - unlike / 3) * min(1.0, len(texels) / (1.5 * FEWEST_MARKS))),
                needs_outline=group.surrounded < FEWEST_SURROUNDED or len(texels) < FEWEST_FREE_MARKS,
                prominence=float(np.median(marks.mass[texels]) / (10 * network.pen**2)) ** 0.3
                * (1 - stretch / 2),
                spills=True,
                marks=marks,
                texels=texels,
            )
        )
    return patches


def _clipped(cells: NDArray, area: shapely.Polygon) -> NDArray:
    """The largest part of each cell that lies in the area."""
    cut = np.flatnonzero(~shapely.contains(area, cells))
    parts, owner = shapely.get_parts(shapely.intersection(cells[cut], area), return_index=True)
    order = np.argsort(shapely.area(parts), kind="stable")
    cells[cut[owner[order]]] = parts[order]
    return cells
