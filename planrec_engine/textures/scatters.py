"""Textures of separate texels: like marks whose Voronoi cells cluster."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.raster.ink import Ink
from planrec_engine.raster.scan import Scan
from planrec_engine.strokes.ragged import unite
from planrec_engine.strokes.trace import trace
from planrec_engine.textures.groups import Index, members
from planrec_engine.textures.lattice import along_rows, find_lattice, fit_lattice
from planrec_engine.textures.marks import Marks
from planrec_engine.textures.network import Network
from planrec_engine.textures.patch import Patch, Pen, Rule
from planrec_engine.topology.pyramid import pyramid_clusters
from planrec_engine.topology.strings import boundary_strings, distances
from planrec_engine.topology.voronoi import voronoi_cells

FEWEST_MARKS = 12
FEWEST_FREE_MARKS = 20  # where no boundary is drawn
FEWEST_SURROUNDED = 5  # marks with neighbours all round; rows of trees and dashed lines have none
NEIGHBOURS = 24  # marks among which like ones are sought; a texel may have many parts
WIDEST_SPACING = 26.0  # stroke widths
WIDEST_LARGE_SPACING = 3.5  # times the extent of a large mark
SHAPE_TOLERANCE = 0.9  # string edit distance between cells; marks set by hand have cells of any shape
AREA_TOLERANCE = 1.2  # log ratio
RIM = 4  # marks by which a spread may tail off into a single or double row
JITTER = 0.22  # of the distance between marks, by which one may be off its place in a lattice


@dataclass(kw_only=True, eq=False)
class Scatter(Patch):
    marks: Marks
    texels: NDArray  # which of the marks
    ink: Ink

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
        tolerance = JITTER * typical**0.5
        origin, steps = marks.xy[model], (typical / 0.866) ** 0.5 * np.array([(1, 0), (0.5, 0.866)])
        if lattice := find_lattice(points, tolerance):
            origin, steps = fit_lattice(points, lattice[0], tolerance)
        texel = self._traced(model, cells[texels == model][0])
        return Rule(
            kind="scatter",
            steps=along_rows(steps),
            texel=shapely.transform(texel, lambda xy: xy + origin - marks.xy[model]),
            look=look,
            cells=cells,
        )

    def _traced(self, model: int, cell: shapely.Geometry) -> shapely.Geometry:
        """The strokes of a mark and of its companions, apart from the rows that the sheet's tracing made."""
        marks, pen = self.marks, self.ink.stroke_width
        x, y = marks.xy[model]
        reach = max(marks.extent[model], self.spacing) + 2 * pen
        left, top = max(0, int(x - reach)), max(0, int(y - reach))
        window = np.s_[top : int(y + reach), left : int(x + reach)]
        near = np.unique(marks.labels[window])
        near = near[marks.is_small[near] & shapely.contains_xy(cell, *marks.xy[near].T)]
        near = np.r_[model, near[marks.extent[near] > 0.3 * marks.extent[model]]]
        crop = Ink(
            darkness=self.ink.darkness[window].copy(),
            mask=np.isin(marks.labels[window], near),
            stroke_width=pen,
        )
        lines = [s.geometry for s in trace(Scan(pixels=255 - crop.darkness), crop, lettering=True).strokes]
        if not lines or marks.extent[model] < 2.5 * pen:
            return shapely.multilinestrings([[(x - 0.25, y), (x + 0.25, y)]])
        return shapely.transform(
            shapely.multilinestrings(shapely.simplify(lines, 0.15 * pen)), lambda xy: xy + (left, top)
        )


def find_scatters(network: Network, scan: Scan, ink: Ink, taken: Sequence[Patch]) -> list[Patch]:
    """Spreads of like marks, outside the `taken` patterns. Their edges in `network` are claimed."""
    marks = Marks(scan, ink)
    small = np.flatnonzero(marks.is_small)
    cores = np.array([patch.core for patch in taken], object)
    marks.is_small[small[shapely.STRtree(shapely.points(marks.xy[small])).query(cores, "contains")[1]]] = (
        False
    )
    spreads = [spread for group in _like_marks(marks, network.pen) for spread in _spreads(marks, group)]
    if not spreads:
        return []
    # A stroke goes with the marks that it covers, so also a row of them that was traced as one broken line.
    samples = network.samples
    mark, stroke = marks.at(samples.xy), network.stroke[samples.edge]
    mark, stroke = mark[(mark > 0) & (stroke >= 0)], stroke[(mark > 0) & (stroke >= 0)]
    is_texel = np.zeros(len(marks.xy), bool)
    is_texel[np.concatenate([texels for texels, *_ in spreads])] = True
    count = len(network.strokes)
    share = np.bincount(stroke, is_texel[mark], count) / np.bincount(stroke, minlength=count).clip(1)
    of_mark, patches = Index(mark), list[Patch]()
    for texels, core, spacing, surrounded in spreads:
        strokes = np.unique(stroke[of_mark.rows(texels)])
        edges = network.of_stroke.rows(strokes[share[strokes] >= 0.5])
        network.claimed[edges] = True
        unlike = np.median(np.linalg.norm(marks.look[texels] - np.median(marks.look[texels], 0), axis=1))
        width = Pen.of(network, edges).width if len(edges) else network.pen
        patches.append(
            Scatter(
                kind="scatter",
                core=core,
                edges=edges,
                spacing=spacing,
                crumb=1.3 * float(np.median(marks.extent[texels])) + network.pen,
                pen=Pen(width, np.median(marks.colour[texels], 0)),
                score=float((1 - unlike / 3) * min(1.0, len(texels) / (1.5 * FEWEST_MARKS))),
                needs_outline=surrounded < FEWEST_SURROUNDED or len(texels) < FEWEST_FREE_MARKS,
                prominence=float(np.median(marks.mass[texels]) / (10 * network.pen**2)) ** 0.3,
                spills=True,
                marks=marks,
                texels=texels,
                ink=ink,
            )
        )
    return patches


