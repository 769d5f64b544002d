"""Textures of adjacent texels: clusters of like faces, and the faces that their lattice explains."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import coo_array, triu

from planrec_engine.geometry.groups import members
from planrec_engine.geometry.ragged import unite
from planrec_engine.recognize.graphs.cyclic_strings import boundary_strings, distances
from planrec_engine.recognize.graphs.pyramid import pyramid_clusters
from planrec_engine.recognize.textures.lattice import along_rows, directions, find_lattice, fit_lattice
from planrec_engine.recognize.textures.patch import Patch, Pen, Rule
from planrec_engine.recognize.textures.stroke_graph import Network, spans
from planrec_engine.recognize.textures.texels.tiling_growth import Grower

SMALLEST_TILE, LARGEST_TILE = 2.5, 42.0  # stroke widths, as the root of the area
THINNEST_TILE = 0.32  # 4 pi area / perimeter², as of a 1:8 plank; thinner faces lie between hatch lines
SHAPE_TOLERANCE = 0.2  # string edit distance between like tiles
AREA_TOLERANCE = 0.35  # log ratio
SAME_SIZE = 0.2  # log ratio of the areas, widths and heights of like faces
MOST_SIDES = 32  # of a tile
FEWEST_ALIKE = 6  # tiles that a lattice is inferred from
FEWEST_TILES = 15  # with the cut ones; fewer are a window's panes or a row of cupboards
FEWEST_ROWS, FEWEST_FINE_ROWS = 1.8, 2.6  # each way; fewer are rungs, or a wall's insulation
FINE = 6.0  # stroke widths, as the root of a tile's area
ONE_WAY = 0.87  # of its ink in one direction makes a pattern a hatch, and in two a grid
RUN_ON = 0.7  # least share of their strokes that long tiles use; otherwise lines are crossing a hatch
LARGEST_CRUMB = 14.0  # stroke widths
MOST_TILES = 10  # in one cell of the lattice
TABLE_TEXT = 0.3  # share of the cells that hold text
TABLE_ASPECT = 2.4  # length to height of the cells of an empty table, or of the treads of stairs


@dataclass(kw_only=True, eq=False)
class Tiling(Patch):
    tiles: NDArray  # the faces that have the pattern on every side
    centres: NDArray  # of the tiles that the lattice was inferred from
    steps: NDArray
    tolerance: float  # px

    def rule(self, area: shapely.Polygon) -> Rule | None:
        centres = self.centres[shapely.contains_xy(area, *self.centres.T)]
        if area.area < 4 * abs(np.linalg.det(self.steps)):
            return None
        origin, steps = fit_lattice(centres if len(centres) > 4 else self.centres, self.steps, self.tolerance)
        starts, ends = _one_repeat(self.tiles, origin, steps, self.tolerance)
        lengths = np.hypot(*(ends - starts).T)
        headings = np.arctan2(*(ends - starts).T[::-1])
        size = abs(np.linalg.det(steps)) ** 0.5
        # Rows run with most of the ink, as a brick wall's do.
        order = np.array([np.exp(1j * n * headings) @ lengths / lengths.sum() for n in (2, 4, 6)])
        if abs(order[0]) > 0.15:
            choices = np.array(list(directions(steps, 2)))
            turns = np.exp(2j * np.arctan2(choices[:, 0, 1], choices[:, 0, 0]))
            steps = choices[(turns * order[0].conj()).real.argmax()]
        else:
            steps = along_rows(steps)
        look = np.r_[np.log(size) / 0.5, np.abs(order) / 0.3, lengths.sum() / size / 0.6]
        texel = shapely.multilinestrings(np.stack([starts, ends], 1))
        return Rule(kind=self.kind, steps=steps, texel=texel, look=look)


def find_tilings(network: Network, words: shapely.STRtree) -> list[Patch]:
    """Tilings and closed grids, after Lladós, Sánchez and Martí. Their edges in `network` are claimed.

    Adjacent faces of like shape and area are clustered by an irregular pyramid. If a lattice carries a
    cluster's centres onto one another, the tiling grows over the cut and damaged tiles that it explains.
    Cells that hold `words`, the centres of the text, make a table and no texture.
    """
    tree, clusters = shapely.STRtree(network.faces), _clusters(network)
    grower, patches = Grower(network, clusters), list[Patch]()
    sound = shapely.STRtree(network.faces[grower.is_tile])
    for alike in clusters:
        alike = alike[~grower.taken[alike]]
        if len(alike) < FEWEST_ALIKE:
            continue
        centres = shapely.get_coordinates(shapely.centroid(network.faces[alike]))
        tolerance = max(0.6 * network.pen, 0.1 * np.median(network.area[alike]) ** 0.5)
        if not (lattice := find_lattice(centres, tolerance, _lookalikes(network, tree, alike), sound)):
            continue
        steps, support = lattice
        if abs(np.linalg.det(steps)) > MOST_TILES * np.median(network.area[alike]):
            continue
        faces, whole, edges, echoes = grower.grow(alike, steps, tolerance)
        if len(faces) < FEWEST_TILES or not len(edges):
            continue
        core = shapely.union_all(network.faces[faces])
        shares, through = _directions(network, edges, abs(np.linalg.det(steps)))
        if shares[0] > ONE_WAY:
            continue
        is_grid = sum(shares) > ONE_WAY and (through or _are_cells(network.faces[alike], steps))
        rows, aspect = _rows(core, network.faces[alike])
        is_fine = np.median(network.area[alike]) < (FINE * network.pen) ** 2
        used = network.length[edges].sum() / network.stroke_length[np.unique(network.stroke[edges])].sum()
        if rows < (FEWEST_FINE_ROWS if is_fine else FEWEST_ROWS) or (aspect > TABLE_ASPECT and used < RUN_ON):
            continue
        with_text = len(np.unique(words.query(network.faces[alike], "contains")[0]))
        if with_text > TABLE_TEXT * len(alike) or (is_grid and _is_table(core, steps, network.area[faces])):
            network.is_table[faces] = True
            continue
        network.claimed[edges] = grower.taken[faces] = True
        diameter = 2 * float(np.median(shapely.minimum_bounding_radius(network.faces[alike])))
        patches.append(
            Tiling(
                kind="grid" if is_grid else "tiling",
                core=core,
                edges=edges,
                spacing=abs(np.linalg.det(steps)) ** 0.5,
                crumb=min(diameter, LARGEST_CRUMB * network.pen),
                pen=Pen.of(network, edges),
                score=support * min(1.0, len(faces) / (1.5 * FEWEST_TILES)),
                echoes=echoes,
                tiles=network.faces[whole],
                centres=centres,
                steps=steps,
                tolerance=tolerance,
            )
        )
    return patches


def _clusters(network: Network) -> list[NDArray]:
    """Groups of like faces. Neighbours' neighbours count, since like triangles or octagons may not touch."""
    size = network.area**0.5 / network.pen
    roundness = 4 * np.pi * network.area / shapely.length(network.faces) ** 2
    is_tile = np.r_[(size > SMALLEST_TILE) & (size < LARGEST_TILE) & (roundness > THINNEST_TILE), False]
    tiles, (one, other) = np.flatnonzero(is_tile), network.pairs_among(is_tile).T
    if len(one) < FEWEST_ALIKE:
        return []
    graph = coo_array(
        (np.ones(2 * len(one)), (np.r_[one, other], np.r_[other, one])), (len(tiles),) * 2
    ).tocsr()
    pairs = np.stack(triu(graph + graph @ graph, 1).nonzero(), 1).astype(np.int64)

    # Far cheaper than the edit distance, and like faces always pass.
    boxes = _sizes(network, tiles)
    pairs = pairs[np.abs(boxes[pairs[:, 0]] - boxes[pairs[:, 1]]).max(1) < SAME_SIZE]
    group = unite(pairs[:, 0], pairs[:, 1], len(tiles))
    kept = np.bincount(group)[group] >= FEWEST_ALIKE
    if not kept.any():
        return []
    tiles, pairs = tiles[kept], (np.cumsum(kept) - 1)[pairs[kept[pairs[:, 0]]]]
    areas = network.area[tiles]
    strings = boundary_strings(network.faces[tiles], tolerance=np.maximum(0.5, 0.06 * areas**0.5))
    pairs = pairs[np.array([2 < len(string) <= MOST_SIDES for string in strings])[pairs].all(1)]
    apart = distances(strings, pairs, limit=SHAPE_TOLERANCE)
    clusters = pyramid_clusters(
        areas, pairs, apart, shape_tolerance=SHAPE_TOLERANCE, area_tolerance=AREA_TOLERANCE
    )
    return [tiles[rows] for rows in members(clusters, FEWEST_ALIKE)]


