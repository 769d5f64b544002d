"""The second, tolerant pass over a tiling, which takes in its cut and damaged tiles."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.textures.patch import HEAVIER, Pen
from planrec_engine.recognize.textures.stroke_graph import Network

WITNESSES = 8  # whole tiles at which an edge should recur
LARGEST_GAP = 25.0  # lattice cells that a label or a broken line may leave blank
LARGEST_CUT = 1.15  # lattice cells; a larger face is no part of one tile
SMALLEST_LEAD = 0.18  # of a tile; the sides of a smaller face match by chance, so growth stops at it
THINNEST_RUN = 0.5  # of a tile's breadth, for tiles that a break has run together
OPEN = 3.5  # lattice cells; a larger face is more than a break in a line or two
FEWEST_BEYOND = 3  # faces that show a pattern going on beyond a line
LONG = 2.5  # roots of a cell's area; such a stroke may be a boundary that happens to lie on the lattice


class Growth(NamedTuple):
    faces: NDArray
    whole: NDArray  # the faces that have the pattern on every side
    edges: NDArray  # between the faces
    echoes: NDArray  # all that the lattice repeats


class Grower:
    """A face joins a tiling across an edge that the lattice repeats, whatever the face's shape."""

    def __init__(self, network: Network, clusters: list[NDArray]) -> None:
        self.network = network
        self.is_tile = np.zeros(len(network.faces), bool)  # of any cluster
        for cluster in clusters:
            self.is_tile[cluster] = True
        self.taken = network.parted()

    @cached_property
    def ink(self) -> cKDTree:
        samples = self.network.samples
        return cKDTree(self.keys(samples.xy, samples.heading), balanced_tree=False, compact_nodes=False)

    def keys(self, xy: NDArray, heading: NDArray) -> NDArray:
        """Points that are close where lines are close and about parallel."""
        turn = 1.2 * self.network.pen * heading
        return np.stack(np.broadcast_arrays(xy[..., 0], xy[..., 1], turn.real, turn.imag), -1)

    def grow(self, alike: NDArray, steps: NDArray, tolerance: float) -> Growth:
        """The tiling around a cluster of like faces."""
        network, repeat = self.network, _Repeat(self, alike, steps, tolerance)
        faces, fresh, seeds = alike, alike, alike
        tested = explained = np.empty(0, np.int64)
        while len(fresh):
            edges = np.setdiff1d(network.edges_of(fresh), tested, assume_unique=True)
            recurs = np.isin(network.sides[edges], alike).all(1) & (network.stroke[edges] >= 0)
            recurs[~recurs] = repeat.explains(edges[~recurs])
            tested, explained = np.r_[tested, edges], np.r_[explained, edges[recurs]]
            fresh = np.setdiff1d(network.sides[edges[recurs]], np.r_[faces, -1])
            fresh = fresh[self._fit(fresh, repeat)]
            faces = np.r_[faces, fresh]
            fresh = fresh[network.area[fresh] > SMALLEST_LEAD * repeat.tile]
            if not len(fresh):
                fresh = np.setdiff1d(self._beyond_lines(tested, explained, repeat), faces)
                faces, seeds = np.r_[faces, fresh], np.r_[seeds, fresh]

        # A gap for a label lies within the pattern; a blank parcel only beside it.
        for gap in faces[network.area[faces] > OPEN * repeat.cell]:
            around = network.edges_of(np.array([gap]))
            if np.average(np.isin(network.sides[around], faces).all(1), weights=network.length[around]) < 0.6:
                faces = faces[faces != gap]
        faces = self._without_strips(faces, alike, explained, repeat.breadth)
        edges = explained[np.isin(network.sides[explained], faces).all(1)]
        edges, faces = self._without_boundaries(tested, edges, alike, repeat.cell), np.sort(faces)
        one, other = np.searchsorted(faces, network.sides[edges]).T
        group = unite(one, other, len(faces))
        is_run = np.isin(faces, seeds) & (np.bincount(group)[group] >= FEWEST_BEYOND)
        faces = faces[np.isin(group, group[is_run | np.isin(faces, alike)])]
        edges = edges[np.isin(network.sides[edges, 0], faces)]
        foreign = np.setdiff1d(tested, edges)
        is_cut = np.isin(faces, network.sides[foreign[network.length[foreign] > 2 * network.pen]])
        whole = faces[~is_cut & (network.area[faces] < LARGEST_CUT * repeat.cell)]
        return Growth(faces, np.union1d(alike, whole), edges, explained)

    def _without_strips(self, faces: NDArray, alike: NDArray, explained: NDArray, breadth: float) -> NDArray:
        """Less the thin faces that only other thin ones lead to, as the layers of a wall beside a floor."""
        network = self.network
        broad = np.union1d(alike, faces[network.breadth[faces] > THINNEST_RUN * breadth])
        sides = network.sides[explained]
        return faces[np.isin(faces, np.r_[broad, sides[np.isin(sides, broad).any(1)].ravel()])]

    def _fit(self, faces: NDArray, repeat: "_Repeat") -> NDArray[np.bool_]:
        """Which faces may be part of a tile, or several tiles that a break has run together."""
        network, areas = self.network, self.network.area[faces] / repeat.cell
        possible = ~self.taken[faces] & (areas < LARGEST_GAP)
        fits = (areas < LARGEST_CUT) & (shapely.minimum_bounding_radius(network.faces[faces]) < repeat.radius)
        # A thin strip along a line of the lattice has both its sides on that line, and is no row of tiles.
        for row in np.flatnonzero(
            possible & ~fits & (network.breadth[faces] > THINNEST_RUN * repeat.breadth)
        ):
            around = network.edges_of(faces[[row]])
            fits[row] = np.average(repeat.explains(around), weights=network.length[around]) > 0.55
        return possible & fits

    def _beyond_lines(self, tested: NDArray, explained: NDArray, repeat: "_Repeat") -> NDArray:
        """The tiles that the pattern's strokes run on to, beyond a line on top such as a door's swing."""
        network = self.network
        strokes, place = np.unique(network.stroke[explained], return_inverse=True)
        strokes = strokes[np.bincount(place, network.length[explained]) > 0.7 * repeat.cell**0.5]
        strokes = strokes[[network.strokes[stroke].kind == "segment" for stroke in strokes]]
        edges = np.setdiff1d(network.of_stroke.rows(strokes), tested)
        edges = edges[np.isin(network.ends[edges], network.ends[explained]).any(1)]
        edges = edges[network.length[edges] > 0.3 * repeat.cell**0.5]
        edges = edges[(network.area[network.sides[edges]] > 0.6 * SMALLEST_LEAD * repeat.tile).all(1)]
        sides = network.sides[edges[repeat.explains(edges)]]
        sides = sides[~self.is_tile[sides].any(1)]
        return sides[self._fit(sides.ravel(), repeat).reshape(-1, 2).all(1)]

    def _without_boundaries(self, tested: NDArray, edges: NDArray, alike: NDArray, cell: float) -> NDArray:
        """Less the edges of long strokes that do not have the pattern on both sides for most of their way."""
        network = self.network
        lengthy = edges[network.length[edges] > 1.5 * network.pen]
        face_strokes = np.unique(
            network.sides[lengthy] * len(network.stroke_length) + network.stroke[lengthy, None]
        )
        faces, counts = np.unique(face_strokes // len(network.stroke_length), return_counts=True)
        inner = edges[np.isin(network.sides[edges], np.r_[alike, faces[counts > 1]]).all(1)]
        strokes, place = np.unique(network.stroke[tested], return_inverse=True)
        lengths = network.length[tested]
        total, within = np.bincount(place, lengths), np.bincount(place, lengths * np.isin(tested, inner))
        return edges[
            ~np.isin(network.stroke[edges], strokes[(within < 0.4 * total) & (total > LONG * cell**0.5)])
        ]


class _Repeat:
    """A lattice, and the whole tiles that witness it."""

    def __init__(self, grower: Grower, alike: NDArray, steps: NDArray, tolerance: float) -> None:
        network = grower.network
        self.grower, self.steps = grower, steps
        self.centres = cKDTree(shapely.get_coordinates(shapely.centroid(network.faces[alike])))
        self.reach = np.hypot(max(0.75 * network.pen, 0.6 * tolerance), 0.5 * network.pen)
        self.cell = abs(np.linalg.det(steps))
        self.tile, self.breadth = np.median(network.area[alike]), np.median(network.breadth[alike])
        radius = np.median(shapely.minimum_bounding_radius(network.faces[alike]))
        self.radius = LARGEST_CUT * max(radius, 0.75 * self.cell**0.5)  # of the largest cut tile
        own = network.edges_of(alike)
        self.heavy = max(HEAVIER * Pen.of(network, own).width, 1.1 * np.percentile(network.width[own], 75))
        gap = np.hypot(*steps.T).max()
        tiles = shapely.convex_hull(shapely.simplify(network.faces[alike], tolerance))
        ground = shapely.union_all(shapely.buffer(tiles, tolerance, join_style="bevel")).simplify(tolerance)
        self.ground = ground.buffer(gap, quad_segs=2).buffer(-gap, quad_segs=2)
        shapely.prepare(self.ground)

    def explains(self, edges: NDArray) -> NDArray[np.bool_]:
        """Which of the sorted edges meet another stroke when lattice steps move them among whole tiles."""
        network = self.grower.network
        samples = network.samples
        rows = samples.of_edge.rows(edges)
        xy, edge = samples.xy[rows], samples.edge[rows]
        near = self.centres.data[self.centres.query(xy, min(WITNESSES, self.centres.n))[1]]
        moved = xy[:, None] + np.round((near - xy[:, None]) @ np.linalg.inv(self.steps)) @ self.steps
        keys = self.grower.keys(moved, samples.heading[rows, None])
        distance, hit = self.grower.ink.query(keys, distance_upper_bound=self.reach)
        found = np.isfinite(distance)
        counts = ~found | (network.stroke[samples.edge[hit * found]] != network.stroke[edge, None])
        counts &= shapely.contains_xy(self.ground, moved[..., 0], moved[..., 1])
        place = np.searchsorted(edges, edge)
        votes, voters = (np.bincount(place, part.sum(1), len(edges)) for part in (found & counts, counts))
        is_long = network.stroke_length[network.stroke[edges]] > self.cell**0.5
        return (
            (votes > 0.55 * voters)
            & ~(is_long & (network.width[edges] > self.heavy))
            & (network.stroke[edges] >= 0)
        )