def _like_marks(marks: Marks, pen: float) -> list[NDArray]:
    """Groups of marks that look alike and stand near one another."""
    small = np.flatnonzero(marks.is_small)
    if len(small) < FEWEST_MARKS:
        return []
    distance, near = cKDTree(marks.xy[small]).query(marks.xy[small], min(NEIGHBOURS + 1, len(small)))
    reach = np.maximum(WIDEST_SPACING * pen, WIDEST_LARGE_SPACING * marks.extent[small])
    one, rank = np.nonzero(distance[:, 1:] < reach[:, None])
    other, look = near[one, rank + 1], marks.look[small].astype(np.float32)
    alike = np.linalg.norm(look[one] - look[other], axis=1) < 0.8
    groups, waiting = [], members(unite(one[alike], other[alike], len(small)), FEWEST_MARKS)
    while waiting:
        # Likeness drifts along a chain, so each group is peeled off around its most typical mark.
        rows = waiting.pop()
        some = look[rows[:: len(rows) // 100 + 1]]
        typical = some[np.exp(-4 * ((some[:, None] - some) ** 2).sum(2)).sum(1).argmax()]
        fits = np.linalg.norm(look[rows] - typical, axis=1) < 1.2
        stretch = marks.stretch[small[rows]]
        usual = np.median(stretch[fits].real) + 1j * np.median(stretch[fits].imag)
        if abs(usual) > 0.7 * np.median(np.abs(stretch[fits])):
            fits &= np.abs(stretch - usual) < 0.5
        if fits.sum() >= FEWEST_MARKS:
            groups.append(small[rows[fits]])
            waiting += [rows[~fits]] * int((~fits).sum() >= FEWEST_MARKS)
    return groups


def _spreads(marks: Marks, group: NDArray) -> list[tuple[NDArray, shapely.Geometry, float, int]]:
    """The even spreads among like marks: their marks, ground and spacing, and how many are surrounded."""
    points = marks.xy[group]
    # The fourth neighbour lies in the next row even where the marks stand close along theirs.
    pitch = cKDTree(points).query(points, [5])[0][:, 0]
    cells, pairs = voronoi_cells(points, float(pitch.max()))
    corners, owner = shapely.get_coordinates(cells, return_index=True)
    radius = np.zeros(len(points))
    np.maximum.at(radius, owner, np.hypot(*(corners - points[owner]).T))
    surrounded = radius < 0.9 * pitch
    length = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    pairs = pairs[length < 1.6 * pitch[pairs].min(1)]

    # Cells at the rim are open, and are closed at the distance that their neighbours keep.
    discs = shapely.buffer(shapely.points(points), 0.8 * pitch, quad_segs=2)
    cells[~surrounded] = shapely.intersection(cells[~surrounded], discs[~surrounded])
    areas, inner = shapely.area(cells), pairs[surrounded[pairs].all(1)]
    strings = boundary_strings(cells, tolerance=0.15 * pitch)
    cluster = pyramid_clusters(
        areas,
        inner,
        distances(strings, inner, merge=1),
        shape_tolerance=SHAPE_TOLERANCE,
        area_tolerance=AREA_TOLERANCE,
    )
    # The tolerant pass: rim cells, which are cut off, join by the distance between marks alone.
    is_inner = np.bincount(cluster)[cluster] >= FEWEST_SURROUNDED
    pairs = pairs[pitch[pairs].max(1) < 1.7 * pitch[pairs].min(1)]
    here, there, joined = pairs.ravel(), pairs[:, ::-1].ravel(), is_inner.copy()
    for _ in range(RIM):
        joins = ~joined[here] & joined[there]
        cluster[here[joins]], joined[here[joins]] = cluster[there[joins]], True
    one, other = pairs[~joined[pairs].any(1) | (joined & ~is_inner)[pairs].any(1) & joined[pairs].all(1)].T
    cluster = unite(cluster[one], cluster[other], len(cluster))[cluster]

    spreads = []
    for rows in members(cluster, FEWEST_MARKS):
        nearest = np.median(cKDTree(points[rows]).query(points[rows], [2])[0])
        spacing, extent = float(np.median(pitch[rows])), np.median(marks.extent[group[rows]])
        if not surrounded[rows].any() and spacing > 1.8 * nearest:
            continue  # a single row
        core = shapely.union_all(shapely.buffer(shapely.points(points[rows]), 1.2 * spacing, quad_segs=2))
        core = core.buffer(-min(0.65 * spacing, 1.2 * spacing - 0.55 * extent), quad_segs=2).simplify(
            0.1 * spacing
        )
        count = int(surrounded[rows].sum()) if surrounded[rows].mean() > 0.3 else 0
        spreads.append((group[rows], core, spacing, count))
    return spreads


def _clipped(cells: NDArray, area: shapely.Polygon) -> NDArray:
    """The largest part of each cell that lies in the area."""
    cut = np.flatnonzero(~shapely.contains(area, cells))
    parts, owner = shapely.get_parts(shapely.intersection(cells[cut], area), return_index=True)
    order = np.argsort(shapely.area(parts), kind="stable")
    cells[cut[owner[order]]] = parts[order]
    return cells
