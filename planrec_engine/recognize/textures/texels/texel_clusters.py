"""Groups of separate texels: like marks whose Voronoi cells cluster."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.faces import enclosed
from planrec_engine.geometry.groups import members
from planrec_engine.geometry.ragged import unite
from planrec_engine.geometry.voronoi import voronoi_cells
from planrec_engine.recognize.graphs.cyclic_strings import boundary_strings, distances
from planrec_engine.recognize.graphs.pyramid import pyramid_clusters
from planrec_engine.recognize.textures.texels.separate_texels import Marks

FEWEST_MARKS = 12
FEWEST_SURROUNDED = 5  # marks with neighbours all round; rows of trees and dashed lines have none
LARGE_MARK, FEWEST_LARGE_MARKS = 12.0, 25  # stroke widths across; fewer are holes in a plate, or chairs
EVEN = 0.72  # lower over upper quartile of the distances between marks
ALONE = (
    0.3  # share of the ink on their ground that unevenly spread marks must have; otherwise they are litter
)
GRAIN, CLOT = 4.0, 16.0  # stroke widths across one dot of a stipple, and across several that touch
NEIGHBOURS = 24  # marks among which like ones are sought; a texel may have many parts
WIDEST_SPACING = 26.0  # stroke widths
WIDEST_LARGE_SPACING = 3.5  # times the extent of a large mark
SHAPE_TOLERANCE = 0.9  # string edit distance between cells; marks set by hand have cells of any shape
AREA_TOLERANCE = 1.2  # log ratio
RIM = 4  # marks by which a group may tail off into a single or double row


@dataclass(frozen=True, eq=False)
class TexelGroup:
    """Like marks at an even spacing, and the ground that they cover."""

    texels: NDArray  # which of the marks
    inked: NDArray  # the texels, with the clots of a stipple
    core: shapely.Geometry
    spacing: float
    surrounded: int  # marks with neighbours all round; 0 if these are the exception


class TexelGroups:
    """All of a sheet's groups, and for each mark whether it is a texel in one."""

    def __init__(self, marks: Marks, pen: float) -> None:
        self.marks = marks
        self.found = [group for alike in _like_marks(marks, pen) for group in _even_groups(marks, alike, pen)]
        self.is_texel = np.zeros(len(marks.xy), bool)
        for group in self.found:
            self.is_texel[group.inked] = True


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


def _even_groups(marks: Marks, like: NDArray, pen: float) -> list[TexelGroup]:
    """The even groups among like marks."""
    points = marks.xy[like]
    # The fourth neighbour lies in the next row even where the marks stand close along theirs.
    pitch = cKDTree(points).query(points, [5])[0][:, 0]
    cells, pairs = voronoi_cells(points, float(pitch.max()))
    adjacent = pairs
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
    # The tolerant pass: stray cells, and those cut off at the rim, join by the distance between marks alone.
    one, other = inner[(np.bincount(cluster)[cluster] < FEWEST_MARKS)[inner].any(1)].T
    cluster = unite(cluster[one], cluster[other], len(cluster))[cluster]
    is_inner = np.bincount(cluster)[cluster] >= FEWEST_SURROUNDED
    pairs = pairs[pitch[pairs].max(1) < 2.4 * pitch[pairs].min(1)]
    here, there, joined = pairs.ravel(), pairs[:, ::-1].ravel(), is_inner.copy()
    for _ in range(RIM):
        joins = ~joined[here] & joined[there]
        cluster[here[joins]], joined[here[joins]] = cluster[there[joins]], True
    one, other = pairs[~joined[pairs].any(1) | (joined & ~is_inner)[pairs].any(1) & joined[pairs].all(1)].T
    cluster = unite(cluster[one], cluster[other], len(cluster))[cluster]

    one, other = pairs[joined[pairs].any(1) & (np.bincount(cluster)[cluster] < FEWEST_MARKS)[pairs].any(1)].T
    cluster = unite(cluster[one], cluster[other], len(cluster))[cluster]

    is_deep = surrounded.copy()
    is_deep[adjacent[(np.ptp(cluster[adjacent], axis=1) > 0) | ~surrounded[adjacent].all(1)]] = False
    groups = []
    for rows in members(cluster, FEWEST_MARKS):
        gaps = cKDTree(points[rows]).query(points[rows], [2])[0]
        spacing, extent = float(np.median(pitch[rows])), np.median(marks.extent[like[rows]])
        if not surrounded[rows].any() and spacing > 1.8 * np.median(gaps):
            continue  # a single row
        if extent > LARGE_MARK * pen and len(rows) < FEWEST_LARGE_MARKS:
            continue
        core = _ground(points[rows], is_deep[rows], 1.2 * spacing)
        core = core.buffer(-min(0.65 * spacing, 1.2 * spacing - 0.55 * extent), quad_segs=2).simplify(
            0.1 * spacing
        )
        count = int(surrounded[rows].sum()) if surrounded[rows].mean() > 0.3 else 0
        low, high = np.percentile(gaps, [25, 75])
        inked = like[rows]
        if low < EVEN * high:
            ink = _ink_in(marks, core)
            if extent < GRAIN * pen:  # the grains of a stipple run together here and there
                inked = np.union1d(inked, ink[marks.extent[ink] < CLOT * pen])
            if np.isin(ink, inked).sum() <= ALONE * len(ink):
                continue
        groups.append(TexelGroup(like[rows], inked, core, spacing, count))
    return groups


def _ground(points: NDArray, is_deep: NDArray[np.bool_], reach: float) -> shapely.Geometry:
    """What lies within `reach` of the points. Uniting only the discs of the rim keeps the time linear."""
    marks = shapely.points(points)
    rim = shapely.union_all(shapely.buffer(marks[~is_deep], reach, quad_segs=2))
    if not is_deep.any():
        return rim
    rings = shapely.get_rings(shapely.get_parts(rim))
    faces = enclosed(rings)  # a clearing, with its own rim, is another face
    inner = np.unique(shapely.STRtree(marks[is_deep]).query(faces, "contains")[0])
    ground = shapely.union_all([rim, *faces[inner]])
    left = ~shapely.contains_xy(ground, *points.T)
    return (
        shapely.union_all([ground, *shapely.buffer(marks[left], reach, quad_segs=2)])
        if left.any()
        else ground
    )


def _ink_in(marks: Marks, core: shapely.Geometry) -> NDArray:
    """The mark at each of a sample of the inked pixels."""
    left, top, right, bottom = np.array(core.bounds).clip(0).astype(int)
    step = int(max(1, ((right - left) * (bottom - top) / 40_000) ** 0.5))
    labels = marks.labels[top:bottom:step, left:right:step]
    y, x = np.nonzero(labels)
    inside = shapely.contains_xy(core, left + step * x, top + step * y)
    return labels[y, x][inside]