def _lookalikes(network: Network, tree: shapely.STRtree, alike: NDArray) -> NDArray:
    """The centres of the faces about a cluster that have its size, even if tracing has spoilt their shape."""
    near = tree.query(shapely.box(*shapely.total_bounds(network.faces[alike])))
    near = near[np.abs(_sizes(network, near) - np.median(_sizes(network, alike), 0)).max(1) < SAME_SIZE]
    near = np.r_[alike[len(alike) // 2], np.setdiff1d(near, alike)]
    centres = shapely.get_coordinates(shapely.centroid(network.faces[near]))
    corners, face = shapely.get_coordinates(network.faces[near], return_index=True)
    # A mirror image has the same size, but is not the same tile.
    close = shapely.contains_xy(
        network.faces[near[0]].buffer(network.pen), *(corners - centres[face] + centres[0]).T
    )
    return centres[np.bincount(face, close) > 0.8 * np.bincount(face)]


def _sizes(network: Network, faces: NDArray) -> NDArray:
    bounds = shapely.bounds(network.faces[faces])
    return np.log(np.c_[network.area[faces], bounds[:, 2:] - bounds[:, :2]])


def _rows(core: shapely.Geometry, tiles: NDArray) -> tuple[float, float]:
    """How many tiles fit across the core at its widest, and their length over their width."""
    starts, ends, tile = spans(shapely.get_exterior_ring(tiles[:: len(tiles) // 30 + 1]))
    sides = ends - starts
    lengths = np.hypot(*sides.T)
    axes = np.linalg.eigh((sides / lengths[:, None]).T @ sides)[1]
    extents = np.abs(sides @ axes).sum(0) / (2 * (tile[-1] + 1))
    # Planks are laid in few lengths, so a long tile counts for somewhat less than its length.
    scaled = shapely.transform(
        core, lambda xy: xy @ axes / (extents.min() * (extents / extents.min()) ** 0.7)
    )
    return 2 * shapely.maximum_inscribed_circle(scaled, 0.1).length, extents.max() / extents.min()


def _directions(network: Network, edges: NDArray, cell: float) -> tuple[list[float], bool]:
    """The shares of the two commonest directions, and whether the lines of both run through many tiles."""
    starts, ends, edge = spans(network.edges[edges])
    sides = (ends - starts) @ (1, 1j)
    left, is_long = np.abs(sides), network.stroke_length[network.stroke[edges[edge]]] > 2.5 * cell**0.5
    along = ((sides / left) ** 2 * np.exp(2j * np.pi * np.arange(60) / 60)[:, None]).real > 0.93
    total, shares, through = left.sum(), [], True
    for _ in range(2):
        family = along[(along @ left).argmax()]
        shares.append(float(left[family].sum() / total))
        through &= bool(left[family & is_long].sum() > 0.8 * left[family].sum())
        left[family] = 0
    return shares, through


def _are_cells(tiles: NDArray, steps: NDArray) -> bool:
    """Whether the tiles are parallelograms of two steps, as a grid's are even if it was traced in pieces."""
    tiles = tiles[:: max(1, len(tiles) // 12)]
    centres = shapely.get_coordinates(shapely.centroid(tiles))
    corners = np.array([(-0.5, -0.5), (0.5, -0.5), (0.5, 0.5), (-0.5, 0.5)])
    a, b = steps
    for pair in ([a, b], [a, a + b], [a, a - b], [b, a + b], [b, a - b]):
        cells = shapely.polygons(centres[:, None] + corners @ np.array(pair))
        shared = shapely.area(shapely.intersection(cells, tiles)) / shapely.area(shapely.union(cells, tiles))
        if np.median(shared) > 0.87:
            return True
    return False


def _is_table(core: shapely.Geometry, steps: NDArray, areas: NDArray) -> bool:
    """Whether a grid is a block of long cells with none cut off, as a table or two flights of stairs are."""
    short, long = sorted(np.hypot(*steps.T))
    uncut = np.mean(np.abs(areas / np.median(areas) - 1) < 0.2) > 0.9
    return bool(long > TABLE_ASPECT * short and uncut and core.area > 0.9 * core.oriented_envelope.area)


def _one_repeat(tiles: NDArray, origin: NDArray, steps: NDArray, tolerance: float) -> tuple[NDArray, NDArray]:
    """The starts and ends of the tiles' sides near `origin`, without those that the lattice repeats."""
    centres = shapely.get_coordinates(shapely.centroid(tiles))
    inverse, areas = np.linalg.inv(steps), shapely.area(tiles)

    def repeats(points: NDArray, of: NDArray) -> NDArray:
        places = (points - of) @ inverse
        return np.hypot(*((places - places.round()) @ steps).T) < 1.5 * tolerance

    # Of the tiles at one place in the lattice, the one with the fewest corners was traced best.
    nearest = np.argsort(np.hypot(*(centres - origin).T), kind="stable")[:60]
    rings = shapely.simplify(shapely.get_exterior_ring(tiles[nearest]), 0.7 * tolerance)
    place = np.array([repeats(centres[nearest], centre).argmax() for centre in centres[nearest]])
    chosen, left = list[shapely.LineString](), 1.15 * abs(np.linalg.det(steps))
    for rows in members(place):
        typical = np.median(areas[nearest[rows]])
        if typical <= left or not chosen:
            flaws = shapely.get_num_points(rings[rows]) + 30 * np.abs(areas[nearest[rows]] / typical - 1)
            best = rows[flaws.argmin()]
            shift = np.round((centres[nearest[best]] - origin) @ inverse) @ steps
            chosen.append(shapely.linestrings(shapely.get_coordinates(rings[best]) - shift))
            left -= typical
    starts, ends, _ = spans(np.array(chosen))
    middles = (starts + ends) / 2
    first = [row for row, middle in enumerate(middles) if repeats(middles, middle).argmax() == row]
    return starts[first], ends[first]
